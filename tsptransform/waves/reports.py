"""A wave as JSON lines and as tables."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from tsptransform.errors import InputError
from tsptransform.extras import import_extra
from tsptransform.formats.json_text import VERSION
from tsptransform.formats.tables.stock import StockRow
from tsptransform.formats.tables.writer import write_csv, write_xlsx
from tsptransform.output import PathLike, require_writable, write_lines
from tsptransform.waves.outcomes import Refusal, RoutedOrder

Results = Mapping[str, RoutedOrder | Refusal]

_PICKS = ("order", "stop", "location", "sku", "quantity", "lot", "date", "missing")
_FIGURES = ("length", "baseline", "saving", "error")
_SUFFIXES = (".jsonl", ".json", ".csv", ".xlsx")


def documents(results: Results) -> Iterator[dict[str, Any]]:
    for order, result in results.items():
        document: dict[str, Any] = {"version": VERSION, "order": order}
        if isinstance(result, Refusal):
            document["error"] = str(result.error)
            if result.shortages:
                document["shortages"] = [shortage._asdict() for shortage in result.shortages]
        else:
            document |= result.route.to_dict()
            for stop, lots in zip(document["stops"], result.taken, strict=True):
                if any(lot.lot or lot.date for lot in lots):
                    stop["lots"] = list(map(_lot_fields, lots))
        yield document


def pick_rows(results: Results) -> Iterator[dict[str, Any]]:
    """A row for each lot of each stop, and for each shortage. No order is without a row."""
    blank = dict.fromkeys(_PICKS + _FIGURES)
    for order, result in results.items():
        rows: list[dict[str, Any]] = []
        if isinstance(result, RoutedOrder):
            for number, (stop, lots) in enumerate(result.stops_with_lots(), 1):
                rows += [{"stop": number, **stop._asdict(), **_lot_fields(lot)} for lot in lots]
        rows += [{"sku": sku, "missing": wanted - had} for sku, wanted, had in result.shortages]
        shared = blank | {"order": order} | dict(zip(_FIGURES, _figures(result), strict=True))
        yield from (shared | row for row in rows or [{}])


def report_suffix(path: PathLike) -> str:
    """The suffix of a file that `write` would not refuse."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a wave is written to a path, not to {path!r}")
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(f"{path}: a wave's file must end in .jsonl, .csv or .xlsx")
    require_writable(path)
    if suffix == ".xlsx":
        import_extra("openpyxl", "xlsx")
    return suffix


def write(results: Results, path: PathLike) -> None:
    suffix = report_suffix(path)
    if suffix == ".csv":
        write_csv(path, _pick_table(results, _PICKS + _FIGURES))
    elif suffix == ".xlsx":
        orders = [("order", *_FIGURES), *((name, *_figures(results[name])) for name in results)]
        write_xlsx(path, {"Picks": _pick_table(results, (*_PICKS, "error")), "Orders": orders})
    else:
        write_lines(path, (json.dumps(document) + "\n" for document in documents(results)))


def _pick_table(results: Results, header: Sequence[str]) -> Iterator[Sequence[Any]]:
    yield header
    for row in pick_rows(results):
        yield [row[key] for key in header]


def _figures(result: RoutedOrder | Refusal) -> tuple[Any, ...]:
    if isinstance(result, Refusal):
        return None, None, None, str(result.error)
    route = result.route
    return route.length, route.baseline, route.saving and round(route.saving, 4), None


def _lot_fields(lot: StockRow) -> dict[str, Any]:
    return {"lot": lot.lot or None, "date": lot.date or None, "quantity": lot.quantity}

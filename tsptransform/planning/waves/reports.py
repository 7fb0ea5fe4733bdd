"""A wave as JSON lines and as tables."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from tsptransform.errors import InputError
from tsptransform.extras import import_extra
from tsptransform.formats.json_text import VERSION
from tsptransform.formats.tables.writer import write_csv, write_xlsx
from tsptransform.model.stock import StockRow, plain_row
from tsptransform.output import PathLike, require_writable, write_lines
from tsptransform.planning.waves.outcomes import Refusal, RoutedOrder
from tsptransform.quantities import plain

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
                document["shortages"] = list(map(plain_row, result.shortages))
        else:
            document |= result.route.to_dict()
            for stop, rows in zip(document["stops"], result.taken, strict=True):
                if rows[0].unit:
                    stop["unit"] = rows[0].unit
                if any(row.lot or row.date or _matched(row) for row in rows):
                    stop["lots"] = list(map(lot_fields, rows))
        yield document


def pick_rows(results: Results) -> Iterator[dict[str, Any]]:
    """A row for each lot of each stop, and for each shortage. No order is without a row."""
    blank = dict.fromkeys(_PICKS + _FIGURES + _further_columns(results))
    for order, result in results.items():
        rows: list[dict[str, Any]] = []
        for number, taken in enumerate(result.taken if isinstance(result, RoutedOrder) else (), 1):
            for row in taken:
                unit = {"unit": row.unit} if row.unit else {}
                place = {"stop": number, "location": row.location, "sku": row.sku}
                rows.append(place | lot_fields(row) | unit)
        rows += [
            {"sku": sku, "missing": plain(asked - had)} for sku, asked, had in result.shortages
        ]
        shared = blank | {"order": order} | _figures(result)
        yield from (shared | row for row in rows or [{}])


def lot_fields(row: StockRow) -> dict[str, Any]:
    own = {"lot": row.lot or None, "date": row.date or None, "quantity": plain(row.quantity)}
    return own | _matched(row)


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
    further = _further_columns(results)
    if suffix == ".csv":
        write_csv(path, _table(pick_rows(results), _PICKS + _FIGURES + further))
    elif suffix == ".xlsx":
        timed = ("time",) if "time" in further else ()
        picks = _table(pick_rows(results), (*_PICKS, "error", *further[len(timed) :]))
        totals = ({"order": order} | _figures(result) for order, result in results.items())
        write_xlsx(path, {"Picks": picks, "Orders": _table(totals, ("order", *_FIGURES, *timed))})
    else:
        write_lines(path, (json.dumps(document) + "\n" for document in documents(results)))


def _further_columns(results: Results) -> tuple[str, ...]:
    """Those that only some waves have come last, so that the others keep their places."""
    routed = [result for result in results.values() if isinstance(result, RoutedOrder)]
    rows = [row for result in routed for taken in result.taken for row in taken]
    timed = ["time"] * any(result.route.time is not None for result in routed)
    matched = dict.fromkeys(name for row in rows if row.traits for name in _matched(row))
    return (*timed, *["unit"] * any(row.unit for row in rows), *matched)


def _matched(row: StockRow) -> dict[str, str]:
    """The values that the picker must look for. A header like one of our keys gets a prefix."""
    return {
        f"stock {name}" if name in (*_PICKS, *_FIGURES, "time") else name: value
        for name, value in row.traits
        if name not in ("lot", "unit")
    }


def _table(rows: Iterable[dict[str, Any]], header: Sequence[str]) -> Iterator[Sequence[Any]]:
    yield header
    for row in rows:
        yield [row.get(key) for key in header]


def _figures(result: RoutedOrder | Refusal) -> dict[str, Any]:
    if isinstance(result, Refusal):
        return {"error": str(result.error)}
    route = result.route
    saving, timed = route.saving and round(route.saving, 4), route.time is not None
    figures = {"length": route.length, "baseline": route.baseline, "saving": saving}
    return figures | ({"time": route.time} if timed else {})

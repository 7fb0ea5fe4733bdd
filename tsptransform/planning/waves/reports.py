"""A wave as JSON lines, and as the rows of a pick table."""

import json
import os
from collections.abc import Iterator, Mapping
from itertools import starmap
from pathlib import Path
from typing import Any

from tsptransform.errors import InputError
from tsptransform.extras import import_extra
from tsptransform.formats import writer
from tsptransform.formats.json_text import VERSION
from tsptransform.formats.writer import PickTable, Row
from tsptransform.model.plans import Pick
from tsptransform.model.stock import lot_fields, matched_fields, plain_row
from tsptransform.output import PathLike, require_writable, write_lines
from tsptransform.planning.waves.outcomes import Refusal, RoutedOrder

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
                if any(row.lot or row.date or matched_fields(row) for row in rows):
                    stop["lots"] = list(map(lot_fields, rows))
        yield document


def pick_rows(results: Results) -> Iterator[Row]:
    """Each with every column. No order is without a row."""
    blank = dict.fromkeys(_columns(results))
    for order, result in results.items():
        rows: list[Row] = []
        for stop, taken in enumerate(result.taken if isinstance(result, RoutedOrder) else (), 1):
            for row in taken:
                pick = Pick(*row[:3], order, unit=row.unit, lots=(lot_fields(row),))
                rows += writer.pick_rows(stop, pick, {})
        rows += writer.shortage_rows(order, result.shortages, {})
        shared = blank | _totals(order, result)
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
    if report_suffix(path) in (".jsonl", ".json"):
        write_lines(path, (json.dumps(document) + "\n" for document in documents(results)))
        return
    columns, totals = _columns(results), starmap(_totals, results.items())
    figures = ["order", *_FIGURES, *["time"] * ("time" in columns)]
    only_in_totals = [key for key in figures if key not in ("order", "error")]
    PickTable(columns, pick_rows(results), "Orders", figures, totals, only_in_totals).write(path)


def _columns(results: Results) -> list[str]:
    """Those that only some waves have come last, so that the others keep their places."""
    routed = [result for result in results.values() if isinstance(result, RoutedOrder)]
    rows = [row for result in routed for taken in result.taken for row in taken]
    timed = ["time"] * any(result.route.time is not None for result in routed)
    matched = dict.fromkeys(name for row in rows if row.traits for name in matched_fields(row))
    return [*_PICKS, *_FIGURES, *timed, *["unit"] * any(row.unit for row in rows), *matched]


def _totals(order: str, result: RoutedOrder | Refusal) -> Row:
    if isinstance(result, Refusal):
        return {"order": order, "error": str(result.error)}
    route = result.route
    saving, timed = route.saving and round(route.saving, 4), route.time is not None
    figures = {"order": order, "length": route.length, "baseline": route.baseline, "saving": saving}
    return figures | ({"time": route.time} if timed else {})

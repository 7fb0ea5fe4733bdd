"""The tables that a graph layout may name in place of its locations, nodes and edges."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.formats.tables.cells import Numbers
from tsptransform.formats.tables.columns import Columns
from tsptransform.formats.tables.reader import assign, mind_code_page, read_columns
from tsptransform.formats.tables.table import Schema, Table
from tsptransform.formats.tables.vocabulary import is_total, word, words
from tsptransform.remarks import Remarks

_POINTS = {
    "locations": Schema("the locations", ("location", "x", "y")),
    "nodes": Schema("the nodes", ("node", "x", "y")),
}
_EDGES = Schema("the edges", ("from", "to"), ("length", "one_way", "storage"))


def named_tables(fields: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """The contents of those fields of a graph layout that name a file in `folder`."""
    contents = {}
    for key in (*_POINTS, "edges"):
        given = {"file": fields[key]} if isinstance(fields.get(key), str) else fields.get(key)
        # A location that is called "file" has coordinates, not text.
        if isinstance(given, Mapping) and isinstance(given.get("file"), str):
            with located(key):
                values.record(given, "it", ["file"], ("columns", "sheet", "encoding", "decimal"))
                settings = dict(given)
                table = Table(folder / settings.pop("file"), **settings)
                contents[key] = _points(table, _POINTS[key]) if key in _POINTS else _edges(table)
    return contents


def _points(table: Table, schema: Schema) -> dict[str, tuple[float, float]]:
    columns = _read(table, schema)
    names = columns.codes(schema.required[0])
    found = zip(_numbers(columns, "x", "y"), _numbers(columns, "y", "x"), strict=True)
    points: dict[str, tuple[float, float]] = {}
    for row, (name, point) in enumerate(zip(names, found, strict=True)):
        if (earlier := points.setdefault(name, point)) != point:
            raise InputError(
                f"{columns.place(row)}: {name!r} is at {point} here, but at {earlier} above"
            )
    return points


def _edges(table: Table) -> list[tuple[Any, ...]]:
    columns = _read(table, _EDGES)
    ends = columns.codes("from"), columns.codes("to")
    marks = _answers(columns, "one_way", False), _answers(columns, "storage", True)
    return list(zip(*ends, _numbers(columns, "length"), *marks, strict=True))


def _read(table: Table, schema: Schema) -> Columns:
    """Hidden rows count, since a filter on a sheet moves no rack."""
    columns = read_columns(table, schema, Remarks())
    assign(columns)
    mind_code_page(columns, columns.fields.values())
    labels, others = columns.texts(schema.required[0]), columns.texts(schema.required[-1])
    totals = zip(labels, others, columns.texts(schema.required[1]), strict=True)
    columns.leave_out((not (a and b) and is_total(label) for label, a, b in totals), "totals")
    return columns


def _numbers(columns: Columns, field: str, *alike: str) -> list[Any]:
    """The columns `alike` help to tell the decimal mark."""
    if field not in columns:
        return [None] * len(columns)
    cells = [cell for name in (field, *alike) for cell in columns.whole[columns.fields[name]]]
    numbers = Numbers([cells], columns.table.decimal, columns.schema)
    at, is_required = columns.fields[field], field in columns.schema.required
    return columns.checked(
        columns.attempt(at, field, lambda c: numbers.parse(c, field), is_required)
    )


def _answers(columns: Columns, field: str, if_empty: bool) -> list[bool]:
    def is_yes(cell: Any) -> bool:
        if cell is not None and word(cell) not in words("yes") | words("no"):
            raise InputError(f"{field} must be yes or no, not {values.shown(cell)}")
        return if_empty if cell is None else word(cell) in words("yes")

    if field not in columns:
        return [if_empty] * len(columns)
    return columns.checked(columns.attempt(columns.fields[field], field, is_yes))

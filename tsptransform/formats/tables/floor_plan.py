"""The tables that a graph layout may name in place of its locations, nodes and edges."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.formats.tables.reader import read_columns
from tsptransform.formats.tables.schema import Schema
from tsptransform.formats.tables.table import Table
from tsptransform.formats.tables.words import is_yes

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
    columns = read_columns(table, schema)
    name = columns.codes(schema.required[0])
    x, y = columns.numbers("x", "y"), columns.numbers("y", "x")
    points: dict[str, tuple[float, float]] = {}
    for row in range(len(columns)):
        point = (x(row), y(row))
        if (earlier := points.setdefault(name(row), point)) != point:
            raise InputError(
                f"{columns.place(row)}: {name(row)!r} is at {point} here, but at {earlier} above"
            )
    return points


def _edges(table: Table) -> list[tuple[Any, ...]]:
    columns = read_columns(table, _EDGES)
    readers = (
        columns.codes("from"),
        columns.codes("to"),
        columns.numbers("length"),
        columns.reader("one_way", lambda cell: is_yes(cell, "one_way")),
        columns.reader("storage", lambda cell: is_yes(cell, "storage", if_empty=True)),
    )
    return [tuple(read(row) for read in readers) for row in range(len(columns))]

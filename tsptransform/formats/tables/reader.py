"""From a source to the columns that we want of it."""

from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from tsptransform import values
from tsptransform.errors import InputError, located, warn
from tsptransform.formats.files import read_bytes
from tsptransform.formats.tables.body import Body
from tsptransform.formats.tables.columns import Columns
from tsptransform.formats.tables.delimited import text_grids
from tsptransform.formats.tables.grid import Grid
from tsptransform.formats.tables.headers import Header
from tsptransform.formats.tables.in_memory import object_grid
from tsptransform.formats.tables.schema import Schema
from tsptransform.formats.tables.table import Table, is_file
from tsptransform.formats.tables.workbook import is_workbook, sheet_grids

_MOST_TITLE_ROWS = 50


class _Start(NamedTuple):
    """Where a table may begin."""

    grid: Grid
    number: int
    header: Header


def read_columns(table: Table, schema: Schema) -> Columns:
    name = str(table.source) if is_file(table) else schema.name
    with located(name):
        for field, header in table.columns.items():
            values.choice(field, "column", schema.fields)
            if not header and field in schema.required:
                raise InputError(f"the column {field!r} cannot be left out")
        start = _best_start(_grids(table, schema), schema, table.columns)
        with located(start.grid.place(start.number)):
            positions = start.header.positions()
        body = Body(start.grid, start.header.names, positions, schema.required)
    for doubt in body.doubts.values():
        warn(f"{name}: {doubt}")
    return Columns(name, table, schema, start.grid, body.numbers, body.cells, body.unused)


def _grids(table: Table, schema: Schema) -> list[Grid]:
    if not is_file(table):
        return [object_grid(table.source, schema.required)]
    data = read_bytes(table.source)
    if is_workbook(data):
        return sheet_grids(data, table.sheet)
    if table.sheet is not None:
        raise InputError(f"this is no workbook, so it has no sheet {table.sheet!r}")
    return text_grids(data, table.encoding)


def _best_start(grids: list[Grid], schema: Schema, given: Mapping[str, str]) -> _Start:
    """The row with all our headers; failing that, the one to complain about."""
    starts: list[_Start] = []
    for grid in grids:
        try:
            for number, cells in islice(grid.rows, _MOST_TITLE_ROWS):
                starts.append(_Start(grid, number, Header(cells, schema, given)))
                if not starts[-1].header.lacking:
                    break
        except InputError:
            if grid.sheet is not None:  # in text, a wrong separator makes quotes look broken
                raise
    sheets = [start.grid.sheet for start in starts if not start.header.lacking]
    if len(sheets) > 1 and sheets[0] is not None:
        raise InputError(
            f"the sheets {sheets[0]!r} and {sheets[1]!r} could both be {schema.name}; "
            f"choose with {schema.setting('sheet', 'NAME')}"
        )
    starts = [start for start in starts if any(start.header.names)]
    if not starts:
        raise InputError("there is no row of headers")
    return min(starts, key=lambda s: (len(s.header.lacking), len(s.header.names) < 2, s.number))

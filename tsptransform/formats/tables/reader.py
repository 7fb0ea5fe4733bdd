"""From a source to its columns."""

from collections.abc import Mapping
from itertools import islice
from typing import NamedTuple

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.formats.files import read_bytes
from tsptransform.formats.tables.body import Body
from tsptransform.formats.tables.columns import Columns
from tsptransform.formats.tables.grid import Grid
from tsptransform.formats.tables.headers import Header
from tsptransform.formats.tables.schema import Schema
from tsptransform.formats.tables.sources.in_memory import object_grid
from tsptransform.formats.tables.sources.kinds import file_grids
from tsptransform.formats.tables.table import Table, is_file
from tsptransform.formats.tables.vocabulary import role
from tsptransform.limits import require_at_most
from tsptransform.remarks import Remarks

_MOST_TITLE_ROWS = 50
_MOST_COLUMNS = 16_384  # as in a spreadsheet
# Columns are compared in pairs, and those with a role more closely still.
_MOST_HEADERS, _MOST_ROLES = 2000, 200


class _Start(NamedTuple):
    """Where a table may begin."""

    grid: Grid
    number: int
    header: Header


def read_columns(table: Table, schema: Schema, remarks: Remarks) -> Columns:
    """All columns of a table. `fields.assign` then says which is which."""
    name = str(table.source) if is_file(table) else schema.name
    with located(name):
        for field, header in table.columns.items():
            values.choice(field, "column", schema.fields)
            if not header and field in schema.required:
                raise InputError(f"the column {field!r} cannot be left out")
        grid, number, found = _best_start(_grids(table, schema), schema, table.columns)
        with located(grid.place(number)):
            require_at_most(len(found.names), _MOST_COLUMNS, "columns")
            require_at_most(sum(map(bool, found.names)), _MOST_HEADERS, "headers")
            require_at_most(
                sum(map(bool, map(role, found.names))),
                _MOST_ROLES,
                "headers of statuses and the like",
            )
            if found.lacking:
                raise found.missing(found.lacking[0])
        body = Body(grid, found.names, found.anchors())
    for doubt in body.doubts.values():
        remarks.doubt(f"{name}: {doubt}")
    return Columns(name, table, schema, grid, found, number, body, remarks)


def _grids(table: Table, schema: Schema) -> list[Grid]:
    if not is_file(table):
        return [object_grid(table.source, schema.required)]
    return file_grids(read_bytes(table.source), table.sheet, table.encoding)


def _best_start(grids: list[Grid], schema: Schema, given: Mapping[str, str]) -> _Start:
    """The row with all our headers; failing that, the one to complain about."""
    starts: list[_Start] = []
    failure = None
    for grid in grids:
        try:
            for number, cells in islice(grid.rows, _MOST_TITLE_ROWS):
                header = Header(cells[: _MOST_COLUMNS + 1], schema, given)
                starts.append(_Start(grid, number, header))
                if not header.lacking:
                    break
        except InputError as error:
            if grid.sheet is not None:  # in text, a wrong separator makes quotes look broken
                failure = failure or error
    whole = [start for start in starts if not start.header.lacking]
    whole = [start for start in whole if start.header.is_sure] or whole
    if failure and not whole:
        raise failure
    if len(whole) > 1 and whole[0].grid.sheet is not None:
        raise InputError(
            f"the sheets {whole[0].grid.sheet!r} and {whole[1].grid.sheet!r} could both be "
            f"{schema.name}; choose with {schema.setting('sheet', 'NAME')}"
        )
    starts = whole or [start for start in starts if any(start.header.names)]
    if not starts:
        raise InputError("there is no row of headers")
    return min(starts, key=lambda s: (len(s.header.lacking), len(s.header.names) < 2, s.number))

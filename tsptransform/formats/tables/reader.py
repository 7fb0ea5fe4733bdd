"""From a source to its columns: where the headers are, and which column is which field.

Where the headers leave a choice, the values settle it.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.formats.files import read_bytes
from tsptransform.formats.tables import vocabulary
from tsptransform.formats.tables.cells import Grid, is_number
from tsptransform.formats.tables.columns import Body, Columns
from tsptransform.formats.tables.headers import PART, Header
from tsptransform.formats.tables.sources import file_grids, object_grid
from tsptransform.formats.tables.table import IGNORED, UNUSED, Schema, Table, is_file, paths_of
from tsptransform.formats.tables.vocabulary import role
from tsptransform.limits import require_at_most
from tsptransform.remarks import Remarks

_MOST_TITLE_ROWS = 50
_MOST_COLUMNS = 16_384  # as in a spreadsheet
# Columns are compared in pairs, and those with a role more closely still.
_MOST_HEADERS, _MOST_ROLES = 2000, 200
#: Tells whether the column at a position holds what a field should.
Test = Callable[[int], bool]
#: The role of the further columns that count like a field.
ROLES = {"blocked": "held", **{f: f for f in ("reserved", "done", "owner", "warehouse", "variant")}}
# A byte that Windows-1252 lacks, or an accent in UTF-8 as Windows-1252 shows it.
_GARBLED = re.compile("\ufffd|\xc3[\xa0-\xbf]")


class _Start(NamedTuple):
    """Where a table may begin."""

    grid: Grid
    number: int
    header: Header


def read_columns(table: Table, schema: Schema, remarks: Remarks) -> Columns:
    """All columns of a table. `assign` then says which is which."""
    if schema.kind == "orders" and not is_file(table) and (paths := paths_of(table.source)):
        first, *later = (_read(replace(table, source=path), schema, remarks) for path in paths)
        for columns in later:
            first.extend(columns)
        ignore_listed(first)
        return first
    return _read(table, schema, remarks)


def likely_columns(table: Table, schema: Schema, remarks: Remarks) -> Columns:
    """The columns with the fields that their headers suggest, even if some are lacking."""
    columns = _read(table, schema, remarks, is_whole=False)
    for field, found in columns.header.named.items():
        if found:
            columns.fields[field] = found[0]
    for field, ranked in columns.header.candidates.items():
        taken = {*columns.fields.values(), *columns.uses}
        if free := [at for _, at in ranked if at not in taken]:
            columns.fields[field] = free[0]
    return columns


def _read(table: Table, schema: Schema, remarks: Remarks, is_whole: bool = True) -> Columns:
    name = str(table.source) if is_file(table) else schema.name
    with located(name):
        for field, header in table.columns.items():
            values.choice(field, "column", schema.fields)
            if not header and field in schema.required:
                raise InputError(f"the column {field!r} cannot be left out")
        grid, number, found = _best_start(_grids(table, schema), schema, table)
        with located(grid.place(number)):
            require_at_most(len(found.names), _MOST_COLUMNS, "columns")
            require_at_most(sum(map(bool, found.names)), _MOST_HEADERS, "headers")
            require_at_most(
                sum(map(bool, map(role, found.names))),
                _MOST_ROLES,
                "headers of statuses and the like",
            )
            if found.lacking and is_whole:
                raise found.missing(found.lacking[0])
        body = Body(grid, found.names, found.anchors())
    for doubt in body.doubts.values():
        remarks.doubt(f"{name}: {doubt}")
    table = replace(table, columns=found.given)
    columns = Columns(name, table, schema, grid, found, number, body, remarks)
    ignore_listed(columns)
    return columns


def ignore_listed(columns: Columns) -> None:
    """Set aside what a site file ignores, or calls unused though we would use it."""
    for header, entry in getattr(columns.table, "listed", {}).items():
        if entry.use == IGNORED or (entry.use == UNUSED and columns.header.knows(header)):
            for at in columns.headed(header):
                columns.uses.setdefault(at, IGNORED)


def _grids(table: Table, schema: Schema) -> list[Grid]:
    if not is_file(table):
        return [object_grid(table.source, schema.required)]
    return file_grids(read_bytes(table.source), table.sheet, table.encoding)


def _best_start(grids: list[Grid], schema: Schema, table: Table) -> _Start:
    """The row with all our headers; failing that, the one to complain about."""
    starts: list[_Start] = []
    failure = None
    for grid in grids:
        try:
            for number, cells in islice(grid.rows, _MOST_TITLE_ROWS):
                header = Header(cells[: _MOST_COLUMNS + 1], schema, table)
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
    widest = max(sum(map(bool, start.header.names)) for start in starts)

    def unlikeness(start: _Start) -> tuple[int, bool, int]:
        is_title = 2 * sum(map(bool, start.header.names)) <= widest
        return len(start.header.lacking), is_title, start.number

    best = min(starts, key=unlikeness)
    if not whole:  # the search has taken the rows below it
        passed = [(s.number, s.header.names) for s in starts if s.grid is best.grid]
        best.grid.rows = chain([row for row in passed if row[0] > best.number], best.grid.rows)
    return best


def assign(columns: Columns, tests: Mapping[str, Test] | None = None) -> None:
    """Fill `columns.fields`. A field that a stand-in must supply stays open."""
    header, given = columns.header, columns.table.columns
    tests = {"quantity": lambda at: _holds_numbers(columns, at), **(tests or {})}
    with located(columns.name), located(columns.header_place):
        for field, found in header.named.items():
            if len(found) > 1:
                raise header.rivalry(field, *found[:2])
            at = found[0] if found else join(columns, header.joined[field])
            if at in columns.fields.values():
                raise InputError(
                    f"{columns.headers[at]!r} cannot be both {columns.uses[at]} and {field}"
                )
            use(columns, field, at)
        for field, ranked in header.candidates.items():
            free = [(rank, at) for rank, at in ranked if at not in columns.uses]
            if field in given:
                aside = [at for _, at in free] + columns.with_role(ROLES.get(field, "none"))
                columns.uses |= dict.fromkeys(aside, "set aside")
            elif free and field in columns.schema.required:
                use(columns, field, _best(columns, field, free, tests.get(field)))
            elif fitting := [at for _, at in free[:1] if _fits(columns, field, at)]:
                use(columns, field, fitting[0])
            elif ranked and field in columns.schema.required:
                raise header.missing(field)


def use(columns: Columns, field: str, at: int) -> None:
    columns.fields[field], columns.uses[at] = at, field


def alike(columns: Columns, field: str) -> list[int]:
    """A field's own column, and the others whose headers mean the same."""
    own = [columns.fields[field]] if field in columns else []
    return own + columns.with_role(ROLES[field])


def join(columns: Columns, pattern: str) -> int:
    """A new column such as "A-{Aisle}-{Bay:2}". It is empty where one of its parts is."""
    parts, between = [], PART.split(pattern)[::3]
    for header, width in PART.findall(pattern):
        at = columns.find(header)
        columns.uses.setdefault(at, f"part of {pattern}")
        texts = columns.texts_at(at)
        parts.append([text and text.zfill(int(width or 0)) for text in texts])
    form = "{}".join(text.replace("{", "{{").replace("}", "}}") for text in between)
    rows = zip(*parts, strict=True)
    return columns.add(pattern, [form.format(*row) if all(row) else "" for row in rows])


def count_serials(columns: Columns) -> None:
    """Without a column of quantities, each row is the one piece of its serial number."""
    if "quantity" in columns:
        return
    serials, skus = columns.texts("serial"), columns.texts("sku")
    named = [pair for pair in zip(skus, serials, strict=True) if pair[0]]
    if len(set(named)) < len(named) or not all(serial for _, serial in named):
        error = columns.header.missing("quantity")
        raise InputError(
            f"{columns.name}: {columns.header_place}: {error}; a table needs none only if each "
            "row has a serial number of its own"
        )
    use(columns, "quantity", columns.add("1 for each serial", [1 if s else "" for s in serials]))


def mind_code_page(columns: Columns, positions: Iterable[int]) -> None:
    """The code page matters only if the columns that decide a pick go beyond ASCII."""
    doubtful = [
        (not _GARBLED.search(cell), row, cell)
        for at in (positions if columns.grid.guessed else ())
        for row, cell in enumerate(columns.cells[at])
        if isinstance(cell, str) and not cell.isascii()
    ]
    if not doubtful:
        return
    is_readable, row, cell = min(doubtful)
    where, setting = columns.place(row), columns.schema.setting("encoding", "NAME")
    if not is_readable:
        raise InputError(
            f"{where}: the file is neither Unicode nor Windows-1252, or a mix of both; save it "
            f"as UTF-8, or name its code page, such as cp1251 or gbk, with {setting}"
        )
    columns.remarks.doubt(
        f"{where}: the file is not Unicode, so it is read as Windows-1252, which gives "
        f"{values.shown(cell)}; confirm cp1252 or name another code page with {setting}"
    )


def _holds_numbers(columns: Columns, at: int) -> bool:
    return any(map(is_number, columns.distinct(at)))


def _fits(columns: Columns, field: str, at: int) -> bool:
    """A column headed "Units" may hold how many, not of what; and "Released" yes and no."""
    if field == "unit":
        texts = columns.distinct(at) - {""}
        return not (texts and all(map(is_number, texts)))
    if field in ("due", "release") and vocabulary.plain(columns.headers[at]) != "due":
        texts = columns.distinct(at) - {""}
        are_answers = {"0", "1"}.issuperset(texts) and "1" in texts
        return not texts or (not are_answers and any(map(str.isdigit, "".join(texts))))
    return True


def _best(columns: Columns, field: str, ranked: list[tuple[int, int]], test: Test | None) -> int:
    if len(ranked) > 1 and test and (ranked[0][0] or field == "location"):
        ranked = [(rank, at) for rank, at in ranked if test(at)] or ranked
    rivals = [at for rank, at in ranked if rank == ranked[0][0]]
    if field == "quantity":  # "Available" beside "On hand" is not lost, but caps it later
        rivals = [at for at in rivals if not vocabulary.role(columns.headers[at])] or rivals
    if len(rivals) > 1:
        raise columns.header.rivalry(field, *rivals[:2])
    return rivals[0]

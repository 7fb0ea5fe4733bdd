"""Says which column is which field. Where the headers leave a choice, the values settle it."""

import re
from collections.abc import Callable, Iterable, Mapping

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.formats.tables import vocabulary
from tsptransform.formats.tables.columns import Columns
from tsptransform.formats.tables.headers import PART
from tsptransform.formats.tables.numbers import is_number

#: Tells whether the column at a position holds what a field should.
Test = Callable[[int], bool]

#: The role of the further columns that count like a field.
ROLES = {"blocked": "held", **{f: f for f in ("reserved", "done", "owner", "warehouse", "variant")}}
# A byte that Windows-1252 lacks, or an accent in UTF-8 as Windows-1252 shows it.
_GARBLED = re.compile("\ufffd|\xc3[\xa0-\xbf]")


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
            elif free and not (field == "unit" and _counts(columns, free[0][1])):
                use(columns, field, free[0][1])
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


def _counts(columns: Columns, at: int) -> bool:
    """A column headed "Units" may hold how many, not of what."""
    return _holds_numbers(columns, at) and all(map(is_number, columns.distinct(at) - {""}))


def _best(columns: Columns, field: str, ranked: list[tuple[int, int]], test: Test | None) -> int:
    if len(ranked) > 1 and test and (ranked[0][0] or field == "location"):
        ranked = [(rank, at) for rank, at in ranked if test(at)] or ranked
    rivals = [at for rank, at in ranked if rank == ranked[0][0]]
    if field == "quantity":  # "Available" beside "On hand" is not lost, but caps it later
        rivals = [at for at in rivals if not vocabulary.role(columns.headers[at])] or rivals
    if len(rivals) > 1:
        raise columns.header.rivalry(field, *rivals[:2])
    return rivals[0]

"""`--stock-where` and `--order-where`: the rows that the user wants kept."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables.cells import as_text
from tsptransform.formats.tables.columns import Columns, listed

#: Texts like "Site=Main" and "Status!=Closed", or for each header the value or values to keep.
Where = str | Iterable[str] | Mapping[str, Any] | None
_BOOLEANS = {"true": "1", "false": "0"}


class Condition(NamedTuple):
    header: str
    keeps: bool  # = rather than !=
    value: str

    def __str__(self) -> str:
        return f"{self.header}{'=' if self.keeps else '!='}{self.value}"


def conditions(where: Where, what: str) -> list[Condition]:
    if isinstance(where, Mapping):
        return [
            Condition(values.text(header, f"a header in {what}"), True, as_text(value))
            for header, some in where.items()
            for value in (some if isinstance(some, list | tuple | set | frozenset) else [some])
        ]
    found = []
    for text in texts_of(where, what):
        header, equals, value = text.partition("=")
        if not equals or not header.removesuffix("!").strip():
            raise InputError(
                f"{what} takes HEADER=VALUE or HEADER!=VALUE, not {values.shown(text)}"
            )
        keeps = not header.endswith("!")
        found.append(Condition(header.removesuffix("!").strip(), keeps, as_text(value)))
    return found


def texts_of(given: object, what: str) -> list[str]:
    """An argument that may be None, one text, or several."""
    some = [] if given is None else [given] if isinstance(given, str) else values.items(given, what)
    return [values.text(text, f"each entry of {what}") for text in some]


def keep_where(columns: Columns, wanted: Iterable[Condition]) -> None:
    by_column: dict[int, list[Condition]] = {}
    for condition in wanted:
        by_column.setdefault(columns.find(condition.header), []).append(condition)
    for at, some in by_column.items():
        kept = {value_key(c.value) for c in some if c.keeps}
        barred = {value_key(c.value) for c in some if not c.keeps}
        if kept and "" not in kept and at in columns.partial:
            raise InputError(
                f"{columns.name}: not all have the column {columns.headers[at]!r}, so the filter "
                "on it would leave a whole file out"
            )
        columns.filtered[at] = bool(kept)
        present = columns.distinct(at, of_all_rows=True)
        if kept and present and kept.isdisjoint(map(value_key, present)):
            columns.remarks.doubt(
                f"{columns.name}: no row has {listed(c.value for c in some if c.keeps)} under "
                f"{columns.headers[at]!r}, which holds {listed(present)}"
            )
        keys = columns.mapped(at, lambda cell: value_key(as_text(cell)))
        flags = (key in barred or (kept and key not in kept) for key in keys)
        columns.leave_out(flags, f"by {columns.schema.flag}-where on {columns.headers[at]!r}")


def value_key(text: str) -> str:
    """Case does not count, nor whether a spreadsheet saved 1 as 1.0 or as true."""
    key = text.casefold()
    whole = key.removesuffix(".0")
    return whole if whole.isdigit() else _BOOLEANS.get(key, key)

"""Numbers as any country writes them."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables.schema import Schema
from tsptransform.formats.tables.table import DECIMAL_MARKS

_FORMS = {
    mark: re.compile(
        rf"([+-]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{grouping} '\u2019][0-9]{{3}})+))"
        rf"(?:[{mark}]([0-9]*))?([eE][+-]?[0-9]{{1,3}})?"
    )
    for mark, grouping in (".,", ",.")
}
_SIGN_BEHIND = re.compile(r"([^-]*[0-9]) ?-|\(([^-]*)\)")  # as accountants write -4
_LONGEST = 100


class Numbers:
    """1.234 is read only if the user or the rest of its column tells what the point means.

    If the first of the `columns` does not tell, the others may.
    """

    def __init__(
        self, columns: Iterable[Iterable[Any]], decimal: str | None, schema: Schema
    ) -> None:
        self._schema, self._decimal, self._columns = schema, decimal, list(columns)

    def parse(self, cell: Any, what: str) -> float | None:
        if not isinstance(cell, str):
            return None if cell is None else values.finite(cell, what)
        readings = _readings(cell)
        if self._decimal:
            readings = {m: n for m, n in readings.items() if m == DECIMAL_MARKS[self._decimal]}
        if not readings:
            manner = f" with a decimal {self._decimal}" if self._decimal else ""
            raise InputError(f"{what} must be a number{manner}, not {values.shown(cell)}")
        if len(set(readings.values())) == 1:
            return values.finite(readings.popitem()[1], what)
        if len(self._marks_seen) == 1:
            return readings[min(self._marks_seen)]
        small, large = sorted(readings.values(), key=abs)
        raise InputError(
            f"the {what} {cell!r} may be {small:g} or {large:g}; name the decimal mark with "
            f"{self._schema.setting('decimal', 'point|comma')}"
        )

    @cached_property
    def _marks_seen(self) -> set[str]:
        for column in self._columns:
            found = (_readings(cell) for cell in set(column) if isinstance(cell, str))
            if marks := {mark for readings in found if len(readings) == 1 for mark in readings}:
                return marks
        return set()


def is_number(text: str) -> bool:
    return bool(_readings(text))


def _readings(cell: str) -> dict[str, float]:
    """The value under each decimal mark that makes sense of the text."""
    text = unicodedata.normalize("NFKC", cell).strip().replace("\u2212", "-")
    if len(text) > _LONGEST:
        return {}
    if behind := _SIGN_BEHIND.fullmatch(text):
        text = f"-{behind[1] or behind[2]}"
    readings = {}
    for mark, form in _FORMS.items():
        if match := form.fullmatch(text):
            whole, fraction, exponent = match.groups("")
            digits = re.sub("[^0-9]", "", whole)
            if (digits or fraction) and not (exponent and digits != whole.lstrip("+-")):
                sign = "-" if whole.startswith("-") else ""
                readings[mark] = float(f"{sign}{digits}.{fraction}{exponent}")
    return {mark: int(n) if n.is_integer() else n for mark, n in readings.items()}

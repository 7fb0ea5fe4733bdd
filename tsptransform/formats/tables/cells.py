"""Rows of cells, and what a single cell holds: a code, or a number as any country writes it."""

import datetime
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables.table import DECIMAL_MARKS, Schema

Row = tuple[int, Sequence[Any]]  # with its number
_PADDING = " \t\n\r\0\xa0\u2007\u200b\u200e\u200f\u202f\u3000\ufeff"
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how exports stop Excel from dropping zeros
_ROUNDED = re.compile(r"[0-9][.,][0-9]+E\+[0-9]{2}")
_SHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!")
_EXACT_BELOW = 10**15  # a spreadsheet keeps 15 digits
_FORMS = {
    mark: re.compile(
        rf"([+-]?(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{grouping} '\u2019][0-9]{{3}})+))"
        rf"(?:[{mark}]([0-9]*))?([eE][+-]?[0-9]{{1,3}})?"
    )
    for mark, grouping in (".,", ",.")
}
_SIGN_BEHIND = re.compile(r"([^-]*[0-9]) ?-|\(([^-]*)\)")  # as accountants write -4
_LONGEST = 100


@dataclass(frozen=True)
class Faulty:
    """Stands for a cell that cannot be read, which matters only if its value is needed."""

    reason: str


UNSAVED_FORMULA = Faulty("is a formula with no saved value; recalculate the workbook and save it")


@dataclass
class Grid:
    """One way to see a source: a sheet, or a text cut at one separator.

    `hidden` and `merged` are complete only once all rows have been taken.
    """

    rows: Iterator[Row] = field(default_factory=lambda: iter(()))
    unit: str = "row"  # what messages call a row
    sheet: str | None = None
    guessed: bool = False  # its code page was assumed
    separator: str = ""  # if it is text
    from_1904: bool = False  # its day numbers count from that year
    hidden: set[int] = field(default_factory=set)  # numbers of rows
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # first row, last, column

    def place(self, number: int) -> str:
        row = f"{self.unit} {number}" if number else "the header"
        return row if self.sheet is None else f"sheet {self.sheet!r}, {row}"


def trimmed(cell: Any) -> Any:
    """None for an empty cell. Text loses its padding, and accents get one spelling."""
    if not isinstance(cell, str):
        return None if isinstance(cell, float) and cell != cell else cell
    text = cell.strip(_PADDING)
    if text.isascii() and not text.startswith("="):
        return text or None
    if text.startswith("=") and (kept := _KEPT_AS_TEXT.fullmatch(text)):
        text = kept[1].strip(_PADDING)
    return unicodedata.normalize("NFC", text) or None


def as_text(cell: Any) -> str:
    """Any cell as it would be typed, for comparing and showing."""
    content = trimmed(cell)
    if isinstance(content, str):
        return content
    if isinstance(content, Faulty):
        return "(unreadable)"
    if isinstance(content, datetime.datetime):
        return content.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(content, float | Decimal):  # 3.0 is 3, and 2.50 is 2.5
        return f"{float(content):.15g}"
    return "" if content is None else str(content)


def code(cell: Any, what: str) -> str:
    """What a spreadsheet has mangled is refused, since it may stand for several codes."""
    if cell is None:
        return ""
    if isinstance(cell, str):
        if cell in _SHEET_ERRORS:
            raise InputError(f"the {what} is the spreadsheet error {cell}")
        if not _ROUNDED.fullmatch(cell):
            return cell
    elif isinstance(cell, datetime.date | datetime.time):
        raise InputError(
            f"the {what} has been turned into the date or time {cell}; store the column as text"
        )
    else:
        number = values.finite(cell, f"a {what} that is not text")
        if isinstance(number, int) or abs(number) < _EXACT_BELOW:
            return str(int(number) if number == int(number) else number)
    raise InputError(f"the {what} {cell} has lost digits as a number; store the column as text")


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

"""Dates as any country writes them. They come out in ISO form, which sorts by age."""

import calendar
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from numbers import Real
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables import vocabulary
from tsptransform.formats.tables.table import DATE_ORDERS, Schema

_WRITTEN = re.compile(
    r"([^\W_]{1,10})[-./ ] ?(?:de )?([^\W_]{1,10})[-./, ]+(?:de )?([0-9]{1,4})"
    r"(?:[T, ]+([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}))? ?([ap]m)?)?",
    re.IGNORECASE,
)
_MONTH = re.compile(r"([0-9]{1,2})[-./](2[0-9]{3})|(2[0-9]{3})[-./]([0-9]{2})")
_SERIAL = re.compile(r"[2-7][0-9]{4}(\.[0-9]+)?")  # a spreadsheet's days, from 1954 to 2119
_SERIAL_ZERO = datetime(1899, 12, 30)
_DAYS_TO_1904 = 1462
_ZEROS = re.compile(r"0[-0./: ]*|-")  # how some systems write no date
_SURELY_SERIAL = range(43200, 50100)  # 2018 to 2037: none is a six-digit date that lost its 0
_CENTURY_TURNS_AT = 70
_NO_DATE = {date(1, 1, 1), date(1753, 1, 1), date(1899, 12, 30), date(1900, 1, 1)}  # by databases


class Dates:
    """01/02/2026 is read only if the user or the rest of its column tells the order."""

    def __init__(
        self,
        column: Iterable[Any],
        order: str | None,
        schema: Schema,
        ahead: bool,
        from_1904: bool = False,
    ) -> None:
        """If the dates lie `ahead`, 31.12.99 is in 2099."""
        self._schema, self._given, self._ahead = schema, order, ahead
        self._offset = _DAYS_TO_1904 * from_1904
        self._turn = 100 if ahead else _CENTURY_TURNS_AT
        self._orders = set(DATE_ORDERS)
        cells = set(column)
        # Beside true dates, a number is a day whose cell has lost its format.
        self._has_serials = any(isinstance(cell, date) for cell in cells)
        for text in map(_text, (cell for cell in cells if isinstance(cell, str | Real))):
            if readings := _readings(text, self._turn):
                self._orders &= readings.keys()
            elif _SERIAL.fullmatch(text):
                self._has_serials |= any(
                    int(text[:5]) + n in _SURELY_SERIAL for n in (0, self._offset)
                )

    def parse(self, cell: Any) -> str:
        if cell is None or _ZEROS.fullmatch(_text(cell)):
            return ""
        moment = self._moment(cell)
        if moment.date() in _NO_DATE:
            return ""
        if moment.year < 1900:
            raise InputError(f"{values.shown(cell)} is not a date such as 2026-03-31")
        if moment.tzinfo and 1900 < moment.year < 9999:
            moment = moment.astimezone(UTC)
        return moment.replace(tzinfo=None).isoformat(timespec="seconds").removesuffix("T00:00:00")

    def latest(self, cell: Any) -> str:
        """For a column that decides nothing: no cell is an error, and the later reading counts."""
        try:
            return self.parse(cell)
        except InputError:
            moments = _readings(_text(cell), self._turn).values()
            return max(moments).date().isoformat() if moments else ""

    def _moment(self, cell: Any) -> datetime:
        if isinstance(cell, date):
            return datetime.fromisoformat(cell.isoformat())
        text = _text(cell)
        if self._has_serials and _SERIAL.fullmatch(text):
            return _SERIAL_ZERO + timedelta(self._offset, seconds=round(float(text) * 86400))
        with suppress(ValueError):
            if self._ahead and (month := _MONTH.fullmatch(text)):  # goods last to its end
                year, number = int(month[2] or month[3]), int(month[1] or month[4])
                return datetime(year, number, calendar.monthrange(year, number)[1])
            return datetime.fromisoformat(text)
        readings = _readings(text, self._turn)
        if not readings or (self._given and self._given not in readings):
            manner = f"in the order {self._given}" if readings else "such as 2026-03-31"
            raise InputError(f"{values.shown(cell)} is not a date {manner}")
        orders = {self._given} if self._given else self._orders or readings.keys()
        moments = sorted({moment for order, moment in readings.items() if order in orders})
        if len(moments) > 1:
            raise InputError(
                f"the date {cell!r} may be {moments[0].date()} or {moments[1].date()}; settle it "
                f"with {self._schema.setting('date_order', '|'.join(readings))}"
            )
        return moments[0]


def _text(cell: object) -> str:
    text = str(cell).removesuffix(".0") if isinstance(cell, Real) else str(cell)
    return unicodedata.normalize("NFKC", text).strip()


def _readings(text: str, turn: int) -> dict[str, datetime]:
    """The moment under each order of day, month and year that makes sense of the text."""
    match = _WRITTEN.fullmatch(text)
    if not match:
        return {}
    first, second, third, hour, minute, seconds, half = match.groups("")
    hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour or 0)
    readings = {}
    for order in DATE_ORDERS:
        parts = dict(zip(order, (first, second, third), strict=True))
        with suppress(ValueError):
            day = _year(parts["y"], turn), _month(parts["m"]), int(parts["d"])
            readings[order] = datetime(*day, hours, int(minute or 0), int(seconds or 0))
    is_plain = len(first) == 4 or (len(third) == 4 and not (first + second).isdigit())
    if is_plain and readings:  # it says nothing about how the column's other dates are meant
        return dict.fromkeys(DATE_ORDERS, readings.popitem()[1])
    return readings


def _year(text: str, turn: int) -> int:
    if len(text) not in (2, 4):
        raise ValueError(text)
    year = int(text)
    return year if len(text) == 4 else year + (2000 if year < turn else 1900)


def _month(text: str) -> int:
    return int(text) if text.isdigit() else vocabulary.month(text) or 0

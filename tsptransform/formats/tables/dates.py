"""Dates and times as any country writes them, and the seconds from the begin of work to them."""

import calendar
import os
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from numbers import Real
from typing import Any
from zoneinfo import ZoneInfo

from tsptransform import values
from tsptransform.errors import InputError, warn
from tsptransform.formats.tables import vocabulary
from tsptransform.formats.tables.cells import as_text
from tsptransform.formats.tables.table import DATE_ORDERS, Schema

_WRITTEN = re.compile(
    r"([^\W_]{1,10})[-./ ] ?(?:de )?([^\W_]{1,10})[-./, ]+(?:de )?([0-9]{1,4})"
    r"(?:(?:[T, -]+| (?:at|um|à|a las) )([0-9]{1,2} ?(?:[:.h]|[ap]|uhr).{0,20}))?",
    re.IGNORECASE,
)
_CLOCK = re.compile(
    r"([0-9]{1,2}) ?(?:[:.h] ?([0-5][0-9])(?:[:.]([0-5][0-9])(?:[.,][0-9]+)?)?"
    r"|(?=[ap]\.? ?m|h|uhr)) ?(?:([ap])\.? ?m\.?|h|hrs|uhr)?",
    re.IGNORECASE,
)
_ISO = re.compile(r"[0-9]{4}-?[0-9]{2}-?[0-9]{2}(?:[T ][0-9]{2}(?::?[0-9]{2}){0,2})?")
_ZONE = re.compile(
    r"(?:(?:(?<=[0-9mM]) ?(?:UTC|GMT)?(?P<sign>[+-])(?P<hours>[0-9]{1,2}):?(?P<minutes>[0-9]{2})?)?"
    r"(?: ?[\[(]?(?P<name>[A-Za-z]+/[\w/+-]+|Z|UTC|MES?Z|[A-Z]{1,3}T)[\])]?)?)$"
)
# Hours ahead of UTC. Names that stand for several zones, such as CST and IST, are missing.
_ZONE_NAMES = {
    "Z": 0,
    "UTC": 0,
    "GMT": 0,
    "WET": 0,
    "WEST": 1,
    "BST": 1,
    "CET": 1,
    "CEST": 2,
    "MEZ": 1,
    "MESZ": 2,
    "EET": 2,
    "EEST": 3,
    "EST": -5,
    "EDT": -4,
    "CDT": -5,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
    "JST": 9,
    "KST": 9,
    "SGT": 8,
    "HKT": 8,
    "AEST": 10,
    "AEDT": 11,
    "NZST": 12,
    "NZDT": 13,
}
_MONTH = re.compile(r"([0-9]{1,2})[-./](2[0-9]{3})|(2[0-9]{3})[-./]([0-9]{2})")
_SERIAL = re.compile(r"[2-7][0-9]{4}(\.[0-9]+)?")  # a spreadsheet's days, from 1954 to 2119
_SERIAL_ZERO = datetime(1899, 12, 30)
_DAYS_TO_1904 = 1462
_ZEROS = re.compile(r"0[-0./: ]*|-")  # how some systems write no date
_SURELY_SERIAL = range(43200, 50100)  # 2018 to 2037: none is a six-digit date that lost its 0
_CENTURY_TURNS_AT = 70
# The zeros of databases and spreadsheets.
_NO_DATE = {date(1, 1, 1), date(1753, 1, 1), date(1900, 1, 1), date(1904, 1, 1)}
_NO_DATE |= {date(1899, 12, 30), date(1899, 12, 31)}
DAY = timedelta(days=1)


class Dates:
    """A reader of one column's dates.

    01/02/2026 is read only if the user or the rest of the column tells the order.
    """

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
        #: The cells with a year of which `latest` could make nothing.
        self.unread: set[str] = set()
        cells = set(column)
        # Beside true dates, a number is a day whose cell has lost its format.
        self._has_serials = any(isinstance(cell, date) for cell in cells)
        for text in map(_text, (cell for cell in cells if isinstance(cell, str | Real))):
            if readings := _readings(parted_zone(text)[0], self._turn):
                self._orders &= readings.keys()
            elif _SERIAL.fullmatch(text):
                self._has_serials |= any(
                    int(text[:5]) + n in _SURELY_SERIAL for n in (0, self._offset)
                )

    def parse(self, cell: Any) -> str:
        """In ISO form, which sorts by age. An expiry keeps its own day, whatever its zone."""
        if (found := self.moment(cell)) is None:
            return ""
        if found.tzinfo and not self._ahead and 1900 < found.year < 9999:
            found = found.astimezone(UTC)
        return found.replace(tzinfo=None).isoformat(timespec="seconds").removesuffix("T00:00:00")

    def moment(self, cell: Any) -> datetime | None:
        """With its zone, if it has one that we know. None where a system writes "no date"."""
        if cell is None or _ZEROS.fullmatch(text := _text(cell)):
            return None
        if isinstance(cell, datetime):  # plain, since pandas has a subclass with a smaller range
            found = datetime.combine(cell.date(), cell.timetz())
        else:
            text, zone = parted_zone(text)
            found = self._wall_time(text, cell)
            found = found.replace(tzinfo=zone) if isinstance(zone, tzinfo) else found
        if found.date() in _NO_DATE:
            return None
        if found.year < 1900:
            raise InputError(f"{values.shown(cell)} is not a date such as 2026-03-31")
        return found

    def latest(self, cell: Any) -> str:
        """For a column that decides nothing: no cell is an error, and the later reading counts."""
        try:
            return self.parse(cell)
        except InputError:
            moments = _readings(parted_zone(_text(cell))[0], self._turn).values()
            if not moments and re.search("(?<![0-9])20[0-9]{2}(?![0-9])", as_text(cell)):
                self.unread.add(as_text(cell))
            return max(moments).date().isoformat() if moments else ""

    def of_day_number(self, days: float) -> datetime:
        """What a spreadsheet means by a number, in its own date system."""
        return _SERIAL_ZERO + timedelta(self._offset, seconds=round(days * 86400))

    def _wall_time(self, text: str, cell: Any) -> datetime:
        if self._has_serials and _SERIAL.fullmatch(text):
            return self.of_day_number(float(text))
        with suppress(ValueError):
            if self._ahead and (month := _MONTH.fullmatch(text)):  # goods last to its end
                year, number = int(month[2] or month[3]), int(month[1] or month[4])
                return datetime(year, number, calendar.monthrange(year, number)[1])
            if _ISO.fullmatch(text):  # else Python would take 14.30 for a fraction of an hour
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


def moment(given: object, what: str) -> datetime:
    """A date or time that a user passes, with its zone if it has one.

    "now", "today" and a time of day alone, which is today's, are in this machine's zone.
    """
    if isinstance(given, datetime) and given == given:
        return datetime.combine(given.date(), given.timetz())
    text, zone = parted_zone(_text(given) if isinstance(given, str | date | time) else "")
    if not isinstance(zone, str):
        now = datetime.now(zone or _local_zone()).replace(microsecond=0)
        if text == "now":
            return now
        if (hours := timedelta() if text == "today" else time_of_day(text)) is not None:
            return now.replace(hour=0, minute=0, second=0) + hours
        if text[:4].isdigit() and (found := _readings(text, _CENTURY_TURNS_AT).get("ymd")):
            return found.replace(tzinfo=zone)
        with suppress(ValueError):
            return datetime.fromisoformat(text if _ISO.fullmatch(text) else "").replace(tzinfo=zone)
    raise InputError(
        f"{what} must be written like 2026-03-31, 2026-03-31T06:00 or 06:00, perhaps with a zone "
        f"such as +02:00 or Europe/Berlin, or be 'today' or 'now', not {values.shown(given)}"
    )


def seconds_between(begin: datetime, then: datetime) -> float:
    """The time that passes, also across a change of the clocks. A missing zone is the other's."""
    first, last = begin.replace(tzinfo=begin.tzinfo or then.tzinfo), then
    last = last.replace(tzinfo=last.tzinfo or first.tzinfo)
    shift = (last.utcoffset() or timedelta()) - (first.utcoffset() or timedelta())
    seconds = (last.replace(tzinfo=None) - first.replace(tzinfo=None) - shift).total_seconds()
    return int(seconds) if seconds.is_integer() else seconds


def on_shift(
    begin: datetime, hours: timedelta, zone: tzinfo | None = None, lookback: timedelta = DAY / 2
) -> datetime:
    """A time of day on the date of `begin`; or on the next, if it is past by `lookback` or more."""
    if not 1900 <= begin.year < 9990:
        raise InputError(f"a time of day cannot count from a begin in the year {begin.year}")
    here = begin.astimezone(zone) if zone and begin.tzinfo else begin
    then = datetime.combine(here, time(), zone or here.tzinfo) + hours
    return then + DAY * (here.replace(tzinfo=None) - then.replace(tzinfo=None) >= lookback)


def second_of(given: object, begin: datetime, what: str) -> float:
    """The seconds from `begin` to a time that a user passes, as for `moment`."""
    text, zone = parted_zone(_text(given))
    if (hours := time_of_day(text)) is not None and not isinstance(zone, str):
        return seconds_between(begin, on_shift(begin, hours, zone))
    then = moment(given, what)
    if then.tzinfo and not begin.tzinfo and given not in ("now", "today"):
        warn(f"{what} has a time zone and the begin has none, so the begin is taken to be in it")
    return seconds_between(begin, then)


def time_of_day(cell: object) -> timedelta | None:
    """The time since midnight, if the cell is one such as 14:30, 2:30 pm, 14h30 or 14.30."""
    if isinstance(cell, time):
        return timedelta(
            hours=cell.hour,
            minutes=cell.minute,
            seconds=round(cell.second + cell.microsecond / 1e6),
        )
    if isinstance(cell, timedelta):  # as a spreadsheet keeps 26:00
        return timedelta(seconds=round(cell.total_seconds())) if abs(cell.days) < 1000 else None
    if not isinstance(cell, str) or not (match := _CLOCK.fullmatch(cell)):
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if half := match[4]:
        hour = hour % 12 + 12 * (half.lower() == "p") if hour <= 12 else 99
    found = timedelta(hours=hour, minutes=minute, seconds=second)
    return found if found <= DAY else None


def parted_zone(text: str) -> tuple[str, tzinfo | str | None]:
    """A date or time without its zone, and the zone; or its name, if we do not know it."""
    if len(text) > 100 or (len(text) <= 10 and text[-1:].isdigit() and ":" not in text):
        return text, None
    match = _ZONE.search(text)
    rest, name = text[: match.start()] if match else text, match and match["name"]
    # The end of 31-03-26 is no offset, and OCT is no zone.
    is_offset = match and match["sign"] and re.search(r"[0-9]:[0-9]|[0-9]T[0-9]|[:+]", text)
    if not match or not (name or is_offset) or not re.search("[0-9]", rest):
        return text, None
    if name and "/" in name:
        with suppress(KeyError, ValueError, OSError):
            return rest, ZoneInfo(name)
    if match["sign"]:
        offset = timedelta(hours=int(match["hours"]), minutes=int(match["minutes"] or 0))
        if offset > timedelta(hours=14):
            return text, None
        return rest, timezone(offset if match["sign"] == "+" else -offset)
    return rest, timezone(timedelta(hours=_ZONE_NAMES[name])) if name in _ZONE_NAMES else name


def _local_zone() -> tzinfo | None:
    """By name if the system tells it, so that a change of the clocks is known."""
    name = os.environ.get("TZ") or os.path.realpath("/etc/localtime").partition("zoneinfo/")[2]
    with suppress(KeyError, ValueError, OSError):
        zone = ZoneInfo(name.lstrip(":"))
        if datetime.now(zone).utcoffset() == datetime.now().astimezone().utcoffset():
            return zone
    return datetime.now().astimezone().tzinfo


def _text(cell: object) -> str:
    text = str(cell).removesuffix(".0") if isinstance(cell, Real) else str(cell)
    return unicodedata.normalize("NFKC", text).strip()


def _readings(text: str, turn: int) -> dict[str, datetime]:
    """The moment under each order of day, month and year that makes sense of the text."""
    match = _WRITTEN.fullmatch(text)
    if not match:
        return {}
    first, second, third, hour = match.groups("")
    if (since_midnight := time_of_day(hour) if hour else timedelta()) is None:
        return {}
    readings = {}
    for order in DATE_ORDERS:
        parts = dict(zip(order, (first, second, third), strict=True))
        with suppress(ValueError, OverflowError):
            day = _year(parts["y"], turn), _month(parts["m"]), int(parts["d"])
            readings[order] = datetime(*day) + since_midnight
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

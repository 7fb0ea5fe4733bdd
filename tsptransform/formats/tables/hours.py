"""Columns of times, as seconds from the begin of work: releases, due times and shifts."""

import re
from collections.abc import Collection
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import islice
from typing import Any, NamedTuple

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables.cells import Faulty, Numbers, as_text, is_number, trimmed
from tsptransform.formats.tables.columns import Columns, first_fault, listed
from tsptransform.formats.tables.dates import (
    DAY,
    Dates,
    on_shift,
    parted_zone,
    seconds_between,
    time_of_day,
)
from tsptransform.formats.tables.vocabulary import field_headers, plain, sounds_like, word, words

_COMPACT_DATE = re.compile(r"20[0-9]{2}[01][0-9][0-3][0-9]([0-9]{4}|[0-9]{6})?")
_DOTTED_CLOCK = re.compile(r"[0-9]{1,2}\.[0-5][0-9]")
_COMPACT_CLOCK = re.compile(r"([01][0-9]|2[0-3])([0-5][0-9])([0-5][0-9])?|2400")
_HAS_CLOCK = re.compile(
    r"[0-9][:hT][0-9]|[ T][0-9]{1,2}\.[0-9]{2}(\.[0-9]{2})?$|[0-9] ?([ap]\.?m|uhr|h$)", re.I
)
_TIME_LIKE = re.compile(r"[0-9][:h][0-9]{2}|[0-9] ?[ap]m\b|[0-9][-./ ]\w+[-./, ]+[0-9]{2}", re.I)
# Outside brackets, EST may well stand for "estimated".
_ZONE_IN_HEADER = re.compile(
    r"(?<![A-Za-z])(?i:utc|gmt)(?:[+-][0-9:]+)?(?![A-Za-z])|(?<=[(\[])(?:[A-Z]{3,4}|\w+/\w+)(?=[)\]])"
)
_NEAR = timedelta(days=60)  # a spreadsheet's day number this near the begin is hardly seconds
_FIRST_UNIX = 1.2e9  # seconds since 1970, in 2008. From the begin of work, they would be decades
_OVERDUE = timedelta(hours=4)  # a due time that is longer past is the next day's
_SHIFT = 10 * 3600  # seconds within which a time on the next day needs no word
_SAMPLE = 50  # different values that tell whether a column holds times


class When(NamedTuple):
    """What a cell says of a time. Seconds need no begin; the other kinds do."""

    seconds: float | None = None
    moment: datetime | None = None
    is_day: bool = False  # a date alone
    is_clock: bool = False  # a time of day alone, whose date we chose


class TimeColumn:
    """A reader of the times in some columns, whose cells help to understand each other."""

    def __init__(
        self, columns: Columns, positions: Collection[int], begin: datetime | None
    ) -> None:
        self._columns, self._begin, table = columns, begin, columns.table
        cells = {trimmed(cell) for at in positions for cell in set(columns.whole[at])} - {None}
        self._numbers = Numbers([cells], table.decimal, columns.schema)
        self._dates = Dates(cells, table.date_order, columns.schema, True, columns.grid.from_1904)
        self._has_dates = any(isinstance(cell, date) for cell in cells)
        self._has_clocks = any(isinstance(cell, time | timedelta) for cell in cells)
        self._lookback = _OVERDUE if columns.fields.get("due") in positions else DAY / 2
        # A frame has one type for the column, so there a midnight among other times is a time.
        self._midnight_is_time = columns.grid.sheet is None and any(
            isinstance(cell, datetime) and cell.time() != time() for cell in cells
        )
        numbers = [text for text in map(as_text, cells) if is_number(text)]
        are_texts = begin is not None and all(isinstance(cell, str) for cell in cells)
        self._are_dotted = are_texts and all(
            _DOTTED_CLOCK.fullmatch(text) and time_of_day(text) is not None for text in numbers
        )
        self._are_compact = are_texts and all(map(_COMPACT_CLOCK.fullmatch, numbers))
        self._are_compact &= any(text.startswith("0") for text in numbers)
        self._is_mixed = len(numbers) < len(cells)
        self._are_days = all(map(self._is_near_begin, numbers))

    def read(self, at: int, what: str) -> list[When | Faulty]:
        zone = _zone_named_in(self._columns.headers[at])

        def when(cell: Any) -> When:
            found = self._when(cell, what)
            is_bare = not (isinstance(cell, str) and parted_zone(cell)[1])
            if zone and is_bare and found.is_clock and found.moment:
                return self._of_clock(time_of_day(found.moment.time()) or timedelta(), zone)
            if zone and found.moment and not found.moment.tzinfo:
                return found._replace(moment=found.moment.replace(tzinfo=zone))
            return found

        return self._columns.attempt(at, what, when)

    def _is_near_begin(self, text: str) -> bool:
        if not self._begin or not re.fullmatch(r"[3-7][0-9]{4}([.,][0-9]+)?", text):
            return False
        day = self._dates.of_day_number(float(text.replace(",", ".")))
        return abs(day - self._begin.replace(tzinfo=None)) < _NEAR

    def _when(self, cell: Any, what: str) -> When:
        text = as_text(cell)
        if not text or word(text) in words("nothing") or (self._has_dates and cell in (0, time())):
            return When()
        if is_number(text) and not _COMPACT_DATE.fullmatch(text):
            return self._of_number(cell, text, what)
        if compact := _COMPACT_DATE.fullmatch(text):
            cell = text = f"{text[:8]}T{compact[1]}" if compact[1] else text
        bare, zone = (
            parted_zone(text) if isinstance(cell, str) else (cell, getattr(cell, "tzinfo", None))
        )
        if isinstance(zone, str):
            if not self._begin or zone != self._begin.tzname():
                raise InputError(
                    f"the time zone of {values.shown(cell)} is not known; write an offset "
                    "such as +02:00"
                )
            zone = None
        if (hours := time_of_day(bare)) is not None:
            return self._of_clock(hours, zone)
        if (found := self._dates.moment(cell)) is None:
            return When()
        if isinstance(cell, datetime):
            is_day = found.time() == time() and not (cell.tzinfo or self._midnight_is_time)
        else:
            is_day = found.time() == time() and not _HAS_CLOCK.search(str(bare))
        return When(moment=found, is_day=is_day)

    def _of_number(self, cell: Any, text: str, what: str) -> When:
        """Seconds, unless the column shows it to be a time whose cell has lost its format."""
        if self._are_dotted and (hours := time_of_day(text)) is not None:
            return self._of_clock(hours)
        if self._are_compact:
            return self._of_clock(time_of_day(":".join(re.findall("..", text))) or timedelta())
        number = self._numbers.parse(cell, what) or 0
        for unix in (number, number / 1000) if self._begin and number > _FIRST_UNIX else ():
            if _FIRST_UNIX < unix < 4 * _FIRST_UNIX:
                return When(moment=datetime.fromtimestamp(unix, UTC))
        is_in_sheet = self._columns.grid.sheet is not None
        is_day = is_in_sheet and self._has_dates and 20_000 < number < 80_000
        if is_day or ((self._are_days or self._is_mixed) and self._is_near_begin(text)):
            return When(moment=self._dates.of_day_number(number), is_day=number == int(number))
        if (self._has_clocks and number in (0, 1)) or (self._is_mixed and 0 < number < 1):
            return self._of_clock(timedelta(seconds=round(number * 86400)))
        if is_in_sheet and (self._has_clocks or self._has_dates):
            raise InputError(f"the {what} {text} stands among times, but is a plain number")
        return When(seconds=number)

    def _of_clock(self, hours: timedelta, zone: Any = None) -> When:
        begin = self._begin or datetime(2000, 1, 1)
        return When(moment=on_shift(begin, hours, zone, self._lookback), is_clock=True)


def _zone_named_in(header: str) -> tzinfo | None:
    """As in "Due (UTC)" or "cutoff_utc"."""
    names = (name if "/" in name else name.upper() for name in _ZONE_IN_HEADER.findall(header))
    zones = (parted_zone(f"00:00 {name}")[1] for name in names)
    return next((zone for zone in zones if isinstance(zone, tzinfo)), None)


def order_times(orders: Columns, field: str, begin: datetime | None) -> dict[str, float]:
    """The second at which each order is `due`, or has its `release`.

    An order is due with its earliest line and released with its latest. A date alone is due at
    its end, and released at its start.
    """
    if field not in orders:
        return {}
    at, is_due = orders.fields[field], field == "due"
    header, found = orders.headers[at], TimeColumn(orders, [at], begin).read(at, field)
    is_sure = field in orders.table.columns or field_headers(field).get(plain(header), 1) < 2
    if not is_sure and (row := first_fault(found)) is not None:
        _set_aside(orders, at, f"{orders.error(row, found[row])}, so {header!r} is not used", True)
        return {}
    if begin is None and not all(isinstance(when, When) and not when.moment for when in found):
        if is_due or any(isinstance(when, Faulty) or _is_ahead(when, None) for when in found):
            reason = (
                f"{orders.name}: the column {header!r} is not used, since --begin does not say "
                "when work starts; give it"
            )
            _set_aside(orders, at, reason, is_sure)
        orders.uses[at] = "not used without --begin"
        return {}
    times = _with_other_half(orders, field, orders.checked(found), begin)
    counted = seconds_of(orders, at, times, begin, days_end=is_due)
    chosen: dict[str, float] = {}
    for order, seconds in zip(orders.codes("order"), counted, strict=True):
        if seconds is not None:
            chosen[order] = (min if is_due else max)(seconds, chosen.get(order, seconds))
    _mind_readings(orders, field, times, counted, begin)
    return chosen if is_due else {order: max(seconds, 0) for order, seconds in chosen.items()}


def seconds_of(
    columns: Columns, at: int, times: list[When], begin: datetime | None, days_end: bool
) -> list[float | None]:
    """Times without a zone are in that of `begin`. If it has none, it is taken to be in theirs."""
    zoned = [when.moment for when in set(times) if when.moment and when.moment.tzinfo]
    if begin and zoned and not begin.tzinfo:
        begin = begin.replace(tzinfo=min(zoned).tzinfo)
        columns.remarks.doubt(
            f"{columns.name}: the times under {columns.headers[at]!r} have a time zone, but "
            f"--begin has none, so it is taken as {begin.isoformat()}; give --begin its own offset"
        )

    def seconds(when: When) -> float | None:
        if when.moment is None or begin is None:
            return when.seconds
        is_extended = days_end and when.is_day and when.moment.year < 9999
        return seconds_between(begin, when.moment + DAY * is_extended)

    return list(map({when: seconds(when) for when in set(times)}.__getitem__, times))


def mind_unused_times(orders: Columns, begin: datetime | None) -> None:
    """A column of times to come may say when an order is due or released, in any language."""
    for at in [at for at in orders.unused() if at not in orders.filtered and orders.headers[at]]:
        header, texts = orders.headers[at], orders.distinct(at) - {""}
        field = next((field for field in ("due", "release") if sounds_like(header, field)), "")
        if not (field or begin) or not any(map(_may_be_time, islice(texts, _SAMPLE))):
            continue
        found = set(TimeColumn(orders, [at], begin).read(at, "time"))
        ahead = [w for w in found if isinstance(w, When) and _is_ahead(w, begin, field == "due")]
        has_clocks = any(not when.is_day for when in ahead)
        is_wanted = bool(field and begin and field not in orders)
        if has_clocks or (ahead and is_wanted):
            setting = orders.schema.column_setting(field or "due|release", header)
            reason = (
                f"{orders.name}: the column {header!r} holds times to come, but is not used; if "
                f"orders are due or released then, use {setting}"
            )
            _set_aside(orders, at, reason, is_wanted and has_clocks)


def _may_be_time(text: str) -> bool:
    return len(text) < 60 and bool(_TIME_LIKE.search(text))


def _is_ahead(when: When, begin: datetime | None, days_end: bool = False) -> bool:
    if not when.moment or (when.is_clock and not begin):
        return bool(when.moment)
    now = begin or datetime.now().astimezone()
    return seconds_between(now, when.moment) + 86400 * (when.is_day and days_end) > 0


def _set_aside(orders: Columns, at: int, reason: str, is_doubt: bool) -> None:
    orders.uses[at] = "not used; see the warning"
    say = orders.remarks.doubt if is_doubt else orders.remarks.notice
    say(f"{reason}, or confirm with --ignore {orders.headers[at]!r}")


def _with_other_half(
    orders: Columns, field: str, times: list[When], begin: datetime | None
) -> list[When]:
    """Dates and times of day that stand in two columns, as under "Due date" and "Due time"."""

    def are(kind: str, some: list[Any]) -> bool:
        filled = [when for when in set(some) if when != When()]
        return bool(filled) and all(getattr(when, kind, False) for when in filled)

    for _, at in orders.header.candidates.get(field, ()):
        other: list[Any] = (
            [] if at in orders.uses else TimeColumn(orders, [at], begin).read(at, field)
        )
        for days, clocks in ((times, other), (other, times)):
            if are("is_day", days) and are("is_clock", clocks):
                orders.uses[at] = f"part of {field}"
                return [
                    When(moment=datetime.combine(day.moment, clock.moment.timetz()))
                    if day.moment and clock.moment
                    else (day if day.moment else clock)
                    for day, clock in zip(days, clocks, strict=True)
                ]
    return times


def _mind_readings(
    orders: Columns,
    field: str,
    times: list[When],
    counted: list[float | None],
    begin: datetime | None,
) -> None:
    """Say how times were taken that could be meant in two ways."""
    at = orders.fields[field]
    rows = set(zip(orders.texts_at(at), times, counted, strict=True))
    where, advice = f"{orders.name}: under {orders.headers[at]!r}", "if not, write the date too"
    for other in orders.unused() if any(when.moment for _, when, _ in rows) else ():
        header, zones = orders.headers[other], orders.distinct(other) - {""}
        if zones and sounds_like(header, "time_zone") and other not in orders.filtered:
            reason = f"{where}, the zones under {header!r} ({listed(zones)}) are not used"
            _set_aside(orders, other, f"{reason}; write them into the times", True)
    counts = {text for text, when, _ in rows if when.seconds}
    if begin and counts and all(map(_COMPACT_CLOCK.fullmatch, counts)):
        orders.remarks.notice(
            f"{where}, {listed(counts)} is taken as seconds from the begin; if those are times of "
            "day, write them as in 14:30"
        )
    clocks = {
        text: (seconds or 0, when.moment.date() > begin.date())
        for text, when, seconds in rows
        if when.is_clock and when.moment and begin
    }
    if far := {text for text, (seconds, is_next) in clocks.items() if is_next and seconds > _SHIFT}:
        orders.remarks.notice(f"{where}, {listed(far)} is taken to be on the next day; {advice}")
    if field != "due":
        return
    if past := {text for text, (seconds, _) in clocks.items() if seconds < 0}:
        orders.remarks.notice(
            f"{where}, {listed(past)} is taken to be before the begin, and so late; {advice}"
        )
    days = {text for text, when, _ in rows if when.is_day}
    if days and orders.grid.sheet and any(w.moment and not w.is_day for _, w, _ in rows):
        orders.remarks.notice(
            f"{where}, {listed(days)} is taken as the end of that day, since a workbook keeps "
            "a date and its midnight alike"
        )

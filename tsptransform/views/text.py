"""Numbers, times and names as people read them."""

import math
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone
from decimal import Decimal
from itertools import groupby

# Product names have these spaces and joiners, which Python counts as unprintable.
_HARMLESS = "\u00a0\u202f\u2009\u3000\u200c\u200d"
_SHORTEST_RANGE = 6  # fewer numbers in a row are easier to tick off one by one


def rounded(length: float) -> float:
    """A diagonal's twelve decimals are of no use to a reader."""
    return round(length, 3 if length >= 1 else 6)


def amount(quantity: object, unit: str = "") -> str:
    """A quantity with all its digits, but with no exponent and no zeros at its end."""
    if type(quantity) is int:  # the usual case, and quicker
        return f"{quantity} {unit}".rstrip()
    digits = f"{Decimal(str(quantity)):f}"
    return f"{digits.rstrip('0').rstrip('.') if '.' in digits else digits} {unit}".rstrip()


def duration(seconds: float) -> str:
    """The two largest units, such as `3 min 41 s` or `2 h 05 min`."""
    if seconds < 59.95:
        return f"{seconds:.{3 if seconds >= 10 else 2}g} s"
    if round(seconds) < 3600:
        return "{} min {:02} s".format(*divmod(round(seconds), 60)).removesuffix(" 00 s")
    return "{:,} h {:02} min".format(*divmod(round(seconds / 60), 60)).removesuffix(" 00 min")


def moment(seconds: float, begin: datetime | None, exact: bool = False) -> str:
    """The time of day or, if nobody said when work begins, the time since then as `1:05:00`.

    An `exact` time has its seconds, rounded up so that a late finish never equals its due time.
    """
    whole = math.ceil(round(seconds, 6)) if exact else round(seconds)
    if begin is None or abs(whole) > 10**9:
        minutes, second = divmod(abs(whole), 60)
        return f"{'-' * (whole < 0)}{minutes // 60}:{minutes % 60:02}:{second:02}"
    then = clock_time(whole, begin)
    day = "" if then.date() == begin.date() else f"{then:%Y-%m-%d} "
    changed = f" {then:%Z}" * (then.utcoffset() != begin.utcoffset())  # that hour may come twice
    return f"{day}{then:%H:%M}{f':{then:%S}' * exact}{changed}"


def clock_time(seconds: float, begin: datetime) -> datetime:
    """What the clocks show so long after `begin`, also if they are put forward or back between."""
    if begin.utcoffset() is None:
        return begin + timedelta(seconds=seconds)
    return (begin.astimezone(UTC) + timedelta(seconds=seconds)).astimezone(begin.tzinfo)


def time_zone(begin: datetime | None) -> str:
    """A sentence that names the zone of the times shown, if they have one."""
    if begin is None or (offset := begin.utcoffset()) is None:
        return ""
    zone = str(timezone(offset))
    name = getattr(begin.tzinfo, "key", None) or zone
    return f"Times are in {zone}." if name.endswith(zone) else f"Times are in {name} ({zone})."


def numbers_of(noun: str, numbers: Iterable[int]) -> str:
    """Such as `sheet 4`, or `sheets 2, 3, 7 to 12`."""
    listed, parts = sorted(numbers), list[str]()
    for _, run in groupby(enumerate(listed), lambda pair: pair[1] - pair[0]):
        some = [str(number) for _, number in run]
        parts += some if len(some) < _SHORTEST_RANGE else [f"{some[0]} to {some[-1]}"]
    return f"{noun}{'s' * (len(listed) != 1)} {', '.join(parts)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(value: object) -> str:
    """Control characters spelled out, since they would steer a terminal or break an SVG file."""
    text = str(value)
    if text.isprintable():
        return text
    return "".join(
        letter if letter.isprintable() or letter in _HARMLESS else repr(letter)[1:-1]
        for letter in text
    )


def shortened(text: str, most: int) -> str:
    text = printable(text)
    return text if len(text) <= most else text[: most - 1] + "…"

"""Numbers and names as people read them."""

from datetime import datetime, timedelta
from decimal import Decimal

# Product names have these spaces and joiners, which Python counts as unprintable.
_HARMLESS = "\u00a0\u202f\u2009\u3000\u200c\u200d"


def rounded(length: float) -> float:
    """A diagonal's twelve decimals are of no use to a reader."""
    return round(length, 3 if length >= 1 else 6)


def amount(quantity: object, unit: str = "") -> str:
    """A quantity with all its digits, but with no exponent and no zeros at its end."""
    digits = f"{Decimal(str(quantity)):f}"
    return f"{digits.rstrip('0').rstrip('.') if '.' in digits else digits} {unit}".rstrip()


def duration(seconds: float) -> str:
    """The two largest units, such as `3 min 41 s` or `2 h 05 min`."""
    if seconds < 59.95:
        return f"{seconds:.{3 if seconds >= 10 else 2}g} s"
    if round(seconds) < 3600:
        return "{} min {:02} s".format(*divmod(round(seconds), 60)).removesuffix(" 00 s")
    return "{:,} h {:02} min".format(*divmod(round(seconds / 60), 60)).removesuffix(" 00 min")


def moment(seconds: float, begin: datetime | None) -> str:
    """The time of day or, if nobody said when work begins, the time since then as `1:05:00`."""
    whole = round(seconds)
    if begin is None or abs(whole) > 10**9:
        minutes, second = divmod(abs(whole), 60)
        return f"{'-' * (whole < 0)}{minutes // 60}:{minutes % 60:02}:{second:02}"
    then = begin + timedelta(seconds=whole)
    return f"{then:%H:%M}" if then.date() == begin.date() else f"{then:%Y-%m-%d %H:%M}"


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

"""Checks of single values from users, with messages that name the item."""

import difflib
import math
import numbers
import re
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from tsptransform.errors import InputError

_Value = TypeVar("_Value")
_DIGITS = re.compile(r"([0-9]{1,18})")


def shown(value: object) -> str:
    """A value as it may appear in a one-line message."""
    try:
        full = repr(value)
    except (RecursionError, ValueError):  # nested too deeply, or a number of too many digits
        return f"a huge {type(value).__name__}"
    return full if len(full) <= 60 else full[:57] + "..."


def finite(value: object, what: str) -> float:
    if not isinstance(value, bool) and isinstance(value, numbers.Real | Decimal):
        try:
            number = int(value) if isinstance(value, numbers.Integral) else float(value)
            if math.isfinite(number):
                return number
        except (OverflowError, ValueError):
            pass
    raise InputError(f"{what} must be a finite number, not {shown(value)}")


def deadline(time_limit: object, began: float) -> float | None:
    if time_limit is None:
        return None
    if (seconds := finite(time_limit, "the time limit")) <= 0:
        raise InputError(f"the time limit must be above 0 seconds, not {time_limit}")
    return began + float(seconds)


def non_negative(value: object, what: str) -> float:
    number = finite(value, what)
    if number < 0:
        raise InputError(f"{what} must not be negative, but is {number}")
    return number


def whole(value: object, what: str, least: int = 0, most: int | None = None) -> int:
    number = value if type(value) is int else finite(value, what)
    if number != int(number):
        raise InputError(f"{what} must be a whole number, not {number}")
    if number < least:
        bound = "not be negative" if least == 0 else f"be at least {least}"
        raise InputError(f"{what} must {bound}, but is {shown(number)}")
    if most is not None and number > most:
        raise InputError(f"{what} is {shown(number)}, beyond the limit of {most:,}")
    return int(number)


def text(value: object, what: str) -> str:
    if not isinstance(value, str) or not value:
        raise InputError(f"{what} must be text, in quotes and not empty, not {shown(value)}")
    return str(value)


def flag(value: object, what: str) -> bool:
    if not isinstance(value, numbers.Real | np.bool_) or value not in (True, False):
        raise InputError(f"{what} must be true or false, not {shown(value)}")
    return bool(value)


def instance(value: _Value, kind: Any, what: str, described: str) -> _Value:
    if not isinstance(value, kind):
        raise InputError(f"{what} must be {described}, not {shown(value)}")
    return value


def items(value: object, what: str) -> list[Any]:
    single = isinstance(value, str | bytes | Mapping) or getattr(value, "ndim", 1) == 0
    if single or not isinstance(value, Iterable):
        raise InputError(f"{what} must be a list, not {shown(value)}")
    return list(value)


def mapping(value: object, what: str) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must be an object of keys and values, not {shown(value)}")
    return value


def record(
    value: object, what: str, required: Collection[str], optional: Collection[str] = ()
) -> Mapping[str, Any]:
    """A mapping with all the required keys and no stray ones."""
    found = mapping(value, what)
    for key in found:
        if key not in required and key not in optional:
            hint = suggestion(key, dict.fromkeys([*required, *optional]))
            raise InputError(f"{what} has an unknown key {shown(key)}; {hint}")
    for key in required:
        if key not in found:
            raise InputError(f"{what} lacks the key {key!r}")
    return found


def choice(value: object, what: str, known: Collection[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise InputError(f"unknown {what} {shown(value)}; {suggestion(value, known)}")
    return value


def suggestion(word: object, known: Collection[str]) -> str:
    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(str(word).lower(), by_lower, n=1)
    return f"did you mean {by_lower[close[0]]!r}?" if close else f"use one of {', '.join(known)}"


@lru_cache(maxsize=2**16)
def code_order(code: str) -> tuple[Any, ...]:
    """Sort key under which `2-9` comes before `2-10`."""
    parts: list[Any] = _DIGITS.split(code)
    parts[1::2] = map(int, parts[1::2])
    return tuple(parts)

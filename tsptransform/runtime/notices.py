"""Lines on standard error that explain a delay. Unlike warnings, no filter makes errors of them."""

import sys
from collections.abc import Callable
from contextlib import suppress

_said: set[str] = set()
_relays: list[Callable[[str], object]] = []


def say_once(notice: str) -> None:
    if notice not in _said:
        _said.add(notice)
        with suppress(OSError, ValueError):
            if _relays:
                _relays[-1](notice)
            elif sys.stderr:
                print(f"tsptransform: {notice}", file=sys.stderr, flush=True)


def relay_notices(send: Callable[[str], object]) -> None:
    """In a pool's worker: leave the saying to the caller, so that all workers say it once."""
    _relays.append(send)

"""Tells a waiting user how the work is doing, and why it is delayed.

Progress goes to the terminal, to a function of the caller's, and to the log. A *notice* is a line
on standard error that explains a delay. Unlike a warning, no filter makes an error of it.
"""

import logging
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from tsptransform import values

_QUIET_SECONDS = 1.0  # work that ends sooner shows no line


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


#: Is told the incumbent (the best objective so far) and the lower bound. Either may be None.
Progress = Callable[[float | None, float | None], None]

_Item = TypeVar("_Item")
_log = logging.getLogger(__name__)


def checked_progress(progress: object) -> Any:
    """The caller's function, or else whether to show progress on the terminal."""
    if callable(progress):
        return progress
    return progress is not None and values.flag(progress, "progress, if it is no function,")


@contextmanager
def incumbents(progress: bool | Progress | None) -> Iterator[Progress | None]:
    """A function to report the incumbent and the bound to, or None if nobody listens."""
    listener, logs = checked_progress(progress), _log.isEnabledFor(logging.INFO)
    began, logged, width = time.monotonic(), "", 0

    def report(best: float | None, bound: float | None) -> None:
        nonlocal logged, width
        seconds, figures = time.monotonic() - began, _figures(best, bound)
        if callable(listener):
            listener(best, bound)
        if logs and figures != logged:
            logged = figures
            _log.info("%.2f s%s", seconds, figures)
        elif listener is True and not logs and seconds > _QUIET_SECONDS:
            line = f"{seconds:.0f} s{figures} (Ctrl-C stops)".ljust(width)
            width = len(line)
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    try:
        yield report if listener or logs else None
    finally:
        if width:
            print("\r".ljust(width + 1), end="\r", file=sys.stderr, flush=True)


def counted(
    items: Iterable[_Item], total: int, unit: str, progress: bool | Callable[[int, int], Any] | None
) -> Iterator[_Item]:
    """The items. A bar counts them, or a function is told the number done and the total."""
    listener = checked_progress(progress)
    if listener is True:
        from tqdm import tqdm

        items = tqdm(items, total=total, unit=f" {unit}", leave=False)
    for done, item in enumerate(items, 1):
        yield item
        if callable(listener):
            listener(done, total)


def _figures(best: float | None, bound: float | None) -> str:
    known = {"incumbent": best, "lower bound": bound}
    gap = f", gap {1 - bound / best:.2%}" if best and bound is not None else ""
    return "".join(f", {key} {value}" for key, value in known.items() if value is not None) + gap

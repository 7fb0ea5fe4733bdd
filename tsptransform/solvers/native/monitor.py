"""Lets a long loop notice the time limit and Ctrl-C, and show its progress."""

import signal
import threading
import time
from types import FrameType
from typing import Any, Self

from tsptransform.solvers.base import Options

_REPORT_SECONDS = 0.1
_GRACE_SECONDS = 0.4


class Monitor:
    """Within its `with` block, Ctrl-C asks the loop to stop; a second one raises as usual."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.interrupted = False
        self._previous: Any = None
        self._reported = time.monotonic()

    def __enter__(self) -> Self:
        in_main = threading.current_thread() is threading.main_thread()
        if in_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            self._previous = signal.signal(signal.SIGINT, self._interrupt)
        return self

    def __exit__(self, *_: object) -> None:
        if self._previous:
            signal.signal(signal.SIGINT, self._previous)

    def in_time(self) -> bool:
        return not self.interrupted and self.options.seconds_left > 0

    def may_set_up(self) -> bool:
        """A first tour is worth a part of the second by which a time limit may be passed."""
        deadline = self.options.deadline
        late = deadline is not None and time.monotonic() > deadline + _GRACE_SECONDS
        return not (self.interrupted or late)

    def wants_report(self) -> bool:
        return bool(self.options.progress) and time.monotonic() > self._reported + _REPORT_SECONDS

    def report(self, length: float, bound: float | None) -> None:
        if self.options.progress:
            self._reported = time.monotonic()
            self.options.progress(length, bound)

    def _interrupt(self, _: int, __: FrameType | None) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted = True

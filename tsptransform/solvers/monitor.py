"""Lets a long loop notice the time limit and Ctrl-C, and show its progress."""

import time
from contextlib import ExitStack
from typing import Self

from tsptransform.runtime.compiler.kernels import time_limited
from tsptransform.runtime.interrupts import gentle_ctrl_c, is_cancelled
from tsptransform.solvers.base import Options

_REPORT_SECONDS = 0.1
_GRACE_SECONDS = 0.4


class Monitor:
    """A solver's view of the clock, of Ctrl-C and of whoever follows its progress.

    Within its `with` block, Ctrl-C asks the loop to stop; a second one raises as usual.
    """

    def __init__(self, options: Options) -> None:
        self.options = options
        self._interrupted = False
        self._reported = time.monotonic()

    def __enter__(self) -> Self:
        self._block = ExitStack()
        self._block.enter_context(gentle_ctrl_c())
        self._block.enter_context(time_limited(self.options.deadline))
        return self

    def __exit__(self, *_: object) -> None:
        self._interrupted = self.interrupted
        self._block.close()

    @property
    def interrupted(self) -> bool:
        """By Ctrl-C, or by the caller's `cancel`."""
        return self._interrupted or is_cancelled()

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

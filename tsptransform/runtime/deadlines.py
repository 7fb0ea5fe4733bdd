"""Time limits, as moments on the clock of `time.monotonic`."""

import math
import time


class OutOfTime(Exception):
    """The deadline came before there was any result."""


def seconds_left(deadline: float | None) -> float:
    """The time until a deadline: infinite without one, and never negative."""
    return math.inf if deadline is None else max(0.0, deadline - time.monotonic())

"""Makes Ctrl-C end a wave, where `solve` would only cut one route short."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any


@contextmanager
def signals_unswallowed() -> Iterator[None]:
    """What the handler of SIGINT or SIGTERM raises in the block leaves it, whoever catches it."""
    previous: dict[int, Any] = {}
    raised: list[BaseException] = []

    def relay(number: int, frame: FrameType | None) -> None:
        try:
            previous[number](number, frame)
        except BaseException as error:
            raised.append(error)
            raise

    try:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if callable(handler := signal.getsignal(number)):
                    previous[number] = handler
                    signal.signal(number, relay)
        yield
    finally:
        for known, handler in previous.items():
            signal.signal(known, handler)
    if raised:
        raise raised[0]

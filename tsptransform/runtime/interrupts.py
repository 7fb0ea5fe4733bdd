"""The ways in which work is stopped: Ctrl-C, SIGTERM, and an event set by another thread."""

import _thread
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import Any

from tsptransform.errors import InputError, SolverError

_events: ContextVar[tuple[threading.Event, ...]] = ContextVar("events", default=())


def is_cancelled() -> bool:
    return any(event.is_set() for event in _events.get())


def raise_if_cancelled() -> None:
    """For waits and loops that have no result to hand in early."""
    if is_cancelled():
        raise KeyboardInterrupt


@contextmanager
def cancellable(event: threading.Event | None) -> Iterator[None]:
    """Within the block, a set event acts like Ctrl-C.

    Work that it leaves without a result ends in a `SolverError`, since a `KeyboardInterrupt`
    would take a server's event loop down with it.
    """
    if event is not None and not callable(getattr(event, "is_set", None)):
        raise InputError(f"cancel must be a threading.Event, not {type(event).__name__}")
    outer = _events.get()
    token = _events.set(outer if event is None else (*outer, event))
    try:
        yield
    except KeyboardInterrupt:
        if event is not None and event.is_set() and event not in outer:
            raise SolverError("the call was cancelled before it had a result") from None
        raise
    finally:
        _events.reset(token)


@contextmanager
def gentle_ctrl_c() -> Iterator[None]:
    """The first Ctrl-C only makes `is_cancelled` true. A program's own handler stays in charge."""
    pressed = threading.Event()

    def note(*_: object) -> None:
        if pressed.is_set():
            raise KeyboardInterrupt
        pressed.set()

    token = _events.set((*_events.get(), pressed))
    try:
        with _handled(signal.SIGINT, note if _ctrl_c_just_raises() else None):
            yield
    finally:
        _events.reset(token)


@contextmanager
def ctrl_c_deferred() -> Iterator[None]:
    """Ctrl-C takes effect after the block, which must be short."""
    pressed: list[object] = []
    has_handler = callable(signal.getsignal(signal.SIGINT))
    try:
        with _handled(signal.SIGINT, (lambda *_: pressed.append(_)) if has_handler else None):
            yield
    finally:
        if pressed:
            signal.raise_signal(signal.SIGINT)


@contextmanager
def ctrl_c_unmasked() -> Iterator[None]:
    """An error that follows Ctrl-C is Ctrl-C: an interrupted import may raise anything."""
    handler = _Witness()
    try:
        with _handled(signal.SIGINT, handler if _ctrl_c_just_raises() else None):
            yield
    except Exception:
        if handler.has_raised:
            raise KeyboardInterrupt from None
        raise


@contextmanager
def as_a_program() -> Iterator[None]:
    """For the whole life of our command line, so that Ctrl-C never shows a traceback."""

    def press_again(event: Any) -> None:
        # Raised in a finalizer or a callback, from where it could go nowhere.
        if isinstance(event.exc_value, KeyboardInterrupt):
            threading.Timer(0.01, _thread.interrupt_main).start()
        else:
            sys.__unraisablehook__(event)

    sys.unraisablehook = press_again
    try:
        with ctrl_c_unmasked():
            yield
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # all that is left is to tidy up


@contextmanager
def signals_unswallowed() -> Iterator[None]:
    """What the handler of SIGINT or SIGTERM raises in the block leaves it, whoever catches it."""
    raised: list[BaseException] = []

    def relayed(number: int) -> AbstractContextManager[None]:
        handler: Any = signal.getsignal(number)

        def relay(*arguments: object) -> None:
            try:
                handler(*arguments)
            except BaseException as error:
                raised.append(error)
                raise

        return _handled(number, relay if callable(handler) else None)

    try:
        with relayed(signal.SIGINT), relayed(signal.SIGTERM):
            yield
    finally:
        if raised:
            raise raised[0]


def sigterm_unwinds() -> AbstractContextManager[None]:
    """Unwinding removes solvers' processes and folders, and half-written files."""
    return _handled(signal.SIGTERM, lambda number, _: sys.exit(128 + number))


def terminate_self() -> None:
    """From any thread, send SIGTERM to the main one."""
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGTERM)  # os.kill would not let it unwind
    else:
        os.kill(os.getpid(), signal.SIGTERM)


def hear_of_children() -> None:
    """A process inherits an ignored SIGCHLD, and then never learns how its children ended."""
    if sys.platform != "win32":
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)


class _Witness:
    """A handler of Ctrl-C that raises as usual, and remembers that it did."""

    has_raised = False

    def __call__(self, *_: object) -> None:
        self.has_raised = True
        raise KeyboardInterrupt


def _ctrl_c_just_raises() -> bool:
    handler = signal.getsignal(signal.SIGINT)
    return handler is signal.default_int_handler or isinstance(handler, _Witness)


@contextmanager
def _handled(number: int, handler: Callable[..., object] | None) -> Iterator[None]:
    """Only the main thread hears signals, so in any other this does nothing."""
    previous = None
    try:
        if handler and threading.current_thread() is threading.main_thread():
            previous = signal.signal(number, handler)
        yield
    finally:
        if previous is not None:
            signal.signal(number, previous)

"""Decides for each call of a kernel whether Python runs it, or machine code.

Machine code has a price: a part of a second to load it, and many seconds to compile it. So Python
does the work until it has spent a like amount of time. Both give the same results.
"""

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import Any, Literal

import numpy as np

from tsptransform.errors import warn
from tsptransform.runtime.compiler import cache
from tsptransform.runtime.compiler.marks import Uncompiled, fingerprint
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.runtime.interrupts import ctrl_c_deferred, is_cancelled, raise_if_cancelled
from tsptransform.runtime.progress import say_once

_PYTHON_SECONDS = 200e-9  # for a nanosecond of machine code
_WORK_PER_ELEMENT = 10
# Seconds of Python. A process may spend the first two before it turns to Numba.
_BEFORE_LOADING, _BEFORE_COMPILING = 0.25, 1.5
_WORTH_COMPILING = 0.1  # that one kernel must have cost
_SMALL_CALL, _LARGE_CALL = 0.2, 2.0
_BESIDE_THE_COMPILER = 6.0  # after which we leave the cores to the compiler
_COMPILING = 15.0  # seconds that the compiler may well need

Work = Callable[..., float]
Mode = Literal["python", "cached", "compiled"]


#: On the clock of `time.monotonic`, or infinite; None where nobody would catch `OutOfTime`.
_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)
_mode: ContextVar[Mode | None] = ContextVar("mode", default=None)
_kernels: list["Kernel"] = []


class NotCompiled(OutOfTime):
    """The time limit or Ctrl-C came before the machine code."""


@contextmanager
def forced(mode: Mode) -> Iterator[None]:
    """Run all kernels in one way. "cached" raises `Uncompiled` where "compiled" would compile."""
    token = _mode.set(mode)
    try:
        yield
    finally:
        _mode.reset(token)


@contextmanager
def time_limited(deadline: float | None) -> Iterator[None]:
    """Within the block, a wait for the compiler ends at the deadline or Ctrl-C in `NotCompiled`."""
    token = _deadline.set(math.inf if deadline is None else deadline)
    try:
        yield
    finally:
        _deadline.reset(token)
    is_late = deadline is not None and time.monotonic() > deadline
    if is_late and any(kernel.lacks_machine_code() for kernel in _kernels):
        say_once("Python did this work, far more slowly; run `tsptransform compile` once")


class Kernel:
    """A marked function, with its machine code if it has any, and the time spent without."""

    _spent_by_all = 0.0
    _numba_is_loaded = False
    _numba_is_missing = os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")

    def __init__(self, function: Callable[..., Any], work: Work | None) -> None:
        self._function, self._work = function, work or _one_pass
        self._code: Any = None
        self._spent = 0.0
        self.ran_compiled = False
        _kernels.append(self)

    def lacks_machine_code(self) -> bool:
        is_costly = self._spent > _WORTH_COMPILING and not self.ran_compiled
        return is_costly and not (self._is_cached or Kernel._numba_is_missing)

    def call(self, arguments: tuple[Any, ...]) -> Any:
        if _mode.get() != "python" and (self._code or self._turns_to_numba(arguments)):
            while True:
                try:
                    self.ran_compiled = True
                    return self._code.dispatcher(*arguments)
                except Uncompiled as lack:
                    signature = lack.args[0]
                if not self._obtain(signature, self._seconds(arguments)):
                    break
        return self._interpret(arguments)

    def _interpret(self, arguments: tuple[Any, ...]) -> Any:
        self.ran_compiled = False
        if _mode.get() == "python" and np.geterr()["over"] == "ignore":  # called by another kernel
            return _plain(self._function(*arguments))
        began = time.thread_time()
        with forced("python"), np.errstate(all="ignore"):  # machine code overflows in silence too
            result = self._function(*arguments)
        spent = time.thread_time() - began
        self._spent += spent
        Kernel._spent_by_all += spent
        return _plain(result)

    def _turns_to_numba(self, arguments: tuple[Any, ...]) -> bool:
        if Kernel._numba_is_missing:
            return False
        if not Kernel._numba_is_loaded and not _mode.get():
            seconds = self._seconds(arguments)
            total, fits = Kernel._spent_by_all + seconds, seconds < _seconds_left() / 3
            if seconds <= _SMALL_CALL and (total < _BEFORE_LOADING or not _seconds_left()):
                return False
            if fits and total < (_BEFORE_LOADING if self._is_cached else _BEFORE_COMPILING):
                return False
        try:
            with ctrl_c_deferred():  # a package that is half imported stays broken
                from tsptransform.runtime.compiler.versions import Versions

                self._code = self._code or Versions(self._function)
        except (ImportError, OSError) as error:
            Kernel._numba_is_missing = True
            warn(f"Numba cannot be imported ({error}), so large work is very slow")
            return False
        Kernel._numba_is_loaded = True
        return True

    def _obtain(self, signature: tuple[Any, ...], seconds: float) -> bool:
        """Get machine code for a call that Python needs so many seconds for, or tell it to."""
        code = self._code
        if code.load(signature):
            return True
        if _mode.get() == "cached":
            raise Uncompiled(signature)
        if not _mode.get():
            waits = not self._is_left_to_python(seconds)
            if not waits and not self._has_earned_compiling(seconds):
                return False
            if waits and not _seconds_left():
                raise NotCompiled
            while code.build(signature, urgent=waits):
                if not waits:
                    return False
                if not _seconds_left():
                    raise NotCompiled
                raise_if_cancelled()
                time.sleep(0.02)
                if code.load(signature):
                    return True
            if _seconds_left() < math.inf:  # no child can compile, and we could not stop
                if waits:
                    raise NotCompiled
                return False
        code.compile_here(signature)
        return True

    def _has_earned_compiling(self, seconds: float) -> bool:
        earned = self._spent + seconds > _WORTH_COMPILING
        return earned and Kernel._spent_by_all + seconds > _BEFORE_COMPILING

    def _is_left_to_python(self, seconds: float) -> bool:
        left = _seconds_left()
        if seconds <= _SMALL_CALL:
            return left < math.inf or self._spent < _BESIDE_THE_COMPILER
        is_early = Kernel._spent_by_all + seconds < _BEFORE_COMPILING
        return seconds < min(_LARGE_CALL, left / 3) and (is_early or left < _COMPILING)

    def _seconds(self, arguments: tuple[Any, ...]) -> float:
        return self._work(*arguments) * _PYTHON_SECONDS

    @cached_property
    def _is_cached(self) -> bool:
        """For some types and processor, which is all that can be told without Numba."""
        return cache.has_any(f"{self._function.__name__}-{fingerprint(self._function)}")


def _seconds_left() -> float:
    deadline = _deadline.get()
    if deadline is None:
        return math.inf
    return 0.0 if is_cancelled() else max(0.0, deadline - time.monotonic())


def _one_pass(*arguments: Any) -> float:
    return sum(
        _one_pass(*value) if isinstance(value, tuple) else _WORK_PER_ELEMENT * np.size(value)
        for value in arguments
    )


def _plain(result: Any) -> Any:
    """Machine code returns Python's numbers, and not numpy's."""
    if isinstance(result, tuple):
        items = list(map(_plain, result))
        return type(result)(*items) if hasattr(result, "_fields") else tuple(items)
    return result.item() if isinstance(result, np.generic) else result

"""Loads a kernel's machine code, or has it built.

Builds run in child processes, since compiling cannot be cut short and a time limit must hold.
"""

import atexit
import os
import pickle
import pkgutil
import threading
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from tsptransform.errors import SolverError
from tsptransform.runtime.child import Child, ChildLost, Parent, messages
from tsptransform.runtime.compiler import cache, machine_code
from tsptransform.runtime.compiler.marks import MARKED, Signature
from tsptransform.runtime.interrupts import ctrl_c_deferred
from tsptransform.runtime.jobs import default_jobs
from tsptransform.runtime.progress import say_once

_TRIES = 2  # a child may have been killed by mischance
_NOTICE = (
    "compiling what this work needs, once; that takes 10 to 60 s "
    "(`tsptransform compile` does it ahead of time)"
)


_running: dict[str, Child] = {}
_failures: Counter[str] = Counter()


def _start_build(
    function: Callable[..., Any], signature: Signature, name: str, urgent: bool
) -> None:
    """Only an `urgent` one starts while all cores are compiling."""
    if _is_building(name) or _has_failed(name):
        return
    if urgent or sum(not child.has_news(0) for child in _running.values()) < default_jobs():
        try:
            request = (f"{function.__module__}:{function.__name__}", pickle.dumps(signature), name)
            _running[name] = Child(serve, quiet=True)
            _running[name].send(request)
        except (SolverError, pickle.PicklingError):
            _failures[name] += 1


def _collect_build(name: str) -> bytes | None:
    """Ends a finished build. Returns the machine code if the cache could not take it."""
    if name not in _running or not _running[name].has_news(0):
        return None
    child, code = _running.pop(name), None
    try:
        with suppress(ChildLost):
            code = child.receive()
    finally:
        child.close(0)
    if code is None:
        _failures[name] += 1
    return code


def _is_building(name: str) -> bool:
    return name in _running


def _has_failed(name: str) -> bool:
    return _failures[name] >= _TRIES


def serve(parent: Parent) -> None:
    kernel, signature, name = next(messages(parent))
    function = MARKED[pkgutil.resolve_name(kernel)]
    code = machine_code.compiled(function, pickle.loads(signature), name)
    parent.send(b"" if cache.read(name) else code)


def _end_all() -> None:
    while _running:
        _running.popitem()[1].close(0)


def _forget_all() -> None:
    while _running:
        _running.popitem()[1].disown()


atexit.register(_end_all)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_all)


_lock = threading.RLock()


class Versions:
    """The machine code of one kernel, with a version for each mix of argument types."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self.dispatcher = function, machine_code.new_dispatcher(function)
        self._names: dict[Signature, str] = {}

    def load(self, signature: Signature) -> bool:
        """From the cache or from a finished build, if either has it."""
        with _lock, ctrl_c_deferred():
            if signature not in self.dispatcher.overloads:
                name = self._name(signature)
                code = _collect_build(name)
                if not _is_building(name) and (code := code or cache.read(name)):
                    machine_code.install(self.dispatcher, code)
            return signature in self.dispatcher.overloads

    def build(self, signature: Signature, urgent: bool) -> bool:
        """Have a child process compile it. False if that has failed."""
        with _lock, ctrl_c_deferred():
            name = self._name(signature)
            if signature not in self.dispatcher.overloads and not _is_building(name):
                _announce()
                _start_build(self._function, signature, name, urgent)
            return not _has_failed(name)

    def compile_here(self, signature: Signature) -> None:
        _announce()
        code = machine_code.compiled(self._function, signature, self._name(signature))
        with _lock, ctrl_c_deferred():
            if signature not in self.dispatcher.overloads:
                machine_code.install(self.dispatcher, code)

    def _name(self, signature: Signature) -> str:
        if signature not in self._names:
            self._names[signature] = machine_code.entry_name(self.dispatcher, signature)
        return self._names[signature]


def _announce() -> None:
    say_once(_NOTICE)
    cache.mention_trouble()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )

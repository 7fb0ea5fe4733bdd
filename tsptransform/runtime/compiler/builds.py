"""Compiles in child processes, since compiling cannot be cut short and a time limit must hold."""

import atexit
import os
import pickle
import pkgutil
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from tsptransform.errors import SolverError
from tsptransform.runtime.child import Child, ChildLost
from tsptransform.runtime.compiler import cache, machine_code
from tsptransform.runtime.compiler.marks import MARKED, Signature
from tsptransform.runtime.jobs import default_jobs
from tsptransform.runtime.parent import Parent, messages

_running: dict[str, Child] = {}
_failures: Counter[str] = Counter()
_TRIES = 2  # a child may have been killed by mischance


def start(function: Callable[..., Any], signature: Signature, name: str, urgent: bool) -> None:
    """Only an `urgent` one starts while all cores are compiling."""
    if is_running(name) or has_failed(name):
        return
    if urgent or sum(not child.has_news(0) for child in _running.values()) < default_jobs():
        try:
            request = (f"{function.__module__}:{function.__name__}", pickle.dumps(signature), name)
            _running[name] = Child(serve, quiet=True)
            _running[name].send(request)
        except (SolverError, pickle.PicklingError):
            _failures[name] += 1


def collect(name: str) -> bytes | None:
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


def is_running(name: str) -> bool:
    return name in _running


def has_failed(name: str) -> bool:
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

"""The machine code of one kernel, with a version for each mix of argument types."""

import os
import threading
from collections.abc import Callable
from typing import Any

from tsptransform.runtime.compiler import builds, cache, machine_code
from tsptransform.runtime.compiler.marks import Signature
from tsptransform.runtime.interrupts import ctrl_c_deferred
from tsptransform.runtime.notices import say_once

_NOTICE = (
    "compiling what this work needs, once; that takes 10 to 60 s "
    "(`tsptransform compile` does it ahead of time)"
)
_lock = threading.RLock()


class Versions:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self.dispatcher = function, machine_code.new_dispatcher(function)
        self._names: dict[Signature, str] = {}

    def load(self, signature: Signature) -> bool:
        """From the cache or from a finished build, if either has it."""
        with _lock, ctrl_c_deferred():
            if signature not in self.dispatcher.overloads:
                name = self._name(signature)
                code = builds.collect(name)
                if not builds.is_running(name) and (code := code or cache.read(name)):
                    machine_code.install(self.dispatcher, code)
            return signature in self.dispatcher.overloads

    def build(self, signature: Signature, urgent: bool) -> bool:
        """Have a child process compile it. False if that has failed."""
        with _lock, ctrl_c_deferred():
            name = self._name(signature)
            if signature not in self.dispatcher.overloads and not builds.is_running(name):
                _announce()
                builds.start(self._function, signature, name, urgent)
            return not builds.has_failed(name)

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

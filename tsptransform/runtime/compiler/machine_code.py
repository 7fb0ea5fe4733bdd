"""All our use of Numba, which takes long to import.

We keep machine code in a cache of our own. Numba's misses changes in the files that a kernel
calls, trusts damaged files, cannot be read where it cannot be written, and compiles in silence.
"""

import pickle
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core import serialize
from numba.core.caching import CompileResultCacheImpl
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import overload

from tsptransform.runtime.compiler import cache
from tsptransform.runtime.compiler.extensions import RoutineCompiler
from tsptransform.runtime.compiler.marks import (
    MARKED,
    Signature,
    Uncompiled,
    digest,
    fingerprint,
    options_of,
)

_declared: set[Callable[..., Any]] = set()


class _Serializer(CompileResultCacheImpl):  # type: ignore[misc]
    def __init__(self) -> None:
        """Without Numba's search for a folder."""


def new_dispatcher(function: Callable[..., Any]) -> Any:
    """Runs the code that `install` gives it. For other types it raises `Uncompiled`."""

    def refuse(signature: Signature) -> None:
        raise Uncompiled(signature)

    dispatcher = _jitted(function)
    dispatcher.compile = refuse
    return dispatcher


def entry_name(dispatcher: Any, signature: Signature) -> str:
    function, processor = dispatcher.py_func, dispatcher.targetctx.codegen().magic_tuple()
    tools = (numba.__version__, np.__version__, numba.config.BOUNDSCHECK)
    target = digest(f"{list(map(_described, signature))} {processor} {tools}")
    return f"{function.__name__}-{fingerprint(function)}-{target}"


def compiled(function: Callable[..., Any], signature: Signature, name: str) -> bytes:
    """The machine code, which is also put into the cache. This cannot be cut short."""
    dispatcher = _jitted(function)
    if entry_name(dispatcher, signature) != name:
        raise RuntimeError(f"the source of {function.__name__} has changed since it was imported")
    with cache.turn_to_compile(name):
        if code := cache.read(name):
            return code
        for known, meant in list(MARKED.items()):
            if known not in _declared:
                _declared.add(known)
                _declare(known, meant)
        dispatcher.compile(signature)
        result = dispatcher.overloads[signature]
        if result.library.has_dynamic_globals:
            raise TypeError(f"{function.__name__} uses a global array too large to be cached")
        code = bytes(serialize.dumps(_Serializer().reduce(result)))
        cache.write(name, code)
        return code


def install(dispatcher: Any, code: bytes) -> None:
    with global_compiler_lock:
        dispatcher.targetctx.refresh()
        dispatcher.add_overload(_Serializer().rebuild(dispatcher.targetctx, pickle.loads(code)))


def _jitted(function: Callable[..., Any]) -> Any:
    return numba.njit(nogil=True, **options_of(function))(function)


def _declare(known: Callable[..., Any], meant: Callable[..., Any]) -> None:
    """Let compiled code call `known`."""
    options = options_of(meant)
    options |= {} if options["_nrt"] else {"pipeline_class": RoutineCompiler}
    overload(known, jit_options=options, strict=False)(lambda *args, **kwargs: meant)


def _described(kind: Any) -> object:
    """Numba's name for a named tuple leaves out its module and its fields."""
    if not isinstance(kind, numba.types.BaseTuple):
        return str(kind)
    home = getattr(kind, "instance_class", tuple).__module__
    return str(kind), home, getattr(kind, "fields", ()), list(map(_described, kind.types))

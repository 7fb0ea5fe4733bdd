"""What is known of a function that is written for the compiler: its options and fingerprint.

This needs no Numba.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar

import numpy as np

#: Numba's types of a call's arguments.
Signature = tuple[Any, ...]
#: What kernels may call, and the function that is compiled for it.
MARKED: dict[Callable[..., Any], Callable[..., Any]] = {}
_Value = TypeVar("_Value")


class Uncompiled(Exception):
    """A kernel has no machine code yet for the signature in `args[0]`."""


def mark(function: Callable[..., Any], *, allocates: bool, inline: bool = False) -> None:
    # Stated in full, since a routine would else inherit the options of its first caller.
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, "forceinline": inline}
    vars(function)["numba_options"] = options | {"_nrt": allocates}
    MARKED[function] = function


def by_reference(value: _Value) -> _Value:
    """A named tuple as a pointer, for a kernel that `allocates` nothing to hand to its routines.

    They can then only read its fields by name. Other values, and all in Python, stay as they are.
    """
    return value


def options_of(function: Callable[..., Any]) -> dict[str, Any]:
    return dict(vars(function)["numba_options"])


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def fingerprint(function: Callable[..., Any]) -> str:
    """Of its bytecode, and of the functions and constants that it reaches, in whatever file.

    Paths, dates and comments play no part, so a copied installation keeps its cache.
    """
    return digest("\n".join([str(sys.implementation.cache_tag), *_parts(function, set())]))


def _parts(value: object, seen: set[object]) -> Iterator[str]:
    if isinstance(value, FunctionType):
        function = inspect.unwrap(value)
        yield f"{function.__module__}.{function.__qualname__}"
        if function not in seen:
            seen.add(function)
            cells = [cell.cell_contents for cell in function.__closure__ or ()]
            given = (vars(function), function.__code__, function.__defaults__, *cells)
            yield from _parts((*given, *_globals(function)), seen)
    elif isinstance(value, CodeType):
        yield f"{value.co_code.hex()} {value.co_names} {value.co_varnames} {value.co_argcount}"
        yield from _parts(value.co_consts, seen)
    elif isinstance(value, tuple):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _parts(item, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape} {value.tobytes().hex()}"
    elif isinstance(value, type):
        yield f"{value.__module__}.{value.__qualname__} {getattr(value, '_fields', '')}"
    elif isinstance(value, ModuleType) or callable(value):
        yield str(getattr(value, "__name__", ""))
    else:
        yield repr(value)


def _globals(function: FunctionType) -> Iterator[object]:
    """What its names may mean: in its own module, or as attributes of others of its package."""
    names, package = list(_names(function.__code__)), function.__module__.partition(".")[0]
    found = [function.__globals__[name] for name in names if name in function.__globals__]
    yield from found
    for module in found:
        if isinstance(module, ModuleType) and module.__name__.partition(".")[0] == package:
            yield from (vars(module)[name] for name in names if name in vars(module))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)

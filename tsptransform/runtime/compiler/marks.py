"""Which functions are written for the compiler, and with what options. This needs no Numba."""

from collections.abc import Callable
from typing import Any

#: Numba's types of a call's arguments.
Signature = tuple[Any, ...]
#: What kernels may call, and the function that is compiled for it.
MARKED: dict[Callable[..., Any], Callable[..., Any]] = {}


class Uncompiled(Exception):
    """A kernel has no machine code yet for the signature in `args[0]`."""


def mark(function: Callable[..., Any], *, allocates: bool, inline: bool = False) -> None:
    # Stated in full, since a routine would else inherit the options of its first caller.
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, "forceinline": inline}
    vars(function)["numba_options"] = options | {"_nrt": allocates}
    MARKED[function] = function


def options_of(function: Callable[..., Any]) -> dict[str, Any]:
    return dict(vars(function)["numba_options"])

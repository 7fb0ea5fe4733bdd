"""Kernels: hot loops that run as plain Python for small work, and as machine code for the rest."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numpy as np

from tsptransform.runtime.compiler.kernels import Kernel, Work
from tsptransform.runtime.compiler.marks import MARKED, mark

_Function = TypeVar("_Function", bound=Callable[..., Any])


@overload
def kernel(function: _Function, /) -> _Function: ...
@overload
def kernel(
    *, work: Work | None = None, allocates: bool = True
) -> Callable[[_Function], _Function]: ...
def kernel(function: Any = None, /, *, work: Work | None = None, allocates: bool = True) -> Any:
    """Marks a function that Python calls, with positional arguments.

    `work` takes the same arguments, and gives the call's cost in rough nanoseconds of compiled
    code. The default is one pass over its arrays. One that never `allocates` an array is spared
    the counting of references. Within a `Monitor`, a large call raises `OutOfTime` if its machine
    code comes too late.
    """
    if function is None:
        return functools.partial(kernel, work=work, allocates=allocates)
    mark(function, allocates=allocates)
    runner = Kernel(function, work)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        return runner.call(arguments)

    vars(call)["runner"], MARKED[call] = runner, function
    return call


@overload
def routine(function: _Function, /) -> _Function: ...
@overload
def routine(
    *, inline: bool = False, allocates: bool = True
) -> Callable[[_Function], _Function]: ...
def routine(function: Any = None, /, *, inline: bool = False, allocates: bool = True) -> Any:
    """Marks a function that only kernels call, and that is compiled into them."""
    if function is None:
        return functools.partial(routine, inline=inline, allocates=allocates)
    mark(function, allocates=allocates, inline=inline)
    return function


def unsigned(index: Any) -> int:
    """An index that is not negative, which spares machine code the check for that.

    In Python it stays an `int`, since numpy 1 makes a float of a `uint64` plus an `int`.
    """
    return int(index)


@routine(inline=True, allocates=False)
def _as_uint64(index: Any) -> Any:
    return np.uint64(index)


MARKED[unsigned] = _as_uint64


def is_compiled(function: Callable[..., Any]) -> bool:
    """Whether a kernel's last call ran machine code."""
    return cast(Kernel, vars(function)["runner"]).ran_compiled

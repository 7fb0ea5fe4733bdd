"""Does ahead of time what would delay a first solve: compiling, importing, starting workers."""

import contextlib
import pkgutil
import warnings
from functools import cache
from importlib import import_module
from pathlib import Path

from tsptransform.errors import SolverError, TspTransformWarning
from tsptransform.layouts import Blocks
from tsptransform.model import Problem
from tsptransform.pipeline.api import solve
from tsptransform.runtime.compiler.kernels import Mode, forced
from tsptransform.runtime.compiler.marks import Uncompiled
from tsptransform.runtime.jobs import default_jobs

_ROOT = Path(__file__).parents[1]


@cache
def warm_up(solver: str, kernels: bool = True) -> None:
    """For a timed run. With `kernels`, it waits for those of a solver that has any."""
    from tsptransform.solvers.native import CompiledSolver
    from tsptransform.solvers.registry import find_solver

    stock = [(f"{aisle}-2", str(aisle), 1) for aisle in range(1, 6)]
    problem = Problem(Blocks(5, 3), stock, {row[1]: 1 for row in stock}, "X1-1")
    with contextlib.suppress(SolverError), warnings.catch_warnings():
        warnings.simplefilter("ignore", TspTransformWarning)
        if kernels and isinstance(find_solver(solver), CompiledSolver):
            compile_kernels("solvers")
        solve(problem, solver)


def compile_kernels(below: str = "") -> list[str]:
    """Load the machine code of all kernels, or of those `below` a folder.

    They are reached by the functions named `warm_up...` in the files named `warm_up.py`. What the
    cache lacks is compiled, side by side. Returns the functions for which that was needed.
    """
    from tsptransform.runtime.workers import Processes

    files = sorted(set((_ROOT / below).rglob("warm_up.py")) - {Path(__file__)})
    modules = [".".join(file.relative_to(_ROOT.parent).with_suffix("").parts) for file in files]
    names = ((module, name) for module in modules for name in vars(import_module(module)))
    functions = [f"{module}:{name}" for module, name in names if name.startswith("warm_up")]
    missing = [function for function in functions if not _loads(function)]
    if missing:
        with Processes(_run, default_jobs(len(missing))) as pool:
            list(pool.map(missing))
        for function in missing:
            _run(function)
    return missing


def _loads(function: str) -> bool:
    try:
        _run(function, "cached")
    except Uncompiled:
        return False
    return True


def _run(function: str, mode: Mode = "compiled") -> None:
    with forced(mode):
        pkgutil.resolve_name(function)()

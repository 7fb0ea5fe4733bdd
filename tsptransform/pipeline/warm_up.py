"""Keeps compiling, importing and starting a worker out of a first timed solve."""

import contextlib
import warnings
from functools import cache

from tsptransform.errors import SolverError, TspTransformWarning
from tsptransform.layouts import Blocks
from tsptransform.pipeline.api import solve
from tsptransform.problems import Problem


@cache
def warm_up(solver: str) -> None:
    stock = [(f"{aisle}-2", str(aisle), 1) for aisle in range(1, 6)]
    problem = Problem(Blocks(5, 3), stock, {row[1]: 1 for row in stock}, "X1-1")
    with contextlib.suppress(SolverError), warnings.catch_warnings():
        warnings.simplefilter("ignore", TspTransformWarning)
        solve(problem, solver)

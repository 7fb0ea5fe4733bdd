"""A problem just large enough to reach every kernel of this package."""

from tsptransform.layouts import Blocks
from tsptransform.model import Problem
from tsptransform.solvers.base import Options
from tsptransform.solvers.exact.plans import prove
from tsptransform.solvers.exact.subsets import best_tour
from tsptransform.solvers.monitor import Monitor
from tsptransform.solvers.native.tasks import Task

_STOCK = [("1-3", "a", 1), ("2-2", "a", 1), ("2-4", "b", 1), ("3-1", "b", 1)]
_PROBLEM = Problem(Blocks(3, 4), _STOCK, {"a": 1, "b": 1}, "X1-1")


def warm_up() -> None:
    prove(_PROBLEM, Monitor(Options()))
    prove(_PROBLEM.replace(times={"at": {"1-3": 2}}), Monitor(Options()))
    best_tour(Task(_PROBLEM), lambda: True)

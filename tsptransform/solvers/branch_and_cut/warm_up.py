"""A problem just large enough to reach every kernel of this package."""

from tsptransform.layouts import Blocks
from tsptransform.model import Problem
from tsptransform.solvers.branch_and_cut.models import corridors_of, relaxation_of
from tsptransform.solvers.branch_and_cut.relaxation import ROOT
from tsptransform.solvers.native.tasks import Task


def warm_up() -> None:
    stock = [("1-3", "a", 1), ("2-2", "a", 1), ("2-4", "b", 1), ("3-1", "b", 1)]
    problem = Problem(Blocks(3, 4), stock, {"a": 1, "b": 1}, "X1-1")
    if relaxation := relaxation_of(Task(problem), corridors_of(problem)):
        relaxation.cutoff = 1000
        list(relaxation.tighten(ROOT))

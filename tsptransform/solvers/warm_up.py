"""Problems just large enough to reach every kernel of the solvers."""

from tsptransform.layouts import Blocks
from tsptransform.model import ATSP, Problem
from tsptransform.solvers.base import Options
from tsptransform.solvers.branch_and_cut.tree import ROOT, corridors_of, relaxation_of
from tsptransform.solvers.exact.schedule import prove
from tsptransform.solvers.exact.subsets import best_tour
from tsptransform.solvers.monitor import Monitor
from tsptransform.solvers.or_opt import OrOpt
from tsptransform.solvers.search.annealer import TourAnnealer
from tsptransform.solvers.task import Task

_STOCK = [("1-3", "a", 1), ("2-2", "a", 1), ("2-4", "b", 1), ("3-1", "b", 1)]
_PROBLEM = Problem(Blocks(3, 4), _STOCK, {"a": 1, "b": 1}, "X1-1")


def warm_up_proofs() -> None:
    prove(_PROBLEM, Monitor(Options()))
    prove(_PROBLEM.replace(times={"at": {"1-3": 2}}), Monitor(Options()))
    best_tour(Task(_PROBLEM), lambda: True)


def warm_up_cuts() -> None:
    if relaxation := relaxation_of(Task(_PROBLEM), corridors_of(_PROBLEM)):
        relaxation.cutoff = 1000
        list(relaxation.tighten(ROOT))


def warm_up_searches() -> None:
    TourAnnealer(Task(_PROBLEM), Monitor(Options())).cool(1)
    OrOpt().solve(ATSP([[(b - a) % 4 for a in range(4)] for b in range(4)]), Options())

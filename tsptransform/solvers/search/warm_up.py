"""A problem just large enough to reach every kernel of this package."""

from tsptransform.model import GTSP
from tsptransform.solvers.base import Options
from tsptransform.solvers.monitor import Monitor
from tsptransform.solvers.native.tasks import Task
from tsptransform.solvers.search.annealer import Annealer


def warm_up() -> None:
    problem = GTSP([[abs(a - b) for a in range(5)] for b in range(5)], [[0], [1, 2], [3, 4]])
    Annealer(Task(problem.in_ticks()), Monitor(Options())).cool(1)

"""The solver `exact`."""

from dataclasses import replace

from tsptransform.errors import UnsuitableSolverError
from tsptransform.model import GTSP, Problem
from tsptransform.solvers.base import Answer
from tsptransform.solvers.monitor import Monitor
from tsptransform.solvers.native.base import CompiledSolver


class Exact(CompiledSolver):
    name = "exact"
    proves = True

    def run(self, problem: Problem | GTSP, monitor: Monitor) -> Answer:
        from tsptransform.solvers.exact.plans import is_large_matrix, prove

        if monitor.options.deadline is None and is_large_matrix(problem):
            raise UnsuitableSolverError(
                "exact declines this problem: a proof on so large a matrix may take days. "
                "Give it a time limit, or use the solver auto or search"
            )
        answer = prove(problem, monitor)
        return replace(answer, details={**answer.details, "solver": self.name})

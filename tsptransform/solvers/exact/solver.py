"""The solver `exact`."""

import math

from tsptransform.problems import GTSP, Problem
from tsptransform.solvers.base import Answer
from tsptransform.solvers.native.base import CompiledSolver
from tsptransform.solvers.native.monitor import Monitor


class Exact(CompiledSolver):
    name = "exact"
    proves = True
    honours_times = True

    def run(self, problem: Problem | GTSP, monitor: Monitor) -> Answer:
        from tsptransform.solvers.exact.methods import prove

        return prove(problem, monitor, math.inf, stops_at_work=False)

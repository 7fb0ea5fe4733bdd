"""The default solver."""

import dataclasses

from tsptransform.errors import UnsuitableSolverError
from tsptransform.problems import GTSP, Problem
from tsptransform.solvers.base import Answer
from tsptransform.solvers.native.base import CompiledSolver
from tsptransform.solvers.native.monitor import Monitor
from tsptransform.solvers.search.solver import Search

_WORK_PER_SECOND = 1e9


class Auto(CompiledSolver):
    """A proof where one is within reach, else the search. The route names the one that ran."""

    name = "auto"
    proves = True
    honours_times = True
    work = 20e9  # without a deadline; a unit of *work* is roughly a nanosecond

    def run(self, problem: Problem | GTSP, monitor: Monitor) -> Answer:
        from tsptransform.solvers.exact.methods import prove

        timed = monitor.options.deadline is not None
        work = monitor.options.seconds_left * _WORK_PER_SECOND if timed else self.work
        try:
            name, answer = "exact", prove(problem, monitor, work, stops_at_work=not timed)
        except UnsuitableSolverError:
            name, answer = "search", Search().run(problem, monitor)
        return dataclasses.replace(answer, details={"solver": name, **answer.details})

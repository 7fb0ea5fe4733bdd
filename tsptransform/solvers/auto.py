"""The default solver."""

import dataclasses
import math

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.model import GTSP, Problem
from tsptransform.solvers.base import Answer, Options
from tsptransform.solvers.monitor import Monitor
from tsptransform.solvers.native.base import CompiledSolver
from tsptransform.solvers.native.tasks import Task


class Auto(CompiledSolver):
    """A proof where one is within reach, and else the search's route with a lower bound."""

    name = "auto"
    proves = True
    parameters = ("work",)
    work = 20e9  # without a time limit

    def solve(self, problem: Problem | GTSP, options: Options) -> Answer:
        answer = super().solve(problem, options)
        if answer.lower_bound is None:  # a first guess
            return dataclasses.replace(answer, lower_bound=Task(problem).easy_bound())
        return answer

    def run(self, problem: Problem | GTSP, monitor: Monitor) -> Answer:
        from tsptransform.solvers.exact.plans import prove

        is_quick = monitor.options.deadline is None
        work = self.work if is_quick else math.inf
        if (given := monitor.options.parameters.get("work")) is not None:
            work = 1e9 * values.finite(given, "the parameter work")
            if work <= 0:
                raise InputError(f"the parameter work must be above 0 seconds, not {given}")
        return prove(problem, monitor, work, is_quick)

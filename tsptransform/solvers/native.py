"""The solvers `auto`, `exact` and `search`, and their first guess for when time runs out.

The methods are imported only when they run, since listing the solvers must be quick.
"""

import dataclasses
import math
from abc import abstractmethod
from dataclasses import replace

import numpy as np

from tsptransform import values
from tsptransform.errors import InputError, UnsuitableSolverError, warn
from tsptransform.model import GTSP, AnyProblem, Problem, matrices
from tsptransform.model.polish import polished, tour_ticks
from tsptransform.model.walks import in_code_order, quick_order
from tsptransform.runtime.compiler.kernels import NotCompiled
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.solvers.base import Answer, Options, Solver
from tsptransform.solvers.monitor import Monitor
from tsptransform.solvers.task import Task
from tsptransform.transforms import PositionSplit


def nearest_neighbour(problem: AnyProblem) -> list[int]:
    if not isinstance(problem, Problem):
        return problem.quick_tour()
    step = PositionSplit().apply(problem)
    return list(step.candidate_tour(step.problem.quick_tour()).tolist())


def first_guess(problem: AnyProblem) -> list[int]:
    """Quick at any size, and never worse than the usual practice."""
    if not isinstance(problem, Problem):
        return nearest_neighbour(problem)
    if len(problem.candidates) > matrices.SMALL:
        return [0, *quick_order(problem)]
    candidates, usual = problem.candidates, [0, *in_code_order(problem)]
    tours = [polished(candidates, usual)]
    if not candidates.is_ranked:
        tours.append(np.array(nearest_neighbour(problem)))
    return list(min(tours, key=lambda tour: tour_ticks(candidates, tour)).tolist())


class CompiledSolver(Solver):
    """One of our own solvers, whose kernels are compiled. It runs in the caller's process."""

    accepts = ("picking", "gtsp")
    supports = ("times", "ranks")
    licence = "MIT"
    install = "it is part of tsptransform"
    isolation = "never"  # its kernels return often enough to mind the clock and Ctrl-C
    uses_all_time = True

    def max_weight(self, nodes: int) -> int:
        return 2**61 // nodes

    def solve(self, problem: Problem | GTSP, options: Options) -> Answer:
        monitor = Monitor(options)
        try:
            with monitor:
                return self.run(problem, monitor)
        except NotCompiled:
            reason = "the engine was compiled; run `tsptransform compile` once"
        except OutOfTime:
            reason = "the distances were measured"
        warn(f"this route is only a first guess, since time ran out while {reason}")
        details = {"solver": "first guess"}
        return Answer(first_guess(problem), details=details, interrupted=monitor.interrupted)

    @abstractmethod
    def run(self, problem: Problem | GTSP, monitor: Monitor) -> Answer:
        """Solve, or raise `OutOfTime` if time runs out before the first route."""


class Auto(CompiledSolver):
    """The default solver: a proof where one is within reach, and else a route with a bound."""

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
        from tsptransform.solvers.exact.schedule import prove

        is_quick = monitor.options.deadline is None
        work = self.work if is_quick else math.inf
        if (given := monitor.options.parameters.get("work")) is not None:
            work = 1e9 * values.finite(given, "the parameter work")
            if work <= 0:
                raise InputError(f"the parameter work must be above 0 seconds, not {given}")
        return prove(problem, monitor, work, is_quick)


class Exact(CompiledSolver):
    """The solver that works until it has a proof, or until the time limit."""

    name = "exact"
    proves = True

    def run(self, problem: Problem | GTSP, monitor: Monitor) -> Answer:
        from tsptransform.solvers.exact.schedule import is_large_matrix, prove

        if monitor.options.deadline is None and is_large_matrix(problem):
            raise UnsuitableSolverError(
                "exact declines this problem: a proof on so large a matrix may take days. "
                "Give it a time limit, or use the solver auto or search"
            )
        answer = prove(problem, monitor)
        return replace(answer, details={**answer.details, "solver": self.name})


class Search(CompiledSolver):
    """The solver that only searches, and proves nothing.

    With a time limit it searches until then; without one, for `runs` budgets of work.
    """

    name = "search"

    def run(self, problem: Problem | GTSP, monitor: Monitor) -> Answer:
        from tsptransform.solvers.search.annealer import COOLINGS_PER_RUN, TourAnnealer

        task = Task(problem)
        search, coolings = TourAnnealer(task, monitor), 0
        bound, timed = task.easy_bound(), monitor.options.deadline is not None
        while monitor.in_time() and search.length > bound:
            search.run(coolings if timed else coolings % COOLINGS_PER_RUN)
            coolings += 1
            if not timed and coolings >= COOLINGS_PER_RUN * monitor.options.runs:
                break
        return Answer(task.for_problem(search.best), interrupted=monitor.interrupted)

"""The solver `search`."""

from tsptransform.model import GTSP, Problem
from tsptransform.solvers.base import Answer
from tsptransform.solvers.monitor import Monitor
from tsptransform.solvers.native.base import CompiledSolver
from tsptransform.solvers.native.tasks import Task


class Search(CompiledSolver):
    """With a time limit it searches until then; without one, for `runs` budgets of work."""

    name = "search"

    def run(self, problem: Problem | GTSP, monitor: Monitor) -> Answer:
        from tsptransform.solvers.search.annealer import COOLINGS_PER_RUN, Annealer

        task = Task(problem)
        search, coolings = Annealer(task, monitor), 0
        bound, timed = task.easy_bound(), monitor.options.deadline is not None
        while monitor.in_time() and search.length > bound:
            search.run(coolings if timed else coolings % COOLINGS_PER_RUN)
            coolings += 1
            if not timed and coolings >= COOLINGS_PER_RUN * monitor.options.runs:
                break
        return Answer(task.for_problem(search.best), interrupted=monitor.interrupted)

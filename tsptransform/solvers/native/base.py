"""What our own solvers share."""

from abc import abstractmethod

from tsptransform.errors import warn
from tsptransform.model import GTSP, Problem
from tsptransform.runtime.compiler.kernels import NotCompiled
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.solvers.base import Answer, Options, Solver
from tsptransform.solvers.monitor import Monitor
from tsptransform.solvers.native.first_guess import first_guess


class CompiledSolver(Solver):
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

"""A Python function as a solver."""

from collections.abc import Callable, Iterable
from typing import Any

from numpy.typing import NDArray

from tsptransform import values
from tsptransform.problems import ATSP
from tsptransform.solvers.base import Answer, Options, Solver

TourFunction = Callable[[NDArray[Any]], Iterable[int]]


class FunctionSolver(Solver):
    """Calls `function(matrix)` for a tour of nodes counted from 0.

    `accepts="tsp"` gives it a symmetric matrix. Say that it `proves` only if every tour is
    optimal. It runs in a process of its own if there is a time limit, or if you `isolate` it.
    """

    def __init__(
        self,
        function: TourFunction,
        *,
        accepts: str = "atsp",
        proves: bool = False,
        max_weight: int | None = None,
        isolate: bool = False,
        name: str | None = None,
    ) -> None:
        self._function = function
        self._max_weight = max_weight and values.whole(max_weight, "max_weight", 1)
        self.name = name or getattr(function, "__name__", "function").strip("<>")
        self.accepts = (values.choice(accepts, "kind of problem", ("atsp", "tsp")),)
        self.proves = proves
        self.isolation = "always" if isolate else "timed"

    def max_weight(self, nodes: int) -> int:
        return self._max_weight or super().max_weight(nodes)

    def solve(self, problem: ATSP, options: Options) -> Answer:
        tour: Any = self._function(problem.weights.copy())
        return Answer(list(tour) if isinstance(tour, Iterable) else tour, optimal=self.proves)

"""A Python function as a solver."""

from collections.abc import Callable, Iterable
from typing import Any

from numpy.typing import NDArray

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.model import ATSP
from tsptransform.solvers.base import Answer, Options, Solver

TourFunction = Callable[[NDArray[Any]], Iterable[int]]


class FunctionSolver(Solver):
    """A Python function as a solver.

    Args:
        function: Takes a matrix of whole weights, and returns a tour of nodes counted from 0.
        accepts: "atsp", or "tsp" for a symmetric matrix.
        proves: Whether every tour that it returns is optimal.
        max_weight: The largest weight that it handles. Heavier problems are scaled down.
        isolate: Run it in a process of its own always, and not only under a time limit.
        name: What routes call it. The default is the function's name.

    Raises:
        InputError: An argument has the wrong type or value.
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
        if not callable(function):
            raise InputError(f"the solver must be a function, not {values.shown(function)}")
        self._function = function
        self._max_weight = max_weight and values.whole(max_weight, "max_weight", 1)
        self.name = values.text(
            name or getattr(function, "__name__", "function").strip("<>"), "name"
        )
        self.accepts = (values.choice(accepts, "kind of problem", ("atsp", "tsp")),)
        self.proves = values.flag(proves, "proves")
        self.isolation = "always" if values.flag(isolate, "isolate") else "timed"

    def max_weight(self, nodes: int) -> int:
        return self._max_weight or super().max_weight(nodes)

    def solve(self, problem: ATSP, options: Options) -> Answer:
        tour: Any = self._function(problem.weights.copy())
        return Answer(list(tour) if isinstance(tour, Iterable) else tour, optimal=self.proves)

"""The ATSP as a mixed-integer program, on the HiGHS that ships in scipy."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.errors import TourError
from tsptransform.model import SOP, TourProblem
from tsptransform.solvers.base import Answer, Options, Solver

_SOLVED = 0
_FLOW_SCALE = 10_000  # scipy's maximum flow wants whole capacities
_TOLERANCE = 1e-3


class Highs(Solver):
    """An assignment model with subtour cuts, or with Miller, Tucker and Zemlin's (1960) order.

    The second is the paper's and runs with `plain`. An SOP gets both, and its precedences.
    """

    name = "highs"
    accepts = ("atsp", "sop")
    proves = True
    licence = "MIT"
    requires = ("scipy.optimize", "scipy.sparse.csgraph")
    install = "it ships in scipy"
    isolation = "always"

    def max_weight(self, nodes: int) -> int:
        return 2**22  # so that its tolerances stay far below one unit

    def solve(self, problem: TourProblem, options: Options) -> Iterator[Answer]:
        model = _Assignment(problem, ordered=options.plain or isinstance(problem, SOP))
        best, bound = problem.quick_tour(), 0
        if not options.plain:
            yield Answer(best, details={"fallback": True})
        integral = options.plain
        while options.seconds_left > 0:
            result = model.solve(integral, options.seconds_left)
            if result.x is None:
                return
            reached = result.mip_dual_bound if integral else result.fun
            if reached is not None and math.isfinite(reached) and (integral or result.success):
                bound = max(bound, math.ceil(reached - _TOLERANCE))
            flows = model.flows(result.x)
            tour = _patched(problem, flows)
            with suppress(TourError):  # a rounded tour may break a precedence
                problem.checked(tour)
                best = tour if options.plain else min(best, tour, key=problem.length)
            yield Answer(best, lower_bound=bound, details=model.size())
            if bound >= problem.length(best) or result.status != _SOLVED:
                return
            subtours = _violated_subtours(flows)
            if integral and not subtours:
                return
            integral = integral or not subtours
            for inside in subtours:
                model.forbid(inside)


class _Assignment:
    """A binary for each arc; if `ordered`, then each node's place in the tour."""

    def __init__(self, problem: TourProblem, ordered: bool) -> None:
        size = self._size = len(problem)
        self._tails, self._heads = np.nonzero(~np.eye(size, dtype=bool))
        self._arcs = len(self._tails)
        ranks = np.zeros(size * ordered)
        self._costs = np.append(problem.weights[self._tails, self._heads], ranks)
        self._upper = np.append(np.ones(self._arcs), ranks + size - 1)
        self._rows: list[Any] = []
        arcs = np.arange(self._arcs)
        for ends in (self._tails, self._heads):
            self._add(ends, arcs, np.ones(self._arcs), 1, 1)
        if ordered:
            inner = arcs[(self._tails > 0) & (self._heads > 0)]
            columns = [self._arcs + self._tails[inner], self._arcs + self._heads[inner], inner]
            factors = np.repeat([1.0, -1.0, size], len(inner))
            self._add(
                np.tile(np.arange(len(inner)), 3), np.ravel(columns), factors, -np.inf, size - 1
            )
        if isinstance(problem, SOP):
            backwards = problem.precedes[self._heads, self._tails]
            self._upper[: self._arcs] = ~backwards | (
                (self._tails == size - 1) & (self._heads == 0)
            )
            pairs = np.argwhere(problem.precedes)
            rows, signs = np.repeat(np.arange(len(pairs)), 2), np.tile([-1.0, 1.0], len(pairs))
            self._add(rows, self._arcs + pairs.ravel(), signs, 1, np.inf)

    def forbid(self, inside: BoolArray) -> None:
        smaller = inside if 2 * inside.sum() <= self._size else ~inside
        arcs = np.flatnonzero(smaller[self._tails] & smaller[self._heads])
        self._add(np.zeros_like(arcs), arcs, np.ones(len(arcs)), 0, smaller.sum() - 1)

    def solve(self, integral: bool, seconds: float) -> Any:
        from scipy.optimize import Bounds, milp

        limit = {"time_limit": seconds} if math.isfinite(seconds) else {}
        return milp(
            self._costs,
            constraints=self._rows,
            integrality=(np.arange(len(self._costs)) < self._arcs) * integral,
            bounds=Bounds(0, self._upper),
            options={"mip_rel_gap": 0, **limit},
        )

    def flows(self, solution: FloatArray) -> FloatArray:
        matrix = np.zeros((self._size, self._size))
        matrix[self._tails, self._heads] = solution[: self._arcs]
        return matrix

    def size(self) -> dict[str, int]:
        rows = sum(block.A.shape[0] for block in self._rows)
        return {"variables": len(self._costs), "constraints": rows}

    def _add(
        self, rows: IntArray, columns: IntArray, factors: FloatArray, low: float, high: float
    ) -> None:
        from scipy.optimize import LinearConstraint
        from scipy.sparse import csr_matrix

        matrix = csr_matrix((factors, (rows, columns)), shape=(rows.max() + 1, len(self._costs)))
        self._rows.append(LinearConstraint(matrix, low, high))


def _violated_subtours(flows: FloatArray) -> list[BoolArray]:
    """Sets of nodes that less than one unit of flow leaves."""
    from scipy.sparse import csgraph, csr_matrix

    capacities = csr_matrix(np.rint(flows * _FLOW_SCALE).astype(np.int32))
    count, labels = csgraph.connected_components(capacities)
    if count > 1:
        return [labels == label for label in range(count)]
    found, settled = [], np.zeros(len(flows), bool)
    for target in range(1, len(flows)):
        if settled[target]:
            continue
        flow = csgraph.maximum_flow(capacities, 0, target)
        if flow.flow_value < 0.98 * _FLOW_SCALE:
            beyond = np.ones(len(flows), bool)
            beyond[csgraph.breadth_first_order((capacities - flow.flow) > 0, 0)[0]] = False
            if flows[beyond][:, ~beyond].sum() < 0.99:
                found.append(beyond)
                settled |= beyond
    return found


def _patched(problem: TourProblem, flows: FloatArray) -> list[int]:
    """Round to cycles, and join them by the cheapest exchanges of two arcs (Karp 1979)."""
    from scipy.optimize import linear_sum_assignment

    weights = problem.weights
    preference = weights / (weights.max() + 1) - flows + len(flows) * np.eye(len(flows))
    following = linear_sum_assignment(preference)[1]
    while True:
        tour = [0]
        while following[tour[-1]]:
            tour.append(int(following[tour[-1]]))
        if len(tour) == len(problem):
            return tour
        on, off = np.array(tour)[:, None], np.setdiff1d(np.arange(len(problem)), tour)
        added = weights[on, following[off]] + weights[off, following[on]]
        added -= weights[on, following[on]] + weights[off, following[off]]
        one, other = divmod(int(added.argmin()), len(off))
        following[[tour[one], off[other]]] = following[[off[other], tour[one]]]

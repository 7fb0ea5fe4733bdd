"""Weidinger (2018), numbered as in Wildt, Weidinger and Boysen, section 3."""

from itertools import permutations, product
from typing import TYPE_CHECKING

from tsptransform.model import Problem
from tsptransform.solvers.base import Answer, Options
from tsptransform.solvers.models import scope
from tsptransform.solvers.models.assignment import cycle, require_one_successor
from tsptransform.solvers.models.base import ModelSolver
from tsptransform.solvers.models.pieces import small_pieces
from tsptransform.solvers.models.terms import Decoder

if TYPE_CHECKING:
    from tsptransform.solvers.models.program import Program


class Weidinger(ModelSolver):
    """A position that is its own successor is skipped; v orders the others."""

    name = "weidinger"
    prices_stops = True

    def require_scope(self, problem: Problem, options: Options) -> None:
        scope.require_room(len(problem.candidates) * (len(problem.candidates) + 1))

    def build(self, mip: "Program", problem: Problem, options: Options) -> Decoder:
        candidates, n = problem.candidates, len(problem.candidates)
        q, wanted = small_pieces(candidates)
        x = mip.binaries("x", product(range(n), range(n)))
        pairs = list(permutations(range(1, n), 2))
        v = mip.integers("v", sorted({i for i, _ in pairs}), None)
        mip.minimize(x, candidates.ticks)  # (3.1)
        require_one_successor(mip, x, n)  # (3.2), (3.3)
        for k in range(1, len(wanted)):
            positions = candidates.nodes_of(k).tolist()
            stock = sum(q[i] for i in positions)
            skipped = mip.sum(q[i] * x[i, i] for i in positions)
            mip.require(skipped <= stock - wanted[k])  # (3.4)
            for j in positions:  # (3.5): no stop is needless
                mip.require(skipped + (stock - q[j]) * x[j, j] >= stock - wanted[k] - q[j] + 1)
        for i, j in pairs:  # (3.6), where the last x is misprinted
            mip.require(v[i] - v[j] + n * x[i, j] - n * (x[i, i] + x[j, j]) <= n - 1)
        return lambda value: Answer(cycle(x, value))

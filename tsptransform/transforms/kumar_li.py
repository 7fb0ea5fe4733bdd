"""ATSP to TSP (Kumar and Li 1996; Wildt et al. 2024, section 4.1.4)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tsptransform import values
from tsptransform.errors import TourError
from tsptransform.limits import MAX_NODES, require_at_most
from tsptransform.model import ATSP, TSP, AnyProblem
from tsptransform.transforms.base import PaperTransformer, Step, expect
from tsptransform.transforms.penalties import above_some_tour, require_room


class KumarLi(PaperTransformer):
    """ATSP to TSP: gives each node v a twin v + n, joined to it for free.

    A tour runs v, twin, w, twin, and so on. The edge from v's twin to w weighs d(v, w) + omega.

    Args:
        plain: Whether to take the paper's omega and weight of forbidden edges. Otherwise they
            are the smallest that we can show to be safe.

    Raises:
        InputError: If `plain` is neither true nor false.
    """

    def apply(self, problem: AnyProblem) -> Step:
        source = expect(self, problem, ATSP)
        size = len(source)
        require_at_most(2 * size, MAX_NODES, "nodes of the doubled problem")
        heaviest = source.weights.max().item()
        lightest = source.weights.min(where=~np.eye(size, dtype=bool), initial=heaviest).item()
        omega = 0 if 4 * lightest > 3 * heaviest else 3 * heaviest - 4 * lightest + 1
        if self.plain:
            forbidden = 2 * size * (heaviest + omega)
        else:
            beyond = above_some_tour(source)
            # A tour without some twin edge has at least size + 1 others.
            omega = min(omega, max(0, beyond - (size + 1) * lightest))
            # Forbidden edges come in pairs, each in place of an edge that carries omega.
            forbidden = omega + beyond // 2 + 1
        require_room(max(forbidden, heaviest + omega))
        weights = np.full((2 * size, 2 * size), forbidden, source.weights.dtype)
        weights[size:, :size] = source.weights + omega
        np.fill_diagonal(weights[size:, :size], 0)
        weights[:size, size:] = weights[size:, :size].T
        return _KumarLiStep(source, TSP(weights, name=source.name), size * omega * (size > 1))


@dataclass(frozen=True, eq=False)
class _KumarLiStep(Step):
    added: float

    def decode(self, tour: Iterable[int], *, repair: bool = False) -> list[int]:
        nodes, size = self.problem.checked(tour), len(self.problem) // 2
        forwards, backwards = (np.roll(nodes, shift) == nodes + size for shift in (-1, 1))
        if backwards.sum() > forwards.sum():
            nodes, forwards = nodes[::-1], backwards[::-1]
        apart = nodes[(nodes < size) & ~forwards]
        if not values.flag(repair, "repair") and apart.size:
            raise TourError(
                f"the tour breaks a twin pair: nodes {apart[0] + 1} and {apart[0] + size + 1} "
                "(counted from 1) must follow each other in the same sense as all other pairs"
            )
        return list(nodes[nodes < size].tolist())

    def objective(self, value: float) -> float:
        return value - self.added

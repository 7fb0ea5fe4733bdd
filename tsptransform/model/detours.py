"""What each position would cost a route, told without the matrix of all positions."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.lengths import UNREACHABLE
from tsptransform.model.problem import Problem

_MOST_ANCHORS = 200  # nodes from and to which all positions are measured
_FAR = UNREACHABLE // 8  # so that a sum of a few fits


class DetourBounds:
    """Bounds on what each position adds to a route.

    All figures are by candidate node, in the objective's whole units.
    """

    def __init__(self, problem: Problem) -> None:
        self._layout, self._found = problem.layout, problem.candidates
        layout, names = self._layout, self._found.locations
        self._is_two_way = isinstance(layout, CorridorLayout) and not layout.has_one_way
        self._there = self._weighted(layout.ticks([problem.start], names)[0])
        self._back = self._into(problem.end).min(axis=0)

    def least_stop_cost(self, skus: IntArray) -> int:
        """What the stops for these SKUs cost at least."""
        return sum(self._cheapest_stops()[skus].tolist())

    def floors(self) -> IntArray:
        """A lower bound for the routes that stop at each node.

        Such a route must also pass some position of each other SKU. The farthest ones are tried.
        """
        found, there, back = self._found, self._there, self._back
        walk = there + back
        farthest = np.minimum.reduceat(walk, found.first[:-1])
        floors, room = walk.copy(), _MOST_ANCHORS
        for sku in np.argsort(-farthest, kind="stable").tolist():
            nodes = found.nodes_of(sku)
            if sku and len(nodes) <= room:
                room -= len(nodes)
                into, out = self._around(nodes.tolist())
                both = np.minimum(there + into + back[nodes, None], there[nodes, None] + out + back)
                np.maximum(floors, both.min(axis=0), out=floors)
        cheapest = self._cheapest_stops()
        own = 0 if self._may_share() else found.stop_cost - cheapest[found.sku]
        total: IntArray = floors + own + min(_FAR, sum(cheapest.tolist()))
        return total

    def beside(self, tour: Sequence[int]) -> FloatArray:
        """The least that a stop at each node adds to a tour, on a leg that suits its rank."""
        stops = [node for node in tour if node]
        stops = stops[:: 1 + len(stops) // _MOST_ANCHORS]
        into, out = self._around(stops)
        into, out = np.vstack([into, self._back]), np.vstack([self._there, out])
        legs = into[np.arange(len(into)), [0, *stops]]
        detours, rank = out + into - legs[:, None], self._found.rank
        if self._found.is_ranked:
            before, after = rank[[0, *stops]], np.append(rank[stops], rank.max())
            detours[(rank < before[:, None]) | (rank > after[:, None])] = _FAR
        extra: IntArray = detours.min(axis=0) + self._found.stop_cost
        return np.maximum(extra, 0).astype(np.float64)

    def _may_share(self) -> bool:
        """Lines of one SKU may pay once for a common stop."""
        return len(set(self._found.sku_names)) < len(self._found.sku_names)

    def _cheapest_stops(self) -> IntArray:
        found = self._found
        cheapest: IntArray = np.minimum.reduceat(found.stop_cost, found.first[:-1])
        lines = Counter(found.sku_names)
        cheapest[[lines[name] > 1 for name in found.sku_names]] = 0
        return cheapest

    def _around(self, nodes: list[int]) -> tuple[IntArray, IntArray]:
        """From every node to each of these, and from each of these to every node."""
        names = [self._found.locations[node] for node in nodes]
        out = self._weighted(self._layout.ticks(names, self._found.locations))
        return out if self._is_two_way else self._into(names), out

    def _into(self, names: Sequence[str]) -> IntArray:
        if self._is_two_way:
            return self._weighted(self._layout.ticks(names, self._found.locations))
        return self._weighted(self._layout.ticks(self._found.locations, names).T)

    def _weighted(self, ticks: IntArray) -> IntArray:
        return np.where(ticks >= UNREACHABLE, _FAR, ticks * self._found.walk_weight)

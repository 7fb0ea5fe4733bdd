"""A picking problem or a GTSP, as the same few arrays for the compiled solvers."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.model import GTSP, Problem
from tsptransform.model.matrices import SMALL, filled


class Demands(NamedTuple):
    """What each node holds, and what each SKU needs.

    Nodes are grouped by SKU: those of SKU s run from `first[s]` to before `first[s + 1]`.
    """

    sku: IntArray
    quantity: IntArray
    demand: IntArray
    first: IntArray


class Task:
    """The problem of finding the shortest cycle through nodes that meet every demand.

    A cluster, like the depot, is a SKU with a demand of 1.
    """

    def __init__(self, problem: Problem | GTSP) -> None:
        self._problem = problem
        if isinstance(problem, Problem):
            found = problem.candidates
            self._nodes = np.arange(len(found), dtype=np.int64)
            self.demands = Demands(found.sku, found.quantity, found.demand, found.first)
            #: What a stop at each node costs, as far as that does not depend on the others.
            self.stop_cost = found.stop_cost * (not found.shares_stops)
            self.walk_weight = found.walk_weight
            #: Of each node, if there are ranks: 0 for the depot, and for the others from 1 on.
            self.rank: IntArray | None = found.rank if found.is_ranked else None
            return
        self.stop_cost, self.walk_weight, self.rank = np.zeros(len(problem), np.int64), 1, None
        clusters = sorted(problem.clusters, key=len)
        sizes = [len(cluster) for cluster in clusters]
        self._nodes = np.array([node for cluster in clusters for node in cluster])
        self.demands = Demands(
            np.repeat(np.arange(len(sizes), dtype=np.int64), sizes),
            np.ones(len(problem), np.int64),
            np.ones(len(sizes), np.int64),
            np.cumsum([0, *sizes], dtype=np.int64),
        )

    @cached_property
    def ticks(self) -> IntArray:
        """Read-only in either case, so that each kernel is compiled once."""
        if isinstance(self._problem, Problem):
            return self._problem.candidates.ticks
        ticks = self._problem.weights[np.ix_(self._nodes, self._nodes)]
        ticks.flags.writeable = False
        return ticks

    def ticks_into(self, in_time: Callable[[], bool]) -> IntArray:
        """`ticks` transposed, or `OutOfTime`."""
        if isinstance(self._problem, Problem):
            self._problem.candidates.measure(in_time)
        into = filled(len(self._nodes), lambda rows: self.ticks.T[rows], in_time)
        into.flags.writeable = False
        return into

    def length(self, tour: Sequence[int]) -> int:
        return sum(self.ticks[tour, np.roll(tour, -1)].tolist())

    def for_problem(self, tour: Sequence[int]) -> list[int]:
        """A tour in the problem's own nodes, from the depot on."""
        nodes = self._nodes[np.roll(tour, -int(np.argmin(tour)))]
        if self.rank is not None:  # which only matters where every tour has a leg without a way
            nodes = nodes[np.argsort(self.rank[nodes], kind="stable")]
        return list(nodes.tolist())

    def easy_bound(self) -> int:
        """A bound that takes no solver and, for a picking problem, no matrix."""
        first = self.demands.first[:-1]
        if not isinstance(self._problem, Problem):  # each cluster is entered once
            others = self.demands.sku[:, None] != self.demands.sku
            entry = self.ticks.min(axis=0, where=others, initial=self.ticks.max())
            return sum(np.minimum.reduceat(entry, first).tolist()) if len(first) > 1 else 0
        # The longest of the SKUs' shortest round trips, and the cheapest stop of each.
        layout, names = self._problem.layout, self._problem.candidates.locations
        trips = layout.ticks([self._problem.start], names)[0]
        if isinstance(layout, CorridorLayout) and not layout.has_one_way:
            trips = trips + layout.ticks(self._problem.end, names).min(axis=0)
        elif len(names) <= SMALL:  # a search from each of many would take long
            trips = trips + layout.ticks(names, self._problem.end).min(axis=1)
        longest = int(np.minimum.reduceat(trips, first).max())
        return self.walk_weight * longest + sum(np.minimum.reduceat(self.stop_cost, first).tolist())

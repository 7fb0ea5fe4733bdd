"""One picking problem in the engine: from its corridor graph to a tour of candidate nodes."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.layouts.network.corridor_graph import CorridorGraph
from tsptransform.model.candidates import Candidates
from tsptransform.solvers.exact.branch_and_bound import Tree
from tsptransform.solvers.exact.decomposition import MOST_COST
from tsptransform.solvers.exact.instance import lay_out
from tsptransform.solvers.exact.nodes import choose_items
from tsptransform.solvers.exact.state_space import state_space
from tsptransform.solvers.exact.stops import cheapest_items, stops_of
from tsptransform.solvers.exact.walks import items_in_order

_MOST_PIECES = 300  # of a knapsack, whose table has a column for each


class Engine:
    def __init__(
        self,
        graph: CorridorGraph,
        candidates: Candidates,
        most_arcs: float,
        in_time: Callable[[], bool],
        decomposed: bool = False,
    ) -> None:
        self._graph = graph
        self._instance, self._nodes = lay_out(graph, candidates)
        arcs = state_space(graph, most_arcs, in_time=in_time)
        self.arcs = len(arcs)
        granularity, self._stops = _granularity(graph) * candidates.walk_weight, None
        #: What every route pays for its stops, which the tree leaves out.
        self.constant = 0
        if decomposed or candidates.stop_cost.any():
            quantity, demand, extra, self.constant = _stop_knapsacks(candidates)
            if decomposed or extra.any():
                held = quantity[self._nodes]
                self._instance = self._instance._replace(quantity=held, demand=demand[1:])
                self._stops = stops_of(self._instance, extra[self._nodes].astype(np.float64))
                granularity = math.gcd(granularity, int(np.gcd.reduce(extra)))
        self.tree = Tree(self._instance, arcs, granularity or 1, self._stops)

    @property
    def is_decomposed(self) -> bool:
        return self._stops is not None

    def tour(self) -> list[int]:
        """The incumbent, with as few stops as its walk allows."""
        graph, instance, (_, ways, gaps) = self._graph, self._instance, self.tree.incumbent
        first = instance.first.tolist()
        items = np.array(
            items_in_order(graph.corridors, graph.start, first, ways.tolist(), gaps.tolist())
        )
        if self._stops:
            cost = np.full(len(instance.sku), np.inf)
            cost[items] = self._stops.cost[items]
            items = items[cheapest_items(instance, self._stops, cost)[items]]
        useful = np.minimum(instance.quantity[items], instance.demand[instance.sku[items]])
        chosen = choose_items(instance, items[np.argsort(-useful, kind="stable")])
        return [0, *self._nodes[items[chosen[items] > 0]].tolist()]

    def offer(self, tour: Sequence[int]) -> None:
        self.tree.offer(np.flatnonzero(np.isin(self._nodes, tour)))


def takes_times(graph: CorridorGraph, candidates: Candidates) -> bool:
    if candidates.stop_cost.any():
        return not candidates.shares_stops and can_decompose(graph, candidates)
    return 2 * int(graph.ticks.sum()) * candidates.walk_weight < MOST_COST


def can_decompose(graph: CorridorGraph, candidates: Candidates) -> bool:
    """Whether the SKUs' knapsacks are small, and all sums of the objective are exact."""
    walks = 2 * int(graph.ticks.sum()) * candidates.walk_weight
    if walks + candidates.stop_cost.sum(dtype=float) > MOST_COST:
        return False
    is_small = candidates.demand.max() <= _MOST_PIECES
    return bool(is_small or _stop_knapsacks(candidates)[1].max() <= _MOST_PIECES)


def _stop_knapsacks(candidates: Candidates) -> tuple[IntArray, IntArray, IntArray, int]:
    """Quantities and demands in the lowest terms, stop costs that can be saved, and the others."""
    sku, first, cost = candidates.sku, candidates.first[:-1], candidates.stop_cost
    quantity = np.minimum(candidates.quantity, candidates.demand[sku])
    is_needed, counts = candidates.needed(), np.diff(candidates.first)
    takes_all = np.logical_and.reduceat(is_needed, first)
    unit = np.gcd.reduceat(quantity, first)
    demand = np.where(takes_all, counts, -(-candidates.demand // unit))
    quantity = np.where(takes_all[sku], 1, quantity // unit[sku])
    least = np.minimum.reduceat(cost, first) * (demand == 1)
    extra = cost - least[sku]
    fixed = int(least.sum() + extra[is_needed].sum())
    return quantity, demand, extra * ~is_needed, fixed


def _granularity(graph: CorridorGraph) -> int:
    """What the lengths of any two routes differ by a multiple of."""
    unit = max(1, int(np.gcd(np.gcd.reduce(graph.ticks), np.gcd.reduce(graph.offset_of))))
    odd = (graph.ticks // unit % 2).astype(np.int8).tobytes()
    return unit * (2 if _has_one_parity(graph.corridors, odd, graph.start, graph.ends) else 1)


@lru_cache(maxsize=256)
def _has_one_parity(
    corridors: tuple[tuple[int, int], ...], odd: bytes, start: int, ends: tuple[int, ...]
) -> bool:
    """Whether all walks from the start to an end are even, or all odd."""
    around: dict[int, list[tuple[int, int]]] = {}
    for (tail, head), step in zip(corridors, odd, strict=True):
        around.setdefault(tail, []).append((head, step))
        around.setdefault(head, []).append((tail, step))
    parity, reached = {start: 0}, [start]
    for junction in reached:
        for other, step in around[junction]:
            if other not in parity:
                reached.append(other)
            if parity.setdefault(other, parity[junction] ^ step) != parity[junction] ^ step:
                return False
    return len({parity[end] for end in ends}) == 1

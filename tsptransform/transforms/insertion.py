"""Farthest insertion: adds to a tour of candidate nodes the stops that it still lacks."""

from collections.abc import Callable, Iterable

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.model.candidates import Candidates
from tsptransform.model.polish import without_surplus
from tsptransform.runtime.deadlines import OutOfTime

_MOST_PAIRS = 2**20  # of arcs and nodes that are weighed at once


def cheapest_insertions(
    ticks: IntArray, tails: IntArray, heads: IntArray, nodes: IntArray
) -> tuple[IntArray, IntArray]:
    """For each node, the least detour from one of the arcs, and the tail of that arc."""
    detours, places = np.empty_like(nodes), np.empty_like(nodes)
    step = max(1, _MOST_PAIRS // len(tails))
    for first in range(0, len(nodes), step):
        part = slice(first, first + step)
        added = ticks[tails[:, None], nodes[part]] + ticks[nodes[part, None], heads].T
        added -= ticks[tails, heads][:, None]
        detours[part], places[part] = added.min(axis=0), tails[added.argmin(axis=0)]
    return detours, places


def completed(
    candidates: Candidates, stops: Iterable[int], in_time: Callable[[], bool] = lambda: True
) -> tuple[IntArray, list[int]]:
    """A tour that meets the demand, and the SKUs that cost a detour. `stops` begin at node 0.

    The SKU that is hardest to reach goes in first, since the others may then lie on the way.
    Raises `OutOfTime`.
    """
    ticks, sku, quantity = candidates.ticks, candidates.sku, candidates.quantity
    tour = np.array(list(dict.fromkeys(stops)), np.int64)
    missing = candidates.demand.copy()
    np.subtract.at(missing, sku[tour], quantity[tour])
    following = np.full(len(candidates), -1)
    following[tour] = np.roll(tour, -1)
    nodes = np.flatnonzero((missing[sku] > 0) & (following < 0))
    detours, places = cheapest_insertions(ticks, tour, following[tour], nodes)
    costly = []
    while nodes.size:
        if not in_time():
            raise OutOfTime
        index = _most_urgent(sku[nodes], detours, missing[sku[nodes]] / quantity[nodes])
        node, tail = nodes[index], places[index]
        following[node], following[tail] = following[tail], node
        missing[sku[node]] -= quantity[node]
        if detours[index] > candidates.stop_cost[candidates.nodes_of(sku[node])].min():
            costly.append(int(sku[node]))
        wanted = (missing[sku[nodes]] > 0) & (nodes != node)
        nodes, detours, places = nodes[wanted], detours[wanted], places[wanted]
        stale, fresh = places == tail, np.array([tail, node])
        rivals, their_places = cheapest_insertions(ticks, fresh, following[fresh], nodes)
        stale &= rivals > detours  # its arc is gone, and the new ones are no match for it
        places = np.where(rivals <= detours, their_places, places)
        detours = np.minimum(rivals, detours)
        if stale.any():
            tails = np.flatnonzero(following >= 0)
            detours[stale], places[stale] = cheapest_insertions(
                ticks, tails, following[tails], nodes[stale]
            )
    order = [0]
    while following[order[-1]]:
        order.append(int(following[order[-1]]))
    return without_surplus(candidates, np.array(order)), costly


def _most_urgent(skus: IntArray, detours: IntArray, stops_needed: FloatArray) -> int:
    """The cheapest node of the SKU whose cheapest node costs most. Nodes are grouped by SKU."""
    costs = (detours + 0.01) * np.maximum(1, stops_needed)  # among free stops, the fullest
    bounds = np.flatnonzero(np.append(True, skus[1:] != skus[:-1]))
    hardest = np.minimum.reduceat(costs, bounds).argmax()
    return int(np.where(skus == skus[bounds[hardest]], costs, np.inf).argmin())

"""Local search on a complete tour."""

import numpy as np

from tsptransform.arrays import BoolArray, IntArray
from tsptransform.runtime.compiler.decorators import routine
from tsptransform.solvers.native.tasks import Demands
from tsptransform.solvers.search.tours import Random, Tour, below, measure, reverse


@routine
def two_opt(ticks: IntArray, into: IntArray, tour: Tour) -> int:
    """One pass of reversals, at their true cost if the matrix is asymmetric. Returns the work."""
    nodes, legs, size = tour.nodes, tour.legs, tour.size[0]
    penalty = np.empty(size + 1, np.int64)  # of walking the first so many legs backwards
    stale = True
    for low in range(1, size - 1):
        if stale:
            measure(ticks, tour)
            penalty[0], stale = 0, False
            for stop in range(size):
                penalty[stop + 1] = penalty[stop] + into[nodes[stop], nodes[stop + 1]] - legs[stop]
        before, first, chosen = nodes[low - 1], nodes[low], 0
        least = legs[low - 1] + penalty[low]
        for high in range(low + 1, size):
            cost = ticks[before, nodes[high]] + ticks[first, nodes[high + 1]] - legs[high]
            if cost + penalty[high] < least:
                chosen, least = high, cost + penalty[high]
        if chosen:
            reverse(nodes, low, chosen)
            stale = True
    return int(size * size)


@routine
def rechoose(
    ticks: IntArray,
    demands: Demands,
    tour: Tour,
    missing: IntArray,
    used: BoolArray,
    random: Random,
) -> int:
    """Keep the order of SKUs, and choose the best positions for it. Returns the work.

    One stop stays as the anchor. Of a SKU's several stops, only the first after it moves.
    """
    nodes, size = tour.nodes, tour.size[0]
    anchor = below(random, size)
    reverse(nodes, 0, anchor - 1)
    reverse(nodes, anchor, size - 1)
    reverse(nodes, 0, size - 1)
    nodes[size] = nodes[0]
    room = len(used) + size + 1
    option, before = np.empty(room, np.int64), np.empty(room, np.int64)
    reached, moved = np.empty(room, np.int64), np.zeros(len(missing), np.bool_)
    option[0], reached[0] = nodes[0], 0
    low, high, count, work = 0, 1, 1, 0
    for stop in range(1, size + 1):
        node, sku = nodes[stop], demands.sku[nodes[stop]]
        option[count] = node
        count += 1
        if stop < size and not moved[sku]:
            moved[sku] = True
            for other in range(demands.first[sku], demands.first[sku + 1]):
                enough = demands.quantity[other] >= demands.quantity[node] + missing[sku]
                if enough and not used[other]:
                    option[count] = other
                    count += 1
        for target in range(high, count):
            reached[target] = 2**62
        for source in range(low, high):
            for target in range(high, count):
                length = reached[source] + ticks[option[source], option[target]]
                if length < reached[target]:
                    reached[target], before[target] = length, source
        work += 2 * (high - low) * (count - high) + 20
        low, high = high, count
    for stop in range(size - 1, 0, -1):
        low = before[low]
        nodes[stop] = option[low]
    return work

"""Puts stops into a tour until every demand is met."""

import numpy as np

from tsptransform.arrays import BoolArray, IntArray
from tsptransform.runtime.compiler.decorators import routine, unsigned
from tsptransform.solvers.native.tasks import Demands
from tsptransform.solvers.search.tours import Random, Tour, uniform


@routine
def refill(
    ticks: IntArray,
    into: IntArray,
    demands: Demands,
    tour: Tour,
    missing: IntArray,
    used: BoolArray,
    skus: IntArray,
    noise: float,
    random: Random,
) -> int:
    """Insert what costs least for each piece gained, SKU by SKU. Returns the work done.

    `into` is `ticks` transposed, so that both legs of a detour are read along a row.
    """
    nodes, legs, work = tour.nodes, tour.legs, 0
    quantity, first = demands.quantity, demands.first
    for sku in skus:
        while missing[sku] > 0:
            size = tour.size[0]
            chosen, least = -1, np.inf
            for node in range(first[sku], first[sku + 1]):
                if used[node]:
                    continue
                row, detour = unsigned(node), 2**62
                for stop in range(unsigned(size)):
                    here, there = unsigned(nodes[stop]), unsigned(nodes[stop + unsigned(1)])
                    detour = min(detour, into[row, here] + ticks[row, there] - legs[stop])
                score = (detour + noise * uniform(random)) / min(quantity[node], missing[sku])
                if score < least:
                    chosen, least = node, score
            work += (first[sku + 1] - first[sku] + 2) * (size + 10)
            after, least = 0, np.inf
            for stop in range(size):
                detour = into[chosen, nodes[stop]] + ticks[chosen, nodes[stop + 1]] - legs[stop]
                if detour < least:
                    score = detour + (noise + 0.5) * uniform(random)
                    if score < least:
                        after, least = stop, score
            for stop in range(size, after, -1):
                nodes[stop + 1], legs[stop + 1] = nodes[stop], legs[stop]
            nodes[after + 1] = chosen
            legs[after] = into[chosen, nodes[after]]
            legs[after + 1] = ticks[chosen, nodes[after + 2]]
            tour.size[0], used[chosen] = size + 1, True
            missing[sku] -= quantity[chosen]
    return work


@routine
def drop_surplus(ticks: IntArray, demands: Demands, tour: Tour, missing: IntArray) -> None:
    """Leave out the stops that the others make needless, the dearest first."""
    nodes = tour.nodes
    while True:
        size, chosen, most = tour.size[0], -1, -1
        nodes[size] = nodes[0]
        for stop in range(size):
            node = nodes[stop]
            if missing[demands.sku[node]] + demands.quantity[node] <= 0:
                before, after = nodes[stop - 1 if stop else size - 1], nodes[stop + 1]
                saved = ticks[before, node] + ticks[node, after] - ticks[before, after]
                if saved > most:
                    chosen, most = stop, saved
        if chosen < 0:
            return
        missing[demands.sku[nodes[chosen]]] += demands.quantity[nodes[chosen]]
        for stop in range(chosen, size):
            nodes[stop] = nodes[stop + 1]
        tour.size[0] = size - 1


@routine
def take_stock(demands: Demands, tour: Tour, missing: IntArray, used: BoolArray) -> None:
    """Set what a tour is short of each SKU, and which nodes it uses."""
    for sku in range(len(missing)):
        missing[sku] = demands.demand[sku]
    for node in range(len(used)):
        used[node] = False
    for node in tour.nodes[: tour.size[0]]:
        missing[demands.sku[node]] -= demands.quantity[node]
        used[node] = True

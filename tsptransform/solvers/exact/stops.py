"""What stops cost: for each SKU, a knapsack problem over the items that a walk passes."""

from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.runtime.compiler.decorators import kernel, routine
from tsptransform.solvers.exact.instance import BANNED, FORCED, FREE, Instance, Status


class Stops(NamedTuple):
    """The items of SKU s are `item[first[s] : first[s + 1]]`."""

    cost: FloatArray  # of each item
    first: IntArray
    item: IntArray
    largest: float  # that a route can cost
    least: FloatArray  # scratch: the cost of at least so many pieces
    taken: BoolArray  # scratch: a row for each item of a SKU, and a column for each count


def stops_of(instance: Instance, cost: FloatArray) -> Stops:
    counts, most = np.bincount(instance.sku), int(instance.demand.max()) + 1
    first, item = np.append(0, np.cumsum(counts)), np.argsort(instance.sku, kind="stable")
    scratch = np.empty(most), np.empty((counts.max(), most), np.bool_)
    return Stops(cost, first, item, float(2 * instance.length.sum() + cost.sum()), *scratch)


@routine(allocates=False)
def cheapest(instance: Instance, stops: Stops, sku: int, cost: FloatArray) -> float:
    """The least `cost` of items that meet the SKU's demand; an infinite one rules its item out."""
    least, taken, demand, low = stops.least, stops.taken, instance.demand[sku], stops.first[sku]
    for pieces in range(demand + 1):
        least[pieces] = np.inf if pieces else 0.0
    for index in range(low, stops.first[sku + 1]):
        own, quantity = cost[stops.item[index]], instance.quantity[stops.item[index]]
        if own < np.inf:
            for pieces in range(demand, 0, -1):
                with_it = own + least[max(0, pieces - quantity)]
                taken[index - low, pieces] = with_it < least[pieces]
                least[pieces] = min(least[pieces], with_it)
    return float(least[demand])


@routine(allocates=False)
def mark_cheapest(
    instance: Instance, stops: Stops, sku: int, cost: FloatArray, chosen: BoolArray
) -> float:
    """As `cheapest`, and set which items those are."""
    total = cheapest(instance, stops, sku, cost)
    pieces, low = instance.demand[sku] if total < np.inf else 0, stops.first[sku]
    for index in range(stops.first[sku + 1] - 1, low - 1, -1):
        item = stops.item[index]
        chosen[item] = pieces > 0 and cost[item] < np.inf and stops.taken[index - low, pieces]
        pieces -= instance.quantity[item] * chosen[item]
    return total


@kernel(work=lambda instance, stops, _: 5 * len(stops.item) * len(stops.least))
def cheapest_items(instance: Instance, stops: Stops, cost: FloatArray) -> BoolArray:
    chosen = np.zeros(len(cost), np.bool_)
    for sku in range(len(instance.demand)):
        mark_cheapest(instance, stops, sku, cost, chosen)
    return chosen


@routine
def regrets(instance: Instance, stops: Stops, status: Status, best: FloatArray) -> FloatArray:
    """What using each free item adds at least to the `best` cost of its SKU, which is set too.

    It is infinite where the forced items do as well, or one that is passed on the way to it.
    """
    cost, regret = stops.cost.copy(), np.full(len(status), np.inf)
    for sku in range(len(best)):
        items = stops.item[stops.first[sku] : stops.first[sku + 1]]
        for item in items:
            cost[item] = stops.cost[item] if status[item] == FORCED else np.inf
        by_forced = cheapest(instance, stops, sku, cost)
        for item in items:
            cost[item] = np.inf if status[item] == BANNED else stops.cost[item]
        best[sku] = cheapest(instance, stops, sku, cost)
        for item in items:
            rest = max(0, instance.demand[sku] - instance.quantity[item])
            with_it = max(best[sku], cost[item] + stops.least[rest])
            if status[item] == FREE and with_it < by_forced:
                regret[item] = with_it - best[sku]
    is_needed, nearer = np.zeros(len(status), np.bool_), np.full(len(best), np.inf)
    for corridor in range(len(instance.length)):
        low, high = instance.first[corridor], instance.first[corridor + 1]
        for begin, stop, step in ((low, high, 1), (high - 1, low - 1, -1)):
            for item in range(begin, stop, step):
                sku = instance.sku[item]
                if status[item] == BANNED:
                    break
                is_needed[item] |= regret[item] < nearer[sku]
                if instance.quantity[item] >= instance.demand[sku]:
                    nearer[sku] = min(nearer[sku], regret[item])
            for item in range(low, high):
                nearer[instance.sku[item]] = np.inf
    for item in range(len(status)):
        regret[item] = regret[item] if is_needed[item] else np.inf
    return regret

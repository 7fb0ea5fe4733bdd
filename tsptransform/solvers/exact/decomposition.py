"""Lagrangian decomposition, for stops that cost: a shortest path, and a knapsack for each SKU.

An item that a knapsack uses pays its multiplier, and the path is credited with that for passing
it. The multiplier is what the item's pieces and shares are worth to its SKU, plus a term of its
own, less what it costs more than its rivals. No corridor is credited with more than the SKU's
knapsack paid, which keeps the bound strong where a SKU has many items close together.
"""

import math
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.runtime.compiler.decorators import routine
from tsptransform.solvers.exact.instance import FORCED, Instance, Status
from tsptransform.solvers.exact.lagrangian import PIECES, SHARES, Subproblem, relax, shares
from tsptransform.solvers.exact.stops import Stops, mark_cheapest, regrets

MOST_COST, _EXACT_BITS = 2.0**50, 52


class Knapsacks(NamedTuple):
    """The SKUs' side at one node of the tree. Multipliers have a row for each SKU and each item."""

    open: IntArray  # the SKUs with free items that matter
    settled: float  # the cost of the others
    need: IntArray
    best: FloatArray  # each SKU's least cost
    paid: FloatArray  # and what its knapsack pays beyond that
    regret: FloatArray
    handicap: FloatArray  # the part of the regret that comes off an item's multiplier
    worth: FloatArray  # each item's multiplier, before it is kept from being negative
    cost: FloatArray  # to the knapsack
    chosen: BoolArray


@routine
def decompose(
    instance: Instance, stops: Stops, status: Status, need: IntArray
) -> tuple[Subproblem, Knapsacks]:
    skus, items = len(need), len(status)
    best, lowest = np.empty(skus), np.full(skus, np.inf)
    regret = regrets(instance, stops, status, best)
    matters, is_open = np.zeros(items, np.int64), np.zeros(skus, np.bool_)
    cost, handicap = np.full(items, np.inf), np.zeros(items)
    for item in range(items):
        sku = instance.sku[item]
        if regret[item] < np.inf:
            matters[item], is_open[sku] = 1, True
        if regret[item] < np.inf or status[item] == FORCED:
            cost[item], lowest[sku] = stops.cost[item], min(lowest[sku], stops.cost[item])
    open_skus, count, settled = np.empty(skus, np.int64), 0, 0.0
    for sku in range(skus):
        open_skus[count], need[sku] = sku, need[sku] or instance.demand[sku]
        count += is_open[sku]
        settled += 0.0 if is_open[sku] else best[sku]
    for item in range(items):
        if matters[item]:
            # A further stop is the fault of all the items that share the demand.
            sku = instance.sku[item]
            own = min(regret[item], cost[item] - lowest[sku])
            handicap[item] = own + (regret[item] - own) * min(
                1, instance.quantity[item] / need[sku]
            )
    length, first, offset, sku_of, _, demand = instance
    counted = Instance(length, first, offset, sku_of, matters, demand)
    relaxed = relax(counted, status, np.full(skus, items + 1, np.int64))
    for corridor in range(len(length)):
        relaxed.repeats[corridor] = False
    amounts = best, np.zeros(skus), regret, handicap, np.zeros(items), cost
    return relaxed, Knapsacks(open_skus[:count], settled, need, *amounts, np.zeros(items, np.bool_))


@routine
def credit(
    instance: Instance, stops: Stops, relaxed: Subproblem, sacks: Knapsacks, multipliers: FloatArray
) -> float:
    """Solve the knapsacks and return their cost. The path's `gains` are set to the credits."""
    skus, worth, total = len(sacks.need), sacks.worth, 0.0
    entries, free = relaxed.item, relaxed.quantity
    for entry in range(len(entries)):
        if free[entry]:
            item, sku = entries[entry], relaxed.sku[entry]
            pieces = min(instance.quantity[item], sacks.need[sku])
            worth[item] = multipliers[sku, PIECES] * pieces + multipliers[skus + item, 0]
            worth[item] += multipliers[sku, SHARES] * shares(pieces, sacks.need[sku])
            worth[item] -= sacks.handicap[item]
            total += max(0.0, worth[item])
    # As in the subgradient method, the multipliers lie on a grid that keeps all sums exact.
    shrink = 1.0
    while 4 * shrink * total > MOST_COST:
        shrink /= 2
    grid = 2.0 ** (math.ceil(math.log2(stops.largest + 4 * shrink * total + 1)) - _EXACT_BITS)
    for entry in range(len(entries)):
        if free[entry]:
            item = entries[entry]
            worth[item] = np.floor(worth[item] * (shrink / grid)) * grid
            sacks.cost[item] = stops.cost[item] + max(0.0, worth[item])
    total = sacks.settled
    for sku in sacks.open:
        cost = mark_cheapest(instance, stops, sku, sacks.cost, sacks.chosen)
        sacks.paid[sku] = cost - sacks.best[sku]
        total += cost
    sums = np.zeros((skus, 2))
    for corridor in relaxed.active:
        low, high = relaxed.first[corridor], relaxed.first[corridor + 1]
        barrier = relaxed.barrier[corridor]
        _credit_end(relaxed, sacks, sums, low, high if barrier < 0 else barrier, 1)
        _credit_end(relaxed, sacks, sums, high - 1, (low if barrier < 0 else barrier) - 1, -1)
    return total


@routine(allocates=False, inline=True)
def _credit_end(
    relaxed: Subproblem, sacks: Knapsacks, sums: FloatArray, begin: int, stop: int, step: int
) -> None:
    """A knapsack that uses an item costs its regret, so more than the rest is never due for it."""
    for entry in range(begin, stop, step):
        item, sku = relaxed.item[entry], relaxed.sku[entry]
        before = min(sums[sku, 0], sums[sku, 1])
        if relaxed.quantity[entry]:
            most = max(0.0, sacks.paid[sku] - sacks.regret[item])
            sums[sku, 0] += min(max(0.0, sacks.worth[item]), most)
            sums[sku, 1] = max(sums[sku, 1], most)
        relaxed.gains[entry, 1 - step] = min(sums[sku, 0], sums[sku, 1]) - before
    for entry in range(begin, stop, step):
        sums[relaxed.sku[entry], 0] = sums[relaxed.sku[entry], 1] = 0.0

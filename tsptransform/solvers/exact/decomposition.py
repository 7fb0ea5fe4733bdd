"""Lagrangian decomposition, for stops that cost: a shortest path, and a knapsack for each SKU.

A SKU's knapsack chooses the quickest of the items that meet its demand. An item that a knapsack
uses pays its multiplier, and the path is credited with that for passing it. The multiplier is what
the item's pieces and shares are worth to its SKU, plus a term of its own, less what it costs more
than its rivals. No corridor is credited with more than the SKU's knapsack paid, which keeps the
bound strong where a SKU has many items close together.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.runtime.compiler.decorators import kernel, routine
from tsptransform.solvers.exact.paths import first_arcs, to_goal, trace
from tsptransform.solvers.exact.relaxation import (
    BANNED,
    FORCED,
    FREE,
    PIECES,
    SHARES,
    Instance,
    Status,
    Subproblem,
    fix,
    propagate,
    reduce_costs,
    relax,
    shares,
    turning_points,
)
from tsptransform.solvers.exact.state_space import Arcs
from tsptransform.solvers.exact.states import WAYS
from tsptransform.solvers.exact.subgradient import (
    NEVER,
    STEPS,
    BestWalk,
    explore_work,
    record,
)

MOST_COST, _EXACT_BITS = 2.0**50, 52


class Stops(NamedTuple):
    """What a stop at each item costs, and room for the knapsacks.

    The items of SKU s are `item[first[s] : first[s + 1]]`.
    """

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


@routine(allocates=False)
def follow(
    instance: Instance,
    stops: Stops,
    relaxed: Subproblem,
    sacks: Knapsacks,
    moves: IntArray,
    passed: FloatArray,
    slope: FloatArray,
) -> float:
    """Turn `slope` towards the subgradient at a path, and set the cost of the items it passes.

    Returns the path's credits plus the SKUs' least costs.
    """
    skus, need, held, total = len(sacks.need), sacks.need, relaxed.held, sacks.settled
    for sku in sacks.open:
        total += sacks.best[sku]
        slope[sku, PIECES] *= STEPS.deflection
        slope[sku, SHARES] *= STEPS.deflection
    for entry in range(len(relaxed.item)):
        item, sku = relaxed.item[entry], relaxed.sku[entry]
        passed[item] = np.inf if relaxed.quantity[entry] else stops.cost[item]
        slope[skus + item, 0] *= STEPS.deflection
        if relaxed.quantity[entry] and sacks.chosen[item]:
            pieces = min(instance.quantity[item], need[sku])
            slope[sku, PIECES] += pieces / need[sku]
            slope[sku, SHARES] += shares(pieces, need[sku]) / 2
            slope[skus + item, 0] += 1
    for corridor in relaxed.active:
        low, high = relaxed.first[corridor], relaxed.first[corridor + 1]
        front, rear = turning_points(relaxed.turns, corridor, moves[corridor] % WAYS, low, high)
        for begin, stop, step in ((low, front, 1), (high - 1, rear - 1, -1)):
            for entry in range(begin, stop, step):
                item, sku = relaxed.item[entry], relaxed.sku[entry]
                passed[item] = stops.cost[item]
                total += relaxed.gains[entry, 1 - step]
                if relaxed.quantity[entry] and sacks.worth[item] >= 0 and held[sku] < need[sku]:
                    before, held[sku] = (
                        held[sku],
                        min(need[sku], held[sku] + instance.quantity[item]),
                    )
                    slope[sku, PIECES] -= (held[sku] - before) / need[sku]
                    slope[sku, SHARES] -= (
                        shares(held[sku], need[sku]) - shares(before, need[sku])
                    ) / 2
                    slope[skus + item, 0] -= 1
            for entry in range(begin, stop, step):
                held[relaxed.sku[entry]] = 0
    return total


@routine(allocates=False)
def take_step(
    relaxed: Subproblem,
    sacks: Knapsacks,
    multipliers: FloatArray,
    slope: FloatArray,
    rise: float,
) -> None:
    """Polyak's step. Where one piece is needed, the pieces' multiplier alone does it all."""
    skus, need, norm = len(sacks.need), sacks.need, 1e-12
    for sku in sacks.open:
        if need[sku] == 1:
            multipliers[sku, PIECES] += 2 * multipliers[sku, SHARES]
            multipliers[sku, SHARES] = slope[sku, SHARES] = 0.0
        for column in range(2):
            if slope[sku, column] < 0 and multipliers[sku, column] == 0:
                slope[sku, column] = 0.0
            norm += slope[sku, column] * slope[sku, column]
    for entry in range(len(relaxed.item)):
        row = skus + relaxed.item[entry]
        slope[row, 0] *= need[relaxed.sku[entry]] > 1
        norm += STEPS.item_weight * slope[row, 0] * slope[row, 0]
    for sku in sacks.open if norm > 1e-9 else sacks.open[:0]:
        for column in range(2):
            change = rise / norm * slope[sku, column] / (need[sku] if column == PIECES else 2)
            multipliers[sku, column] = max(0.0, multipliers[sku, column] + change)
    for item in relaxed.item if norm > 1e-9 else relaxed.item[:0]:
        multipliers[skus + item, 0] += rise / norm * STEPS.item_weight * slope[skus + item, 0]


def _timed_work(_: Stops, *arguments: Any) -> float:
    return 2 * explore_work(*arguments)


@kernel(work=_timed_work)
def explore_timed(
    stops: Stops,
    instance: Instance,
    incumbent: BestWalk,
    granularity: float,
    arcs: Arcs,
    status: Status,
    multipliers: FloatArray,
    steps: int,
    step_size: float,
) -> tuple[float, Arcs, FloatArray, FloatArray, int, int]:
    """As `explore`."""
    skus, items, corridors = len(instance.demand), len(status), len(instance.length)
    need, visits, ranking = np.empty(skus, np.int64), np.zeros(items), np.full(items, np.inf)
    if not propagate(instance, status, need):
        return np.inf, arcs, ranking, visits, -1, 20 * items
    relaxed, sacks = decompose(instance, stops, status, need)
    first, remaining = first_arcs(arcs), np.empty(arcs[-1, 1] + 1)
    moves, passed, ones = np.empty(corridors, np.int64), np.full(items, np.inf), np.zeros((skus, 2))
    for sku in range(skus):
        ones[sku, PIECES] = 1.0
    trial, slope = multipliers.copy(), np.zeros_like(multipliers)
    best, stalls, step, weight, weights = -np.inf, 0, 0, 1.0, 0.0
    while step < steps:
        constant = credit(instance, stops, relaxed, sacks, trial)
        reduce_costs(
            instance.length, relaxed, ones, relaxed.active if step else np.arange(corridors)
        )
        to_goal(arcs, relaxed.cost, remaining)
        step, bound, stalls = step + 1, remaining[0] + constant, stalls + 1
        if bound > best:
            best, stalls = bound, 0
            for row in range(len(trial)):
                multipliers[row, 0], multipliers[row, 1] = trial[row, 0], trial[row, 1]
        if best > min(incumbent.length[0], NEVER) - granularity:
            break
        trace(arcs, first, relaxed.cost, remaining, moves)
        length = follow(instance, stops, relaxed, sacks, moves, passed, slope) + remaining[0]
        if length < incumbent.length[0]:
            for sku in sacks.open:
                length += cheapest(instance, stops, sku, passed) - sacks.best[sku]
                if length >= incumbent.length[0]:
                    break
            if length < incumbent.length[0]:
                record(instance, relaxed, moves, length, incumbent)
        weight *= 1 + STEPS.recency / steps
        weights += weight
        for item in relaxed.item:
            visits[item] += weight * (passed[item] < np.inf)
        if stalls >= STEPS.patience:
            step_size, stalls = step_size * STEPS.decay, 0
        if incumbent.length[0] == np.inf or best > incumbent.length[0] - granularity:
            break
        take_step(relaxed, sacks, trial, slope, step_size * (incumbent.length[0] - bound))
    each_step = 2 * len(arcs) + 50 * len(relaxed.item) + 28 * corridors
    work, cutoff = (
        (step + 3) * each_step + 60 * items,
        min(incumbent.length[0], NEVER) - granularity,
    )
    if best > cutoff or len(relaxed.active) == 0 or step_size == 0:
        return best, arcs, ranking, visits, -1, work
    constant = credit(instance, stops, relaxed, sacks, multipliers)
    arcs = fix(instance, relaxed, arcs, ones, constant, status, cutoff, ranking)
    chosen, highest = -1, -1.0
    for item in range(items):
        passed[item] = stops.cost[item] if status[item] == FORCED else np.inf
        if status[item] == FREE and sacks.regret[item] < np.inf:
            visits[item] /= weights
            worth = max(0.0, min(sacks.worth[item], sacks.paid[instance.sku[item]]))
            score = (worth + 1e-3 * granularity) * (visits[item] * (1 - visits[item]) + 1e-9)
            if score > highest:
                chosen, highest = item, score
            detour = min(ranking[item], NEVER) - best + 0.5 * worth * (1 - visits[item])
            passed[item] = stops.cost[item] + detour
    for sku in range(skus):
        mark_cheapest(instance, stops, sku, passed, sacks.chosen)
    for item in range(items):
        ranking[item] = -np.inf if sacks.chosen[item] else stops.cost[item]
    return best, arcs, ranking, visits, chosen, work

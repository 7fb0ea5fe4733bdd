"""The best trip of one cart in any layout, with its bins chosen, by branch and bound.

A node is a trip to some of the stops. More stops never make it cheaper, so its cost is a bound.
A branch takes the stop that is hardest to do without, and puts it into each gap, or bans it.
"""

from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.lengths import UNREACHABLE
from tsptransform.planning.batching.proofs.relaxation import least_by_pool, stop_shares
from tsptransform.planning.batching.workload import Bins, Orders, Workload
from tsptransform.runtime.compiler.decorators import routine, unsigned

FREE, VISITED, BANNED = range(3)
WORK, BEST_SIZE, REQUIRED = range(3)
_STOP, _GAP, _IS_NEEDED = range(3)
_BASE, _DETOUR = range(2)
_UNTRIED, _LEFT_OUT = 0, -1
_FIRST_TRY, _STEP = 0.15, 0.04  # of the work, without a cutoff; and from one cutoff to the next


class Router(NamedTuple):
    """The depot is one more stop, the last: it is left at the start, and reached at an end."""

    orders: Orders
    bins: Bins
    between: FloatArray
    reverse: FloatArray  # transposed, so that the ways to a stop lie in a row too
    is_symmetric: bool
    trip_cost: float
    stop_cost: FloatArray
    stop_share: FloatArray
    least_share: FloatArray  # of each pool
    status: IntArray  # of each stop; the caller may ban some
    required: IntArray  # stops that the caller wants on the trip
    best: IntArray  # the stops of the best trip
    counts: IntArray  # WORK done, and the lengths of `best` and `required`
    need: IntArray  # scratch from here on
    pools: IntArray
    tour: IntArray
    legs: FloatArray
    branches: IntArray
    branch_costs: FloatArray


def router_for(workload: Workload) -> Router:
    site, size, pools = workload.site, len(workload.locations) + 2, len(workload.bins.first)
    ticks = site.layout.ticks([*workload.locations, site.start], [*workload.locations, *site.end])
    ticks = np.column_stack([ticks[:, : size - 2], ticks[:, size - 2 :].min(axis=1)])
    between = np.where(ticks >= UNREACHABLE, np.inf, ticks * workload.walk_cost)
    shares = stop_shares(workload)
    return Router(
        workload.orders,
        workload.bins,
        between,
        np.ascontiguousarray(between.T),
        np.array_equal(between, between.T),
        workload.trip_cost,
        workload.stop_cost,
        shares,
        least_by_pool(workload, shares),
        status=np.zeros(size, np.int64),
        required=np.zeros(size, np.int64),
        best=np.zeros(size, np.int64),
        counts=np.zeros(3, np.int64),
        need=np.zeros(pools, np.int64),
        pools=np.zeros(pools, np.int64),
        tour=np.zeros(size, np.int64),
        legs=np.zeros(size),
        branches=np.zeros((size, 3), np.int64),
        branch_costs=np.zeros((size, 2)),
    )


@routine(allocates=False)
def route(router: Router, members: IntArray, known: float, work: float) -> tuple[float, float]:
    """A lower bound for the cart of these orders, and the cost of the trip in `router.best`.

    No trip may cost less than `known`. The two are equal unless the `work` ran out, and infinite
    where there is no trip.
    """
    pools, best, cutoff = _gathered(router, members), np.inf, np.inf
    last, until = router.counts[WORK] + work, router.counts[WORK] + work * _FIRST_TRY
    while known < best and router.counts[WORK] <= last:
        known, found = _search(router, pools, known, cutoff, until)
        best = found if found < cutoff else best
        # A low cutoff prunes much, so rising ones give a close bound wherever the work ends.
        cutoff, until = min(best, known + np.floor(known * _STEP) + 1), last
        if best == np.inf:
            cutoff = np.inf
    for index in range(pools):
        router.need[router.pools[index]] = 0
    return min(known, best), best


@routine(inline=True, allocates=False)
def _search(
    router: Router, pools: int, known: float, best: float, last: float
) -> tuple[float, float]:
    """Looks for a trip below `best`, until the work reaches `last`. Returns both anew."""
    tour, depot, size, depth = router.tour, len(router.between) - 1, 2, 0
    tour[0] = tour[1] = depot
    cost = router.trip_cost + router.between[depot, depot]
    while True:
        extra, stop, is_needed = _hardest_stop(router, pools, size, best - cost)
        if depth == 0:
            known = max(known, cost + extra)
        if cost + extra < best and stop < 0:
            best, router.counts[BEST_SIZE] = cost, size - 2
            for index in range(size - 2):
                router.best[index] = tour[index + 1]
        elif cost + extra < best:
            router.branches[depth, _STOP], router.branches[depth, _GAP] = stop, _UNTRIED
            router.branches[depth, _IS_NEEDED] = is_needed
            router.branch_costs[depth, _BASE], router.branch_costs[depth, _DETOUR] = cost, -np.inf
            depth += 1
        if best <= known or router.counts[WORK] > last:
            break
        depth, size, cost = _next_node(router, depth, size, best)
        if depth == 0:
            return best, best
    for level in range(depth):
        router.status[router.branches[level, _STOP]] = FREE
    return known, best


@routine(inline=True, allocates=False)
def _gathered(router: Router, members: IntArray) -> int:
    """Lists the pools that these orders need, and returns their number."""
    orders, count = router.orders, 0
    for order in members:
        for line in range(orders.first[order], orders.first[order + 1]):
            pool = orders.pool[line]
            if router.need[pool] == 0:
                router.pools[count] = pool
                count += 1
            router.need[pool] += orders.quantity[line]
    return count


@routine(inline=True, allocates=False)
def _hardest_stop(router: Router, pools: int, size: int, room: float) -> tuple[float, int, bool]:
    """The least cost still to come, the stop to branch on, and whether every trip needs it.

    The stop is -1 if the trip is complete. The look ends early once the cost reaches `room`.
    """
    bins, status = router.bins, router.status
    for gap in range(1, size):
        router.legs[gap] = router.between[router.tour[gap - 1], router.tour[gap]]
    hardest, chosen, chosen_is_needed, shares = -1.0, -1, False, 0.0
    for index in range(router.counts[REQUIRED]):
        stop = router.required[index]
        if status[stop] == BANNED:
            return np.inf, -1, False
        detour = _least_detour(router, stop, size) if status[stop] == FREE else -1.0
        if detour > hardest:
            hardest, chosen, chosen_is_needed = detour, stop, True
    for index in range(pools):
        pool = unsigned(router.pools[index])
        slots = range(unsigned(bins.first[pool]), unsigned(bins.first[router.pools[index] + 1]))
        missing, offered = router.need[pool], 0
        for slot in slots:
            state = status[unsigned(bins.stop[slot])]
            missing -= bins.quantity[slot] * (state == VISITED)
            offered += bins.quantity[slot] * (state == FREE)
        router.counts[WORK] += 6 + 2 * len(slots)
        if missing > offered:
            return np.inf, -1, False
        if missing <= 0:
            continue
        shares += router.least_share[pool]
        least, nearest = np.inf, -1
        for slot in slots:
            stop, is_needed = bins.stop[slot], offered - bins.quantity[slot] < missing
            if status[unsigned(stop)] == FREE and (is_needed or least > hardest):
                detour = _least_detour(router, stop, size) + router.stop_share[unsigned(stop)]
                detour -= router.least_share[pool]
                if is_needed and detour > hardest:
                    hardest, chosen, chosen_is_needed = detour, stop, True
                if detour < least:
                    least, nearest = detour, stop
        if least > hardest:
            hardest, chosen, chosen_is_needed = least, nearest, False
        if hardest + shares >= room:
            if index:  # it may well end the next node too
                router.pools[index], router.pools[0] = router.pools[0], router.pools[index]
            break
    return max(0.0, hardest) + shares, chosen, chosen_is_needed


@routine(inline=True, allocates=False)
def _least_detour(router: Router, stop: int, size: int) -> float:
    least, row, before = np.inf, unsigned(stop), unsigned(router.tour[0])
    for gap in range(unsigned(1), unsigned(size)):
        after = unsigned(router.tour[gap])
        detour = router.reverse[row, before] + router.between[row, after] - router.legs[gap]
        least, before = detour if detour < least else least, after
    router.counts[WORK] += 5 + 2 * size
    return least


@routine(inline=True, allocates=False)
def _next_node(router: Router, depth: int, size: int, best: float) -> tuple[int, int, float]:
    """Moves on to the next child of the deepest open branch. Returns the depth, size and cost."""
    tour, between = router.tour, router.between
    while depth:
        level = depth - 1
        stop, tried = router.branches[level, _STOP], router.branches[level, _GAP]
        base, previous = router.branch_costs[level, _BASE], router.branch_costs[level, _DETOUR]
        router.counts[WORK] += 30 + 6 * size
        if tried != _LEFT_OUT:
            if tried != _UNTRIED:
                size -= 1
                for index in range(tried, size):
                    tour[index] = tour[index + 1]
            least, chosen = np.inf, 0
            # The second stop settles the direction, which is all the same on a symmetric trip.
            for gap in range(1, 2 if size == 3 and router.is_symmetric else size):
                before, after = tour[gap - 1], tour[gap]
                detour = between[before, stop] + between[stop, after] - between[before, after]
                if detour < least and (detour > previous or (detour == previous and gap > tried)):
                    least, chosen = detour, gap
            cost = base + least + router.stop_cost[stop]
            if cost < best:
                for index in range(size, chosen, -1):
                    tour[index] = tour[index - 1]
                tour[chosen], router.status[stop] = stop, VISITED
                router.branches[level, _GAP], router.branch_costs[level, _DETOUR] = chosen, least
                return depth, size + 1, cost
            if not router.branches[level, _IS_NEEDED]:
                router.branches[level, _GAP], router.status[stop] = _LEFT_OUT, BANNED
                return depth, size, base
        router.status[stop] = FREE
        depth -= 1
    return 0, size, 0.0

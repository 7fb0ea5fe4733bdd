"""The least that a cart can cost if it has the stock to itself, without handling.

One more order never makes a cart cheaper, which is what lets pricing prune. With fixed bins in a
narrow warehouse the cost is a sweep (Ratliff and Rosenthal 1983). Elsewhere it comes from a branch
and bound by insertion, and from `solve` where that takes too long.
"""

import math
from collections.abc import Generator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.errors import TspTransformError
from tsptransform.lengths import UNREACHABLE
from tsptransform.model import Problem
from tsptransform.pipeline import solve
from tsptransform.planning.batching.proofs.parameters import ROUTING
from tsptransform.planning.batching.proofs.relaxation import least_by_pool, stop_shares
from tsptransform.planning.batching.proofs.state import ProofState
from tsptransform.planning.batching.search.sweeps import Sweep, mark, marked_cost, sweep_for
from tsptransform.planning.batching.solutions import allocation_in_code_order, walk_ticks
from tsptransform.planning.batching.workload import Bins, Orders, Workload, spans
from tsptransform.runtime.compiler.decorators import kernel, routine, unsigned

FREE, VISITED, BANNED = range(3)
WORK, BEST_SIZE, REQUIRED = range(3)
_STOP, _GAP, _IS_NEEDED = range(3)
_BASE, _DETOUR = range(2)
_UNTRIED, _LEFT_OUT = 0, -1


class Inserter(NamedTuple):
    """The arrays of a branch and bound that finds a cart's best trip and bins, in any layout.

    A node is a trip to some of the stops. More stops never make it cheaper, so its cost is a bound.
    A branch takes the stop that is hardest to do without, and puts it into each gap, or bans it.
    The depot is one more stop, the last: it is left at the start, and reached at an end.
    """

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


def inserter_for(workload: Workload) -> Inserter:
    site, size, pools = workload.site, len(workload.locations) + 2, len(workload.bins.first)
    ticks = site.layout.ticks([*workload.locations, site.start], [*workload.locations, *site.end])
    ticks = np.column_stack([ticks[:, : size - 2], ticks[:, size - 2 :].min(axis=1)])
    between = np.where(ticks >= UNREACHABLE, np.inf, ticks * workload.walk_cost)
    if len(rank := workload.rules.rank):
        between[:-1, :-1][rank[:, None] > rank] = np.inf
    shares = stop_shares(workload)
    return Inserter(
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
def route(inserter: Inserter, members: IntArray, known: float, work: float) -> tuple[float, float]:
    """A lower bound for the cart of these orders, and the cost of the trip in `inserter.best`.

    No trip may cost less than `known`. The two are equal unless the `work` ran out, and infinite
    where there is no trip.
    """
    pools, best, cutoff = _gathered(inserter, members), np.inf, np.inf
    last, until = inserter.counts[WORK] + work, inserter.counts[WORK] + work * ROUTING.first_try
    while known < best and inserter.counts[WORK] <= last:
        known, found = _search(inserter, pools, known, cutoff, until)
        best = found if found < cutoff else best
        # A low cutoff prunes much, so rising ones give a close bound wherever the work ends.
        cutoff, until = min(best, known + np.floor(known * ROUTING.cutoff_step) + 1), last
        if best == np.inf:
            cutoff = np.inf
    for index in range(pools):
        inserter.need[inserter.pools[index]] = 0
    return min(known, best), best


@routine(inline=True, allocates=False)
def _search(
    inserter: Inserter, pools: int, known: float, best: float, last: float
) -> tuple[float, float]:
    """Looks for a trip below `best`, until the work reaches `last`. Returns both anew."""
    tour, depot, size, depth = inserter.tour, len(inserter.between) - 1, 2, 0
    tour[0] = tour[1] = depot
    cost = inserter.trip_cost + inserter.between[depot, depot]
    while True:
        extra, stop, is_needed = _hardest_stop(inserter, pools, size, best - cost)
        if depth == 0:
            known = max(known, cost + extra)
        if cost + extra < best and stop < 0:
            best, inserter.counts[BEST_SIZE] = cost, size - 2
            for index in range(size - 2):
                inserter.best[index] = tour[index + 1]
        elif cost + extra < best:
            inserter.branches[depth, _STOP], inserter.branches[depth, _GAP] = stop, _UNTRIED
            inserter.branches[depth, _IS_NEEDED] = is_needed
            inserter.branch_costs[depth, _BASE], inserter.branch_costs[depth, _DETOUR] = (
                cost,
                -np.inf,
            )
            depth += 1
        if best <= known or inserter.counts[WORK] > last:
            break
        depth, size, cost = _next_node(inserter, depth, size, best)
        if depth == 0:
            return best, best
    for level in range(depth):
        inserter.status[inserter.branches[level, _STOP]] = FREE
    return known, best


@routine(inline=True, allocates=False)
def _gathered(inserter: Inserter, members: IntArray) -> int:
    """Lists the pools that these orders need, and returns their number."""
    orders, count = inserter.orders, 0
    for order in members:
        for line in range(orders.first[order], orders.first[order + 1]):
            pool = orders.pool[line]
            if inserter.need[pool] == 0:
                inserter.pools[count] = pool
                count += 1
            inserter.need[pool] += orders.quantity[line]
    return count


@routine(inline=True, allocates=False)
def _hardest_stop(
    inserter: Inserter, pools: int, size: int, room: float
) -> tuple[float, int, bool]:
    """The least cost still to come, the stop to branch on, and whether every trip needs it.

    The stop is -1 if the trip is complete. The look ends early once the cost reaches `room`.
    """
    bins, status = inserter.bins, inserter.status
    for gap in range(1, size):
        inserter.legs[gap] = inserter.between[inserter.tour[gap - 1], inserter.tour[gap]]
    hardest, chosen, chosen_is_needed, shares = -1.0, -1, False, 0.0
    for index in range(inserter.counts[REQUIRED]):
        stop = inserter.required[index]
        if status[stop] == BANNED:
            return np.inf, -1, False
        detour = _least_detour(inserter, stop, size) if status[stop] == FREE else -1.0
        if detour > hardest:
            hardest, chosen, chosen_is_needed = detour, stop, True
    for index in range(pools):
        pool = unsigned(inserter.pools[index])
        slots = range(unsigned(bins.first[pool]), unsigned(bins.first[inserter.pools[index] + 1]))
        missing, offered = inserter.need[pool], 0
        for slot in slots:
            state = status[unsigned(bins.stop[slot])]
            missing -= bins.quantity[slot] * (state == VISITED)
            offered += bins.quantity[slot] * (state == FREE)
        inserter.counts[WORK] += 6 + 2 * len(slots)
        if missing > offered:
            return np.inf, -1, False
        if missing <= 0:
            continue
        shares += inserter.least_share[pool]
        least, nearest = np.inf, -1
        for slot in slots:
            stop, is_needed = bins.stop[slot], offered - bins.quantity[slot] < missing
            if status[unsigned(stop)] == FREE and (is_needed or least > hardest):
                detour = _least_detour(inserter, stop, size) + inserter.stop_share[unsigned(stop)]
                detour -= inserter.least_share[pool]
                if is_needed and detour > hardest:
                    hardest, chosen, chosen_is_needed = detour, stop, True
                if detour < least:
                    least, nearest = detour, stop
        if least > hardest:
            hardest, chosen, chosen_is_needed = least, nearest, False
        if hardest + shares >= room:
            if index:  # it may well end the next node too
                inserter.pools[index], inserter.pools[0] = inserter.pools[0], inserter.pools[index]
            break
    return max(0.0, hardest) + shares, chosen, chosen_is_needed


@routine(inline=True, allocates=False)
def _least_detour(inserter: Inserter, stop: int, size: int) -> float:
    least, row, before = np.inf, unsigned(stop), unsigned(inserter.tour[0])
    for gap in range(unsigned(1), unsigned(size)):
        after = unsigned(inserter.tour[gap])
        detour = inserter.reverse[row, before] + inserter.between[row, after] - inserter.legs[gap]
        least, before = detour if detour < least else least, after
    inserter.counts[WORK] += 5 + 2 * size
    return least


@routine(inline=True, allocates=False)
def _next_node(inserter: Inserter, depth: int, size: int, best: float) -> tuple[int, int, float]:
    """Moves on to the next child of the deepest open branch. Returns the depth, size and cost."""
    tour, between = inserter.tour, inserter.between
    while depth:
        level = depth - 1
        stop, tried = inserter.branches[level, _STOP], inserter.branches[level, _GAP]
        base, previous = inserter.branch_costs[level, _BASE], inserter.branch_costs[level, _DETOUR]
        inserter.counts[WORK] += 30 + 6 * size
        if tried != _LEFT_OUT:
            if tried != _UNTRIED:
                size -= 1
                for index in range(tried, size):
                    tour[index] = tour[index + 1]
            least, chosen = np.inf, 0
            # The second stop settles the direction, which is all the same on a symmetric trip.
            for gap in range(1, 2 if size == 3 and inserter.is_symmetric else size):
                before, after = tour[gap - 1], tour[gap]
                detour = between[before, stop] + between[stop, after] - between[before, after]
                if detour < least and (detour > previous or (detour == previous and gap > tried)):
                    least, chosen = detour, gap
            cost = base + least + inserter.stop_cost[stop]
            if cost < best:
                for index in range(size, chosen, -1):
                    tour[index] = tour[index - 1]
                tour[chosen], inserter.status[stop] = stop, VISITED
                inserter.branches[level, _GAP], inserter.branch_costs[level, _DETOUR] = (
                    chosen,
                    least,
                )
                return depth, size + 1, cost
            if not inserter.branches[level, _IS_NEEDED]:
                inserter.branches[level, _GAP], inserter.status[stop] = _LEFT_OUT, BANNED
                return depth, size, base
        inserter.status[stop] = FREE
        depth -= 1
    return 0, size, 0.0


_WORD = 62


class CostCache(NamedTuple):
    """A hash table of the carts' costs. A set of orders is a row of bits, and has one place."""

    key: IntArray  # of each order
    sets: IntArray
    cost: FloatArray  # negative for a mere bound
    current: IntArray  # scratch
    work: IntArray  # one number


class CartCosts(NamedTuple):
    """The means to cost a cart: a `sweep` for fixed bins in narrow layouts, or an `inserter`."""

    sweep: Sweep | None
    inserter: Inserter | None
    cache: CostCache

    @property
    def work(self) -> int:
        """All that has been spent on them."""
        swept = self.sweep.work[0] if self.sweep else 0
        return int(
            self.cache.work[0] + swept + (self.inserter.counts[WORK] if self.inserter else 0)
        )

    @property
    def divisor(self) -> int:
        """Every cart costs a multiple of this."""
        parts: list[FloatArray] = []
        if sweep := self.sweep:
            parts = [sweep.length, 2 * sweep.offset, sweep.stop_cost, np.array([sweep.trip_cost])]
        if inserter := self.inserter:
            parts = [inserter.between.ravel(), inserter.stop_cost, np.array([inserter.trip_cost])]
        return common_divisor(np.concatenate(parts))


def cart_costs(workload: Workload, carts: float) -> CartCosts | None:
    """For about so many different `carts`. None if there are too many stops."""
    sweep = inserter = None
    if not (workload.has_choice or len(workload.rules.rank)):
        sweep = sweep_for(workload, allocation_in_code_order(workload), ROUTING.most_arcs)
    if sweep is None:
        if len(workload.locations) > ROUTING.most_stops:
            return None
        inserter = inserter_for(workload)
    size = 2 ** int(min(ROUTING.cache_bits, np.log2(carts) + 4))
    words = len(workload) // _WORD + 1
    cache = CostCache(
        np.random.default_rng(0).integers(0, size, len(workload)),
        np.zeros((size, words), np.int64),
        np.zeros(size),
        np.zeros(words, np.int64),
        np.zeros(1, np.int64),
    )
    return CartCosts(sweep, inserter, cache)


def common_divisor(costs: FloatArray) -> int:
    costs = costs[np.isfinite(costs)]
    if costs.max(initial=0) >= 2**53:
        return 1
    return max(1, int(np.gcd.reduce(costs.astype(np.int64))))


@routine(allocates=False)
def least_cost(
    sweep: Sweep | None,
    inserter: Inserter | None,
    cache: CostCache,
    members: IntArray,
    known: float,
) -> tuple[float, bool]:
    """A bound for the cart of these orders, which costs at least `known`; and if it is exact."""
    current, entry, is_cached = cache.current, 0, True
    for word in range(len(current)):
        current[word] = 0
    for order in members:
        current[order // _WORD] |= 1 << order % _WORD
        entry ^= cache.key[order]
    for word in range(len(current)):
        is_cached &= cache.sets[entry, word] == current[word]
        cache.sets[entry, word] = current[word]
    cache.work[0] += 60
    if not is_cached:
        if sweep is not None:
            for order in members:
                mark(sweep, order)
            cache.cost[entry] = marked_cost(sweep)
        if inserter is not None:
            lower, upper = route(inserter, members, known, ROUTING.work_in_pricing)
            cache.cost[entry] = lower if lower == upper else -1 - lower
    cost = cache.cost[entry]
    return (cost, True) if cost >= 0 else (max(known, -1 - cost), False)


_LEAST_SECONDS = 1e-3


class CartRoute(NamedTuple):
    """The best trip found for a cart, and a lower bound for all its trips."""

    bound: float  # infinite if there is none
    cost: float
    stops: list[int]


def solved_route(
    workload: Workload, orders: IntArray, seconds: float
) -> Generator[float, None, CartRoute | None]:
    """A cart's route by `solve`, which is slower to begin than insertion, but proves longer trips.

    Yields its work. None unless the route is proven.
    """
    lines, bins, site = workload.lines_of(orders), workload.bins, workload.site
    pools, pool_of = np.unique(workload.orders.pool[lines], return_inverse=True)
    needs = np.zeros(len(pools), np.int64)
    np.add.at(needs, pool_of, workload.orders.quantity[lines])
    slots = spans(bins.first, pools)
    stops, skus = (
        bins.stop[slots],
        np.repeat(pools, np.diff(bins.first)[pools]).astype(str).tolist(),
    )
    if workload.stop_cost.any() and len(np.unique(stops)) < len(stops):
        return None  # each pool is a SKU here, and two of them would pay twice for one stop
    keys = [(workload.locations[stop], sku) for stop, sku in zip(stops, skus, strict=True)]
    stock = [(*key, held) for key, held in zip(keys, bins.quantity[slots].tolist(), strict=True)]
    demand = dict(zip(pools.astype(str).tolist(), needs.tolist(), strict=True))
    rank = workload.rules.rank
    ranks = dict(zip(skus, rank[stops].tolist(), strict=True)) if len(rank) else None
    route = None
    with suppress(TspTransformError):
        route = solve(
            Problem(
                site.layout, stock, demand, site.start, site.end, times=site.times, ranks=ranks
            ),
            time_limit=max(_LEAST_SECONDS, seconds) if seconds < math.inf else None,
            parameters={"work": ROUTING.work_for_solve / 1e9},
        )
    yield (
        1e6 + ROUTING.work_per_bin * len(stock)
        if route and route.optimal
        else ROUTING.work_for_solve
    )
    if not route or not route.optimal:
        return None
    stop_of = dict(zip(keys, stops.tolist(), strict=True))
    walked = np.array([*dict.fromkeys(stop_of[stop[:2]] for stop in route.stops)], np.int64)
    cost = workload.walk_cost * walk_ticks(workload, walked) + workload.trip_cost
    cost += float(workload.stop_cost[walked].sum())
    return CartRoute(cost, cost, walked.tolist())


class Restrictions(NamedTuple):
    """The stops that a cart must make, and those that it must not."""

    required: frozenset[int] = frozenset()
    banned: frozenset[int] = frozenset()


class CartRoutes:
    """The best routes of single carts, found with more effort than pricing can spare, and kept."""

    def __init__(self, whole: Workload, inserter: Inserter, state: ProofState) -> None:
        self._whole, self._inserter, self._state = whole, inserter, state
        self._known: dict[tuple[bytes, Restrictions], CartRoute] = {}

    def best(
        self, orders: IntArray, restrictions: Restrictions, known: float
    ) -> Generator[float, None, CartRoute]:
        """Yields its work. No route may cost less than `known`."""
        key = orders.tobytes(), restrictions
        if (found := self._known.get(key)) is None:
            for effort in ROUTING.efforts:
                before = self._inserter.counts[WORK]
                found = self._inserted(orders, restrictions, known, effort)
                yield float(self._inserter.counts[WORK] - before + 4e4)
                known = found.bound
                if found.bound == found.cost:
                    break
                if effort == ROUTING.efforts[0] and restrictions == Restrictions():
                    solved = yield from solved_route(
                        self._whole, orders, self._state.options.seconds_left
                    )
                    if solved:
                        found = solved
                        break
            if len(self._known) > ROUTING.most_kept:
                self._known.clear()
        assert found
        self._known[key] = found
        return found._replace(bound=max(known, found.bound))

    def _inserted(
        self, orders: IntArray, restrictions: Restrictions, known: float, work: float
    ) -> CartRoute:
        inserter, required = self._inserter, sorted(restrictions.required)
        inserter.required[: len(required)], inserter.counts[REQUIRED] = required, len(required)
        inserter.status[list(restrictions.banned)] = BANNED
        try:
            bound, cost = _routed(inserter, np.ascontiguousarray(orders), float(known), work)
        finally:
            inserter.status[:], inserter.counts[REQUIRED] = FREE, 0
        return CartRoute(bound, cost, inserter.best[: inserter.counts[BEST_SIZE]].tolist())


@kernel(work=lambda *arguments: arguments[-1], allocates=False)
def _routed(inserter: Inserter, orders: IntArray, known: float, work: float) -> tuple[float, float]:
    return route(inserter, orders, known, work)

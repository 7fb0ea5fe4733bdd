"""The problems that the proofs work on, their sizes, and a bound that takes no search.

The proofs know whole orders on carts of one kind, ranks, and due times. Any other day is relaxed
into *parts* that are such problems, one for each group and zone. No plan costs less than the sum of
their optima, since all that the relaxation does is to drop orders, lines and rules.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.lengths import UNREACHABLE
from tsptransform.planning.batching.distances import ticks_to
from tsptransform.planning.batching.proofs.parameters import SIZES
from tsptransform.planning.batching.workload import (
    FINEST_LOAD,
    ONE_IN_A_ZONE,
    Bins,
    Orders,
    Workload,
    offsets,
    spans,
)

_ROUNDING = 1e-9
_LOAD_STEPS = 200  # into which a cart is divided to count what fits


class RelaxedPart(NamedTuple):
    """What the trips of one group must pick in one zone, as a problem of `whole` orders.

    If it `is_complete`, it has all orders and stock under their own numbers, so that its plans are
    plans of the day.
    """

    whole: Workload
    group: int
    zone: int
    is_complete: bool


def parts_of(workload: Workload) -> list[RelaxedPart]:
    """They leave out what a goal may leave, and the lines that could be picked in several zones.

    An order that may be cut counts as an order for each piece, or not at all if those are too many.
    """
    orders, rules = workload.orders, workload.rules
    zone = least_by_pool(workload, rules.zone.astype(float))
    is_fixed = zone == -least_by_pool(workload, -rules.zone.astype(float))
    lines = np.flatnonzero(is_fixed[orders.pool] & ~rules.is_optional[rules.order_of])
    keys = rules.group[rules.order_of[lines]] * workload.zones + zone[orders.pool[lines]].astype(
        int
    )
    found, sizes = np.unique(keys, return_counts=True)
    if len(found) == 1 and len(lines) == len(orders.pool) and workload.is_whole.all():
        group, its_zone = divmod(int(found[0]), workload.zones)
        limit = rules.loads.limit[its_zone]
        load = np.maximum(0, orders.load - (limit >= FINEST_LOAD))
        site = workload.sites[its_zone * rules.stations + rules.station[0]]
        whole = dataclasses.replace(
            workload, site=site, orders=orders._replace(limit=limit, load=load)
        )
        return [RelaxedPart(whole, group, its_zone, True)]
    if not 0 < len(found) <= SIZES.most_parts:
        return []
    by_part = np.split(lines[keys.argsort(kind="stable")], sizes.cumsum()[:-1])
    parts = (
        _part(workload, own, *divmod(key, workload.zones))
        for key, own in zip(found.tolist(), by_part, strict=True)
    )
    return [part for part in parts if part]


def _part(workload: Workload, lines: IntArray, group: int, zone: int) -> RelaxedPart | None:
    orders, rules, bins = workload.orders, workload.rules, workload.bins
    limit, site = (
        rules.loads.limit[zone],
        workload.sites[zone * rules.stations + rules.station[rules.order_of[lines[0]]]],
    )
    is_rounded, is_cut = limit >= FINEST_LOAD, rules.spread[rules.order_of[lines]] > ONE_IN_A_ZONE
    kept, cut = lines[~is_cut], lines[is_cut & rules.loads.of_step[lines].any(axis=1)]
    owners, first = np.unique(rules.order_of[kept], return_index=True)
    opens = np.diff(rules.order_of, prepend=-1)[kept, None] > 0
    least = workload.share[kept] * orders.limit - opens * rules.loads.of_order
    least = np.add.reduceat(least, first) + rules.loads.of_order if len(kept) else least
    least = np.ceil(least - _ROUNDING * (limit + least)).astype(np.int64)
    load = np.where(workload.is_whole[owners, None], orders.load[owners], least)
    is_few = orders.quantity[cut].sum(dtype=float) + len(owners) <= SIZES.most_orders
    pieces = np.repeat(cut, orders.quantity[cut]) if is_few else cut[:0]
    if not len(kept) + len(pieces):
        return None
    load = np.maximum(0, np.vstack([load, rules.loads.of_step[pieces]]) - is_rounded)
    pools, pool = np.unique(orders.pool[np.append(kept, pieces)], return_inverse=True)
    slots = spans(bins.first, pools)
    stops, stop = np.unique(bins.stop[slots], return_inverse=True)
    size, counts = len(load), np.append(np.diff(first, append=len(kept)), np.ones_like(pieces))
    quantity, nothing = (
        np.append(orders.quantity[kept], np.ones_like(pieces)),
        np.zeros(size, np.int64),
    )
    whole = dataclasses.replace(
        workload,
        site=site,
        sites=[site],
        orders=Orders(
            limit, load, np.zeros(size), np.full(size, np.inf), offsets(counts), pool, quantity
        ),
        bins=Bins(offsets(np.diff(bins.first)[pools]), bins.quantity[slots], stop),
        locations=[workload.locations[index] for index in stops.tolist()],
        stop_cost=workload.stop_cost[stops],
        share=np.zeros((len(pool), len(limit))),
        is_whole=np.ones(size, bool),
        rules=rules._replace(
            zone=np.zeros(len(stops) + 1, np.int64),
            rank=rules.rank[stops] if len(rules.rank) else rules.rank,
            stations=1,
            order_of=np.repeat(np.arange(size), counts),
            group=nothing,
            station=nothing,
            is_optional=nothing > 0,
            amount=np.zeros(size),
            goal=0.0,
            loads=rules.loads._replace(limit=limit[None]),
        ),
    )
    return RelaxedPart(whole, group, zone, False)


class Clocks(NamedTuple):
    """A timing that is never later than the true one: it knows no releases and no hours.

    Every trip takes the `transfer` more, to walk to its start. A picker is `ready` so much earlier.
    """

    ready: FloatArray
    transfer: float


def clocks_of(whole: Workload) -> Clocks:
    """For a complete part."""
    shifts = whole.shifts
    if not len(whole.ready):
        return Clocks(whole.ready, 0.0)
    zone = int(whole.rules.zone[whole.bins.stop[whole.bins.first[whole.orders.pool[0]]]])
    transfer = float(shifts.walks[shifts.end[:, whole.rules.station[0]], zone].min())
    if len(whole.site.end) > 1:  # a trip might go on to an end that is nearer to the start
        ticks = whole.site.layout.ticks(whole.site.end, [whole.site.start])
        transfer = min(
            transfer, float(np.where(ticks < UNREACHABLE, ticks, 0).min()) * whole.walk_cost
        )
    return Clocks(
        np.maximum(0, shifts.ready + shifts.walks[shifts.origin, zone]) - transfer, transfer
    )


def whole_carts(shares: FloatArray) -> FloatArray:
    """How many carts hold these sums of shares. An error of rounding never adds one."""
    return np.maximum(1, np.ceil(shares * (1 - _ROUNDING)))


def fewest_carts(orders: Orders) -> int:
    return int(max(1, (-(-orders.load.sum(axis=0) // orders.limit)).max()))


def tightest_limit(orders: Orders) -> int:
    return int((orders.load.sum(axis=0) / orders.limit).argmax())


def most_orders(orders: Orders) -> int:
    """No cart holds more."""
    fits = np.sort(orders.load, axis=0).cumsum(axis=0) <= orders.limit
    return int(fits.sum(axis=0).min())


def possible_carts(orders: Orders) -> float:
    """About how many sets of orders fit a cart."""
    least = math.inf
    for limit, loads in zip(orders.limit.tolist(), orders.load.T.tolist(), strict=True):
        steps = min(limit, _LOAD_STEPS)
        sets = np.zeros(steps + 1)  # by their load
        sets[0] = 1
        for load in loads:
            size = round(load * steps / limit)
            sets[size:] += sets[: steps + 1 - size].copy()
        least = min(least, sets.sum() - 1)
    return least


def is_scarce(workload: Workload) -> bool:
    """Whether carts that each take their best bins could overdraw one."""
    orders, bins = workload.orders, workload.bins
    sizes = np.diff(bins.first)
    is_shared = (sizes > 1) & (np.bincount(orders.pool, minlength=len(sizes)) > 1)
    wanted = np.bincount(orders.pool, orders.quantity, len(sizes)) * is_shared
    return bool((bins.quantity < np.repeat(wanted, sizes)).any())


def stop_shares(workload: Workload) -> FloatArray:
    """Each stop's cost, divided among the pools that one stop there can serve."""
    pools = np.bincount(workload.bins.stop, minlength=len(workload.stop_cost))
    shares: FloatArray = workload.stop_cost // np.maximum(1, pools)
    return shares


def least_by_pool(workload: Workload, by_stop: FloatArray) -> FloatArray:
    first = workload.bins.first
    least = np.minimum.reduceat(np.append(by_stop[workload.bins.stop], np.inf), first[:-1])
    return np.where(np.diff(first) > 0, least, 0)


class RadialBound:
    """The radial bound of vehicle routing (Haimovich and Rinnooy Kan 1985), with whole carts.

    The orders beyond some distance fill so many carts, and each of those goes at least that far.
    Its items are the whole orders, and each line of the others. The `value` leaves out the handling
    of the orders that must be served, which is the same in every plan. It includes the `stops`.
    """

    def __init__(self, workload: Workload) -> None:
        orders, rules, is_whole = workload.orders, workload.rules, workload.is_whole
        self._workload = workload
        trips = [least_by_pool(workload, some) for some in _trips_to_stops(workload)]
        nearest = np.array(trips)[rules.station[rules.order_of], orders.pool]
        farthest = np.maximum.reduceat(nearest, orders.first[:-1])
        spread = np.flatnonzero(~is_whole[rules.order_of])
        self._order = np.append(np.flatnonzero(is_whole), rules.order_of[spread])
        radius = np.append(farthest[is_whole], nearest[spread])
        load = np.maximum(0, orders.load[is_whole] - (orders.limit >= FINEST_LOAD))
        share = np.vstack([load / orders.limit, workload.share[spread]])
        # Two orders of more than half a cart never share one, as if each filled it.
        is_large = np.vstack([2 * load > orders.limit, 0 * workload.share[spread]])
        self._share = np.hstack([share, is_large])
        item_of = (is_whole.cumsum() - 1)[rules.order_of]
        item_of[spread] = len(load) + np.arange(len(spread))
        self.stops = self._stops(item_of)
        self.value = max(self.given(radius) + self.stops, self._for_goal(radius, farthest))

    def given(self, radius: FloatArray) -> float:
        """The bound, if a cart with an item costs at least its `radius`."""
        rules = self._workload.rules
        items = np.flatnonzero(~rules.is_optional[self._order])
        items = items[np.lexsort((-radius[items], rules.group[self._order[items]]))]
        opens = np.diff(rules.group[self._order[items]], prepend=-1) > 0
        shares = self._share[items].cumsum(axis=0)
        shares -= (shares - self._share[items])[opens][opens.cumsum() - 1]
        carts = whole_carts(shares).max(axis=1)
        return float((np.where(opens, carts, np.diff(carts, prepend=0)) * radius[items]).sum())

    def _stops(self, item_of: IntArray) -> float:
        """A pool gets a stop from as many carts as its orders fill, and at enough of its bins."""
        workload, size = self._workload, len(self._order)
        orders, rules, bins = workload.orders, workload.rules, workload.bins
        lines = np.flatnonzero(~rules.is_optional[rules.order_of])
        if not (workload.stop_cost.any() and len(lines)):
            return 0.0
        pools, groups = len(bins.first) - 1, rules.group.max() + 1
        keys = orders.pool[lines] * groups + rules.group[rules.order_of[lines]]
        keys, items = np.divmod(np.unique(keys * size + item_of[lines]), size)
        keys, first = np.unique(keys, return_index=True)
        carts = whole_carts(np.add.reduceat(self._share[items], first)).max(axis=1)
        pool_of = np.repeat(np.arange(pools), np.diff(bins.first))
        wanted = np.bincount(orders.pool[lines], orders.quantity[lines], pools)
        held = bins.quantity[np.lexsort((-bins.quantity, pool_of))]
        before = offsets(held)  # which may wrap round, since only differences count
        is_needed = before[:-1] - before[bins.first[pool_of]] < wanted[pool_of] * (1 - _ROUNDING)
        stops = np.maximum(
            np.bincount(keys // groups, carts, pools), np.bincount(pool_of, is_needed, pools)
        )
        return float(stops @ least_by_pool(workload, stop_shares(workload)))

    def _for_goal(self, radius: FloatArray, farthest: FloatArray) -> float:
        """Each order pays for its share of a trip to its items, and the cheapest are chosen."""
        orders, rules = self._workload.orders, self._workload.rules
        optional = np.flatnonzero(rules.is_optional & (rules.amount > 0))
        amount, missing = (
            rules.amount[optional],
            rules.goal - rules.amount[~rules.is_optional].sum(),
        )
        if missing <= 0 or not len(optional):
            return 0.0

        def cheapest(cost: FloatArray) -> float:
            ranked = np.argsort(cost[optional] / amount)
            taken = np.clip(missing - (amount[ranked].cumsum() - amount[ranked]), 0, amount[ranked])
            return float(cost[optional[ranked]] @ (taken / amount[ranked]))

        outwards = np.argsort(farthest[optional])
        last = outwards[min(len(outwards) - 1, np.searchsorted(amount[outwards].cumsum(), missing))]
        bounds = [farthest[optional[last]] + cheapest(orders.handling)]  # one trip goes that far
        for share in self._share.T:
            cost = np.bincount(self._order, share * radius, len(farthest))
            bounds.append(cost[~rules.is_optional].sum() + cheapest(cost + orders.handling))
        return float(max(bounds)) * (1 - _ROUNDING)


def _trips_to_stops(workload: Workload) -> FloatArray:
    """For each station, the cost of a trip that passes each stop and no other."""
    rules = workload.rules
    ticks = np.zeros((rules.stations, len(workload.locations)))
    for depot, site in enumerate(workload.sites):
        zone, station = divmod(depot, rules.stations)
        stops = np.flatnonzero(rules.zone[: len(workload.locations)] == zone)
        locations = [workload.locations[stop] for stop in stops.tolist()]
        ticks[station, stops] = site.layout.ticks([site.start], locations)[0]
        ticks[station, stops] += ticks_to(site.layout, locations, site.end).min(axis=1)
    return ticks * workload.walk_cost + workload.trip_cost

"""The problem that the proofs work on, its sizes, and a bound for it that takes no search."""

import dataclasses
import math

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.planning.batching.workload import FINEST_LOAD, Orders, Workload, offsets

_ROUNDING = 1e-9
_LOAD_STEPS = 200  # into which a cart is divided to count what fits


def relaxed(workload: Workload) -> Workload:
    """Without the split orders, since another split may be better, and with no load rounded up."""
    orders, kept = workload.orders, np.flatnonzero(workload.is_whole)
    lines = workload.lines_of(kept)
    whole = Orders(
        orders.limit,
        np.maximum(0, orders.load[kept] - (orders.limit >= FINEST_LOAD)),
        orders.handling[kept],
        orders.due[kept],
        offsets(np.diff(orders.first)[kept]),
        orders.pool[lines],
        orders.quantity[lines],
    )
    return dataclasses.replace(
        workload, orders=whole, is_whole=workload.is_whole[kept], share=workload.share[lines]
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
    Its items are the `whole` orders, and then each line of a split order. Handling is left out,
    since it is the same in every plan.
    """

    def __init__(self, workload: Workload, whole: Workload) -> None:
        orders = whole.orders
        split = workload.lines_of(np.flatnonzero(~workload.is_whole))
        pools = workload.orders.pool[split]
        nearest = least_by_pool(workload, _trips_to_stops(workload))
        farthest = np.maximum.reduceat(nearest[orders.pool], orders.first[:-1])
        self._radius = np.concatenate([farthest, nearest[pools]])
        self._share = np.concatenate([orders.load / orders.limit, workload.share[split]])
        # Two orders of more than half a cart never share one, as if each filled it.
        is_large = np.zeros_like(self._share)
        is_large[: len(whole)] = 2 * orders.load > orders.limit
        self._share = np.hstack([self._share, is_large])
        self.value = self._of(self._radius) + self._stops(workload, whole, pools)

    def given(self, alone: FloatArray) -> float:
        """The bound, if a cart with a whole order costs at least that order's entry in `alone`."""
        return self._of(np.concatenate([alone, self._radius[len(alone) :]]))

    def _of(self, radius: FloatArray) -> float:
        inwards = np.argsort(-radius, kind="stable")
        carts = whole_carts(self._share[inwards].cumsum(axis=0)).max(axis=1)
        return float((np.diff(carts, prepend=0) * radius[inwards]).sum())

    def _stops(self, workload: Workload, whole: Workload, split_pools: IntArray) -> float:
        """Each pool gets a stop from as many carts as its orders fill."""
        if not workload.stop_cost.any():
            return 0.0
        owner = np.repeat(np.arange(len(whole)), np.diff(whole.orders.first))
        items = np.concatenate([owner, np.arange(len(whole), len(self._radius))])
        pools = np.concatenate([whole.orders.pool, split_pools])
        pools, items = np.divmod(np.unique(pools * len(self._radius) + items), len(self._radius))
        wanted, first = np.unique(pools, return_index=True)
        carts = whole_carts(np.add.reduceat(self._share[items], first)).max(axis=1)
        return float((carts * least_by_pool(workload, stop_shares(workload))[wanted]).sum())


def _trips_to_stops(workload: Workload) -> FloatArray:
    """The cost of a trip that passes each stop and no other."""
    site, locations = workload.site, workload.locations
    there = site.layout.ticks([site.start], locations)[0]
    if isinstance(site.layout, CorridorLayout) and not site.layout.has_one_way:
        back = site.layout.ticks(site.end, locations).min(axis=0)  # few sources are quicker
    else:
        back = site.layout.ticks(locations, site.end).min(axis=1)
    trips: FloatArray = (there.astype(float) + back) * workload.walk_cost + workload.trip_cost
    return trips

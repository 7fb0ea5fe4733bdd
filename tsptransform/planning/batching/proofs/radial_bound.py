"""A bound that takes no search: far orders fill so many carts, and each of those goes far.

It is the radial bound of vehicle routing (Haimovich and Rinnooy Kan 1985), with whole carts.
"""

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.planning.batching.proofs.relaxation import least_by_pool, stop_shares, whole_carts
from tsptransform.planning.batching.workload import Workload


class RadialBound:
    """Its items are the `whole` orders, and then each line of a split order.

    Handling is left out, since it is the same in every plan.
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

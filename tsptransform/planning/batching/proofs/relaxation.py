"""The problem that the proofs work on. No plan costs less than its optimum."""

import dataclasses
import math

import numpy as np

from tsptransform.arrays import FloatArray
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

"""The least that a cart can cost, if it has the stock to itself. Handling is left out.

One more order never makes a cart cheaper, which is what lets the enumeration prune.
"""

from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.proofs.insertion import WORK, Router, route, router_for
from tsptransform.planning.batching.search.sweeps import Sweep, mark, marked_cost, sweep_for
from tsptransform.planning.batching.solutions import allocation_in_code_order
from tsptransform.planning.batching.workload import Workload
from tsptransform.runtime.compiler.decorators import routine

_MOST_ARCS = 20_000
_MOST_STOPS = 1500  # of a matrix
_WORK_FOR_A_CART = 5e5  # after which a bound will do
_MOST_CACHE_BITS = 20
_WORD = 62


class Cache(NamedTuple):
    """A set of orders is a row of bits, and has one place in the table."""

    key: IntArray  # of each order
    sets: IntArray
    cost: FloatArray  # negative for a mere bound
    current: IntArray  # scratch
    work: IntArray  # one number


class CartCosts(NamedTuple):
    """It has a `sweep` if the bins are fixed and the layout is narrow, and else a `router`."""

    sweep: Sweep | None
    router: Router | None
    cache: Cache

    @property
    def work(self) -> int:
        """All that has been spent on them."""
        swept = self.sweep.work[0] if self.sweep else 0
        return int(self.cache.work[0] + swept + (self.router.counts[WORK] if self.router else 0))

    @property
    def grain(self) -> int:
        """Every cart costs a multiple of this."""
        parts: list[FloatArray] = []
        if sweep := self.sweep:
            parts = [sweep.length, 2 * sweep.offset, sweep.stop_cost, np.array([sweep.trip_cost])]
        if router := self.router:
            parts = [router.between.ravel(), router.stop_cost, np.array([router.trip_cost])]
        return common_divisor(np.concatenate(parts))


def cart_costs(workload: Workload, carts: float) -> CartCosts | None:
    """For about so many different `carts`. None if there are too many stops."""
    sweep = router = None
    if not workload.has_choice:
        sweep = sweep_for(workload, allocation_in_code_order(workload), _MOST_ARCS)
    if sweep is None:
        if len(workload.locations) > _MOST_STOPS:
            return None
        router = router_for(workload)
    size = 2 ** int(min(_MOST_CACHE_BITS, np.log2(carts) + 4))
    words = len(workload) // _WORD + 1
    cache = Cache(
        np.random.default_rng(0).integers(0, size, len(workload)),
        np.zeros((size, words), np.int64),
        np.zeros(size),
        np.zeros(words, np.int64),
        np.zeros(1, np.int64),
    )
    return CartCosts(sweep, router, cache)


def common_divisor(costs: FloatArray) -> int:
    costs = costs[np.isfinite(costs)]
    if costs.max(initial=0) >= 2**53:
        return 1
    return max(1, int(np.gcd.reduce(costs.astype(np.int64))))


@routine(allocates=False)
def least_cost(
    sweep: Sweep | None, router: Router | None, cache: Cache, members: IntArray, known: float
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
        if router is not None:
            lower, upper = route(router, members, known, _WORK_FOR_A_CART)
            cache.cost[entry] = lower if lower == upper else -1 - lower
    cost = cache.cost[entry]
    return (cost, True) if cost >= 0 else (max(known, -1 - cost), False)

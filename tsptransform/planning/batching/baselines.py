"""The classical ways to fill carts (de Koster, van der Poort and Wolters 1999).

They compare all pairs, so a long day is batched a window of orders at a time, as they come.
"""

from collections.abc import Callable, Iterator

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.planning.batching.search.models import Models
from tsptransform.planning.batching.search.prices import Prices
from tsptransform.planning.batching.solutions import (
    allocation_in_code_order,
    first_allocations,
    walked_in_code_order,
)
from tsptransform.planning.batching.workload import Orders, Solution
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.solvers.monitor import Monitor

_WINDOW = 500

_Rule = Callable[[Orders, IntArray, Prices, Monitor], list[IntArray]]


def by_rule(models: Models, method: str, monitor: Monitor) -> Solution:
    """Raises `OutOfTime` if the monitor's deadline comes first."""
    workload, allocation = models.workload, allocation_in_code_order(models.workload)
    carts = [
        np.sort(cart)
        for own, prices in _windows(models, allocation)
        for cart in RULES[method](workload.orders, own, prices, monitor)
    ]
    return walked_in_code_order(workload, carts, allocation)


def unbatched_ticks(models: Models) -> float:
    """The length of one walk for each order. Walking must cost something."""
    walking = [
        prices.of(list(own[:, None]))[1].sum()
        for own, prices in _windows(models, allocation_in_code_order(models.workload))
    ]
    return float(sum(walking)) / models.workload.walk_cost


def _windows(models: Models, allocation: IntArray) -> Iterator[tuple[IntArray, Prices]]:
    first, count = first_allocations(models.workload, allocation), len(models.workload)
    for own in np.array_split(np.arange(count, dtype=np.int64), -(-count // _WINDOW)):
        yield own, Prices(models, own, allocation[first[own[0]] : first[own[-1] + 1]])


def _seed(orders: Orders, own: IntArray, prices: Prices, monitor: Monitor) -> list[IntArray]:
    """Open a cart with the order whose walk is longest, then add whichever order adds least."""
    waiting = own[np.argsort(-prices.of(list(own[:, None]))[0], kind="stable")]
    carts = []
    while len(waiting):
        cart, waiting = waiting[:1], waiting[1:]
        while True:
            _mind(monitor)
            room = orders.limit - orders.load[cart].sum(axis=0)
            fitting = waiting[(orders.load[waiting] <= room).all(axis=1)]
            if not len(fitting):
                break
            added = prices.of(list(fitting[:, None]), cart)[0] - orders.handling[fitting]
            cart = np.append(cart, fitting[added.argmin()])
            waiting = waiting[waiting != cart[-1]]
        carts.append(cart)
    return carts


def _savings(orders: Orders, own: IntArray, prices: Prices, monitor: Monitor) -> list[IntArray]:
    """Join the two carts that save most, and work the savings out anew (Clarke and Wright 1964)."""
    carts, load = list(own[:, None]), orders.load[own]
    costs, savings = prices.of(carts)[0], np.full((len(own), len(own)), -np.inf)
    is_open = np.ones(len(own), bool)

    def price(one: int, below: int) -> None:
        _mind(monitor)
        fits = is_open & (load + load[one] <= orders.limit).all(axis=1)
        fits[one] = False
        if len(others := np.flatnonzero(fits[:below])):
            together = prices.of([carts[other] for other in others], carts[one])[0]
            savings[one, others] = costs[one] + costs[others] - together

    for one in range(len(own)):
        price(one, one)
    while True:
        one, other = divmod(int(savings.argmax()), len(own))
        if savings[one, other] < 0:
            return [carts[index] for index in np.flatnonzero(is_open)]
        costs[one] += costs[other] - savings[one, other]
        carts[one], is_open[other] = np.append(carts[one], carts[other]), False
        load[one] += load[other]
        savings[[one, other]] = savings[:, [one, other]] = -np.inf
        price(one, len(own))


def _mind(monitor: Monitor) -> None:
    if not monitor.in_time():
        raise OutOfTime


RULES: dict[str, _Rule] = {"seed": _seed, "savings": _savings}

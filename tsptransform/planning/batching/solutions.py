"""Plans that take no search: the usual practice, and the first draft."""

import heapq
from collections.abc import Iterable, Sequence

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.model.checks import to_nearest_end
from tsptransform.planning.batching.workload import Cart, Solution, Workload, spans


def allocation_in_turn(workload: Workload, turn: IntArray) -> IntArray:
    """Each line empties its pool's bins in this order, which must keep the pools apart."""
    left, bins = workload.bins.quantity[turn].tolist(), turn.tolist()
    reached, allocation = workload.bins.first.tolist(), []
    lines = zip(workload.orders.pool.tolist(), workload.orders.quantity.tolist(), strict=True)
    for line, (pool, missing) in enumerate(lines):
        while missing:
            index = reached[pool]
            if taken := min(missing, left[index]):
                allocation.append((line, bins[index], taken))
            missing, left[index] = missing - taken, left[index] - taken
            reached[pool] += not left[index]
    return np.array(allocation, np.int64).reshape(-1, 3)


def allocation_in_code_order(workload: Workload) -> IntArray:
    return allocation_in_turn(workload, np.arange(len(workload.bins.stop)))


def next_fit(workload: Workload, sequence: Iterable[int]) -> list[IntArray]:
    """A cart is closed when the next order does not fit."""
    loads, limit = workload.orders.load.tolist(), workload.orders.limit.tolist()
    carts: list[list[int]] = []
    room: list[int] = []
    for order in sequence:
        room = [free - load for free, load in zip(room, loads[order], strict=False)]
        if not carts or min(room) < 0:
            carts.append([])
            room = [free - load for free, load in zip(limit, loads[order], strict=True)]
        carts[-1].append(order)
    return [np.array(cart, np.int64) for cart in carts]


def first_allocations(workload: Workload, allocation: IntArray) -> IntArray:
    """The row of each order's first take, and one more."""
    return np.searchsorted(allocation[:, 0], workload.orders.first)


def walked_in_code_order(
    workload: Workload, groups: Sequence[IntArray], allocation: IntArray
) -> Solution:
    """These carts, each with its stops in the order of their codes."""
    first, carts = first_allocations(workload, allocation), []
    for orders in groups:
        stops = np.unique(workload.bins.stop[allocation[spans(first, orders), 1]])
        carts.append(Cart(orders, stops, 0.0))
    return measured(workload, Solution(carts, allocation))


def measured(workload: Workload, solution: Solution) -> Solution:
    """With the cost of each cart's walk, measured on the layout."""
    carts = []
    for cart in solution.carts:
        cost = workload.walk_cost * walk_ticks(workload, cart.stops) + workload.trip_cost
        cost += workload.stop_cost[cart.stops].sum() + workload.orders.handling[cart.orders].sum()
        carts.append(cart._replace(cost=float(cost)))
    return Solution(carts, solution.allocation)


def walk_ticks(workload: Workload, stops: IntArray) -> int:
    site = workload.site
    stations = [site.start, *(workload.locations[stop] for stop in stops.tolist())]
    return sum(site.layout.legs(to_nearest_end(site, stations)))


def queued(workload: Workload, solution: Solution) -> Solution:
    """Each cart goes to the picker who is free first: the most urgent first, then the longest."""
    if not len(workload.ready):
        return solution
    due = workload.orders.due
    free = sorted((ready, picker) for picker, ready in enumerate(workload.ready.tolist()))
    carts = []
    for cart in sorted(solution.carts, key=lambda cart: (due[cart.orders].min(), -cart.cost)):
        clock, picker = free[0]
        heapq.heapreplace(free, (clock + cart.cost, picker))
        carts.append(cart._replace(picker=picker))
    return Solution(carts, solution.allocation)


def finishes(workload: Workload, carts: Sequence[Cart]) -> list[float]:
    clocks, found = workload.ready.tolist(), []
    for cart in carts:
        if clocks:
            clocks[cart.picker] += cart.cost
        found.append(clocks[cart.picker] if clocks else cart.cost)
    return found


def standing(workload: Workload, solution: Solution) -> tuple[float, float]:
    """The total lateness and the cost. Of two drafts, the one with the lower pair is better."""
    lateness = 0.0
    if workload.has_due_times:
        for cart, finish in zip(solution.carts, finishes(workload, solution.carts), strict=True):
            lateness += float(np.maximum(0, finish - workload.orders.due[cart.orders]).sum())
    return lateness, solution.cost


def spare_stock(workload: Workload, allocation: IntArray) -> IntArray:
    left = workload.bins.quantity.copy()
    np.subtract.at(left, allocation[:, 1], allocation[:, 2])
    return left


def first_come(workload: Workload) -> Solution:
    """The usual practice: carts are filled as orders come, and all else goes by the codes."""
    carts = next_fit(workload, range(len(workload)))
    return walked_in_code_order(workload, carts, allocation_in_code_order(workload))


def sorted_solution(workload: Workload, from_start: FloatArray) -> Solution:
    """From the nearest bins, with orders sorted by due time and then by their farthest stop."""
    allocation = allocation_in_turn(workload, nearest_first(workload, from_start))
    stops, first = workload.bins.stop[allocation[:, 1]], first_allocations(workload, allocation)
    order_of = np.repeat(np.arange(len(workload)), np.diff(first))
    farthest = stops[np.lexsort((from_start[stops], order_of))[first[1:] - 1]]
    carts = next_fit(workload, np.lexsort((farthest, workload.orders.due)).tolist())
    return walked_in_code_order(workload, carts, allocation)


def nearest_first(workload: Workload, from_start: FloatArray) -> IntArray:
    """The bins of each pool by the way to their stops."""
    first, _, stop = workload.bins
    return np.lexsort((from_start[stop], np.repeat(np.arange(len(first) - 1), np.diff(first))))

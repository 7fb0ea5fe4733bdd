"""Plans that take no search, and how any plan is measured and given to the pickers."""

import heapq
import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.model.checks import to_nearest_end
from tsptransform.planning.batching.portions import Portions, portions_of
from tsptransform.planning.batching.workload import (
    Cart,
    Solution,
    Workload,
    solution_of,
    spans,
)

#: Fills carts with some portions that may share one, which are given in turn.
Rule = Callable[[Portions, IntArray], list[IntArray]]


class Score(NamedTuple):
    """Of two plans, the one with the lower tuple is better."""

    overtime: int  # trips outside their pickers' hours; a plan that is given out has none
    left_out: int
    shortfall: float  # from the goal
    lateness: float
    cost: float


def chosen_orders(workload: Workload, sequence: IntArray) -> IntArray:
    """Those that must be served, and others in turn while the stock lasts, up to the goal."""
    orders, rules = workload.orders, workload.rules
    if not rules.is_optional.any():
        return sequence
    held = np.bincount(_pool_of_bins(workload), workload.bins.quantity.astype(float))
    left, first, missing = held.tolist(), orders.first.tolist(), rules.goal
    pools, steps, is_chosen = orders.pool.tolist(), orders.quantity.tolist(), ~rules.is_optional
    for order in sequence[rules.is_optional[sequence].argsort(kind="stable")].tolist():
        lines = range(first[order], first[order + 1])
        if is_chosen[order] or (missing > 0 and all(steps[n] <= left[pools[n]] for n in lines)):
            is_chosen[order], missing = True, missing - rules.amount[order]
            for line in lines:
                left[pools[line]] -= steps[line]
    return sequence[is_chosen[sequence]]


def allocation_in_turn(workload: Workload, turn: IntArray, orders: IntArray) -> IntArray:
    """The lines of these orders empty their pools' bins in `turn`, which keeps the pools apart."""
    left, bins = workload.bins.quantity[turn].tolist(), turn.tolist()
    reached, allocation = workload.bins.first.tolist(), []
    lines = workload.lines_of(np.sort(orders))
    wanted = np.column_stack([lines, workload.orders.pool[lines], workload.orders.quantity[lines]])
    for line, pool, missing in wanted.tolist():
        while missing:
            index = reached[pool]
            if taken := min(missing, left[index]):
                allocation.append((line, bins[index], taken))
            missing, left[index] = missing - taken, left[index] - taken
            reached[pool] += not left[index]
    return np.array(allocation, np.int64).reshape(-1, 3)


def allocation_in_code_order(workload: Workload) -> IntArray:
    """For all orders. With a goal, the stock may not last for that."""
    return allocation_in_turn(
        workload, np.arange(len(workload.bins.stop)), np.arange(len(workload))
    )


def next_fit(loads: IntArray, limit: IntArray, sequence: IntArray) -> list[IntArray]:
    """A cart is closed when the next of the `sequence` does not fit."""
    carts: list[list[int]] = []
    room: list[int] = []
    for item, load in zip(sequence.tolist(), loads[sequence].tolist(), strict=True):
        room = [free - some for free, some in zip(room, load, strict=False)]
        if not carts or min(room) < 0:
            carts.append([])
            room = [free - some for free, some in zip(limit.tolist(), load, strict=True)]
        carts[-1].append(item)
    return [np.array(cart, np.int64) for cart in carts]


def filled(
    workload: Workload, sequence: IntArray, allocation: IntArray, rule: Rule | None = None
) -> Solution:
    """Orders fill rounds in their `sequence`, and the rule puts their portions on carts.

    The default rule is next fit.
    """
    rules, portions = workload.rules, portions_of(workload, allocation)
    turn, round_of = np.zeros((2, len(workload)), np.int64)
    turn[sequence] = np.arange(len(sequence))
    if rules.wall:
        free = sequence[rules.round[sequence] < 0]
        ends = np.cumsum(np.append(rules.room, np.full(len(free) // rules.wall + 1, rules.wall)))
        round_of = rules.round.copy()
        round_of[free] = np.searchsorted(ends, np.arange(len(free)), "right")
    keys = np.column_stack([portions.zone, rules.group[portions.order], round_of[portions.order]])
    in_turn = np.lexsort((turn[portions.order], *keys.T))
    changes = np.flatnonzero(np.diff(keys[in_turn], axis=0).any(axis=1)) + 1
    carts = []
    for own in filter(len, np.split(in_turn, changes)):
        limit, round_ = rules.loads.limit[portions.zone[own[0]]], int(keys[own[0], 2])
        for some in rule(portions, own) if rule else next_fit(portions.load, limit, own):
            carts.append(cart_of(workload, portions.picks_of(some))._replace(round=round_))
    carts.sort(key=lambda cart: turn[cart.orders].min())
    return measured(workload, solution_of(carts))


def cart_of(workload: Workload, picks: IntArray, stops: IntArray | None = None) -> Cart:
    """Its cost is not yet known. It keeps the order of the `stops`, or else walks in code order."""
    own, rank = np.unique(workload.bins.stop[picks[:, 1]]), workload.rules.rank
    if stops is not None and len(stops):
        own = stops[np.isin(stops, own)]
    elif len(rank):
        own = own[rank[own].argsort(kind="stable")]
    picks = picks[picks[:, 0].argsort(kind="stable")]
    return Cart(np.unique(workload.rules.order_of[picks[:, 0]]), own, 0.0, picks=picks)


def with_picks(workload: Workload, solution: Solution) -> Solution:
    """For carts of whole orders, which do not yet know their rows of the allocation."""
    allocation = solution.allocation
    first = np.searchsorted(allocation[:, 0], workload.orders.first)
    return solution._replace(
        carts=[
            cart._replace(picks=allocation[spans(first, np.sort(cart.orders))])
            if not len(cart.picks)
            else cart
            for cart in solution.carts
        ]
    )


def handling_of(workload: Workload, cart: Cart) -> float:
    if not len(cart.picks):
        return float(workload.orders.handling[cart.orders].sum())
    return float(workload.rules.handling[cart.picks[:, 0]] @ cart.picks[:, 2])


def measured(workload: Workload, solution: Solution) -> Solution:
    """With the cost of each cart's walk, measured on the layout."""
    return solution._replace(carts=[_measured(workload, cart) for cart in solution.carts])


def _measured(workload: Workload, cart: Cart) -> Cart:
    ticks = walk_ticks(workload, cart.stops, workload.depot_of(cart))
    cost = workload.walk_cost * ticks + workload.trip_cost + workload.stop_cost[cart.stops].sum()
    return cart._replace(cost=float(cost + handling_of(workload, cart)))


def walk_ticks(workload: Workload, stops: IntArray, depot: int = 0) -> int:
    site = workload.sites[depot]
    stations = [site.start, *(workload.locations[stop] for stop in stops.tolist())]
    return sum(site.layout.legs(to_nearest_end(site, stations)))


def first_come(workload: Workload, rule: Rule | None = None) -> Solution:
    """The usual practice: carts are filled as orders come, and all else goes by the codes."""
    sequence = chosen_orders(workload, workload.rules.release.argsort(kind="stable"))
    allocation = allocation_in_turn(workload, np.arange(len(workload.bins.stop)), sequence)
    return filled(workload, sequence, allocation, rule)


def sorted_solution(workload: Workload, round_trips: FloatArray) -> Solution:
    """From the nearest bins, with orders sorted by their times and then by their farthest stop.

    A goal is met by the orders whose nearest bins are nearest. `round_trips` are by stop.
    """
    orders, rules, (first, _, stop) = workload.orders, workload.rules, workload.bins
    turn = np.lexsort((round_trips[stop], _pool_of_bins(workload)))
    nearest = stop[turn[first[orders.pool]]]
    ways = np.add.reduceat(round_trips[nearest], orders.first[:-1])
    chosen = chosen_orders(
        workload, np.argsort(ways / np.maximum(rules.amount, 1e-9), kind="stable")
    )
    allocation = allocation_in_turn(workload, turn, chosen)
    stops, order_of = stop[allocation[:, 1]], rules.order_of[allocation[:, 0]]
    farthest, outwards = (
        np.zeros(len(workload), np.int64),
        round_trips[stops].argsort(kind="stable"),
    )
    farthest[order_of[outwards]] = stops[outwards]
    release = rules.release * workload.is_scheduled
    keys = farthest, rules.group, release, orders.due
    return filled(workload, chosen[np.lexsort([key[chosen] for key in keys])], allocation)


def _pool_of_bins(workload: Workload) -> IntArray:
    return np.repeat(np.arange(len(workload.bins.first) - 1), np.diff(workload.bins.first))


def spare_stock(workload: Workload, allocation: IntArray) -> IntArray:
    left = workload.bins.quantity.copy()
    np.subtract.at(left, allocation[:, 1], allocation[:, 2])
    return left


def is_served(workload: Workload, solution: Solution) -> BoolArray:
    found = np.zeros(len(workload), bool)
    found[workload.rules.order_of[solution.allocation[:, 0]]] = True
    return found


def end_of(workload: Workload, cart: Cart) -> int:
    """The place at which it ends, as `Shifts` number them."""
    depot = workload.depot_of(cart)
    last = cart.stops[-1] if len(cart.stops) else len(workload.locations) + depot
    return int(workload.shifts.end[last, depot % workload.rules.stations])


def finishes(workload: Workload, carts: Sequence[Cart]) -> list[float]:
    """Infinite for a cart that fits no span of its picker's hours."""
    shifts, release, found = workload.shifts, workload.rules.release, []
    clocks, places = shifts.ready.tolist(), shifts.origin.tolist()
    for cart in carts:
        begin, picker = float(release[cart.orders].max()), cart.picker
        if clocks:
            zone = workload.zone_of(cart)
            begin = max(begin, clocks[picker] + shifts.walks[places[picker], zone])
            hours = shifts.hours[picker].tolist() if shifts.zones[picker, zone] else []
            begins = (max(begin, a) for a, b in hours if max(begin, a) + cart.cost <= b)
            begin = next(begins, math.inf)
            clocks[picker], places[picker] = begin + cart.cost, end_of(workload, cart)
        found.append(begin + cart.cost)
    return found


def standing(workload: Workload, solution: Solution) -> tuple[float, float]:
    """The total lateness and the cost."""
    if not workload.has_due_times:
        return 0.0, solution.cost
    late = _lateness(workload, solution.carts, finishes(workload, solution.carts))
    return float(late.sum()), solution.cost


def late_or_left_out(workload: Workload, solution: Solution) -> int:
    """How many orders are."""
    late = _lateness(workload, solution.carts, finishes(workload, solution.carts))
    return len(late) + objective(workload, solution).left_out


def _lateness(workload: Workload, carts: Sequence[Cart], ends: Sequence[float]) -> FloatArray:
    """Of each order that is late."""
    last, due = np.full(len(workload), -np.inf), workload.orders.due
    for cart, finish in zip(carts, ends, strict=True):
        last[cart.orders] = np.maximum(last[cart.orders], finish)
    late: FloatArray = last[last > due] - due[last > due]
    return late


def objective(workload: Workload, solution: Solution) -> Score:
    rules, served = workload.rules, is_served(workload, solution)
    ends = finishes(workload, solution.carts) if workload.is_scheduled else []
    return Score(
        ends.count(math.inf),
        int((~served & ~rules.is_optional).sum()),
        max(0.0, rules.goal - float(rules.amount[served].sum())),
        float(_lateness(workload, solution.carts, ends).sum()) if ends else 0.0,
        solution.cost,
    )


def queued(workload: Workload, solution: Solution) -> Solution:
    """Each cart goes to the picker who can finish it first: the most urgent, then the longest.

    With releases, the first released go first if that is better. A cart that fits nobody's hours
    is halved, and an order that fits none even alone is left out.
    """
    if not len(workload.ready):
        return solution
    due, release = workload.orders.due, workload.rules.release

    def by_due(cart: Cart) -> tuple[float, ...]:
        return due[cart.orders].min(), release[cart.orders].max(), -cart.cost

    def by_release(cart: Cart) -> tuple[float, ...]:
        return release[cart.orders].max(), due[cart.orders].min(), -cart.cost

    found = [
        _dispatched(workload, solution, key)
        for key in ((by_release, by_due) if release.any() else (by_due,))
    ]
    return min(found, key=lambda some: objective(workload, some)) if found[1:] else found[0]


def _dispatched(
    workload: Workload, solution: Solution, key: Callable[[Cart], tuple[float, ...]]
) -> Solution:
    shifts, carts, left_out = workload.shifts, list[Cart](), np.zeros(len(workload), bool)
    clocks, places, (opens, closes) = shifts.ready.copy(), shifts.origin.copy(), shifts.hours.T
    waiting = [(key(cart), index, cart) for index, cart in enumerate(solution.carts)]
    count, has_hours = len(waiting), "hours" in workload.features
    heapq.heapify(waiting)
    while waiting:
        cart = heapq.heappop(waiting)[2]
        zone, release = workload.zone_of(cart), workload.rules.release[cart.orders].max()
        ends = np.maximum(clocks + shifts.walks[places, zone], release)
        if has_hours:
            spans_ = np.maximum(ends, opens) + cart.cost
            ends = np.where((spans_ <= closes) & shifts.zones[:, zone], spans_, np.inf).min(axis=0)
        else:
            ends += cart.cost
        if ends[picker := int(ends.argmin())] < np.inf:
            clocks[picker], places[picker] = ends[picker], end_of(workload, cart)
            carts.append(cart._replace(picker=picker))
        elif len(cart.orders) > 1:
            by_release = cart.orders[workload.rules.release[cart.orders].argsort(kind="stable")]
            for half in np.array_split(by_release, 2):
                part, count = only(workload, cart, half), count + 1
                heapq.heappush(waiting, (key(part), count, part))
        else:
            left_out[cart.orders] = True
    if not has_hours:
        return solution._replace(carts=carts)
    found = without(workload, solution_of(carts, solution.prize), left_out)
    # With fewer stops, a trip may end elsewhere, and farther from the next.
    return (
        _dispatched(workload, found, key) if math.inf in finishes(workload, found.carts) else found
    )


def only(workload: Workload, cart: Cart, orders: Iterable[int]) -> Cart:
    """The cart with just these of its orders, measured anew."""
    picks = cart.picks[np.isin(workload.rules.order_of[cart.picks[:, 0]], list(orders))]
    part = cart_of(workload, picks, cart.stops)._replace(picker=cart.picker, round=cart.round)
    return _measured(workload, part)


def without(workload: Workload, solution: Solution, is_dropped: BoolArray) -> Solution:
    carts = []
    for cart in solution.carts:
        if len(kept := cart.orders[~is_dropped[cart.orders]]):
            carts.append(cart if len(kept) == len(cart.orders) else only(workload, cart, kept))
    return solution_of(carts, solution.prize)

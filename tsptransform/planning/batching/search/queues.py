"""Which picker takes which carts in what order, and how late that makes the orders.

A trip begins as soon as its picker has walked to its start, its orders are released, and it fits
into a span of the picker's hours. A queue whose trips do not all fit has *overtime*.
"""

from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.search.state import (
    CURRENT,
    TOUCHED,
    WORK,
    Carts,
    MoveLog,
    Picks,
    slots_of,
)
from tsptransform.planning.batching.workload import ONE_CART, Orders, Rules, Shifts
from tsptransform.runtime.compiler.decorators import routine
from tsptransform.solvers.search.tours import below, uniform

OVERTIME = 1e6  # as much lateness as a unit of overtime is worth
_PICKERS_TRIED, _PLACES_TRIED, _PASSES = 6, 7, 3
_IDLE = 1e-4  # breaks ties in favour of the queue that ends sooner
_GAIN = 1e-6


class Queues(NamedTuple):
    """A linked list of carts for each picker, headed by the node `carts.number + picker`.

    Without pickers, each cart begins at its release.
    """

    shifts: Shifts
    is_tight: bool  # whether there can be overtime
    after: IntArray  # a row for each copy; -1 at the end of a list
    picker: IntArray  # of each node, or -1
    finish: FloatArray  # of each cart, when the lateness was last totalled
    penalty: FloatArray  # of each picker, while the carts are rescheduled


@routine(allocates=False)
def copy_queues(queues: Queues, source: int, target: int) -> None:
    for node in range(queues.after.shape[1]):
        queues.after[target, node] = queues.after[source, node]
        queues.picker[target, node] = queues.picker[source, node]


@routine(inline=True, allocates=False)
def _cart_lateness(orders: Orders, carts: Carts, cart: int, finish: float) -> float:
    total = 0.0
    if finish > carts.due[cart]:
        for index in range(carts.size[cart]):
            total += max(0.0, finish - orders.due[carts.members[cart, index]])
    return total


@routine(inline=True, allocates=False)
def _simulate(
    orders: Orders,
    carts: Carts,
    queues: Queues,
    picker: int,
    grown: int,
    due: float,
    notes: bool,
) -> tuple[float, float, float]:
    """A queue's lateness, overtime and end, if the cart `grown` gained an order that is `due`.

    An order counts once for each of its carts here.
    """
    shifts, after = queues.shifts, queues.after[CURRENT]
    clock, place, hours = shifts.ready[picker], shifts.origin[picker], shifts.hours[picker]
    cart, span, lateness, overtime = after[carts.number + picker], 0, 0.0, 0.0
    stations = shifts.end.shape[1]
    while cart >= 0:
        if carts.size[cart] or cart == grown:
            cost, zone = carts.cost[cart], carts.zone[cart]
            clock = max(clock + shifts.walks[place, zone], carts.release[cart])
            while span + 1 < len(hours) and max(clock, hours[span, 0]) + cost > hours[span, 1]:
                span += 1
            clock = max(clock, hours[span, 0]) + cost
            if clock > hours[span, 1] or not shifts.zones[picker, zone]:
                overtime += 1 + (min(cost, clock - hours[span, 1]) if clock > hours[span, 1] else 0)
            lateness += _cart_lateness(orders, carts, cart, clock)
            lateness += max(0.0, clock - due) if cart == grown else 0.0
            depot = carts.stops[cart, 0] - len(shifts.end)  # counted back from the last
            station = depot % stations if stations > 1 else 0
            place = shifts.end[carts.stops[cart, carts.legs[cart] - 1], station]
            if notes:
                queues.finish[cart] = clock
        cart = after[cart]
    beyond = clock + shifts.walks[place, shifts.destination[picker]] - shifts.closing[picker]
    return lateness, overtime + (1 + beyond if beyond > _GAIN else 0.0), clock


@routine(allocates=False)
def _run(
    orders: Orders, carts: Carts, queues: Queues, picker: int, grown: int, due: float
) -> tuple[float, float]:
    """A queue's penalty for lateness and overtime, and its end."""
    lateness, overtime, clock = _simulate(orders, carts, queues, picker, grown, due, False)
    return lateness + OVERTIME * overtime, clock


@routine(allocates=False)
def totalled(
    orders: Orders, rules: Rules, carts: Carts, picks: Picks, queues: Queues
) -> tuple[float, float]:
    """The lateness of all orders, each by its last cart, and all overtime."""
    finish, total, overtime = queues.finish, 0.0, 0.0
    for picker in range(len(queues.penalty)):
        lateness, its, _ = _simulate(orders, carts, queues, picker, -1, 0.0, True)
        queues.penalty[picker], overtime = lateness + OVERTIME * its, overtime + its
    for cart in range(0 if len(queues.penalty) else carts.number):
        finish[cart] = carts.release[cart] + carts.cost[cart]
    for cart in range(carts.number):
        for index in range(carts.size[cart] if finish[cart] > carts.due[cart] else 0):
            order = carts.members[cart, index]
            late, (low, high) = finish[cart] - orders.due[order], slots_of(orders, picks, order)
            for slot in range(low, high if late > 0 and rules.spread[order] != ONE_CART else low):
                other = picks.cart[CURRENT, slot]
                is_later = finish[other] > finish[cart] or (
                    finish[other] == finish[cart] and other > cart
                )
                late = 0.0 if picks.quantity[CURRENT, slot] and is_later else late
            total += max(0.0, late)
    return total, overtime


@routine(allocates=False)
def added_penalty(
    orders: Orders,
    rules: Rules,
    carts: Carts,
    queues: Queues,
    move: MoveLog,
    cart: int,
    order: int,
    added: float,
) -> float:
    """The lateness and overtime that an order would cause on a cart whose cost it raises."""
    cost, release, due = carts.cost[cart], carts.release[cart], orders.due[order]
    if carts.size[cart] == 0:
        _unlink(carts, queues, cart)
    picker = queues.picker[CURRENT, cart]
    before = _cart_lateness(orders, carts, cart, release + cost)
    if picker >= 0:
        before = _run(orders, carts, queues, picker, -1, 0.0)[0]
    carts.cost[cart], carts.release[cart] = cost + added, max(release, rules.release[order])
    finish = carts.release[cart] + carts.cost[cart]
    after = _cart_lateness(orders, carts, cart, finish) + max(0.0, finish - due)
    if picker >= 0:
        after = _run(orders, carts, queues, picker, cart, due)[0]
    elif len(queues.penalty):
        after = _best_place(orders, carts, queues, move, cart, due, -1)[1]
    carts.cost[cart], carts.release[cart] = cost, release
    move.counts[WORK] += 60 + 12 * carts.number // max(1, len(queues.penalty)) * (picker >= 0)
    return after - before


@routine(allocates=False)
def enqueue(orders: Orders, carts: Carts, queues: Queues, move: MoveLog, cart: int) -> bool:
    """Give a changed cart a place if it has none or causes overtime. False if that remains."""
    for attempt in range(2 if len(queues.penalty) else 0):
        picker = queues.picker[CURRENT, cart]
        if picker >= 0 and not queues.is_tight:
            return True
        if picker >= 0 and _simulate(orders, carts, queues, picker, -1, 0.0, False)[1] == 0:
            return True
        if attempt == 0:
            _relocate(orders, carts, queues, move, cart)
    return len(queues.penalty) == 0


@routine(allocates=False)
def reschedule(
    orders: Orders, rules: Rules, carts: Carts, picks: Picks, queues: Queues, move: MoveLog
) -> tuple[float, float]:
    """Queue the new carts, and move and swap carts while that helps. Returns as `totalled`."""
    touched = move.touched[: move.counts[TOUCHED]]
    for cart in touched[: len(touched) if len(queues.penalty) else 0]:
        if carts.size[cart] == 0:
            _unlink(carts, queues, cart)
        elif queues.picker[CURRENT, cart] < 0:
            _relocate(orders, carts, queues, move, cart)
    lateness, overtime = totalled(orders, rules, carts, picks, queues)
    move.counts[WORK] += 6 * carts.number
    if len(queues.penalty) == 0 or lateness + overtime <= _GAIN:
        return lateness, overtime
    for _ in range(_PASSES):
        gain = 0.0
        for turn in range(len(touched) + 1):
            cart = touched[turn] if turn < len(touched) else below(move.random, carts.number)
            if carts.size[cart] and queues.penalty[queues.picker[CURRENT, cart]] > _GAIN:
                gain -= _relocate(orders, carts, queues, move, cart)
            if carts.size[cart] and queues.penalty[queues.picker[CURRENT, cart]] > _GAIN:
                gain -= _exchange(orders, carts, queues, move, cart)
        if gain < _GAIN:
            break
    move.counts[WORK] += 6 * carts.number
    return totalled(orders, rules, carts, picks, queues)


@routine(allocates=False)
def shuffle(orders: Orders, carts: Carts, queues: Queues, move: MoveLog) -> None:
    """Move some cart to a place that is no worse, which may leave room for others."""
    cart = below(move.random, carts.number)
    if carts.size[cart] and len(queues.penalty):
        _relocate(orders, carts, queues, move, cart)


@routine(inline=True, allocates=False)
def _unlink(carts: Carts, queues: Queues, cart: int) -> int:
    """Returns the node that was before it, or -1."""
    if queues.picker[CURRENT, cart] < 0:
        return -1
    after, node = queues.after[CURRENT], carts.number + queues.picker[CURRENT, cart]
    while after[node] != cart:
        node = after[node]
    after[node], queues.picker[CURRENT, cart] = after[cart], -1
    return int(node)


@routine(inline=True, allocates=False)
def _window(
    carts: Carts, queues: Queues, move: MoveLog, picker: int, due: float
) -> tuple[int, int]:
    """The first of a few nodes in a queue, mostly about the time `due`; and the queue's length."""
    after, node = queues.after[CURRENT], carts.number + picker
    length = in_time = 0
    while after[node] >= 0:
        node, length = after[node], length + 1
        in_time = length if queues.finish[node] <= due else in_time
    if length >= _PLACES_TRIED and uniform(move.random) < 0.25:
        in_time = below(move.random, length + 1)
    node = carts.number + picker
    for _ in range(min(in_time + 3, length + 1) - _PLACES_TRIED):
        node = after[node]
    return node, length


@routine(allocates=False)
def _best_place(
    orders: Orders, carts: Carts, queues: Queues, move: MoveLog, cart: int, due: float, former: int
) -> tuple[int, float]:
    """After which node a cart adds the least penalty, and how much. It tries `former` first."""
    after, pickers = queues.after[CURRENT], len(queues.penalty)
    first, tried = below(move.random, pickers), 0
    chosen, least, its_penalty = carts.number + first, np.inf, OVERTIME
    for turn in range(-1 if former >= 0 else 0, pickers):
        picker = (first + turn) % pickers if turn >= 0 else queues.picker[CURRENT, former]
        if not queues.shifts.zones[picker, carts.zone[cart]]:
            continue
        node, length = _window(carts, queues, move, picker, min(due, carts.due[cart]))
        before, end = _run(orders, carts, queues, picker, -1, 0.0)
        node = node if turn >= 0 else former
        for _ in range(_PLACES_TRIED if turn >= 0 else 1):
            after[cart], after[node] = after[node], cart
            penalty, its_end = _run(orders, carts, queues, picker, cart, due)
            after[node] = after[cart]
            score = penalty - before + _IDLE * (its_end - end)
            if score <= least + 1e-9:
                chosen, least, its_penalty = node, score, penalty - before
            move.counts[WORK] += 6 * length + 30
            node = after[node]
            if node < 0:
                break
        tried += turn >= 0
        if tried >= _PICKERS_TRIED * (1 if its_penalty < OVERTIME else 4):
            break
    return chosen, its_penalty


@routine(allocates=False)
def _relocate(orders: Orders, carts: Carts, queues: Queues, move: MoveLog, cart: int) -> float:
    """Put a cart where it adds the least penalty. Returns the change."""
    after, own, change = queues.after[CURRENT], queues.picker[CURRENT, cart], 0.0
    former = _unlink(carts, queues, cart)
    if own >= 0:
        change -= queues.penalty[own]
        queues.penalty[own] = _run(orders, carts, queues, own, -1, 0.0)[0]
        change += queues.penalty[own]
    node, added = _best_place(orders, carts, queues, move, cart, np.inf, former)
    picker = queues.picker[CURRENT, node]
    after[cart], after[node], queues.picker[CURRENT, cart] = after[node], cart, picker
    queues.penalty[picker] += added
    return change + added


@routine(allocates=False)
def _exchange(orders: Orders, carts: Carts, queues: Queues, move: MoveLog, cart: int) -> float:
    """Swap a cart with another picker's, if that helps. Returns the change."""
    after, penalty, pickers = queues.after[CURRENT], queues.penalty, len(queues.penalty)
    own, first = queues.picker[CURRENT, cart], below(move.random, pickers)
    before = carts.number + own
    while after[before] != cart:
        before = after[before]
    for turn in range(min(pickers, _PICKERS_TRIED)):
        picker = (first + turn) % pickers
        if picker == own or not queues.shifts.zones[picker, carts.zone[cart]]:
            continue
        node, length = _window(carts, queues, move, picker, queues.finish[cart])
        for _ in range(_PLACES_TRIED):
            other = after[node]
            if other < 0:
                break
            _swap(after, before, node)
            mine = _run(orders, carts, queues, own, -1, 0.0)[0]
            theirs = _run(orders, carts, queues, picker, -1, 0.0)[0]
            change = mine + theirs - penalty[own] - penalty[picker]
            if change < -_GAIN:
                penalty[own], penalty[picker] = mine, theirs
                queues.picker[CURRENT, cart], queues.picker[CURRENT, other] = picker, own
                return float(change)
            _swap(after, before, node)
            node = other
            move.counts[WORK] += 12 * length + 60
    return 0.0


@routine(inline=True, allocates=False)
def _swap(after: IntArray, node: int, other_node: int) -> None:
    """The carts that follow these nodes of two lists change places."""
    cart, other = after[node], after[other_node]
    after[node], after[other_node] = other, cart
    after[cart], after[other] = after[other], after[cart]

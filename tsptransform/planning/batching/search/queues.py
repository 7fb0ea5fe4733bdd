"""Which picker takes which carts in what order, and how late that makes the orders."""

from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.search.state import CURRENT, TOUCHED, WORK, Carts, Move
from tsptransform.planning.batching.workload import Orders
from tsptransform.runtime.compiler.decorators import routine
from tsptransform.solvers.search.tours import Random, below

_PICKERS_TRIED = 6
_PASSES = 3
_GAIN = 1e-6


class Queues(NamedTuple):
    """A linked list for each picker, headed by the node `carts.number + picker`.

    Without pickers, each cart begins at time 0.
    """

    ready: FloatArray
    closing: FloatArray  # work past this time delays trips that are not ours to plan
    after: IntArray  # a row for each copy; -1 at the end of a list
    picker: IntArray  # of each node, or -1
    lateness: FloatArray  # of each picker's orders


@routine(inline=True, allocates=False)
def cart_lateness(orders: Orders, carts: Carts, row: int, finish: float) -> float:
    total = 0.0
    if finish > carts.due[row]:
        for index in range(carts.size[row]):
            total += max(0.0, finish - orders.due[carts.members[row, index]])
    return total


@routine(inline=True, allocates=False)
def queue_lateness(
    orders: Orders, carts: Carts, queues: Queues, picker: int, grown: int, added: float, due: float
) -> float:
    """That of a picker's orders, if the cart `grown` gained an order that is `due` then."""
    clock, total = queues.ready[picker], 0.0
    cart = queues.after[CURRENT, carts.number + picker]
    while cart >= 0:
        clock += carts.cost[cart]
        if cart == grown:
            clock += added
            total += max(0.0, clock - due)
        total += cart_lateness(orders, carts, cart, clock)
        cart = queues.after[CURRENT, cart]
    return total + 10 * max(0.0, clock - queues.closing[picker])


@routine(allocates=False)
def lateness_of(orders: Orders, carts: Carts, queues: Queues, picker: int) -> float:
    return queue_lateness(orders, carts, queues, picker, -1, 0.0, 0.0)


@routine(allocates=False)
def added_lateness(
    orders: Orders, carts: Carts, queues: Queues, cart: int, order: int, added: float
) -> float:
    """What an order would add in a cart, if the queues stayed as they are."""
    picker, due, cost = queues.picker[CURRENT, cart], orders.due[order], carts.cost[cart]
    if picker >= 0:
        grown = queue_lateness(orders, carts, queues, picker, cart, added, due)
        return grown - lateness_of(orders, carts, queues, picker)
    grown = cart_lateness(orders, carts, cart, cost + added) + max(0.0, cost + added - due)
    return float(grown - cart_lateness(orders, carts, cart, cost))


@routine(allocates=False)
def total_lateness(orders: Orders, carts: Carts, queues: Queues) -> float:
    total = 0.0
    for picker in range(len(queues.ready)):
        queues.lateness[picker] = lateness_of(orders, carts, queues, picker)
        total += queues.lateness[picker]
    for cart in range(0 if len(queues.ready) else carts.number):
        total += cart_lateness(orders, carts, cart, carts.cost[cart])
    return total


@routine(allocates=False)
def copy_queues(queues: Queues, source: int, target: int) -> None:
    for node in range(queues.after.shape[1]):
        queues.after[target, node] = queues.after[source, node]
        queues.picker[target, node] = queues.picker[source, node]


@routine(allocates=False)
def reschedule(orders: Orders, carts: Carts, queues: Queues, move: Move, random: Random) -> float:
    """Queue the new carts, move and swap carts while that helps, and return the lateness."""
    total = total_lateness(orders, carts, queues)
    move.counts[WORK] += 6 * carts.number
    if len(queues.ready) == 0:
        return total
    touched = move.touched[: move.counts[TOUCHED]]
    for cart in touched:
        if carts.size[cart] == 0 and queues.picker[CURRENT, cart] >= 0:
            _unlink(carts, queues, cart)
    for cart in touched:
        if carts.size[cart] and queues.picker[CURRENT, cart] < 0:
            total += _relocate(orders, carts, queues, move, cart, random)
    for _ in range(_PASSES):
        before = total
        for turn in range(len(touched) + 1):
            cart = touched[turn] if turn < len(touched) else below(random, carts.number)
            if total > _GAIN and carts.size[cart]:
                total += _relocate(orders, carts, queues, move, cart, random)
            if total > _GAIN and carts.size[cart]:
                total += _exchange(orders, carts, queues, move, cart, random)
        if total > before - _GAIN:
            break
    return total_lateness(orders, carts, queues)


@routine(inline=True, allocates=False)
def _unlink(carts: Carts, queues: Queues, cart: int) -> int:
    """Returns the node before it."""
    after, node = queues.after[CURRENT], carts.number + queues.picker[CURRENT, cart]
    while after[node] != cart:
        node = after[node]
    after[node], queues.picker[CURRENT, cart] = after[cart], -1
    return int(node)


@routine(allocates=False)
def _relocate(
    orders: Orders, carts: Carts, queues: Queues, move: Move, cart: int, random: Random
) -> float:
    """Put a cart where it is least late, and of such places the last. Returns the change."""
    after, lateness, pickers = queues.after[CURRENT], queues.lateness, len(queues.ready)
    own, change = queues.picker[CURRENT, cart], 0.0
    first = below(random, pickers)
    if own >= 0:
        _unlink(carts, queues, cart)
        change -= lateness[own]
        lateness[own] = lateness_of(orders, carts, queues, own)
        change += lateness[own]
    chosen, least = -1, np.inf
    for turn in range(min(pickers, _PICKERS_TRIED)):
        picker = (first + turn) % pickers
        if turn == 0 and own >= 0 and pickers > _PICKERS_TRIED:
            picker = own
        node, steps = carts.number + picker, 0
        while node >= 0:
            after[cart], after[node] = after[node], cart
            added = lateness_of(orders, carts, queues, picker) - lateness[picker]
            after[node] = after[cart]
            if added <= least:
                chosen, least = node, added
            node, steps = after[node], steps + 1
        move.counts[WORK] += steps * (4 * steps + 20)
    picker = queues.picker[CURRENT, chosen]
    after[cart], after[chosen], queues.picker[CURRENT, cart] = after[chosen], cart, picker
    lateness[picker] += least
    return change + least


@routine(allocates=False)
def _exchange(
    orders: Orders, carts: Carts, queues: Queues, move: Move, cart: int, random: Random
) -> float:
    """Swap a cart with another picker's, if that helps. Returns the change."""
    after, lateness, pickers = queues.after[CURRENT], queues.lateness, len(queues.ready)
    own, first = queues.picker[CURRENT, cart], below(random, pickers)
    before = carts.number + own
    while after[before] != cart:
        before = after[before]
    for turn in range(min(pickers, _PICKERS_TRIED)):
        picker = (first + turn) % pickers
        if picker == own or lateness[own] + lateness[picker] <= _GAIN:
            continue
        node, steps = carts.number + picker, 0
        while after[node] >= 0:
            other, steps = after[node], steps + 1
            _swap(after, before, node)
            mine = lateness_of(orders, carts, queues, own)
            theirs = lateness_of(orders, carts, queues, picker)
            change = mine + theirs - lateness[own] - lateness[picker]
            if change < -_GAIN:
                lateness[own], lateness[picker] = mine, theirs
                queues.picker[CURRENT, cart], queues.picker[CURRENT, other] = picker, own
                return float(change)
            _swap(after, before, node)
            node = other
            move.counts[WORK] += 16 * steps + 30
    return 0.0


@routine(inline=True, allocates=False)
def _swap(after: IntArray, node: int, other_node: int) -> None:
    """The carts that follow these nodes of two lists change places."""
    cart, other = after[node], after[other_node]
    after[node], after[other_node] = other, cart
    after[cart], after[other] = after[other], after[cart]

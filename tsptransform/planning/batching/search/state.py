"""The arrays that the search changes, and how it keeps copies of them.

Carts and takes are held three times: as they are, as they were before the move, and as they were
in the incumbent, which is the best plan so far.
"""

from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.workload import Orders
from tsptransform.runtime.compiler.decorators import routine

CURRENT, BEFORE, BEST = range(3)
#: What `Move.counts` counts. LAWFUL are the rounds that left no cart overloaded.
TOUCHED, REMOVED, CHANGED, WORK, ROUNDS, LAWFUL, COUNTS = range(7)


class Carts(NamedTuple):
    """Copy k of cart c is row `k * number + c`. The last row is for trials."""

    number: int
    fewest: int  # that could hold all the orders
    size: IntArray  # how many orders each has
    members: IntArray
    load: IntArray
    cost: FloatArray  # 0 if it is empty
    due: FloatArray  # the earliest of its orders
    key: IntArray  # the same for the same orders
    legs: IntArray  # how many its tour has
    stops: IntArray  # of its tour, which begins and ends at the depot
    uses: IntArray  # how many takes each stop serves
    lengths: FloatArray  # of its legs, as a cost
    cart_of: IntArray  # of each order, or -1
    order_key: IntArray
    ceiling: IntArray  # a cart may be overloaded up to this while the search lasts
    penalty: FloatArray  # for each unit of overload


class Takes(NamedTuple):
    """What each line takes from which bin. A line has a few slots, and the spare ones hold 0."""

    first: IntArray  # slot of each line
    bin: IntArray  # a row for each copy
    quantity: IntArray
    left: IntArray  # in each bin


class Move(NamedTuple):
    """The carts and orders that a move has touched, and the carts that differ from the best."""

    counts: IntArray
    touched: IntArray
    is_touched: IntArray
    removed: IntArray
    changed: IntArray
    is_changed: IntArray
    origin: IntArray  # the cart of each removed order
    away: FloatArray  # scratch from here on
    roomy: IntArray
    choices: IntArray
    smallest: IntArray


@routine(allocates=False)
def copy_cart(carts: Carts, source: int, target: int) -> None:
    carts.size[target], carts.legs[target] = carts.size[source], carts.legs[source]
    carts.cost[target], carts.due[target] = carts.cost[source], carts.due[source]
    carts.key[target] = carts.key[source]
    for index in range(carts.size[source]):
        carts.members[target, index] = carts.members[source, index]
    for limit in range(carts.load.shape[1]):
        carts.load[target, limit] = carts.load[source, limit]
    for index in range(carts.legs[source] + 1):
        carts.stops[target, index] = carts.stops[source, index]
        carts.uses[target, index] = carts.uses[source, index]
        carts.lengths[target, index] = carts.lengths[source, index]


@routine(inline=True, allocates=False)
def copy_takes(orders: Orders, allocation: Takes, order: int, source: int, target: int) -> None:
    for slot in range(
        allocation.first[orders.first[order]], allocation.first[orders.first[order + 1]]
    ):
        allocation.bin[target, slot] = allocation.bin[source, slot]
        allocation.quantity[target, slot] = allocation.quantity[source, slot]


@routine(inline=True, allocates=False)
def book(orders: Orders, allocation: Takes, order: int, sign: int) -> None:
    """Take an order's pieces out of their bins (-1), or put them back (1)."""
    for slot in range(
        allocation.first[orders.first[order]], allocation.first[orders.first[order + 1]]
    ):
        allocation.left[allocation.bin[CURRENT, slot]] += sign * allocation.quantity[CURRENT, slot]


@routine(inline=True, allocates=False)
def touch(carts: Carts, move: Move, cart: int) -> None:
    """Call this before a cart is changed."""
    if not move.is_touched[cart]:
        move.is_touched[cart] = 1
        move.touched[move.counts[TOUCHED]] = cart
        move.counts[TOUCHED] += 1
        copy_cart(carts, cart, BEFORE * carts.number + cart)


@routine(inline=True, allocates=False)
def has_room(orders: Orders, carts: Carts, cart: int, joining: int, leaving: int) -> bool:
    """Whether one order may join a cart, if one leaves it. Either may be -1."""
    for limit in range(len(orders.limit) if joining >= 0 else 0):
        freed = orders.load[leaving, limit] if leaving >= 0 else 0
        if carts.load[cart, limit] + orders.load[joining, limit] - freed > carts.ceiling[limit]:
            return False
    return True


@routine(inline=True, allocates=False)
def overload(orders: Orders, carts: Carts, row: int) -> float:
    """The penalty for what a cart carries beyond its limits."""
    total = 0.0
    for limit in range(len(orders.limit)):
        total += carts.penalty[limit] * max(0, carts.load[row, limit] - orders.limit[limit])
    return total


@routine(inline=True, allocates=False)
def added_overload(orders: Orders, carts: Carts, cart: int, joining: int, leaving: int) -> float:
    """How that changes if one order joins the cart and one leaves it. Either may be -1."""
    total = 0.0
    for limit in range(len(orders.limit)):
        after = before = carts.load[cart, limit] - orders.limit[limit]
        after += orders.load[joining, limit] if joining >= 0 else 0
        after -= orders.load[leaving, limit] if leaving >= 0 else 0
        total += carts.penalty[limit] * (max(0, after) - max(0, before))
    return total


@routine(inline=True, allocates=False)
def join(orders: Orders, carts: Carts, cart: int, order: int) -> None:
    carts.members[cart, carts.size[cart]] = order
    carts.size[cart] += 1
    carts.cart_of[order] = cart
    carts.key[cart] ^= carts.order_key[order]
    carts.due[cart] = min(carts.due[cart], orders.due[order])
    for limit in range(len(orders.limit)):
        carts.load[cart, limit] += orders.load[order, limit]


@routine(inline=True, allocates=False)
def leave(orders: Orders, carts: Carts, order: int) -> None:
    cart, kept, due = carts.cart_of[order], 0, np.inf
    for index in range(carts.size[cart]):
        member = carts.members[cart, index]
        if member != order:
            carts.members[cart, kept] = member
            kept, due = kept + 1, min(due, orders.due[member])
    carts.size[cart], carts.due[cart], carts.cart_of[order] = kept, due, -1
    carts.key[cart] ^= carts.order_key[order]
    for limit in range(len(orders.limit)):
        carts.load[cart, limit] -= orders.load[order, limit]

"""Keeps or undoes a move, and remembers the best plan so far."""

from tsptransform.arrays import FloatArray
from tsptransform.planning.batching.search.queues import Queues, copy_queues
from tsptransform.planning.batching.search.state import (
    BEFORE,
    BEST,
    CHANGED,
    CURRENT,
    REMOVED,
    TOUCHED,
    Carts,
    Move,
    Takes,
    book,
    copy_cart,
    copy_takes,
    overload,
)
from tsptransform.planning.batching.workload import Orders
from tsptransform.runtime.compiler.decorators import routine

#: The columns of `totals`, which has a row for each copy. The last two count carts.
COST, LATENESS, OVERLOADED, OPEN = range(4)


@routine(allocates=False)
def keep(
    orders: Orders, carts: Carts, allocation: Takes, queues: Queues, move: Move, totals: FloatArray
) -> None:
    """A new incumbent copies only the carts that have changed since the last."""
    for cart in move.touched[: move.counts[TOUCHED]]:
        if not move.is_changed[cart]:
            move.is_changed[cart] = 1
            move.changed[move.counts[CHANGED]] = cart
            move.counts[CHANGED] += 1
        before = BEFORE * carts.number + cart
        totals[CURRENT, OVERLOADED] += int(overload(orders, carts, cart) > 0)
        totals[CURRENT, OVERLOADED] -= int(overload(orders, carts, before) > 0)
    cost, lateness = totals[CURRENT, COST], totals[CURRENT, LATENESS]
    tolerance = 1e-12 * totals[BEST, COST]
    later, cheaper = lateness - totals[BEST, LATENESS], cost < totals[BEST, COST] - tolerance
    if totals[CURRENT, OVERLOADED] or later > tolerance or (later >= -tolerance and not cheaper):
        return
    totals[BEST, COST], totals[BEST, LATENESS] = cost, lateness
    copy_queues(queues, CURRENT, BEST)
    for cart in move.changed[: move.counts[CHANGED]]:
        move.is_changed[cart] = 0
        copy_cart(carts, cart, BEST * carts.number + cart)
        for order in carts.members[cart, : carts.size[cart]]:
            copy_takes(orders, allocation, order, CURRENT, BEST)
    move.counts[CHANGED] = 0


@routine(allocates=False)
def undo(orders: Orders, carts: Carts, allocation: Takes, move: Move, chose_bins: bool) -> None:
    for order in move.removed[: move.counts[REMOVED] * chose_bins]:
        if carts.cart_of[order] >= 0:
            book(orders, allocation, order, 1)
        copy_takes(orders, allocation, order, BEFORE, CURRENT)
        book(orders, allocation, order, -1)
    for cart in move.touched[: move.counts[TOUCHED]]:
        copy_cart(carts, BEFORE * carts.number + cart, cart)
        for order in carts.members[cart, : carts.size[cart]]:
            carts.cart_of[order] = cart

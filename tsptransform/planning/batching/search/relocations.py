"""The move of a large plan: one order goes to whichever of all the carts suits it best.

If limits were hard, it could enter a full cart only where a second order makes way and suits the
first one's place, and such pairs are rare. So the limits are relaxed, as in the augmented
Lagrangian method: room on each cart has a price, its multiplier, which rises while the cart is
overloaded and falls while it has room.
"""

import math
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.distances import Singles, leg
from tsptransform.planning.batching.search.detours import Detours, rough_detours, survey
from tsptransform.planning.batching.search.incumbent import undo
from tsptransform.planning.batching.search.local_search import Scratch, shorten
from tsptransform.planning.batching.search.state import (
    BEFORE,
    REMOVED,
    ROUNDS,
    TOUCHED,
    WORK,
    Carts,
    Move,
    Takes,
    book,
    has_room,
    join,
    leave,
    touch,
)
from tsptransform.planning.batching.search.tours import Tours, add_order, drop_order
from tsptransform.planning.batching.workload import Orders
from tsptransform.runtime.compiler.decorators import kernel, routine
from tsptransform.solvers.search.tours import Random, below, uniform

_HOPE = 3  # in temperatures: the benefit of the doubt that a rough detour gets
_STAY = 0.1  # the chance that an order with nowhere to go chooses its bins anew
_STALE, _UNPOLISHED = 4, 8  # after so many changes, a cart is surveyed anew, and shortened


class Multipliers(NamedTuple):
    """Loads count in typical orders here. The tables have a row for each limit."""

    scale: FloatArray  # what one unit of each limit is in those
    price: FloatArray  # of room on each cart
    excess: Singles  # each cart's load beyond the point where its penalty begins
    changes: IntArray  # of each cart so far
    turn: IntArray  # one number: the order that is next


@kernel(work=lambda *given: 2.5 * given[-1], allocates=False)
def relocate(
    orders: Orders,
    own: IntArray,
    carts: Carts,
    allocation: Takes,
    move: Move,
    tours: Tours,
    detours: Detours,
    scratch: Scratch,
    multipliers: Multipliers,
    scores: Singles,
    random: Random,
    heat: float,
    stiffness: float,
    step: float,
    budget: int,
) -> None:
    """Give the orders `own` their turns until the work done reaches `budget`.

    An overload costs its price, and `stiffness` times its square. It raises the price by `step` in
    the time that each of the cart's orders has a turn.
    """
    counts = move.counts
    counts[WORK] = counts[ROUNDS] = 0
    for cart in range(carts.number):
        _reprice(orders, carts, multipliers, cart, stiffness, 0.0)
    while counts[WORK] < budget:
        multipliers.turn[0] = (multipliers.turn[0] + 1) % len(own)
        order = own[multipliers.turn[0]]
        home = carts.cart_of[order]
        _reprice(orders, carts, multipliers, home, stiffness, step / carts.size[home])
        touch(carts, move, home)
        move.removed[0], counts[REMOVED] = order, 1
        drop_order(orders, tours, carts, allocation, order)
        leave(orders, carts, order)
        _reprice(orders, carts, multipliers, home, stiffness, 0.0)
        allowed = carts.cost[BEFORE * carts.number + home] - carts.cost[home]
        allowed -= heat * math.log(uniform(random))

        counts[WORK] += rough_detours(orders, detours, order, allocation.left, scores)
        freed = _penalty(orders, multipliers, home, order, stiffness)
        cart = _cheapest(orders, tours, carts, multipliers, scores, order, home, stiffness)
        if scores[cart] + orders.handling[order] <= allowed + freed + _HOPE * heat:
            allowed += freed - _penalty(orders, multipliers, cart, order, stiffness)
        else:
            cart = home if uniform(random) < _STAY else -1
        cost = np.inf
        if cart >= 0 and has_room(orders, carts, cart, order, -1):
            touch(carts, move, cart)
            salt = 2 * below(random, 2**20) + 1
            cost = add_order(orders, tours, carts, allocation, cart, order, salt, heat, allowed)
        if cost < np.inf:
            book(orders, allocation, order, -1)
            carts.cost[cart] += cost
            join(orders, carts, cart, order)
        else:
            undo(orders, carts, allocation, move, True)

        for cart in move.touched[: counts[TOUCHED]]:
            move.is_touched[cart] = 0
            _reprice(orders, carts, multipliers, cart, stiffness, 0.0)
            if cost < np.inf:
                _refresh(tours, carts, detours, scratch, multipliers.changes, cart)
        counts[ROUNDS] += 1
        counts[WORK] += tours.work[0] + 300 + 200 * counts[TOUCHED] + carts.number
        tours.work[0] = counts[TOUCHED] = counts[REMOVED] = 0


@routine(inline=True, allocates=False)
def _reprice(
    orders: Orders, carts: Carts, multipliers: Multipliers, cart: int, stiffness: float, step: float
) -> None:
    """An empty cart loses its prices, since no order's turn would ever lower them."""
    for limit in range(len(orders.limit)):
        over = (carts.load[cart, limit] - orders.limit[limit]) * multipliers.scale[limit]
        price = max(0.0, multipliers.price[limit, cart] + step * over) * (carts.size[cart] > 0)
        multipliers.price[limit, cart] = price
        multipliers.excess[limit, cart] = over + price / (2 * stiffness)


@routine(inline=True, allocates=False)
def _penalty(
    orders: Orders, multipliers: Multipliers, cart: int, order: int, stiffness: float
) -> float:
    """What the order would add to the cart's penalty."""
    total = 0.0
    for limit in range(len(orders.limit)):
        before = np.float64(multipliers.excess[limit, cart])
        after = before + orders.load[order, limit] * multipliers.scale[limit]
        total += stiffness * (max(0.0, after) ** 2 - max(0.0, before) ** 2)
    return total


@routine(allocates=False)
def _cheapest(
    orders: Orders,
    tours: Tours,
    carts: Carts,
    multipliers: Multipliers,
    scores: Singles,
    order: int,
    home: int,
    stiffness: float,
) -> int:
    """Add to the rough detours what else each cart would cost, and return the best but `home`."""
    zero, factor = np.float32(0), np.float32(stiffness)
    for limit in range(len(orders.limit)):
        excess = multipliers.excess[limit]
        load = np.float32(orders.load[order, limit] * multipliers.scale[limit])
        for cart in range(len(scores)):
            before, after = max(zero, excess[cart]), max(zero, excess[cart] + load)
            scores[cart] += factor * (after * after - before * before)
    trip = np.float32(tours.trip_cost + leg(tours.distances, carts.stops[0, 0], carts.stops[0, 0]))
    for cart in range(len(scores)):
        scores[cart] += trip if carts.size[cart] == 0 else zero
    scores[home] = np.inf
    best, least = home, scores[home]
    for cart in range(len(scores)):
        if scores[cart] < least and has_room(orders, carts, cart, order, -1):
            best, least = cart, scores[cart]
    return best


@routine(inline=True, allocates=False)
def _refresh(
    tours: Tours, carts: Carts, detours: Detours, scratch: Scratch, changes: IntArray, cart: int
) -> None:
    changes[cart] += 1
    if changes[cart] % _UNPOLISHED == 0:
        shorten(tours, carts, scratch, cart)
    if changes[cart] % _STALE == 0 or carts.size[cart] < _STALE:
        survey(tours, carts, detours, cart)

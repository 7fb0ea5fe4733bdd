"""The move of a large plan: one order goes to whichever of all the carts suits it best.

If limits were hard, it could enter a full cart only where a second order makes way and suits the
first one's place, and such pairs are rare. So the limits are relaxed, as in the augmented
Lagrangian method: room on each cart has a price, its multiplier, which rises while the cart is
overloaded and falls while it has room. It needs tours and one zone, and knows nothing of time.
"""

import math
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.distances import Singles
from tsptransform.planning.batching.search.detours import Detours, rough_detours, survey
from tsptransform.planning.batching.search.parameters import Relocating
from tsptransform.planning.batching.search.recreate import Draw, best_bin
from tsptransform.planning.batching.search.state import (
    BEFORE,
    MOVES,
    TOUCHED,
    WORK,
    Carts,
    MoveLog,
    Picks,
    Rounds,
    close_move,
    has_room,
    prepare,
    set_round,
    shares_group,
    touch,
    undo,
)
from tsptransform.planning.batching.search.tours import Tours, add_pick, shorten, take_out
from tsptransform.planning.batching.workload import Orders, Rules
from tsptransform.runtime.compiler.decorators import kernel, routine
from tsptransform.runtime.compiler.marks import by_reference
from tsptransform.solvers.search.tours import below, uniform


class Multipliers(NamedTuple):
    """The prices of room. Loads count in typical orders, and tables have a row for each limit."""

    scale: FloatArray  # what one unit of each limit is in those
    price: FloatArray  # of room on each cart
    excess: Singles  # each cart's load beyond the point where its penalty begins
    changes: IntArray  # of each cart so far
    turn: IntArray  # one number: the order that is next


@kernel(work=lambda *arguments: 2.5 * arguments[-1], allocates=False)
def relocate(
    orders: Orders,
    rules: Rules,
    carts: Carts,
    picks: Picks,
    rounds: Rounds,
    move: MoveLog,
    tours: Tours,
    detours: Detours,
    multipliers: Multipliers,
    relaxation: Relocating,
    own: IntArray,
    heat: float,
    stiffness: float,
    step: float,
    budget: int,
) -> None:
    """Give the orders `own` their turns until the work done reaches `budget`.

    An overload costs its price, and `stiffness` times its square. It raises the price by `step` in
    the time that each of the cart's orders has a turn.
    """
    _relocate(
        by_reference(orders), by_reference(rules), by_reference(carts), by_reference(picks),
        by_reference(rounds), by_reference(move), by_reference(tours), by_reference(detours),
        by_reference(multipliers), by_reference(relaxation), own, heat, stiffness, step, budget,
    )  # fmt: skip


@routine(allocates=False)
def _relocate(
    orders: Orders,
    rules: Rules,
    carts: Carts,
    picks: Picks,
    rounds: Rounds,
    move: MoveLog,
    tours: Tours,
    detours: Detours,
    multipliers: Multipliers,
    relaxation: Relocating,
    own: IntArray,
    heat: float,
    stiffness: float,
    step: float,
    budget: int,
) -> None:
    counts, random, scores = move.counts, move.random, move.scores
    counts[WORK] = counts[MOVES] = 0
    for cart in range(carts.number):
        _reprice(orders, carts, multipliers, cart, stiffness, 0.0)
    while counts[WORK] < budget:
        multipliers.turn[0] = (multipliers.turn[0] + 1) % len(own)
        order = own[multipliers.turn[0]]
        home = carts.cart_of[order]
        _reprice(orders, carts, multipliers, home, stiffness, step / carts.size[home])
        take_out(orders, rules, tours, carts, picks, rounds, move, order, -1, -1)
        _reprice(orders, carts, multipliers, home, stiffness, 0.0)
        allowed = carts.cost[BEFORE * carts.number + home] - carts.cost[home]
        allowed -= heat * math.log(uniform(random))

        counts[WORK] += rough_detours(orders, picks, detours, order, -1, True, scores)
        freed = _penalty(orders, multipliers, home, order, stiffness)
        cart = _cheapest(orders, rules, tours, carts, multipliers, scores, order, home, stiffness)
        if scores[cart] + orders.handling[order] <= allowed + freed + relaxation.optimism * heat:
            allowed += freed - _penalty(orders, multipliers, cart, order, stiffness)
        else:
            cart = home if uniform(random) < relaxation.stay else -1
        is_kept = cart >= 0 and has_room(orders, carts, cart, order, -1)
        if is_kept:
            if carts.size[cart] == 0:
                prepare(rules, carts, cart, order, 0, 0)
            touch(carts, move, cart)
            draw = Draw(2 * below(random, 2**20) + 1, heat, False, 0.0, -1)
            is_kept = _put_on(orders, rules, tours, carts, picks, move, draw, order, cart, allowed)
        if is_kept:
            set_round(rounds, order, 0)
        else:
            undo(orders, carts, picks, rounds, move)

        for cart in move.touched[: counts[TOUCHED]]:
            _reprice(orders, carts, multipliers, cart, stiffness, 0.0)
            multipliers.changes[cart] += is_kept
            if is_kept and multipliers.changes[cart] % relaxation.unpolished == 0:
                shorten(tours, carts, cart)
            is_stale = multipliers.changes[cart] % relaxation.stale == 0
            if is_kept and (is_stale or carts.size[cart] < relaxation.stale):
                survey(rules, tours, carts, detours, cart, 0)
        counts[MOVES] += 1
        counts[WORK] += tours.work[0] + 100 + 200 * counts[TOUCHED] + carts.number
        tours.work[0] = 0
        close_move(move)


@routine(inline=True, allocates=False)
def _put_on(
    orders: Orders,
    rules: Rules,
    tours: Tours,
    carts: Carts,
    picks: Picks,
    move: MoveLog,
    draw: Draw,
    order: int,
    cart: int,
    allowed: float,
) -> bool:
    """Pick a whole order onto a touched cart. False as soon as that adds more than is `allowed`."""
    first, lines = orders.first[order], orders.first[order + 1] - orders.first[order]
    for turn in range(lines):
        line = first + (draw.salt // 2 + turn) % lines
        low, high = tours.first[orders.pool[line]], tours.first[orders.pool[line] + 1]
        while picks.missing[line]:
            missing = picks.missing[line]
            bin_, place, cost, _ = best_bin(
                rules, tours, carts, picks, move, None, draw, cart, cart, line, missing, low, high
            )
            if cost >= allowed:
                return False
            steps = min(missing, picks.left[bin_])
            allowed -= add_pick(orders, rules, tours, carts, picks, line, bin_, steps, cart, place)
    return allowed >= 0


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
    rules: Rules,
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
    trip = np.float32(tours.trip_cost)
    for cart in range(len(scores)):
        scores[cart] += trip if carts.size[cart] == 0 else zero
    scores[home] = np.inf
    best, least = home, scores[home]
    for cart in range(len(scores)):
        if scores[cart] >= least:
            continue
        if has_room(orders, carts, cart, order, -1) and shares_group(rules, carts, cart, order):
            best, least = cart, scores[cart]
    return best

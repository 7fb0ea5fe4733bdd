"""Puts the removed orders back, each where it adds least."""

import numpy as np

from tsptransform.batches.search.queues import Queues, added_lateness
from tsptransform.batches.search.ruin import Victims
from tsptransform.batches.search.state import (
    REMOVED,
    WORK,
    Carts,
    Move,
    Takes,
    book,
    copy_cart,
    has_room,
    join,
    overload,
    touch,
)
from tsptransform.batches.search.sweeps import Sweep, swept_cost
from tsptransform.batches.search.tours import Tours, add_order
from tsptransform.batches.search.zones import Detours, rough_detour
from tsptransform.batches.workload import Orders
from tsptransform.solvers.native.compiler import routine
from tsptransform.solvers.search.tours import Random, below, uniform


@routine(allocates=False)
def recreate(
    orders: Orders,
    victims: Victims,
    carts: Carts,
    takes: Takes,
    queues: Queues,
    move: Move,
    sweep: Sweep | None,
    tours: Tours | None,
    detours: Detours | None,
    random: Random,
    noise: float,
    weight: float,
    allowed: float,
) -> bool:
    """False as soon as the orders add more than is `allowed`. `weight` is that of lateness."""
    T = victims.tune
    removed, trial = move.removed[: move.counts[REMOVED]], len(carts.size) - 1
    _arrange(orders, victims, move, random)
    if tours is not None and len(removed):
        noise *= T[14] * uniform(random)
    # Only carts that were not touched keep their load, so one look finds those with room.
    spare, roomy = -1, 0
    for limit in range(len(orders.limit)):
        move.smallest[limit] = orders.limit[limit]
        for order in removed:
            move.smallest[limit] = min(move.smallest[limit], orders.load[order, limit])
    for cart in range(carts.number):
        fits = carts.size[cart] > 0 and not move.is_touched[cart]
        for limit in range(len(orders.limit) if fits else 0):
            fits &= carts.load[cart, limit] + move.smallest[limit] <= carts.ceiling[limit]
        move.roomy[roomy] = cart
        roomy += fits
    touched = move.counts[0]
    move.counts[WORK] += 2 * carts.number
    for order in removed:
        shun = T[23] if order == removed[0] else T[24]
        salt = 2 * below(random, 2**20) + 1
        chosen, least, chosen_cost, seen_empty = -1, np.inf, 0.0, False
        if spare < 0 or carts.size[spare]:
            spare = carts.number - 1
            while spare >= 0 and (carts.size[spare] or move.is_touched[spare]):
                spare -= 1
        for index in range(touched + roomy + move.counts[0] - touched + 1):
            if index < move.counts[0]:
                cart = move.touched[index]
            elif index < move.counts[0] + roomy:
                cart = move.roomy[index - move.counts[0]]
                if move.is_touched[cart]:
                    continue
            else:
                cart = spare
            if index >= move.counts[0] and carts.size[cart] and uniform(random) * roomy > T[26]:
                continue
            if cart < 0 or not has_room(orders, carts, cart, order):
                continue
            if carts.size[cart] == 0:
                if seen_empty or (chosen >= 0 and weight == 0 and uniform(random) > T[15]):
                    continue
                seen_empty = True
            elif chosen >= 0 and uniform(random) < T[12]:
                continue
            if cart == move.origin[order] and uniform(random) < shun:
                continue
            penalty = overload(orders, carts, cart, order, -1) - overload(
                orders, carts, cart, -1, -1
            )
            if penalty >= least or penalty > allowed:
                continue
            cost = 0.0
            if sweep is not None:
                cost = swept_cost(sweep, carts, cart, order) - carts.cost[cart]
            if tours is not None and detours is not None:
                cutoff = min(least, allowed + 1e-9) - penalty
                if not move.is_touched[cart] and carts.size[cart]:
                    move.counts[WORK] += 30
                    if (
                        rough_detour(orders, detours, cart, order) * T[16]
                        > cutoff - orders.handling[order]
                    ):
                        continue
                copy_cart(carts, cart, trial)
                cost = add_order(orders, tours, carts, takes, trial, order, salt, noise, cutoff)
            score = cost + penalty + T[28] * noise * uniform(random)
            if weight > 0 and cost < least:
                score += weight * added_lateness(orders, carts, queues, cart, order, cost)
                move.counts[WORK] += 100
            if score < least:
                chosen, least, chosen_cost = cart, score, cost
        if chosen < 0:
            return False
        allowed -= (
            chosen_cost
            + overload(orders, carts, chosen, order, -1)
            - overload(orders, carts, chosen, -1, -1)
        )
        if allowed < 0:
            return False
        touch(carts, move, chosen)
        if tours is not None:
            add_order(orders, tours, carts, takes, chosen, order, salt, noise, np.inf)
            book(orders, takes, order, -1)
        carts.cost[chosen] += chosen_cost
        join(orders, carts, chosen, order)
        move.counts[WORK] += 150 + 5 * roomy
    return True


@routine(inline=True, allocates=False)
def _arrange(orders: Orders, victims: Victims, move: Move, random: Random) -> None:
    """As they were removed, at random, or the largest first."""
    T = victims.tune
    removed, kind = move.removed[: move.counts[REMOVED]], uniform(random)
    if kind < T[13]:
        return
    for index in range(len(removed) - 1, 0, -1):
        other = below(random, index + 1)
        removed[index], removed[other] = removed[other], removed[index]
    if kind < T[17]:
        return
    for index in range(1, len(removed)):
        order = removed[index]
        while index and victims.bulk[removed[index - 1]] < victims.bulk[order]:
            removed[index] = removed[index - 1]
            index -= 1
        removed[index] = order

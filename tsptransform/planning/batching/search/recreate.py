"""Puts the removed orders back, each where it adds least."""

import numpy as np

from tsptransform.planning.batching.search.detours import Detours, rough_detour
from tsptransform.planning.batching.search.queues import Queues, added_lateness
from tsptransform.planning.batching.search.ruin import Victims
from tsptransform.planning.batching.search.state import (
    REMOVED,
    TOUCHED,
    WORK,
    Carts,
    Move,
    Takes,
    added_overload,
    book,
    copy_cart,
    has_room,
    join,
    touch,
)
from tsptransform.planning.batching.search.sweeps import Sweep, swept_cost
from tsptransform.planning.batching.search.tours import Tours, add_order
from tsptransform.planning.batching.workload import Orders
from tsptransform.runtime.compiler.decorators import routine
from tsptransform.solvers.search.tours import Random, below, uniform

_AS_REMOVED, _AT_RANDOM = 0.3, 0.6  # cumulative chances of each sequence; else the largest first
_SHUN_ORIGIN = 0.7  # the chance that the first order may not go back, so that something changes
_BLINK, _NEW_CART = 0.02, 0.3  # the chances to overlook a cart, and to think of an empty one
_OTHER_CARTS = 4  # of those that the move has not touched, on average
_NOISE, _NOISE_OF_BINS = 0.5, 2.0  # in temperatures
_TRUST = 0.8  # in a rough detour, when it tells against a cart


@routine(allocates=False)
def recreate(
    orders: Orders,
    victims: Victims,
    carts: Carts,
    allocation: Takes,
    queues: Queues,
    move: Move,
    sweep: Sweep | None,
    tours: Tours | None,
    detours: Detours | None,
    random: Random,
    heat: float,
    weight: float,
    allowed: float,
) -> bool:
    """False as soon as the orders add more than is `allowed`. `weight` is that of lateness."""
    removed, trial = move.removed[: move.counts[REMOVED]], len(carts.size) - 1
    _arrange(victims, move, random)
    roomy, noise = _list_roomy(orders, carts, move), _NOISE_OF_BINS * heat * uniform(random)
    for order in removed:
        salt = 2 * below(random, 2**20) + 1
        shunned = (
            move.origin[order] if order == removed[0] and uniform(random) < _SHUN_ORIGIN else -1
        )
        chosen, least, its_cost, its_penalty, seen_empty = -1, np.inf, 0.0, 0.0, False
        for index in range(_list_choices(carts, move, roomy, random)):
            cart = move.choices[index]
            if (cart == shunned and carts.size[cart]) or not has_room(
                orders, carts, cart, order, -1
            ):
                continue
            if carts.size[cart] == 0:
                if seen_empty or (chosen >= 0 and weight == 0 and uniform(random) > _NEW_CART):
                    continue
                seen_empty = True
            elif chosen >= 0 and uniform(random) < _BLINK:
                continue
            penalty = added_overload(orders, carts, cart, order, -1)
            cost, cutoff = 0.0, min(least, allowed + 1e-9) - penalty
            if cutoff <= 0:
                continue
            if sweep is not None:
                cost = swept_cost(sweep, carts, cart, order) - carts.cost[cart]
            if tours is not None and detours is not None:
                if carts.size[cart] and not move.is_touched[cart]:
                    rough = _TRUST * rough_detour(orders, detours, cart, order)
                    if rough + orders.handling[order] > cutoff:
                        continue
                copy_cart(carts, cart, trial)
                cost = add_order(
                    orders, tours, carts, allocation, trial, order, salt, noise, cutoff
                )
            score = cost + penalty + _NOISE * heat * uniform(random)
            if weight > 0 and score < least:
                score += weight * added_lateness(orders, carts, queues, cart, order, cost)
                move.counts[WORK] += 100
            if score < least:
                chosen, least, its_cost, its_penalty = cart, score, cost, penalty
        allowed -= its_cost + its_penalty
        move.counts[WORK] += 300 + 5 * roomy
        if chosen < 0 or allowed < 0:
            return False
        touch(carts, move, chosen)
        if tours is not None:
            add_order(orders, tours, carts, allocation, chosen, order, salt, noise, np.inf)
            book(orders, allocation, order, -1)
        carts.cost[chosen] += its_cost
        join(orders, carts, chosen, order)
    return True


@routine(inline=True, allocates=False)
def _arrange(victims: Victims, move: Move, random: Random) -> None:
    removed, kind = move.removed[: move.counts[REMOVED]], uniform(random)
    for index in range(len(removed) - 1 if kind > _AS_REMOVED else 0, 0, -1):
        other = below(random, index + 1)
        removed[index], removed[other] = removed[other], removed[index]
    for index in range(1, len(removed) if kind > _AT_RANDOM else 0):
        order = removed[index]
        while index and victims.bulk[removed[index - 1]] < victims.bulk[order]:
            removed[index] = removed[index - 1]
            index -= 1
        removed[index] = order


@routine(inline=True, allocates=False)
def _list_roomy(orders: Orders, carts: Carts, move: Move) -> int:
    """The untouched carts that might take a removed order. Returns how many there are."""
    smallest, count = move.smallest, 0
    for limit in range(len(smallest)):
        smallest[limit] = orders.limit[limit]
        for order in move.removed[: move.counts[REMOVED]]:
            smallest[limit] = min(smallest[limit], orders.load[order, limit])
    for cart in range(carts.number):
        fits = carts.size[cart] > 0 and not move.is_touched[cart]
        for limit in range(len(smallest) if fits else 0):
            fits &= carts.load[cart, limit] + smallest[limit] <= carts.ceiling[limit]
        move.roomy[count] = cart
        count += int(fits)
    move.counts[WORK] += 2 * carts.number
    return count


@routine(inline=True, allocates=False)
def _list_choices(carts: Carts, move: Move, roomy: int, random: Random) -> int:
    """The touched carts, some of the roomy ones, and an empty one. Returns how many there are."""
    count = int(move.counts[TOUCHED])
    for index in range(count):
        move.choices[index] = move.touched[index]
    for cart in move.roomy[:roomy]:
        if not move.is_touched[cart] and uniform(random) * roomy <= _OTHER_CARTS:
            move.choices[count] = cart
            count += 1
    for cart in range(carts.number - 1, -1, -1):
        if carts.size[cart] == 0 and not move.is_touched[cart]:
            move.choices[count] = cart
            return count + 1
    return count

"""Finds orders that could take each other's places, which is how full carts change."""

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.planning.batching.distances import Singles
from tsptransform.planning.batching.search.detours import Detours, rough_detour, rough_detours
from tsptransform.planning.batching.search.state import (
    REMOVED,
    WORK,
    Carts,
    Move,
    added_overload,
    has_room,
)
from tsptransform.planning.batching.search.sweeps import Sweep, swept_cost
from tsptransform.planning.batching.workload import Orders
from tsptransform.runtime.compiler.decorators import routine
from tsptransform.solvers.search.tours import Random, below, uniform

_CARTS_TRIED, _LONGER_STRIDES = 3, 6
_NOISE, _NO_WAY_BACK = 2.0, 5.0  # in temperatures
_LOOK_AHEAD = 0.5  # how much it counts, before the last link, that an order fits the first cart


@routine(allocates=False)
def chain(
    orders: Orders,
    own: IntArray,
    scores: Singles,
    carts: Carts,
    move: Move,
    sweep: Sweep | None,
    detours: Detours | None,
    random: Random,
    heat: float,
    links: int,
) -> float:
    """Add orders to the one in `move.removed`, and return a guess at what moving them all adds.

    Each would do well in the next one's place, and the last in that of the first.
    """
    seed = move.removed[0]
    home, total = carts.cart_of[seed], 0.0
    if detours is not None:
        total -= detours.saving[seed]
    for link in range(links):
        order, is_last = move.removed[link], link == links - 1
        victim, least, its_guess = -1, np.inf, 0.0
        if detours is not None:
            rough_detours(orders, detours, order, None, scores)
            move.counts[WORK] += (100 + carts.number) * (
                1 + orders.first[order + 1] - orders.first[order]
            )
            for other in move.removed[: link + 1]:
                scores[carts.cart_of[other]] = np.inf
        # The best of every so many carts are looked into, so that not only the very best is.
        stride = _CARTS_TRIED + below(random, _LONGER_STRIDES)
        shift = below(random, stride)
        for attempt in range(_CARTS_TRIED):
            cart, there = carts.cart_of[own[below(random, len(own))]], np.inf
            if detours is not None:
                for other in range((attempt + shift) % stride, carts.number, stride):
                    if scores[other] < there and carts.size[other]:
                        cart, there = other, np.float64(scores[other])
            if sweep is not None:
                there = swept_cost(sweep, carts, cart, order) - carts.cost[cart]
                for other in move.removed[: link + 1]:
                    there = np.inf if carts.cart_of[other] == cart else there
            if there == np.inf:
                continue
            if has_room(orders, carts, cart, order, -1) and detours is not None:
                guess = total + there + added_overload(orders, carts, cart, order, -1)
                if guess < 0:  # nobody needs to make way
                    return guess
            for other in carts.members[cart, : carts.size[cart]]:
                if not has_room(orders, carts, cart, order, other):
                    continue
                guess = there + added_overload(orders, carts, cart, order, other)
                if sweep is not None:
                    guess += swept_cost(sweep, carts, cart, other) - carts.cost[cart]
                if detours is not None:
                    guess -= detours.saving[other]
                score = guess + _NOISE * heat * uniform(random)
                move.counts[WORK] += 15
                if score >= least:
                    continue
                back = added_overload(orders, carts, home, other, seed)
                if is_last and not has_room(orders, carts, home, other, seed):
                    back += _NO_WAY_BACK * heat
                if sweep is not None:
                    back += swept_cost(sweep, carts, home, other) - carts.cost[home]
                if detours is not None:
                    back += rough_detour(orders, detours, home, other)
                    move.counts[WORK] += 40
                score += back * (1 if is_last else _LOOK_AHEAD)
                if score < least:
                    victim, least, its_guess = other, score, guess + back * is_last
        if victim < 0:
            return np.inf
        move.removed[link + 1], move.counts[REMOVED] = victim, link + 2
        total += its_guess
    return total

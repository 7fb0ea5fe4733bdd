"""Chooses the orders that a move takes out of their carts."""

from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.batches.distances import leg
from tsptransform.batches.search.state import (
    CURRENT,
    REMOVED,
    WORK,
    Carts,
    Move,
    Takes,
    overload,
    touch,
)
from tsptransform.batches.search.sweeps import Sweep, swept_cost
from tsptransform.batches.search.tours import Tours
from tsptransform.batches.search.zones import Detours, rough_detour, rough_detours
from tsptransform.batches.workload import Orders
from tsptransform.solvers.native.compiler import routine
from tsptransform.solvers.search.tours import Random, below, uniform

MOST_REMOVED = 40


class Victims(NamedTuple):
    """The orders that this search may move."""

    orders: IntArray
    first: IntArray  # into `rivals`, for each pool
    rivals: IntArray  # the orders that want of a pool, if its bins may run out
    bulk: FloatArray  # of each order
    scores: FloatArray  # scratch, for each cart
    tune: FloatArray


@routine(allocates=False)
def ruin(
    orders: Orders,
    victims: Victims,
    carts: Carts,
    takes: Takes,
    move: Move,
    sweep: Sweep | None,
    tours: Tours | None,
    detours: Detours | None,
    random: Random,
    noise: float,
) -> None:
    """List the orders in `move.removed`, and touch their carts."""
    T = victims.tune
    seed = victims.orders[below(random, len(victims.orders))]
    _list(carts, move, seed)
    kind = uniform(random)
    if kind < T[0]:
        _chain(
            orders,
            victims,
            carts,
            move,
            sweep,
            detours,
            random,
            noise,
            1 + below(random, int(T[1])),
        )
    elif kind < T[2]:
        for _ in range(1 + below(random, int(T[3]))):
            _list(carts, move, victims.orders[below(random, len(victims.orders))])
    if tours is not None and uniform(random) < T[4]:
        line = orders.first[seed] + below(random, orders.first[seed + 1] - orders.first[seed])
        low, high = victims.first[orders.pool[line]], victims.first[orders.pool[line] + 1]
        for _ in range(min(high - low, 3)):
            _list(carts, move, victims.rivals[low + below(random, high - low)])
    if uniform(random) < T[5]:
        for index in range(move.counts[REMOVED]):
            _neighbours(
                orders, victims, carts, takes, move, sweep, tours, random, move.removed[index]
            )


@routine(inline=True, allocates=False)
def _list(carts: Carts, move: Move, order: int) -> None:
    count = move.counts[REMOVED]
    for index in range(count):
        if move.removed[index] == order:
            return
    if count < MOST_REMOVED:
        move.removed[count], move.counts[REMOVED] = order, count + 1
        touch(carts, move, carts.cart_of[order])


@routine(allocates=False)
def _chain(
    orders: Orders,
    victims: Victims,
    carts: Carts,
    move: Move,
    sweep: Sweep | None,
    detours: Detours | None,
    random: Random,
    noise: float,
    links: int,
) -> None:
    """Each order would do well in the next one's place, and the last in that of the first."""
    T = victims.tune
    seed, scores = move.removed[0], victims.scores
    home = carts.cart_of[seed]
    for link in range(links):
        order = move.removed[move.counts[REMOVED] - 1]
        closes = 1.0 if link == links - 1 else T[6]
        victim, least = -1, np.inf
        if detours is not None:
            rough_detours(orders, detours, order, scores)
            move.counts[WORK] += carts.number * (2 + orders.first[order + 1] - orders.first[order])
        tries = int(T[7])
        for attempt in range(tries):
            cart, there = carts.cart_of[victims.orders[below(random, len(victims.orders))]], np.inf
            if detours is not None:
                for other in range(attempt, carts.number, tries):
                    if scores[other] < there and carts.size[other] and not move.is_touched[other]:
                        cart, there = other, scores[other]
            if move.is_touched[cart]:
                continue
            if sweep is not None:
                there = swept_cost(sweep, carts, cart, order) - carts.cost[cart]
            if there > least + T[8] * noise:
                continue
            for other in carts.members[cart, : carts.size[cart]]:
                if not _has_room_instead(orders, carts, cart, order, other):
                    continue
                score = there + noise * T[9] * uniform(random)
                score += T[25] * (
                    overload(orders, carts, cart, order, other)
                    - overload(orders, carts, cart, -1, -1)
                )
                score += T[25] * closes * overload(orders, carts, home, other, seed)
                if sweep is not None:
                    score += swept_cost(sweep, carts, cart, other) - carts.cost[cart]
                    if closes and score < least:
                        score += closes * (swept_cost(sweep, carts, home, other) - carts.cost[home])
                if detours is not None:
                    score -= detours.saving[other]
                    move.counts[WORK] += 10
                    if closes and score < least:
                        score += closes * rough_detour(orders, detours, home, other)
                        move.counts[WORK] += 30
                if link == links - 1 and not _has_room_instead(orders, carts, home, other, seed):
                    score += T[10] * noise
                if score < least:
                    victim, least = other, score
        if victim < 0:
            victim = victims.orders[below(random, len(victims.orders))]
        _list(carts, move, victim)


@routine(inline=True, allocates=False)
def _has_room_instead(orders: Orders, carts: Carts, cart: int, order: int, other: int) -> bool:
    for limit in range(len(orders.limit)):
        load = carts.load[cart, limit] + orders.load[order, limit] - orders.load[other, limit]
        if load > carts.ceiling[limit]:
            return False
    return True


@routine(allocates=False)
def _neighbours(
    orders: Orders,
    victims: Victims,
    carts: Carts,
    takes: Takes,
    move: Move,
    sweep: Sweep | None,
    tours: Tours | None,
    random: Random,
    order: int,
) -> None:
    """List some of its cart's orders that stop near one of its stops, since they share a detour."""
    cart = carts.cart_of[order]
    count = carts.size[cart]
    wanted = below(random, min(count, int(victims.tune[11])))
    line = orders.first[order] + below(random, orders.first[order + 1] - orders.first[order])
    centre = 0
    if sweep is not None:
        centre = sweep.ranks[sweep.first[order] + line - orders.first[order]]
    if tours is not None:
        centre = tours.stop[takes.bin[CURRENT, takes.first[line]]]
    if wanted == 0:
        return
    away = move.away
    for index in range(count):
        other, away[index] = carts.members[cart, index], np.inf
        if other == order:
            continue
        if sweep is not None:
            for rank in sweep.ranks[sweep.first[other] : sweep.first[other + 1]]:
                away[index] = min(away[index], abs(rank - centre))
        if tours is not None:
            for its in range(orders.first[other], orders.first[other + 1]):
                stop = tours.stop[takes.bin[CURRENT, takes.first[its]]]
                away[index] = min(away[index], leg(tours.distances, centre, stop))
        away[index] = (away[index] + 1) * (1 + uniform(random))
    move.counts[WORK] += 25 * count
    for _ in range(wanted):
        nearest = 0
        for index in range(count):
            if away[index] < away[nearest]:
                nearest = index
        away[nearest] = np.inf
        _list(carts, move, carts.members[cart, nearest])

"""Chooses the orders that a move takes out of their carts."""

from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.distances import Singles, leg
from tsptransform.planning.batching.search.chains import chain
from tsptransform.planning.batching.search.detours import Detours
from tsptransform.planning.batching.search.state import (
    CURRENT,
    REMOVED,
    WORK,
    Carts,
    Move,
    Takes,
    touch,
)
from tsptransform.planning.batching.search.sweeps import Sweep
from tsptransform.planning.batching.search.tours import Tours
from tsptransform.planning.batching.workload import Orders
from tsptransform.runtime.compiler.decorators import routine
from tsptransform.solvers.search.tours import Random, below, uniform

MOST_REMOVED = 40
#: Cumulative chances that a chain of orders, or some at random, join the first. Else it is alone.
_CHAIN, _STRANGERS = 0.8, 0.93
_CHAINS_TRIED, _MOST_LINKS, _MOST_STRANGERS = 2, 2, 3
#: The chances that orders follow which compete for its bins, or share a detour with any of them.
_RIVALS, _NEIGHBOURS, _MOST_NEIGHBOURS = 0.2, 0.45, 5


class Victims(NamedTuple):
    """The orders that this search may move."""

    orders: IntArray
    first: IntArray  # into `rivals`, for each pool
    rivals: IntArray  # the orders that want of a pool, if its bins may run out
    bulk: FloatArray  # the share of a cart that each order takes
    scores: Singles  # scratch, for each cart


@routine(allocates=False)
def ruin(
    orders: Orders,
    victims: Victims,
    carts: Carts,
    allocation: Takes,
    move: Move,
    sweep: Sweep | None,
    tours: Tours | None,
    detours: Detours | None,
    random: Random,
    heat: float,
    allowed: float,
) -> None:
    """List the orders in `move.removed`, and touch their carts.

    The move may add as much as is `allowed`.
    """
    kind = uniform(random)
    for _ in range(_CHAINS_TRIED if detours is not None and kind < _CHAIN else 1):
        move.removed[0] = victims.orders[below(random, len(victims.orders))]
        move.counts[REMOVED] = 1
        if kind < _CHAIN:
            links = 1 + below(random, _MOST_LINKS)
            guess = chain(
                orders,
                victims.orders,
                victims.scores,
                carts,
                move,
                sweep,
                detours,
                random,
                heat,
                links,
            )
            if guess <= allowed + heat:
                break
    seed = move.removed[0]
    for order in move.removed[: move.counts[REMOVED]]:
        touch(carts, move, carts.cart_of[order])
    for _ in range(1 + below(random, _MOST_STRANGERS) if _CHAIN <= kind < _STRANGERS else 0):
        _list(carts, move, victims.orders[below(random, len(victims.orders))])
    if tours is not None and uniform(random) < _RIVALS:
        line = orders.first[seed] + below(random, orders.first[seed + 1] - orders.first[seed])
        low, high = victims.first[orders.pool[line]], victims.first[orders.pool[line] + 1]
        for _ in range(min(high - low, 3)):
            _list(carts, move, victims.rivals[low + below(random, high - low)])
    if uniform(random) < _NEIGHBOURS or kind >= _STRANGERS:
        for index in range(move.counts[REMOVED]):
            _neighbours(
                orders, victims, carts, allocation, move, sweep, tours, random, move.removed[index]
            )


@routine(allocates=False)
def _list(carts: Carts, move: Move, order: int) -> None:
    count = move.counts[REMOVED]
    for index in range(count):
        if move.removed[index] == order:
            return
    if count < MOST_REMOVED:
        move.removed[count], move.counts[REMOVED] = order, count + 1
        touch(carts, move, carts.cart_of[order])


@routine(allocates=False)
def _neighbours(
    orders: Orders,
    victims: Victims,
    carts: Carts,
    allocation: Takes,
    move: Move,
    sweep: Sweep | None,
    tours: Tours | None,
    random: Random,
    order: int,
) -> None:
    """List some of its cart's orders that stop near one of its stops, since they share a detour."""
    cart = carts.cart_of[order]
    count = carts.size[cart]
    wanted = below(random, min(count, _MOST_NEIGHBOURS + 1))
    line = orders.first[order] + below(random, orders.first[order + 1] - orders.first[order])
    centre = 0
    if sweep is not None:
        centre = sweep.ranks[sweep.first[order] + line - orders.first[order]]
    if tours is not None:
        centre = tours.stop[allocation.bin[CURRENT, allocation.first[line]]]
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
                stop = tours.stop[allocation.bin[CURRENT, allocation.first[its]]]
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

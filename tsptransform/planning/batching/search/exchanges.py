"""The quick move of a narrow warehouse: one order changes its cart, or two change places.

Tables of estimates turn most such moves down in a few nanoseconds, so the sweep measures only those
that stand a chance. Many of them change no cost at all, and open the way for one that gains.
"""

import math
from typing import NamedTuple

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.search.state import (
    LISTED,
    WORK,
    Carts,
    MoveLog,
    Picks,
    Rounds,
    added_overload,
    enlist,
    has_room,
    join,
    leave,
    shares_group,
    touch,
)
from tsptransform.planning.batching.search.sweeps import Sweep, single_detours, swept_cost
from tsptransform.planning.batching.workload import Orders, Rules
from tsptransform.runtime.compiler.decorators import routine, unsigned
from tsptransform.solvers.search.tours import below, uniform

_SHIFTS = 0.17  # of the moves; the others are swaps
_MOST_TRIES = 200
_OPTIMISM, _TOO_FAR = 0.5, 8  # in temperatures: the benefit of the doubt, and what is never tried
_OTHER_STOPS = 0.3  # how much an order's other stops add to the detour of its worst
_DOUBT = 0.15  # the chance that a failed move has its orders' savings measured anew
_STALE = 6  # the age at which a cart's estimates are made anew


class Estimates(NamedTuple):
    """What each order would add to each cart, and save on its own."""

    added: FloatArray  # by each order in each cart, without its handling
    saving: FloatArray  # of each order if it left its cart, likewise
    age: IntArray  # of each cart's: 1 for each change of its orders, 2 if that changed its cost
    detours: FloatArray  # scratch


@routine(allocates=False)
def exchange(
    orders: Orders,
    rules: Rules,
    carts: Carts,
    picks: Picks,
    rounds: Rounds,
    move: MoveLog,
    sweep: Sweep,
    estimates: Estimates,
    heat: float,
) -> float:
    """Make a promising move, and return by how much it may raise the cost; -1 if there is none."""
    own, random = move.own, move.random
    for tries in range(_MOST_TRIES):
        order = own[below(random, len(own))]
        home, cart = carts.cart_of[order], carts.cart_of[own[below(random, len(own))]]
        if cart == home:
            continue
        guess = estimates.added[cart, order] - estimates.saving[order] - _OPTIMISM * heat
        other = -1
        if uniform(random) > _SHIFTS:
            other = carts.members[cart, below(random, carts.size[cart])]
            guess += estimates.added[home, other] - estimates.saving[other]
        if guess > _TOO_FAR * heat:
            continue
        guess += added_overload(orders, carts, cart, order, other)
        guess += added_overload(orders, carts, home, other, order)
        if guess > _TOO_FAR * heat:
            continue
        allowed = -heat * math.log(uniform(random))
        if guess > allowed or not shares_group(rules, carts, cart, order):
            continue
        if has_room(orders, carts, cart, order, other) and has_room(
            orders, carts, home, other, order
        ):
            move.counts[WORK] += 25 * tries
            enlist(orders, picks, rounds, move, order)
            enlist(orders, picks, rounds, move, order if other < 0 else other)
            _make(orders, rules, carts, move, sweep, order, cart, other)
            return allowed
    move.counts[WORK] += 25 * _MOST_TRIES
    return -1.0


@routine(inline=True, allocates=False)
def _make(
    orders: Orders,
    rules: Rules,
    carts: Carts,
    move: MoveLog,
    sweep: Sweep,
    order: int,
    cart: int,
    other: int,
) -> None:
    home = carts.cart_of[order]
    touch(carts, move, home)
    touch(carts, move, cart)
    leave(orders, rules, carts, home, order)
    if other >= 0:
        leave(orders, rules, carts, cart, other)
        join(orders, rules, carts, home, other)
    join(orders, rules, carts, cart, order)
    carts.cost[home] = swept_cost(sweep, carts, home, -1)
    carts.cost[cart] = swept_cost(sweep, carts, cart, -1)


@routine(inline=True, allocates=False)
def learn(
    orders: Orders,
    carts: Carts,
    move: MoveLog,
    sweep: Sweep,
    estimates: Estimates,
    is_kept: bool,
) -> None:
    """From an exchange: a moved order would save what it added, and a failure casts doubt."""
    for order in move.listed[: move.counts[LISTED]]:
        if is_kept:
            estimates.saving[order] = estimates.added[carts.cart_of[order], order]
        elif uniform(move.random) < _DOUBT:
            _note_saving(orders, carts, sweep, estimates, order)


@routine(allocates=False)
def estimate(
    orders: Orders, own: IntArray, carts: Carts, sweep: Sweep, estimates: Estimates, cart: int
) -> None:
    """Make a cart's estimates anew."""
    detours, members = estimates.detours, carts.members[cart, : carts.size[cart]]
    single_detours(sweep, members, detours)
    for order in own:
        total = worst = 0.0
        for index in range(sweep.first[order], sweep.first[order + 1]):
            detour = detours[unsigned(sweep.ranks[unsigned(index)])]
            total, worst = total + detour, max(worst, detour)
        estimates.added[cart, order] = worst + _OTHER_STOPS * (total - worst)
    for order in members:
        _note_saving(orders, carts, sweep, estimates, order)
    estimates.age[cart] = 0
    sweep.work[0] += 2 * len(sweep.ranks)


@routine(allocates=False)
def age(
    orders: Orders,
    own: IntArray,
    carts: Carts,
    sweep: Sweep,
    estimates: Estimates,
    cart: int,
    before: int,
) -> None:
    """After a move, given the row that holds the cart as it was."""
    if carts.key[cart] != carts.key[before]:
        is_same = carts.cost[cart] == carts.cost[before]
        estimates.age[cart] += _STALE if carts.size[before] <= 4 else 1 if is_same else 2
    if estimates.age[cart] >= _STALE:
        estimate(orders, own, carts, sweep, estimates, cart)


@routine(allocates=False)
def _note_saving(
    orders: Orders, carts: Carts, sweep: Sweep, estimates: Estimates, order: int
) -> None:
    cart = carts.cart_of[order]
    saving = carts.cost[cart] - swept_cost(sweep, carts, cart, order) - orders.handling[order]
    estimates.saving[order] = saving

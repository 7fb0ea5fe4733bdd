"""Rounds of moves at one temperature."""

import math
from typing import Any

from tsptransform.arrays import FloatArray
from tsptransform.planning.batching.search.detours import Detours, note_savings, survey
from tsptransform.planning.batching.search.exchanges import (
    Estimates,
    age,
    estimate,
    exchange,
    learn,
)
from tsptransform.planning.batching.search.incumbent import (
    COST,
    LATENESS,
    OPEN,
    OVERLOADED,
    keep,
    undo,
)
from tsptransform.planning.batching.search.local_search import Scratch, shorten
from tsptransform.planning.batching.search.queues import (
    Queues,
    copy_queues,
    reschedule,
    total_lateness,
)
from tsptransform.planning.batching.search.recreate import recreate
from tsptransform.planning.batching.search.ruin import Victims, ruin
from tsptransform.planning.batching.search.state import (
    BEFORE,
    BEST,
    CURRENT,
    LAWFUL,
    REMOVED,
    ROUNDS,
    TOUCHED,
    WORK,
    Carts,
    Move,
    Takes,
    copy_cart,
    leave,
    overload,
)
from tsptransform.planning.batching.search.sweeps import Sweep, swept_cost
from tsptransform.planning.batching.search.tours import Tours, drop_order, measure
from tsptransform.planning.batching.workload import Orders
from tsptransform.runtime.compiler.decorators import kernel, routine
from tsptransform.solvers.search.tours import Random, uniform

_EXCHANGES, _POLISH = 0.7, 0.15  # shares of the work


def _work(*given: Any) -> float:
    """A budget of 0 has each tour shortened and surveyed."""
    carts, detours, budget = given[2], given[9], given[-1]
    if budget:
        return float(2.5 * budget)
    legs, zones = carts.legs[: carts.number], 0 if detours is None else len(detours.row)
    return float((2000 + legs * (30 * legs + 10 * zones)).sum())


@kernel(work=_work, allocates=False)
def run_rounds(
    orders: Orders,
    victims: Victims,
    carts: Carts,
    allocation: Takes,
    queues: Queues,
    move: Move,
    sweep: Sweep | None,
    estimates: Estimates | None,
    tours: Tours | None,
    detours: Detours | None,
    scratch: Scratch,
    totals: FloatArray,
    random: Random,
    heat: float,
    weight: float,
    budget: int,
) -> None:
    """Anneal until the work done reaches `budget`. `weight` is that of lateness, or 0.

    Carts are measured by a sweep with its estimates, or as tours with their detours. The other
    pair is None, which leaves its branches out of the machine code. Before the first round, a
    budget of 0 measures the carts as they are given.
    """
    counts, polishing, exchanging = move.counts, 0, 0
    counts[WORK] = counts[ROUNDS] = counts[LAWFUL] = 0
    if budget == 0:
        _begin(
            orders,
            victims,
            carts,
            allocation,
            queues,
            sweep,
            estimates,
            tours,
            detours,
            scratch,
            totals,
        )
    while counts[WORK] < budget:
        began, allowed = counts[WORK], -1.0
        if sweep is not None and estimates is not None and exchanging < _EXCHANGES * began:
            allowed = exchange(orders, victims.orders, carts, move, sweep, estimates, random, heat)
            exchanging += counts[WORK] - began
            began = counts[WORK]
        is_exchange = complete = allowed >= 0
        if not is_exchange:
            allowed = -heat * math.log(uniform(random))
        allowed += weight * totals[CURRENT, LATENESS]
        if not is_exchange:
            ruin(
                orders,
                victims,
                carts,
                allocation,
                move,
                sweep,
                tours,
                detours,
                random,
                heat,
                allowed,
            )
            _take_out(orders, carts, allocation, move, sweep, tours)
            hope = heat if tours is not None and polishing < _POLISH * began else 0.0
            care = weight * max(0.0, 1.5 * uniform(random) - 0.5)
            change, penalty, _ = _changes(orders, carts, move)
            complete = recreate(
                orders, victims, carts, allocation, queues, move, sweep, tours, detours, random,
                heat, care, allowed + hope - change - penalty,
            )  # fmt: skip
            if tours is not None and complete and hope:
                polishing += _polish(tours, carts, move, scratch, random)

        change, penalty, opened = _changes(orders, carts, move)
        accepted = complete and change + penalty <= allowed
        # With too few carts for the load, an overload could never be undone.
        accepted, lateness = accepted and totals[CURRENT, OPEN] + opened >= carts.fewest, 0.0
        if accepted and weight:
            copy_queues(queues, CURRENT, BEFORE)
            lateness = reschedule(orders, carts, queues, move, random)
            accepted = change + penalty + weight * lateness <= allowed
            if not accepted:
                copy_queues(queues, BEFORE, CURRENT)
        if accepted:
            totals[CURRENT, COST] += change
            totals[CURRENT, OPEN] += opened
            totals[CURRENT, LATENESS] = lateness
            keep(orders, carts, allocation, queues, move, totals)
        else:
            undo(orders, carts, allocation, move, tours is not None)
        if sweep is not None and estimates is not None and is_exchange:
            learn(orders, carts, move, sweep, estimates, accepted, random)
        for cart in move.touched[: counts[TOUCHED]]:
            move.is_touched[cart], before = 0, BEFORE * carts.number + cart
            if sweep is not None and estimates is not None and accepted:
                age(orders, victims.orders, carts, sweep, estimates, cart, before)
            is_new = carts.key[cart] != carts.key[before] or carts.cost[cart] != carts.cost[before]
            if tours is not None and detours is not None and accepted and is_new:
                note_savings(orders, tours, carts, allocation, detours, cart)
                survey(tours, carts, detours, cart)

        counts[ROUNDS] += 1
        counts[LAWFUL] += totals[CURRENT, OVERLOADED] == 0
        counts[WORK] += 300 + 100 * counts[TOUCHED] + 50 * counts[REMOVED]
        counts[TOUCHED] = counts[REMOVED] = 0
        if sweep is not None:
            counts[WORK], sweep.work[0] = counts[WORK] + sweep.work[0], 0
        if tours is not None:
            counts[WORK], tours.work[0] = counts[WORK] + tours.work[0], 0
        exchanging += (counts[WORK] - began) * is_exchange


@routine(allocates=False)
def _begin(
    orders: Orders,
    victims: Victims,
    carts: Carts,
    allocation: Takes,
    queues: Queues,
    sweep: Sweep | None,
    estimates: Estimates | None,
    tours: Tours | None,
    detours: Detours | None,
    scratch: Scratch,
    totals: FloatArray,
) -> None:
    for cart in range(carts.number):
        if sweep is not None and estimates is not None:
            carts.cost[cart] = swept_cost(sweep, carts, cart, -1)
            if carts.size[cart]:
                estimate(orders, victims.orders, carts, sweep, estimates, cart)
        if tours is not None and detours is not None:
            measure(orders, tours, carts, cart)
            shorten(tours, carts, scratch, cart)
            note_savings(orders, tours, carts, allocation, detours, cart)
            survey(tours, carts, detours, cart)
        copy_cart(carts, cart, BEST * carts.number + cart)
        totals[CURRENT, COST] += carts.cost[cart]
        totals[CURRENT, OPEN] += carts.size[cart] > 0
    totals[BEST, COST] = totals[CURRENT, COST]
    totals[BEST, LATENESS] = totals[CURRENT, LATENESS] = total_lateness(orders, carts, queues)


@routine(allocates=False)
def _take_out(
    orders: Orders,
    carts: Carts,
    allocation: Takes,
    move: Move,
    sweep: Sweep | None,
    tours: Tours | None,
) -> None:
    for order in move.removed[: move.counts[REMOVED]]:
        if tours is not None:
            drop_order(orders, tours, carts, allocation, order)
        move.origin[order] = carts.cart_of[order]
        leave(orders, carts, order)
    if sweep is not None:
        for cart in move.touched[: move.counts[TOUCHED]]:
            carts.cost[cart] = swept_cost(sweep, carts, cart, -1)


@routine(inline=True, allocates=False)
def _polish(tours: Tours, carts: Carts, move: Move, scratch: Scratch, random: Random) -> int:
    """Shorten the tours that have changed, and a few others. Returns the work."""
    before = tours.work[0]
    for cart in move.touched[: move.counts[TOUCHED]]:
        if carts.cost[cart] != carts.cost[BEFORE * carts.number + cart] or uniform(random) < 0.1:
            shorten(tours, carts, scratch, cart)
    return int(tours.work[0] - before)


@routine(allocates=False)
def _changes(orders: Orders, carts: Carts, move: Move) -> tuple[float, float, int]:
    """What the move has added so far: cost, the penalty of overloads, and carts."""
    cost, penalty, opened = 0.0, 0.0, 0
    for cart in move.touched[: move.counts[TOUCHED]]:
        before = BEFORE * carts.number + cart
        cost += carts.cost[cart] - carts.cost[before]
        penalty += overload(orders, carts, cart) - overload(orders, carts, before)
        opened += int(carts.size[cart] > 0) - int(carts.size[before] > 0)
    return cost, penalty, opened

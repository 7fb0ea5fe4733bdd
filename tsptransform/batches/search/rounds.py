"""Rounds of ruin and recreate at one temperature."""

import math

from tsptransform.arrays import FloatArray
from tsptransform.batches.search.local_search import Scratch, shorten
from tsptransform.batches.search.queues import Queues, copy_queues, reschedule, total_lateness
from tsptransform.batches.search.recreate import recreate
from tsptransform.batches.search.ruin import Victims, ruin
from tsptransform.batches.search.state import (
    BEFORE,
    BEST,
    CHANGED,
    CURRENT,
    LAWFUL,
    REMOVED,
    ROUNDS,
    TOUCHED,
    WORK,
    Carts,
    Move,
    Takes,
    book,
    copy_cart,
    copy_takes,
    leave,
    overload,
)
from tsptransform.batches.search.sweeps import Sweep, swept_cost
from tsptransform.batches.search.tours import Tours, drop_order, measure
from tsptransform.batches.search.zones import Detours, note_savings, survey
from tsptransform.batches.workload import Orders
from tsptransform.solvers.native.compiler import kernel, routine
from tsptransform.solvers.search.tours import Random, uniform

COST, LATENESS, OVERLOADED = range(3)


@kernel(work=lambda *arguments: arguments[-1], allocates=False)
def run_rounds(
    orders: Orders,
    victims: Victims,
    carts: Carts,
    takes: Takes,
    queues: Queues,
    move: Move,
    sweep: Sweep | None,
    tours: Tours | None,
    detours: Detours | None,
    scratch: Scratch,
    totals: FloatArray,
    random: Random,
    heat: float,
    weight: float,
    budget: int,
) -> None:
    """Anneal until the work done reaches `budget`.

    `totals` has the COST and LATENESS of each copy. `weight` is that of lateness, and 0 if
    nothing is due.
    """
    T = victims.tune
    counts = move.counts
    polishing = 0
    counts[WORK] = counts[ROUNDS] = counts[LAWFUL] = counts[6] = 0
    while counts[WORK] < budget:
        ruin(orders, victims, carts, takes, move, sweep, tours, detours, random, heat)
        for order in move.removed[: counts[REMOVED]]:
            if tours is not None:
                copy_takes(orders, takes, order, CURRENT, BEFORE)
                book(orders, takes, order, 1)
                drop_order(orders, tours, carts, takes, order)
            move.origin[order] = carts.cart_of[order]
            leave(orders, carts, order)
        if sweep is not None:
            for cart in move.touched[: counts[TOUCHED]]:
                carts.cost[cart] = swept_cost(sweep, carts, cart, -1)
        allowed = weight * totals[CURRENT, LATENESS] - heat * math.log(uniform(random))
        hope = T[18] * heat if tours is not None and polishing < T[19] * counts[WORK] else 0.0
        care = weight * max(0.0, 1.5 * uniform(random) - 0.5)
        complete = recreate(
            orders, victims, carts, takes, queues, move, sweep, tours, detours, random, heat, care,
            allowed + hope - _change(carts, move) - _penalty(orders, carts, move),
        )  # fmt: skip
        if tours is not None:
            before = tours.work[0]
            for cart in move.touched[: counts[TOUCHED] if complete and hope else 0]:
                if (
                    carts.cost[cart] != carts.cost[BEFORE * carts.number + cart]
                    or uniform(random) < 0.1
                ):
                    shorten(tours, carts, scratch, cart)
            polishing += tours.work[0] - before
        allowed -= _penalty(orders, carts, move)
        change, lateness = _change(carts, move), 0.0
        accepted = complete and change <= allowed
        if accepted and weight:
            copy_queues(queues, CURRENT, BEFORE)
            lateness = reschedule(orders, carts, queues, move, random)
            accepted = change + weight * lateness <= allowed
            if not accepted:
                copy_queues(queues, BEFORE, CURRENT)
        counts[ROUNDS] += 1
        counts[LAWFUL] += totals[CURRENT, OVERLOADED] == 0
        if accepted:
            counts[6] += change != 0
            totals[CURRENT, COST] += change
            totals[CURRENT, LATENESS] = lateness
            _keep(orders, victims, carts, takes, queues, move, tours, detours, totals)
        else:
            _undo(orders, carts, takes, move, tours)
        for cart in move.touched[: counts[TOUCHED]]:
            move.is_touched[cart] = 0
        counts[WORK] += 400 + 100 * counts[TOUCHED] + 50 * counts[REMOVED]
        counts[TOUCHED] = counts[REMOVED] = 0
        if sweep is not None:
            counts[WORK], sweep.work[0] = counts[WORK] + sweep.work[0], 0
        if tours is not None:
            counts[WORK], tours.work[0] = counts[WORK] + tours.work[0], 0


@routine(inline=True, allocates=False)
def _change(carts: Carts, move: Move) -> float:
    change = 0.0
    for cart in move.touched[: move.counts[TOUCHED]]:
        change += carts.cost[cart] - carts.cost[BEFORE * carts.number + cart]
    return change


@routine(inline=True, allocates=False)
def _penalty(orders: Orders, carts: Carts, move: Move) -> float:
    change = 0.0
    for cart in move.touched[: move.counts[TOUCHED]]:
        change += overload(orders, carts, cart, -1, -1)
        change -= overload(orders, carts, BEFORE * carts.number + cart, -1, -1)
    return change


@routine(allocates=False)
def _keep(
    orders: Orders,
    victims: Victims,
    carts: Carts,
    takes: Takes,
    queues: Queues,
    move: Move,
    tours: Tours | None,
    detours: Detours | None,
    totals: FloatArray,
) -> None:
    for cart in move.touched[: move.counts[TOUCHED]]:
        if not move.is_changed[cart]:
            move.is_changed[cart] = 1
            move.changed[move.counts[CHANGED]] = cart
            move.counts[CHANGED] += 1
        before = BEFORE * carts.number + cart
        totals[CURRENT, OVERLOADED] += int(overload(orders, carts, cart, -1, -1) > 0)
        totals[CURRENT, OVERLOADED] -= int(overload(orders, carts, before, -1, -1) > 0)
        if tours is not None and detours is not None:  # noqa: SIM102
            if carts.key[cart] != carts.key[before] or carts.cost[cart] != carts.cost[before]:
                note_savings(orders, tours, carts, takes, detours, cart)
                detours.age[cart] += 1
                if detours.age[cart] >= victims.tune[20] or not carts.size[before]:
                    survey(tours, carts, detours, cart)
    tolerance = 1e-12 * totals[BEST, COST]
    later = totals[CURRENT, LATENESS] - totals[BEST, LATENESS]
    cheaper = totals[CURRENT, COST] < totals[BEST, COST] - tolerance
    if totals[CURRENT, OVERLOADED] == 0 and (
        later < -tolerance or (later <= tolerance and cheaper)
    ):
        totals[BEST, COST], totals[BEST, LATENESS] = (
            totals[CURRENT, COST],
            totals[CURRENT, LATENESS],
        )
        copy_queues(queues, CURRENT, BEST)
        for cart in move.changed[: move.counts[CHANGED]]:
            move.is_changed[cart] = 0
            copy_cart(carts, cart, BEST * carts.number + cart)
            for order in carts.members[cart, : carts.size[cart]]:
                copy_takes(orders, takes, order, CURRENT, BEST)
        move.counts[CHANGED] = 0


@routine(allocates=False)
def _undo(orders: Orders, carts: Carts, takes: Takes, move: Move, tours: Tours | None) -> None:
    if tours is not None:
        for order in move.removed[: move.counts[REMOVED]]:
            if carts.cart_of[order] >= 0:
                book(orders, takes, order, 1)
            copy_takes(orders, takes, order, BEFORE, CURRENT)
            book(orders, takes, order, -1)
    for cart in move.touched[: move.counts[TOUCHED]]:
        copy_cart(carts, BEFORE * carts.number + cart, cart)
        for order in carts.members[cart, : carts.size[cart]]:
            carts.cart_of[order] = cart


@kernel(work=lambda orders, carts, *_: 300 * carts.stops.size, allocates=False)
def begin(
    orders: Orders,
    carts: Carts,
    takes: Takes,
    queues: Queues,
    sweep: Sweep | None,
    tours: Tours | None,
    detours: Detours | None,
    scratch: Scratch,
    totals: FloatArray,
) -> None:
    """Measure the carts as they are given, and make them the incumbent."""
    for cart in range(carts.number):
        if sweep is not None:
            carts.cost[cart] = swept_cost(sweep, carts, cart, -1)
        if tours is not None and detours is not None:
            measure(orders, tours, carts, cart)
            shorten(tours, carts, scratch, cart)
            note_savings(orders, tours, carts, takes, detours, cart)
            survey(tours, carts, detours, cart)
        copy_cart(carts, cart, BEST * carts.number + cart)
        totals[CURRENT, COST] += carts.cost[cart]
    totals[BEST, COST] = totals[CURRENT, COST]
    totals[BEST, LATENESS] = totals[CURRENT, LATENESS] = total_lateness(orders, carts, queues)

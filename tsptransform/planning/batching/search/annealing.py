"""Simulated annealing by ruin and recreate, at one temperature."""

import math

from tsptransform.arrays import FloatArray
from tsptransform.planning.batching.search.detours import Detours, batch_of, note_savings, survey
from tsptransform.planning.batching.search.exchanges import (
    Estimates,
    age,
    estimate,
    exchange,
    learn,
)
from tsptransform.planning.batching.search.parameters import Moves
from tsptransform.planning.batching.search.queues import (
    Queues,
    copy_queues,
    reschedule,
    shuffle,
    totalled,
)
from tsptransform.planning.batching.search.recreate import recreate
from tsptransform.planning.batching.search.ruin import (
    add_absent,
    note_price,
    offer,
    ruin_orders,
    ruin_strings,
)
from tsptransform.planning.batching.search.state import (
    BEFORE,
    BEST,
    CHANGED,
    CURRENT,
    FEASIBLE,
    LISTED,
    MOVES,
    REACHED,
    TOUCHED,
    WORK,
    Carts,
    Climate,
    MoveLog,
    Picks,
    Rounds,
    changes,
    close_move,
    copy_cart,
    copy_picks,
    overload,
    reward,
    served,
    undo,
)
from tsptransform.planning.batching.search.sweeps import Sweep, swept_cost
from tsptransform.planning.batching.search.tours import Tours, measure, shorten
from tsptransform.planning.batching.workload import Orders, Rules
from tsptransform.runtime.compiler.decorators import kernel, routine
from tsptransform.runtime.compiler.marks import by_reference
from tsptransform.solvers.search.tours import uniform

#: The columns of `totals`, which has a row for each copy. The last two count carts.
OVERTIME, LEFT_OUT, AMOUNT, LATENESS, COST, OVERLOADED, OPEN, TOTALS = range(8)


def _work(orders: Orders, rules: Rules, carts: Carts, *others: object) -> float:
    budget = others[-1]
    assert isinstance(budget, int)
    legs = carts.legs[: carts.number]
    return 2.5 * budget or float((2000 + legs * (30 * legs + 3000)).sum())


@kernel(work=_work, allocates=False)
def anneal(
    orders: Orders,
    rules: Rules,
    carts: Carts,
    picks: Picks,
    rounds: Rounds,
    queues: Queues,
    move: MoveLog,
    sweep: Sweep | None,
    estimates: Estimates | None,
    tours: Tours | None,
    detours: Detours | None,
    totals: FloatArray,
    moves: Moves,
    climate: Climate,
    budget: int,
) -> None:
    """Make moves until the work done reaches `budget`. A budget of 0 measures the given carts.

    Carts are measured by a sweep with its estimates, or as tours with their detours. The other
    pair is None, which leaves its branches out of the machine code.
    """
    _anneal(
        by_reference(orders), by_reference(rules), by_reference(carts), by_reference(picks),
        by_reference(rounds), by_reference(queues), by_reference(move), by_reference(sweep),
        by_reference(estimates), by_reference(tours), by_reference(detours), totals,
        by_reference(moves), climate, budget,
    )  # fmt: skip


@routine(allocates=False)
def _anneal(
    orders: Orders,
    rules: Rules,
    carts: Carts,
    picks: Picks,
    rounds: Rounds,
    queues: Queues,
    move: MoveLog,
    sweep: Sweep | None,
    estimates: Estimates | None,
    tours: Tours | None,
    detours: Detours | None,
    totals: FloatArray,
    moves: Moves,
    climate: Climate,
    budget: int,
) -> None:
    counts, random, polishing, exchanging = move.counts, move.random, 0, 0
    heat, weight, now = climate.heat, climate.weight, totals[CURRENT]
    counts[WORK] = counts[MOVES] = counts[FEASIBLE] = counts[REACHED] = 0
    if budget == 0:
        _begin(orders, rules, carts, picks, queues, move, sweep, estimates, tours, detours, totals)
    if tours is not None and detours is not None and carts.visits.shape[1]:
        for cart in range(carts.number):  # each stage has slopes of its own
            note_savings(orders, tours, carts, picks, detours, cart)
    if detours is not None and climate.prize:
        for batch in range(len(detours.price)):
            note_price(orders, rules, carts, rounds, detours, climate, batch)
    while counts[WORK] < budget:
        began, allowed = counts[WORK], -1.0
        if sweep is not None and estimates is not None and exchanging < moves.exchanges * began:
            allowed = exchange(orders, rules, carts, picks, rounds, move, sweep, estimates, heat)
            exchanging += counts[WORK] - began
            began = counts[WORK]
        is_exchange = is_done = allowed >= 0
        if not is_exchange:
            allowed = -heat * math.log(uniform(random))
            is_rescue = now[LEFT_OUT] > 0 and uniform(random) < moves.rescue
            is_offer = climate.prize > 0 and not is_rescue and uniform(random) < moves.backlog
            by_strings = tours is not None and uniform(random) < moves.strings
            if queues.is_tight and (is_rescue or now[AMOUNT] < climate.goal):
                shuffle(orders, carts, queues, move)
            if tours is not None and detours is not None and is_offer:
                offer(
                    orders, rules, tours, carts, picks, rounds, move, detours, moves, climate,
                    allowed,
                )  # fmt: skip
            elif tours is not None and by_strings:
                ruin_strings(orders, rules, tours, carts, picks, rounds, move, moves)
            else:
                ruin_orders(
                    orders, rules, carts, picks, rounds, move, sweep, tours, detours, moves, heat,
                    allowed,
                )  # fmt: skip
            if is_rescue or (
                climate.prize > 0 and not is_offer and uniform(random) < moves.outsiders
            ):
                add_absent(orders, rules, picks, rounds, move, not is_rescue)
            margin = heat if tours is not None and polishing < moves.polish * began else 0.0
            most = math.inf if is_rescue else allowed + margin + weight * now[LATENESS]
            is_done = counts[LISTED] > 0 and recreate(
                orders, rules, carts, picks, rounds, queues, move, sweep, tours, detours, moves,
                climate, now[AMOUNT], most, not (is_offer or by_strings),
            )  # fmt: skip
            if tours is not None and is_done and margin:
                polishing += _polish(tours, carts, move)

        change, penalty, opened = changes(orders, carts, move)
        required, amount = served(rules, rounds, move)
        allowed += reward(climate, now[AMOUNT] + amount) - reward(climate, now[AMOUNT])
        allowed += math.inf if required > 0 else weight * now[LATENESS] - change - penalty
        # With too few carts for the load, an overload could never be undone.
        is_kept = is_done and required >= 0 and allowed >= 0 and now[OPEN] + opened >= carts.fewest
        lateness = overtime = 0.0
        if weight and (is_kept or not is_exchange):
            if is_kept:
                lateness, overtime = reschedule(orders, rules, carts, picks, queues, move)
                is_kept = overtime <= now[OVERTIME] and weight * lateness <= allowed
            copy_queues(queues, CURRENT if is_kept else BEFORE, BEFORE if is_kept else CURRENT)
        if is_kept:
            now[LEFT_OUT], now[AMOUNT] = now[LEFT_OUT] - required, now[AMOUNT] + amount
            now[LATENESS], now[COST], now[OPEN] = lateness, now[COST] + change, now[OPEN] + opened
            now[OVERTIME] = overtime
            _keep(orders, carts, picks, queues, move, totals, climate.goal)
        else:
            undo(orders, carts, picks, rounds, move)
        if sweep is not None and estimates is not None:
            if is_exchange:
                learn(orders, carts, move, sweep, estimates, is_kept)
            for cart in move.touched[: counts[TOUCHED] * is_kept]:
                age(orders, move.own, carts, sweep, estimates, cart, BEFORE * carts.number + cart)
            counts[WORK], sweep.work[0] = counts[WORK] + sweep.work[0], 0
        if tours is not None and detours is not None:
            if is_kept:
                _refresh(orders, rules, tours, carts, picks, rounds, move, detours, climate)
            counts[WORK], tours.work[0] = counts[WORK] + tours.work[0], 0
        counts[MOVES] += 1
        counts[FEASIBLE] += now[OVERLOADED] == 0
        counts[REACHED] += now[AMOUNT] >= climate.goal
        counts[WORK] += 300 + 100 * counts[TOUCHED] + 50 * counts[LISTED]
        close_move(move)
        exchanging += (counts[WORK] - began) * is_exchange


@routine(allocates=False)
def _begin(
    orders: Orders,
    rules: Rules,
    carts: Carts,
    picks: Picks,
    queues: Queues,
    move: MoveLog,
    sweep: Sweep | None,
    estimates: Estimates | None,
    tours: Tours | None,
    detours: Detours | None,
    totals: FloatArray,
) -> None:
    """With tours, each cart's cost must be that of its handling so far."""
    for cart in range(carts.number):
        if sweep is not None and estimates is not None and carts.size[cart]:
            carts.cost[cart] = swept_cost(sweep, carts, cart, -1)
            estimate(orders, move.own, carts, sweep, estimates, cart)
        if tours is not None and carts.size[cart]:
            carts.cost[cart] += measure(tours, carts, cart)
            shorten(tours, carts, cart)
        copy_cart(carts, cart, BEST * carts.number + cart)
        totals[CURRENT, COST] += carts.cost[cart]
        totals[CURRENT, OPEN] += carts.size[cart] > 0
        totals[CURRENT, OVERLOADED] += overload(orders, carts, cart) > 0
    for cart in range(carts.number):
        if tours is not None and detours is not None and carts.size[cart]:
            note_savings(orders, tours, carts, picks, detours, cart)
            survey(rules, tours, carts, detours, batch_of(rules, carts, cart), carts.zone[cart])
    lateness, overtime = totalled(orders, rules, carts, picks, queues)
    totals[CURRENT, LATENESS], totals[CURRENT, OVERTIME] = lateness, overtime
    for column in range(TOTALS):
        totals[BEST, column] = totals[CURRENT, column]


@routine(inline=True, allocates=False)
def _polish(tours: Tours, carts: Carts, move: MoveLog) -> int:
    """Shorten the tours that have changed, and a few others. Returns the work."""
    before = tours.work[0]
    for cart in move.touched[: move.counts[TOUCHED]]:
        is_new = carts.cost[cart] != carts.cost[BEFORE * carts.number + cart]
        if is_new or uniform(move.random) < 0.1:
            shorten(tours, carts, cart)
    return int(tours.work[0] - before)


@routine(inline=True, allocates=False)
def _refresh(
    orders: Orders,
    rules: Rules,
    tours: Tours,
    carts: Carts,
    picks: Picks,
    rounds: Rounds,
    move: MoveLog,
    detours: Detours,
    climate: Climate,
) -> None:
    """Bring the tables up to date after a move. A tour that is as long as before is much alike."""
    for cart in move.touched[: move.counts[TOUCHED]]:
        before = BEFORE * carts.number + cart
        is_moved = (
            carts.zone[cart] != carts.zone[before] or carts.round[cart] != carts.round[before]
        )
        is_new = is_moved or abs(carts.cost[cart] - carts.cost[before]) > 1e-6
        is_shifted = abs(carts.dispersion[cart] - carts.dispersion[before]) > 1e-6
        if is_new or is_shifted or carts.key[cart] != carts.key[before]:
            note_savings(orders, tours, carts, picks, detours, cart)
        for row in range(cart, cart + (1 + is_moved) * carts.number * is_new, carts.number):
            survey(rules, tours, carts, detours, batch_of(rules, carts, row), carts.zone[row])
    last = -1
    for cart in move.touched[: move.counts[TOUCHED] if climate.prize else 0]:
        for row in range(cart, 2 * carts.number, carts.number):
            batch = batch_of(rules, carts, row)
            if batch != last:
                note_price(orders, rules, carts, rounds, detours, climate, batch)
                last = batch


@routine(allocates=False)
def _keep(
    orders: Orders,
    carts: Carts,
    picks: Picks,
    queues: Queues,
    move: MoveLog,
    totals: FloatArray,
    goal: float,
) -> None:
    """A new incumbent copies only the carts that have changed since the last."""
    now, best = totals[CURRENT], totals[BEST]
    for cart in move.touched[: move.counts[TOUCHED]]:
        if not move.is_changed[cart]:
            move.is_changed[cart] = 1
            move.changed[move.counts[CHANGED]] = cart
            move.counts[CHANGED] += 1
        now[OVERLOADED] += int(overload(orders, carts, cart) > 0)
        now[OVERLOADED] -= int(overload(orders, carts, BEFORE * carts.number + cart) > 0)
    tolerance, worse = 1e-12 * best[COST], now[OVERTIME] - best[OVERTIME]
    worse = worse or now[LEFT_OUT] - best[LEFT_OUT]
    worse = worse or min(best[AMOUNT], goal) - min(now[AMOUNT], goal)
    worse = worse if abs(worse) > 1e-9 else now[LATENESS] - best[LATENESS]
    worse = worse if abs(worse) > tolerance else now[COST] - best[COST] + tolerance
    if now[OVERLOADED] or worse >= 0:
        return
    for column in range(TOTALS):
        best[column] = now[column]
    copy_queues(queues, CURRENT, BEST)
    for cart in move.changed[: move.counts[CHANGED]]:
        move.is_changed[cart] = 0
        copy_cart(carts, cart, BEST * carts.number + cart)
        for order in carts.members[cart, : carts.size[cart]]:
            copy_picks(orders, picks, order, CURRENT, BEST)
    move.counts[CHANGED] = 0

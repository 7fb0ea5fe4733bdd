"""The second half of a move: the waiting orders go back, each where it adds least.

An order chooses its round first, then a cart in each zone that it needs, and then a bin for each
line. A line may eject another cart's pick from a bin, whose order then waits in its turn.
"""

from typing import NamedTuple

import numpy as np

from tsptransform.planning.batching.search.detours import (
    Detours,
    batch_of,
    cart_detours,
    rough_detour,
    rough_detours,
    stop_detour,
)
from tsptransform.planning.batching.search.parameters import Moves
from tsptransform.planning.batching.search.queues import OVERTIME, Queues, added_penalty, enqueue
from tsptransform.planning.batching.search.state import (
    BEFORE,
    CURRENT,
    EJECTED,
    WAITING,
    WORK,
    Carts,
    Climate,
    MoveLog,
    Picks,
    Rounds,
    added_overload,
    changes,
    copy_cart,
    join,
    part_load,
    prepare,
    reward,
    room_for,
    served,
    set_round,
    shares_group,
    slots_of,
    touch,
)
from tsptransform.planning.batching.search.sweeps import Sweep, swept_cost
from tsptransform.planning.batching.search.tours import (
    Tours,
    add_pick,
    cheapest_place,
    enter,
    surcharge,
    take_out,
)
from tsptransform.planning.batching.workload import (
    IF_OVERFULL,
    ONE_CART,
    ONE_IN_A_ZONE,
    Orders,
    Rules,
)
from tsptransform.runtime.compiler.decorators import routine, unsigned
from tsptransform.solvers.search.tours import below, uniform

_AS_REMOVED, _AT_RANDOM = 0.3, 0.6  # cumulative chances of each sequence; else the largest first
_BLINK = 0.02  # the chance to overlook a cart
_SAME_ZONE = 0.6  # the chance that a line aims at the zone where it was
_MOST_BINS_TRIED = 24  # of one pool at a time


class Draw(NamedTuple):
    """The random choices for one order, so that a trial and the insertion itself agree."""

    salt: int
    noise: float  # on the cost of a bin
    may_eject: bool
    care: float  # the weight of lateness
    shunned: int  # a cart, or -1


@routine(allocates=False)
def recreate(
    orders: Orders,
    rules: Rules,
    carts: Carts,
    picks: Picks,
    rounds: Rounds,
    queues: Queues,
    move: MoveLog,
    sweep: Sweep | None,
    tours: Tours | None,
    detours: Detours | None,
    moves: Moves,
    climate: Climate,
    amount: float,
    allowed: float,
    shuns: bool,
) -> bool:
    """False as soon as the move adds more than is `allowed`. So much of the goal was served.

    If there is no such limit, an order that finds no place is left out.
    """
    random, heat, turn = move.random, climate.heat, 0
    _arrange(orders, move)
    noise, may_eject = moves.bin_noise * heat * uniform(random), uniform(random) < moves.ejection
    care = climate.weight * max(0.0, 1.5 * uniform(random) - 0.5)
    while turn < move.counts[WAITING]:
        order, turn = move.waiting[turn], turn + 1
        move.is_listed[order] = 1
        cost, penalty, _ = changes(orders, carts, move)
        cutoff = allowed + 1e-9 - cost - penalty
        if climate.prize:
            reached = amount + served(rules, rounds, move)[1]
            cutoff += reward(climate, reached) - reward(climate, amount)
            for other in move.waiting[turn - 1 : move.counts[WAITING]]:
                cutoff += (
                    climate.prize * rules.amount[other] * (rounds.of_order[CURRENT, other] < 0)
                )
            # Now and then the first is taken on trust, since the next may share its detour.
            is_free = turn == 1 and uniform(random) < moves.venture
            if rules.is_optional[order] and rounds.of_order[CURRENT, order] < 0 and not is_free:
                worth = reward(climate, reached + rules.amount[order]) - reward(climate, reached)
                cutoff = min(cutoff, worth - moves.optimism * heat * np.log(uniform(random)))
        is_shunning = turn == 1 and shuns and uniform(random) < moves.shun_origin
        draw = Draw(
            2 * below(random, 2**20) + 1,
            noise,
            may_eject and move.counts[EJECTED] < moves.ejections,
            care,
            move.origin[order] if is_shunning else -1,
        )
        move.counts[WORK] += 200
        if sweep is not None:
            cart, cost = _choose_cart(
                orders, rules, carts, picks, queues, move, sweep, tours, detours, moves, heat,
                draw, order, 0, cutoff,
            )  # fmt: skip
            if cart < 0:
                return False
            touch(carts, move, cart)
            join(orders, rules, carts, cart, order)
            carts.cost[cart] += cost
            if climate.weight:
                enqueue(orders, carts, queues, move, cart)
        if tours is not None and detours is not None:
            is_placed = _insert(
                orders, rules, carts, picks, rounds, queues, move, tours, detours, moves, climate,
                draw, order, cutoff,
            )  # fmt: skip
            if not is_placed:
                if not (rules.is_optional[order] or allowed == np.inf):
                    return False
                move.is_listed[order] = 2  # so that it does not wait again
                take_out(orders, rules, tours, carts, picks, rounds, move, order, -1, -1)
    return True


@routine(inline=True, allocates=False)
def _arrange(orders: Orders, move: MoveLog) -> None:
    waiting, kind = move.waiting[: move.counts[WAITING]], uniform(move.random)
    if len(waiting) == 0 or move.wish[waiting[0]] >= 0:
        return
    for index in range(len(waiting) - 1 if kind > _AS_REMOVED else 0, 0, -1):
        other = below(move.random, index + 1)
        waiting[index], waiting[other] = waiting[other], waiting[index]
    limit = below(move.random, len(orders.limit))
    for index in range(1, len(waiting) if kind > _AT_RANDOM else 0):
        order = waiting[index]
        while index and orders.load[waiting[index - 1], limit] < orders.load[order, limit]:
            waiting[index] = waiting[index - 1]
            index -= 1
        waiting[index] = order


@routine(inline=True, allocates=False)
def _insert(
    orders: Orders,
    rules: Rules,
    carts: Carts,
    picks: Picks,
    rounds: Rounds,
    queues: Queues,
    move: MoveLog,
    tours: Tours,
    detours: Detours,
    moves: Moves,
    climate: Climate,
    draw: Draw,
    order: int,
    cutoff: float,
) -> bool:
    """Pick all that an order is missing, for less than `cutoff`. If not, some picks may be left."""
    if rounds.of_order[CURRENT, order] < 0:
        round_ = rounds.fixed[order] if rules.wall else 0
        if round_ < 0:
            round_ = _choose_round(
                orders,
                rules,
                carts,
                picks,
                rounds,
                move,
                detours,
                climate.heat,
                draw,
                order,
                cutoff,
            )
        if round_ < 0:
            return False
        set_round(rounds, order, round_)
    is_bound, round_ = rules.spread[order] <= ONE_IN_A_ZONE, rounds.of_order[CURRENT, order]
    first, lines = orders.first[order], orders.first[order + 1] - orders.first[order]
    low, high = slots_of(orders, picks, order)
    for zone in range(len(move.bound) if is_bound else 0):
        move.bound[zone] = -1
    for slot in range(low, high):
        if picks.quantity[CURRENT, slot]:
            cart = picks.cart[CURRENT, slot]
            move.bound[carts.zone[cart]], move.carrier[cart] = cart, order
    for line in range(first, first + lines if is_bound and len(move.bound) > 1 else first):
        if picks.missing[line]:
            move.aim[line] = _some_zone(orders, rules, tours, picks, move, line, _SAME_ZONE)
    for turn in range(lines):
        line, failures = first + (draw.salt // 2 + turn) % lines, 0
        while picks.missing[line]:
            zone = move.aim[line]
            is_binding = is_bound and move.bound[zone] < 0
            if is_binding:
                move.bound[zone] = _choose_cart(
                    orders, rules, carts, picks, queues, move, None, tours, detours, moves,
                    climate.heat, draw, order, zone, cutoff,
                )[0]  # fmt: skip
            cart, added = _pick(
                orders, rules, carts, picks, rounds, queues, move, tours, detours, moves, draw,
                line, round_, cutoff,
            )  # fmt: skip
            if is_binding and cart != move.bound[zone]:
                move.bound[zone] = -1
            if cart < 0:
                if failures or not is_bound or len(move.bound) == 1:
                    return False
                move.aim[line] = _some_zone(orders, rules, tours, picks, move, line, 0.0)
                failures += 1
            elif climate.weight and not is_bound and not enqueue(orders, carts, queues, move, cart):
                return False
            cutoff -= added
    for zone in range(len(move.bound) if is_bound and climate.weight else 0):
        if move.bound[zone] >= 0 and not enqueue(orders, carts, queues, move, move.bound[zone]):
            return False
    return rules.spread[order] != IF_OVERFULL or _is_cut_rightly(
        orders, rules, carts, picks, move, order
    )


@routine(allocates=False)
def _some_zone(
    orders: Orders, rules: Rules, tours: Tours, picks: Picks, move: MoveLog, line: int, same: float
) -> int:
    """With the chance `same` where the line was, and else that of a bin with stock left."""
    slot = picks.first[line]
    if picks.quantity[BEFORE, slot] and uniform(move.random) < same:
        return int(rules.zone[tours.stop[picks.bin[BEFORE, slot]]])
    bins = tours.bins[tours.first[orders.pool[line]] : tours.first[orders.pool[line] + 1]]
    start = below(move.random, len(bins))
    for turn in range(len(bins)):
        bin_ = bins[(start + turn) % len(bins)]
        if picks.left[bin_] or turn == len(bins) - 1 or uniform(move.random) < 0.2:
            return int(rules.zone[tours.stop[bin_]])
    return 0


@routine(allocates=False)
def _is_cut_rightly(
    orders: Orders, rules: Rules, carts: Carts, picks: Picks, move: MoveLog, order: int
) -> bool:
    """Whether the order overfills the cart of each zone in which it has several."""
    low, high = slots_of(orders, picks, order)
    for zone in range(len(move.bound)):
        some, is_cut = -1, False
        for line in range(orders.first[order], orders.first[order + 1]):
            move.steps[line] = 0
        for slot in range(low, high):
            cart = picks.cart[CURRENT, slot]
            if picks.quantity[CURRENT, slot] and carts.zone[cart] == zone:
                move.steps[picks.line[slot]] += picks.quantity[CURRENT, slot]
                some, is_cut = cart, is_cut or 0 <= some != cart
        if is_cut:
            part_load(orders, rules, order, move.steps, move.need)
            for limit in range(len(move.need)):
                is_cut &= move.need[limit] <= rules.loads.limit[zone, limit]
        if is_cut:
            return False
    return True


@routine(inline=True, allocates=False)
def _choose_round(
    orders: Orders,
    rules: Rules,
    carts: Carts,
    picks: Picks,
    rounds: Rounds,
    move: MoveLog,
    detours: Detours,
    heat: float,
    draw: Draw,
    order: int,
    cutoff: float,
) -> int:
    """By the tables of detours. -1 if no round has room, or promises to cost little enough."""
    wish, scores = move.wish[order], move.scores
    if wish >= 0 and rounds.size[wish] < rounds.room[wish]:
        return int(wish)
    move.counts[WORK] += rough_detours(orders, picks, detours, order, -1, False, scores)
    shunned = carts.round[BEFORE * carts.number + draw.shunned] if draw.shunned >= 0 else -1
    chosen, least = -1, cutoff + 2 * heat
    for round_ in range(len(scores)):
        if rounds.size[round_] < rounds.room[round_] and round_ != shunned:
            score = scores[round_] + 2 * heat * uniform(move.random)
            chosen, least = (round_, score) if score < least else (chosen, least)
    return chosen


@routine(allocates=False)
def _list_carts(
    orders: Orders,
    rules: Rules,
    carts: Carts,
    queues: Queues,
    move: MoveLog,
    others: int,
    order: int,
    zone: int,
    round_: int,
) -> int:
    """Set `move.choices` to carts with room for `move.need`, and return how many there are.

    They are the touched carts, the order's own, some `others`, and last an empty one.
    """
    choices, cart = move.choices, carts.head[round_ * len(carts.ceiling) + zone]
    count, seen, steps = 0, 0, 0
    ceiling, due, release = carts.ceiling[zone], orders.due[order], rules.release[order]
    while cart >= 0:
        is_near = move.is_touched[cart] or move.carrier[cart] == order
        fits = carts.size[cart] < carts.members.shape[1] or move.carrier[cart] == order
        for limit in range(len(ceiling)):
            fits &= carts.load[cart, limit] + move.need[limit] <= ceiling[limit]
        if fits and shares_group(rules, carts, cart, order):
            is_timely = queues.finish[cart] <= due and release <= carts.due[cart]
            if is_near:
                choices[count], count = cart, count + 1
            elif is_timely or uniform(move.random) < 0.15:
                index = seen if seen < others else below(move.random, seen + 1)
                if index < others:
                    choices[len(choices) - 1 - index] = cart
                seen += 1
        cart, steps = carts.links[1, cart], steps + 1
    for index in range(min(seen, others)):
        choices[count], count = choices[len(choices) - 1 - index], count + 1
    move.counts[WORK] += 3 * steps + 20
    cart = carts.head[len(carts.head) - 1]
    for limit in range(len(ceiling)):
        cart = cart if move.need[limit] <= ceiling[limit] else -1
    if cart >= 0:
        prepare(rules, carts, cart, order, zone, round_)
        choices[count], count = cart, count + 1
    return count


@routine(inline=True, allocates=False)
def _choose_cart(
    orders: Orders,
    rules: Rules,
    carts: Carts,
    picks: Picks,
    queues: Queues,
    move: MoveLog,
    sweep: Sweep | None,
    tours: Tours | None,
    detours: Detours | None,
    moves: Moves,
    heat: float,
    draw: Draw,
    order: int,
    zone: int,
    cutoff: float,
) -> tuple[int, float]:
    """The best cart for the lines that aim at a zone, or -1; and what they would add to it."""
    random, is_whole = move.random, rules.spread[order] == ONE_CART
    for line in range(orders.first[order], orders.first[order + 1]):
        move.steps[line] = picks.missing[line] if is_whole or move.aim[line] == zone else 0
    for limit in range(len(move.need)):
        move.need[limit] = orders.load[order, limit]
    if not is_whole:
        part_load(orders, rules, order, move.steps, move.need)
    count = _list_carts(orders, rules, carts, queues, move, moves.other_carts, order, zone, 0)
    chosen, least, its_cost = -1, np.inf, 0.0
    for cart in move.choices[:count]:
        if carts.size[cart] == 0:
            is_free = draw.care == 0 and not queues.is_tight
            if chosen >= 0 and is_free and uniform(random) > moves.new_cart:
                continue
        elif cart == draw.shunned or (chosen >= 0 and uniform(random) < _BLINK):
            continue
        penalty = added_overload(orders, carts, cart, order, -1) if is_whole else 0.0
        cost, most = np.inf, min(least, cutoff) - penalty
        if sweep is not None and most > 0:
            cost = swept_cost(sweep, carts, cart, order) - carts.cost[cart]
        if tours is not None and detours is not None and most > 0:
            if is_whole and carts.size[cart] and not move.is_touched[cart]:
                rough = moves.trust * rough_detour(orders, picks, detours, cart, order, -1)
                if rough + orders.handling[order] > most:
                    continue
            cost = try_order(
                orders, rules, tours, carts, picks, move, detours, draw, order, cart, most
            )
        if cost >= most:
            continue
        score = cost + penalty + moves.cart_noise * heat * uniform(random)
        if (draw.care or queues.is_tight) and score < least:
            late = added_penalty(orders, rules, carts, queues, move, cart, order, cost)
            score += _weighed(late, draw.care)
        if score < least:
            chosen, least, its_cost = cart, score, cost
    return chosen, its_cost


@routine(inline=True, allocates=False)
def _weighed(penalty: float, care: float) -> float:
    """Overtime counts however little the move cares about lateness."""
    return penalty * (care if penalty < OVERTIME else max(1.0, care))


@routine(allocates=False)
def try_order(
    orders: Orders,
    rules: Rules,
    tours: Tours,
    carts: Carts,
    picks: Picks,
    move: MoveLog,
    detours: Detours | None,
    draw: Draw,
    order: int,
    cart: int,
    cutoff: float,
) -> float:
    """What `move.steps` of an order's lines would add to a cart, or infinity from `cutoff` on."""
    trial, booked = len(carts.size) - 1, move.booked
    copy_cart(carts, cart, trial)
    added = 0.0 if carts.size[cart] else tours.trip_cost
    first, lines = orders.first[order], orders.first[order + 1] - orders.first[order]
    for turn in range(lines):
        line, count = first + (draw.salt // 2 + turn) % lines, 0
        missing = move.steps[line]
        added += missing * rules.handling[line]
        low, high = bins_in(rules, tours, orders.pool[line], carts.zone[cart])
        while missing and added < cutoff and count < len(booked):
            bin_, place, cost, _ = best_bin(
                rules,
                tours,
                carts,
                picks,
                move,
                detours,
                draw,
                trial,
                cart,
                line,
                missing,
                low,
                high,
            )
            added += cost
            if added < cutoff:
                enter(tours, carts, trial, tours.stop[bin_], place)
                steps = min(missing, picks.left[bin_]) or missing
                booked[count, 0], booked[count, 1] = bin_, picks.left[bin_]
                picks.left[bin_], missing, count = 0, missing - steps, count + 1
        for index in range(count - 1, -1, -1):
            picks.left[booked[index, 0]] = booked[index, 1]
        if added >= cutoff:
            return np.inf
    return float(added)


@routine(inline=True, allocates=False)
def bins_in(rules: Rules, tours: Tours, pool: int, zone: int) -> tuple[int, int]:
    """The range of `tours.bins` that a pool has in a zone."""
    low, high = tours.first[pool], tours.first[pool + 1]
    if len(rules.loads.limit) > 1:
        while low < high and rules.zone[tours.stop[tours.bins[low]]] < zone:
            low += 1
        while low < high and rules.zone[tours.stop[tours.bins[high - 1]]] > zone:
            high -= 1
    return low, high


@routine(inline=True, allocates=False)
def best_bin(
    rules: Rules,
    tours: Tours,
    carts: Carts,
    picks: Picks,
    move: MoveLog,
    detours: Detours | None,
    draw: Draw,
    row: int,
    cart: int,
    line: int,
    missing: int,
    low: int,
    high: int,
) -> tuple[int, int, float, float]:
    """The bin that costs least for each step gained: with its place, its cost, and that score.

    The cost of a bin without stock includes a guess at what the pick that is ejected would lose.
    """
    stride = 1 + draw.salt % ((high - low - 1) // _MOST_BINS_TRIED + 1) if high > low else 1
    start = low + (draw.salt >> 8) % stride  # a large pool is sampled
    chosen, its_place, its_price, its_cost, its_steps, least = -1, 0, 0.0, np.inf, 1, np.inf
    # Among many bins, the cart's table of detours finds the best, and only that one is measured.
    by_table = detours is not None and carts.detours.shape[1] > 0 and high - low > 2
    if detours is not None and by_table and not carts.is_surveyed[row]:
        cart_detours(tours, carts, detours, row)
    for ejects in range(3 if draw.may_eject else 2):
        if ejects == 1:  # the sample had no stock
            if chosen >= 0 or stride == 1:
                continue
            start, stride = low, 1
        tried = 0
        for index in range(start, high, stride):
            bin_, most = tours.bins[unsigned(index)], 0.0
            steps, slot = picks.left[unsigned(bin_)], picks.holder[unsigned(bin_)]
            if (steps == 0) != (ejects == 2):
                continue
            if ejects == 2:
                steps, most = picks.quantity[CURRENT, slot], picks.saving[slot]
            steps, stop = min(steps, missing), tours.stop[unsigned(bin_)]
            noise = draw.noise * ((bin_ * draw.salt >> 9) & 1023) / 1024 + 1e-3
            price = surcharge(tours, carts, row, stop, 0)
            if price + noise - most >= least * steps:
                continue
            place, cost = 0, 0.0
            if detours is not None and by_table:
                cost = stop_detour(detours.sectors, carts.detours[row], 0, stop)
                if slot < 0 or picks.cart[CURRENT, slot] != cart:
                    cost += tours.stop_cost[unsigned(stop)]
                if cost + price + noise - most >= least * steps:
                    continue
            if ejects == 2 and not _may_eject(rules, picks, move, slot, bin_, line, cart):
                continue
            if not by_table:
                place, cost = cheapest_place(tours, carts, row, stop)
            if detours is not None and ejects == 2 and cost + price + noise - most < least * steps:
                loser = picks.cart[CURRENT, slot]
                price += _next_best(rules, tours, carts, picks, detours, loser, start, high, stride)
                price -= most
            score = (cost + price + noise) / steps
            if score < least:
                chosen, its_place, its_steps, least = bin_, place, steps, score
                its_cost, its_price = cost, price
            tried += 1
            if tried == _MOST_BINS_TRIED:
                break
    tours.work[0] += 20 + 10 * (high - low) // stride
    if by_table and chosen >= 0:
        its_place, cost = cheapest_place(tours, carts, row, tours.stop[chosen])
        its_cost, least = cost, least + (cost - its_cost) / its_steps
    return chosen, its_place, its_cost + its_price, least


@routine(inline=True, allocates=False)
def _next_best(
    rules: Rules,
    tours: Tours,
    carts: Carts,
    picks: Picks,
    detours: Detours,
    cart: int,
    low: int,
    high: int,
    stride: int,
) -> float:
    """A cart's least detour to one of these bins that has stock; 0 if there is none."""
    least, row = np.inf, detours.by_batch[batch_of(rules, carts, cart)]
    first = rules.zone[tours.stop[tours.bins[low]]] * len(detours.row)
    for index in range(low, high, stride):
        bin_ = unsigned(tours.bins[unsigned(index)])
        if picks.left[bin_] and least > 0:
            detour = stop_detour(detours.sectors, row, first, tours.stop[bin_])
            least = min(least, detour + surcharge(tours, carts, cart, tours.stop[bin_], 0))
    tours.work[0] += 3 * (high - low) // stride
    return least if least < np.inf else 0.0


@routine(inline=True, allocates=False)
def _may_eject(
    rules: Rules, picks: Picks, move: MoveLog, slot: int, bin_: int, line: int, cart: int
) -> bool:
    """Only another cart's pick, and none that this move has just made."""
    if slot < 0 or picks.quantity[CURRENT, slot] == 0 or picks.bin[CURRENT, slot] != bin_:
        return False
    order = rules.order_of[picks.line[slot]]
    if picks.cart[CURRENT, slot] == cart or order == rules.order_of[line]:
        return False
    is_new = picks.bin[BEFORE, slot] != bin_ or picks.quantity[BEFORE, slot] == 0
    return bool(move.is_own[order] and not (move.is_listed[order] and is_new))


@routine(inline=True, allocates=False)
def _pick(
    orders: Orders,
    rules: Rules,
    carts: Carts,
    picks: Picks,
    rounds: Rounds,
    queues: Queues,
    move: MoveLog,
    tours: Tours,
    detours: Detours,
    moves: Moves,
    draw: Draw,
    line: int,
    round_: int,
    cutoff: float,
) -> tuple[int, float]:
    """Make the best pick for a line that adds less than `cutoff`: its cart or -1, and its cost."""
    order, high = rules.order_of[line], tours.first[orders.pool[line]]
    end, spread = tours.first[orders.pool[line] + 1], rules.spread[order]
    chosen, its_bin, its_place, its_room, its_zone, least = -1, -1, 0, 0, 0, np.inf
    stays_together = spread == IF_OVERFULL and draw.salt & 6 != 0
    while high < end:
        low, zone = high, rules.zone[tours.stop[tours.bins[high]]]
        high = end if len(move.bound) == 1 else low
        while high < end and rules.zone[tours.stop[tours.bins[high]]] == zone:
            high += 1
        move.choices[0], count = move.bound[zone], int(move.bound[zone] >= 0)
        if spread > ONE_IN_A_ZONE:
            for limit in range(len(move.need)):
                move.need[limit] = rules.loads.of_step[line, limit]
            others = 2 * moves.other_carts
            count = _list_carts(orders, rules, carts, queues, move, others, order, zone, round_)
        for cart in move.choices[:count]:
            room, extra = picks.missing[line], 0.0 if carts.size[cart] else tours.trip_cost
            if spread != ONE_CART:
                room = room_for(orders, rules, carts, picks, line, cart)
            if room == 0 or extra >= least * room:
                continue
            bin_, place, cost, score = best_bin(
                rules, tours, carts, picks, move, detours, draw, cart, cart, line, room, low, high
            )
            if bin_ < 0 or cost + extra >= cutoff:
                continue
            steps = min(room, picks.left[bin_]) or room
            if spread > ONE_IN_A_ZONE:
                if move.carrier[cart] != order:  # of equal carts, it prefers those that it is on
                    extra += abs(cutoff if cutoff < np.inf else cost) * stays_together + 1e-2
                extra += draw.noise * 0.25 * uniform(move.random)
                if (draw.care or queues.is_tight) and score + extra / steps < least:
                    cost += steps * rules.handling[line] + (
                        0 if carts.size[cart] else tours.trip_cost
                    )
                    late = added_penalty(orders, rules, carts, queues, move, cart, order, cost)
                    extra += _weighed(late, draw.care)
            if score + extra / steps < least:
                least, its_zone = score + extra / steps, zone
                chosen, its_bin, its_place, its_room = cart, bin_, place, room
    if chosen < 0:
        return -1, 0.0
    added = 0.0
    if carts.size[chosen] == 0:
        prepare(rules, carts, chosen, order, its_zone, round_)
    touch(carts, move, chosen)
    if picks.left[its_bin] == 0:
        slot = picks.holder[its_bin]
        rival, its_cart = rules.order_of[picks.line[slot]], picks.cart[CURRENT, slot]
        if move.counts[WAITING] == len(move.waiting):
            return -1, 0.0
        added -= carts.cost[its_cart]
        take_out(orders, rules, tours, carts, picks, rounds, move, rival, -1, slot)
        added += carts.cost[its_cart]
        move.counts[EJECTED] += 1
    if rules.spread[order] == ONE_CART and carts.cart_of[order] < 0:
        added += added_overload(orders, carts, chosen, order, -1)
    steps = min(its_room, picks.left[its_bin])
    added += surcharge(tours, carts, chosen, tours.stop[its_bin], 0)
    added += add_pick(orders, rules, tours, carts, picks, line, its_bin, steps, chosen, its_place)
    move.carrier[chosen] = order
    return (chosen, added) if added < np.inf else (-1, 0.0)

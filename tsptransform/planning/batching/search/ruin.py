"""The first half of a move: what comes off the carts.

Either strings of neighbouring stops come off, as in Christiaens and Vanden Berghe (2020), so that
their lines choose bins anew. Or orders do, mostly such as could take each other's places, since
that is how full carts change. With a goal, an order of the backlog may take the place of another.
"""

import numpy as np

from tsptransform.planning.batching.distances import leg
from tsptransform.planning.batching.search.detours import (
    Detours,
    batch_of,
    rough_detour,
    rough_detours,
)
from tsptransform.planning.batching.search.parameters import Moves
from tsptransform.planning.batching.search.state import (
    CURRENT,
    MOST_WAITING,
    TOUCHED,
    WAITING,
    WORK,
    Carts,
    Climate,
    MoveLog,
    Picks,
    Rounds,
    added_overload,
    enlist,
    has_room,
    leave,
    shares_group,
    slots_of,
    touch,
)
from tsptransform.planning.batching.search.sweeps import Sweep, swept_cost
from tsptransform.planning.batching.search.tours import Tours, take_out
from tsptransform.planning.batching.workload import ONE_CART, Orders, Rules
from tsptransform.runtime.compiler.decorators import routine
from tsptransform.solvers.search.tours import below, uniform

_DRAWS = 40  # for an order of some kind, before a move gives up
_BATCHES_TRIED, _LONGER_STRIDES = 3, 6  # for each link of a chain
_NO_WAY_BACK = 5.0  # in temperatures: against a chain whose last order does not fit the first cart
_LOOK_AHEAD = 0.5  # how much it counts, before the last link, that an order fits the first cart
_MOST_STRANGERS = 3  # random orders beside the first
_FEW_SLOTS = 24  # an order with more comes off one cart at a time


@routine(allocates=False)
def _some_order(rounds: Rounds, move: MoveLog) -> int:
    """One that is served, or -1."""
    for _ in range(_DRAWS):
        order = move.own[below(move.random, len(move.own))]
        if rounds.of_order[CURRENT, order] >= 0:
            return int(order)
    return -1


@routine(inline=True, allocates=False)
def _some_slot(orders: Orders, picks: Picks, move: MoveLog, order: int) -> int:
    """One that holds a pick. The order must have any."""
    low, high = slots_of(orders, picks, order)
    slot = low + below(move.random, high - low)
    while picks.quantity[CURRENT, slot] == 0:
        slot = slot + 1 if slot + 1 < high else low
    return slot


@routine(inline=True, allocates=False)
def _some_cart(
    orders: Orders, rules: Rules, carts: Carts, picks: Picks, move: MoveLog, order: int
) -> int:
    if rules.spread[order] == ONE_CART:
        return int(carts.cart_of[order])
    return int(picks.cart[CURRENT, _some_slot(orders, picks, move, order)])


@routine(allocates=False)
def ruin_strings(
    orders: Orders,
    rules: Rules,
    tours: Tours,
    carts: Carts,
    picks: Picks,
    rounds: Rounds,
    move: MoveLog,
    moves: Moves,
) -> None:
    """Around one stop, on its own cart and on a few others that pass near it."""
    random, seed = move.random, _some_order(rounds, move)
    if seed < 0:
        return
    slot = _some_slot(orders, picks, move, seed)
    cart, centre = picks.cart[CURRENT, slot], tours.stop[picks.bin[CURRENT, slot]]
    round_, pool = carts.round[cart], orders.pool[picks.line[slot]]
    bins = tours.bins[tours.first[pool] : tours.first[pool + 1]]
    is_whole = uniform(random) < moves.whole_strings
    for turn in range(1 + below(random, moves.string_carts)):
        if turn:
            rival = picks.holder[bins[below(random, len(bins))]]
            if rival >= 0 and picks.quantity[CURRENT, rival] and uniform(random) < moves.rivals:
                cart, centre = picks.cart[CURRENT, rival], tours.stop[picks.bin[CURRENT, rival]]
            else:
                cart = _other_cart(carts, move, round_, rules.zone[centre])
        if cart < 0 or move.is_touched[cart]:
            continue
        length = 1 + below(random, min(carts.legs[cart] - 1, moves.string_stops))
        for index in range(_string(orders, tours, carts, picks, move, cart, centre, length)):
            if move.counts[WAITING] < MOST_WAITING // 2:
                its = move.choices[index]
                order, only = rules.order_of[picks.line[its]], -1 if is_whole else its
                take_out(orders, rules, tours, carts, picks, rounds, move, order, -1, only)


@routine(allocates=False)
def _other_cart(carts: Carts, move: MoveLog, round_: int, zone: int) -> int:
    """One of this round and zone that the move has not touched, or -1."""
    cart, chosen, seen = carts.head[round_ * len(carts.ceiling) + zone], -1, 0
    while cart >= 0:
        seen += 1 - move.is_touched[cart]
        if not move.is_touched[cart] and below(move.random, seen) == 0:
            chosen = cart
        cart = carts.links[1, cart]
    move.counts[WORK] += 3 * seen
    return chosen


@routine(allocates=False)
def _string(
    orders: Orders,
    tours: Tours,
    carts: Carts,
    picks: Picks,
    move: MoveLog,
    cart: int,
    centre: int,
    length: int,
) -> int:
    """Set `move.choices` to the slots of so many stops near the `centre`. Returns their count."""
    stops, count, nearest, least = carts.stops[cart], carts.legs[cart] - 1, 1, np.inf
    for index in range(1, count + 1):
        away = leg(tours.distances, centre, stops[index])
        if away < least:
            nearest, least = index, away
    first, found = min(max(1, nearest - below(move.random, length)), count + 1 - length), 0
    for order in carts.members[cart, : carts.size[cart]]:
        low, high = slots_of(orders, picks, order)
        for slot in range(low, high if move.is_own[order] else low):
            if picks.quantity[CURRENT, slot] and picks.cart[CURRENT, slot] == cart:
                stop = tours.stop[picks.bin[CURRENT, slot]]
                for index in range(first, first + length):
                    move.choices[found] = slot
                    found += stops[index] == stop and found < min(3 * length, 100)
    move.counts[WORK] += count * (6 + length)
    return found


@routine(allocates=False)
def ruin_orders(
    orders: Orders,
    rules: Rules,
    carts: Carts,
    picks: Picks,
    rounds: Rounds,
    move: MoveLog,
    sweep: Sweep | None,
    tours: Tours | None,
    detours: Detours | None,
    moves: Moves,
    heat: float,
    allowed: float,
) -> None:
    """A chain of orders, or a few at random. The move may add `allowed`."""
    random, chosen, homes = move.random, move.choices[:32], move.choices[32:64]
    is_chain, count = uniform(random) < moves.chain, 0
    for _ in range(moves.chains_tried if detours is not None and is_chain else 1):
        chosen[0] = _some_order(rounds, move)
        if chosen[0] < 0:
            return
        homes[0], count = _some_cart(orders, rules, carts, picks, move, chosen[0]), 1
        if is_chain:
            guess, count = _chain(
                orders, rules, carts, picks, rounds, move, sweep, detours, moves, heat
            )
            if guess <= allowed + moves.optimism * heat:
                break
    for _ in range(0 if is_chain else below(random, _MOST_STRANGERS + 1)):
        order = _some_order(rounds, move)
        if order >= 0:
            chosen[count] = order
            homes[count], count = _some_cart(orders, rules, carts, picks, move, order), count + 1
    for index in range(count):
        order, home = chosen[index], homes[index]
        if tours is not None:
            low, high = slots_of(orders, picks, order)
            is_part = high - low > _FEW_SLOTS or (not rules.wall and uniform(random) < 0.5)
            cart = home if is_part else -1
            take_out(orders, rules, tours, carts, picks, rounds, move, order, cart, -1)
        elif not move.is_listed[order]:
            enlist(orders, picks, rounds, move, order)
            touch(carts, move, home)
            leave(orders, rules, carts, home, order)
            move.origin[order] = home
    if sweep is not None:
        for cart in move.touched[: move.counts[TOUCHED]]:
            carts.cost[cart] = swept_cost(sweep, carts, cart, -1)


@routine(inline=True, allocates=False)
def _suits(orders: Orders, rules: Rules, carts: Carts, cart: int, order: int) -> bool:
    """Whether the cart is in use, for the order's group, and not at a wholly different time."""
    if carts.size[cart] == 0 or not shares_group(rules, carts, cart, order):
        return False
    return not (carts.release[cart] > orders.due[order] or rules.release[order] > carts.due[cart])


@routine(inline=True, allocates=False)
def _fits(orders: Orders, rules: Rules, carts: Carts, cart: int, order: int, leaving: int) -> bool:
    """A guess: rounds and spread orders are taken to fit wherever one order makes way."""
    if rules.spread[order] != ONE_CART or (leaving >= 0 and rules.spread[leaving] != ONE_CART):
        return leaving >= 0
    return has_room(orders, carts, cart, order, leaving)


@routine(inline=True, allocates=False)
def _overloads(
    orders: Orders, rules: Rules, carts: Carts, cart: int, order: int, leaving: int
) -> float:
    if rules.spread[order] != ONE_CART or (leaving >= 0 and rules.spread[leaving] != ONE_CART):
        return 0.0
    return added_overload(orders, carts, cart, order, leaving)


@routine(allocates=False)
def _chain(
    orders: Orders,
    rules: Rules,
    carts: Carts,
    picks: Picks,
    rounds: Rounds,
    move: MoveLog,
    sweep: Sweep | None,
    detours: Detours | None,
    moves: Moves,
    heat: float,
) -> tuple[float, int]:
    """Choose orders after the first. Returns a guess at what moving them adds, and their count.

    Each would do well in the next one's place, and the last in that of the first.
    """
    random, scores, chosen, homes = move.random, move.scores, move.choices[:32], move.choices[32:64]
    seed, home, total = chosen[0], batch_of(rules, carts, homes[0]), 0.0
    members, sizes = (rounds.members, rounds.size) if rules.wall else (carts.members, carts.size)
    if detours is not None:
        total -= detours.saving[seed]
    links = 1 + below(random, moves.links)
    for link in range(links):
        order, is_last = chosen[link], link == links - 1
        victim, its_batch, least, its_guess = -1, -1, np.inf, 0.0
        is_part = rules.spread[order] != ONE_CART and not rules.wall
        if detours is not None:
            rough_detours(
                orders, picks, detours, order, homes[link] if is_part else -1, False, scores
            )
            lines = orders.first[order + 1] - orders.first[order]
            move.counts[WORK] += (100 + len(scores)) * (1 + lines)
            for cart in homes[: link + 1]:
                scores[batch_of(rules, carts, cart)] = np.inf
        # The best of every so many batches are looked into, so that not only the very best is.
        stride = _BATCHES_TRIED + below(random, _LONGER_STRIDES)
        shift = below(random, stride)
        for attempt in range(_BATCHES_TRIED):
            batch, there = carts.cart_of[move.own[below(random, len(move.own))]], np.inf
            if detours is not None:
                for other in range((attempt + shift) % stride, len(scores), stride):
                    if scores[other] < there and sizes[other]:
                        is_apart = is_part and carts.zone[other] != carts.zone[home]
                        if rules.wall or (
                            _suits(orders, rules, carts, other, order) and not is_apart
                        ):
                            batch, there = other, np.float64(scores[other])
            if sweep is not None and _suits(orders, rules, carts, batch, order):
                there = swept_cost(sweep, carts, batch, order) - carts.cost[batch]
                for cart in homes[: link + 1]:
                    there = np.inf if cart == batch else there
            if there == np.inf:
                continue
            is_roomy = rules.wall and rounds.size[batch] < rounds.room[batch]
            if detours is not None and (is_roomy or _fits(orders, rules, carts, batch, order, -1)):
                guess = total + there + _overloads(orders, rules, carts, batch, order, -1)
                if guess < 0:  # nobody needs to make way
                    return guess, link + 1
            for other in members[batch, : sizes[batch]]:
                if not (move.is_own[other] and _fits(orders, rules, carts, batch, order, other)):
                    continue
                guess = there + _overloads(orders, rules, carts, batch, order, other)
                if sweep is not None:
                    guess += swept_cost(sweep, carts, batch, other) - carts.cost[batch]
                if detours is not None:
                    guess -= detours.saving[other]
                score = guess + moves.chain_noise * heat * uniform(random)
                move.counts[WORK] += 15
                if score >= least:
                    continue
                back = _overloads(orders, rules, carts, home, other, seed)
                if is_last and not _fits(orders, rules, carts, home, other, seed):
                    back += _NO_WAY_BACK * heat
                if sweep is not None:
                    back += swept_cost(sweep, carts, home, other) - carts.cost[home]
                if detours is not None:
                    cart = batch if rules.spread[other] != ONE_CART and not rules.wall else -1
                    back += rough_detour(orders, picks, detours, home, other, cart)
                    move.counts[WORK] += 40
                score += back * (1 if is_last else _LOOK_AHEAD)
                if score < least:
                    victim, its_batch, least, its_guess = (
                        other,
                        batch,
                        score,
                        guess + back * is_last,
                    )
        if victim < 0:
            return np.inf, link + 1
        chosen[link + 1], homes[link + 1] = victim, its_batch
        if rules.wall:
            homes[link + 1] = _some_cart(orders, rules, carts, picks, move, victim)
        total += its_guess
    return total, links + 1


@routine(allocates=False)
def offer(
    orders: Orders,
    rules: Rules,
    tours: Tours,
    carts: Carts,
    picks: Picks,
    rounds: Rounds,
    move: MoveLog,
    detours: Detours,
    moves: Moves,
    climate: Climate,
    allowed: float,
) -> None:
    """Offer orders to all batches until one seems worth the place of the batch's worst order."""
    random, scores, price = move.random, move.scores, detours.price
    members, sizes = (rounds.members, rounds.size) if rules.wall else (carts.members, carts.size)
    prize = (climate.prize + climate.surplus_prize) / 2
    for _ in range(_DRAWS):
        order = move.own[below(random, len(move.own))]
        is_served = rounds.of_order[CURRENT, order] >= 0
        gain = prize * rules.amount[order] - orders.handling[order]
        gain = detours.saving[order] if is_served else gain
        move.counts[WORK] += rough_detours(orders, picks, detours, order, -1, False, scores)
        if is_served:
            cart = _some_cart(orders, rules, carts, picks, move, order)
            scores[batch_of(rules, carts, cart)] = np.inf
        batch, least = -1, gain + allowed + moves.optimism * climate.heat
        for other in range(len(scores)):
            score = np.float64(scores[other] + price[other])
            if score < least and (rules.wall or shares_group(rules, carts, other, order)):
                batch, least = other, score
        if batch < 0:
            continue
        victim, least = -1, np.inf
        for other in members[batch, : sizes[batch]]:
            loss = prize * rules.amount[other] - orders.handling[other] - detours.saving[other]
            if move.is_own[other] and loss < least:
                loss += moves.chain_noise * climate.heat * uniform(random)
                victim, least = (other, loss) if loss < least else (victim, least)
        move.counts[WORK] += 4 * sizes[batch]
        take_out(orders, rules, tours, carts, picks, rounds, move, order, -1, -1)
        move.wish[order] = batch if rules.wall else -1
        if not rules.wall:
            touch(carts, move, batch)
        if victim >= 0 and (_is_full(orders, rules, carts, rounds, batch, order) or least < 0):
            take_out(orders, rules, tours, carts, picks, rounds, move, victim, -1, -1)
        return


@routine(inline=True, allocates=False)
def _is_full(
    orders: Orders, rules: Rules, carts: Carts, rounds: Rounds, batch: int, order: int
) -> bool:
    if rules.wall:
        return bool(rounds.size[batch] >= rounds.room[batch])
    return not has_room(orders, carts, batch, order, -1)


@routine(allocates=False)
def note_price(
    orders: Orders,
    rules: Rules,
    carts: Carts,
    rounds: Rounds,
    detours: Detours,
    climate: Climate,
    batch: int,
) -> None:
    members, sizes = (rounds.members, rounds.size) if rules.wall else (carts.members, carts.size)
    prize, least = (climate.prize + climate.surplus_prize) / 2, np.inf
    for order in members[batch, : sizes[batch]]:
        loss = prize * rules.amount[order] - orders.handling[order] - detours.saving[order]
        least = min(least, loss)
    if sizes[batch] == 0:
        least = np.inf if rules.wall and rounds.room[batch] == 0 else 0.0
    elif not _is_full(orders, rules, carts, rounds, batch, members[batch, 0]):
        least = 0.0
    detours.price[batch] = max(0.0, least)


@routine(allocates=False)
def add_absent(
    orders: Orders, rules: Rules, picks: Picks, rounds: Rounds, move: MoveLog, is_optional: bool
) -> None:
    """Let an order or two of the backlog wait with the others, or some that were left out."""
    count, start = 1 + below(move.random, 2), below(move.random, len(move.own))
    for turn in range(min(len(move.own), _DRAWS) if is_optional else len(move.own)):
        order = move.own[(start + turn) % len(move.own)]
        is_absent = rounds.of_order[CURRENT, order] < 0 and not move.is_listed[order]
        if is_absent and rules.is_optional[order] == is_optional:
            enlist(orders, picks, rounds, move, order)
            count -= 1
            if count == 0:
                return

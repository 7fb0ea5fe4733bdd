"""The plan as the kernels hold it: carts, picks and rounds, and the journal of a move.

Carts and picks are held three times: as they are, as they were before the move, and as they were
in the incumbent, which is the best plan so far.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.planning.batching.distances import Singles
from tsptransform.planning.batching.workload import ONE_CART, Orders, Rules
from tsptransform.runtime.compiler.decorators import routine
from tsptransform.solvers.search.tours import Random

CURRENT, BEFORE, BEST = range(3)
#: What a journal counts. Of the MOVES, so many left no cart overloaded, and the goal REACHED.
TOUCHED, LISTED, WAITING, EJECTED, CHANGED, WORK, MOVES, FEASIBLE, REACHED, COUNTS = range(10)
MOST_WAITING = 200


class Carts(NamedTuple):
    """All carts, empty ones too. Copy k of cart c is row `k * number + c`; the last is for trials.

    The carts of each round and zone form a linked list, and the empty ones the last list.
    """

    number: int
    fewest: int  # that could hold all the orders
    size: IntArray  # how many orders each has
    members: IntArray
    load: IntArray
    cost: FloatArray  # 0 if it is empty
    due: FloatArray  # the earliest of its orders
    release: FloatArray  # the latest
    zone: IntArray
    round: IntArray
    key: IntArray  # the same for the same orders
    legs: IntArray  # how many its tour has
    stops: IntArray  # of its tour, which begins and ends at its depot
    uses: IntArray  # how many picks each stop serves
    lengths: FloatArray  # of its legs, as a cost
    detours: NDArray[np.int16]  # to each sector of its zone; empty rows if those are many
    is_surveyed: BoolArray  # whether they are those of its tour as it is
    visits: NDArray[np.int16]  # its picks in each sector; empty rows unless dispersion is charged
    dispersion: FloatArray  # a running sum of that charge, of which only changes count
    cart_of: IntArray  # of each order that stays on one cart, or -1
    order_key: IntArray
    ceiling: IntArray  # by zone; a cart may be overloaded up to this while the search lasts
    penalty: FloatArray  # for each unit of overload
    head: IntArray  # of each list
    links: IntArray  # each cart's list, and the next cart on it or -1


class Picks(NamedTuple):
    """What each line takes from which bin. A line has a few slots, and the spare ones hold 0."""

    first: IntArray  # slot of each line
    line: IntArray  # of each slot
    bin: IntArray  # a row for each copy
    quantity: IntArray
    cart: IntArray
    missing: IntArray  # the steps that each line of a waiting order lacks
    left: IntArray  # in each bin
    holder: IntArray  # the slot that took from each bin last
    saving: FloatArray  # about what each slot's cart would save without it


class Rounds(NamedTuple):
    """Which orders are served, and in which round. Without a wall, that is round 0."""

    of_order: IntArray  # a CURRENT and a BEFORE row; -1 for one that is not served
    fixed: IntArray  # the round that each order must have, or -1
    room: IntArray  # for orders without a fixed round
    size: IntArray  # how many of those each has
    members: IntArray


class MoveLog(NamedTuple):
    """What the move at hand has changed, so that it can be undone; and scratch space."""

    random: Random
    counts: IntArray
    own: IntArray  # the orders that this search may move
    is_own: BoolArray
    touched: IntArray  # carts
    is_touched: IntArray
    changed: IntArray  # carts that differ from the incumbent's
    is_changed: IntArray
    listed: IntArray  # orders whose picks or round may have changed
    is_listed: IntArray
    waiting: IntArray  # orders that are to be put back, in turn
    origin: IntArray  # the cart that each listed order was taken from, or -1
    wish: IntArray  # the round that was found for it, or -1
    choices: IntArray  # scratch from here on: carts
    carrier: IntArray  # for each cart: an order that was seen on it
    bound: IntArray  # for each zone: the cart of the order at hand
    aim: IntArray  # for each line: a zone
    steps: IntArray  # for each line
    need: IntArray  # a load
    booked: IntArray  # rows of a bin and its stock
    scores: Singles


class Climate(NamedTuple):
    """What holds for one stage of the annealing."""

    heat: float
    weight: float  # of lateness; 0 if nothing is scheduled
    prize: float  # of a unit of the goal, while it is not reached
    surplus_prize: float  # and beyond it
    goal: float


@routine(inline=True, allocates=False)
def _copy(source: NDArray[Any], target: NDArray[Any], count: int) -> None:
    for index in range(count):
        target[index] = source[index]


@routine(allocates=False)
def copy_cart(carts: Carts, source: int, target: int) -> None:
    carts.size[target], carts.legs[target] = carts.size[source], carts.legs[source]
    carts.cost[target], carts.due[target] = carts.cost[source], carts.due[source]
    carts.key[target], carts.release[target] = carts.key[source], carts.release[source]
    carts.zone[target], carts.round[target] = carts.zone[source], carts.round[source]
    for index in range(carts.size[source]):
        carts.members[target, index] = carts.members[source, index]
    for limit in range(carts.load.shape[1]):
        carts.load[target, limit] = carts.load[source, limit]
    count = carts.legs[source] + 1
    _copy(carts.stops[source], carts.stops[target], count)
    _copy(carts.uses[source], carts.uses[target], count)
    _copy(carts.lengths[source], carts.lengths[target], count)
    carts.dispersion[target] = carts.dispersion[source]
    _copy(carts.visits[source], carts.visits[target], carts.visits.shape[1])
    carts.is_surveyed[target] = carts.is_surveyed[source]
    if carts.is_surveyed[source]:
        _copy(carts.detours[source], carts.detours[target], carts.detours.shape[1])


@routine(inline=True, allocates=False)
def slots_of(orders: Orders, picks: Picks, order: int) -> tuple[int, int]:
    """Its first slot, and the first of the next order."""
    return picks.first[orders.first[order]], picks.first[orders.first[order + 1]]


@routine(inline=True, allocates=False)
def copy_picks(orders: Orders, picks: Picks, order: int, source: int, target: int) -> None:
    low, high = slots_of(orders, picks, order)
    for slot in range(low, high):
        picks.bin[target, slot] = picks.bin[source, slot]
        picks.quantity[target, slot] = picks.quantity[source, slot]
        picks.cart[target, slot] = picks.cart[source, slot]


@routine(inline=True, allocates=False)
def touch(carts: Carts, move: MoveLog, cart: int) -> None:
    """Call this before a cart is changed."""
    if not move.is_touched[cart]:
        move.is_touched[cart] = 1
        move.touched[move.counts[TOUCHED]] = cart
        move.counts[TOUCHED] += 1
        copy_cart(carts, cart, BEFORE * carts.number + cart)


@routine(allocates=False)
def enlist(orders: Orders, picks: Picks, rounds: Rounds, move: MoveLog, order: int) -> None:
    """Call this before an order is changed. It then waits to be put back."""
    if not move.is_listed[order]:
        move.listed[move.counts[LISTED]] = order
        move.counts[LISTED] += 1
        move.origin[order] = move.wish[order] = -1
        rounds.of_order[BEFORE, order] = rounds.of_order[CURRENT, order]
        copy_picks(orders, picks, order, CURRENT, BEFORE)
        is_absent = rounds.of_order[CURRENT, order] < 0
        for line in range(orders.first[order], orders.first[order + 1]):
            picks.missing[line] = orders.quantity[line] * is_absent
    if move.is_listed[order] != 2:  # 2 while it waits
        move.is_listed[order] = 2
        move.waiting[move.counts[WAITING]] = order
        move.counts[WAITING] += 1


@routine(inline=True, allocates=False)
def close_move(move: MoveLog) -> None:
    for cart in move.touched[: move.counts[TOUCHED]]:
        move.is_touched[cart] = 0
    for order in move.listed[: move.counts[LISTED]]:
        move.is_listed[order] = 0
    move.counts[TOUCHED] = move.counts[LISTED] = move.counts[WAITING] = move.counts[EJECTED] = 0


@routine(allocates=False)
def undo(orders: Orders, carts: Carts, picks: Picks, rounds: Rounds, move: MoveLog) -> None:
    for order in move.listed[: move.counts[LISTED]]:
        carts.cart_of[order] = -1
        set_round(rounds, order, -1)
        low, high = slots_of(orders, picks, order)
        for slot in range(low, high):
            picks.left[picks.bin[CURRENT, slot]] += picks.quantity[CURRENT, slot]
            if picks.quantity[BEFORE, slot]:
                picks.left[picks.bin[BEFORE, slot]] -= picks.quantity[BEFORE, slot]
                picks.holder[picks.bin[BEFORE, slot]] = slot
        copy_picks(orders, picks, order, BEFORE, CURRENT)
    for order in move.listed[: move.counts[LISTED]]:
        set_round(rounds, order, rounds.of_order[BEFORE, order])
    for cart in move.touched[: move.counts[TOUCHED]]:
        copy_cart(carts, BEFORE * carts.number + cart, cart)
        file_cart(carts, cart)
        for order in carts.members[cart, : carts.size[cart]]:
            carts.cart_of[order] = cart


@routine(inline=True, allocates=False)
def set_round(rounds: Rounds, order: int, round_: int) -> None:
    former = rounds.of_order[CURRENT, order]
    rounds.of_order[CURRENT, order] = round_
    if len(rounds.size) == 0 or rounds.fixed[order] >= 0 or former == round_:
        return
    if former >= 0:
        members, index = rounds.members[former], 0
        while members[index] != order:
            index += 1
        rounds.size[former] -= 1
        members[index] = members[rounds.size[former]]
    if round_ >= 0:
        rounds.members[round_, rounds.size[round_]] = order
        rounds.size[round_] += 1


@routine(inline=True, allocates=False)
def file_cart(carts: Carts, cart: int) -> None:
    """Put it on the list where it now belongs."""
    head, lists, after = carts.head, carts.links[0], carts.links[1]
    own = len(head) - 1
    if carts.size[cart]:
        own = carts.round[cart] * len(carts.ceiling) + carts.zone[cart]
    if own == lists[cart]:
        return
    node = head[lists[cart]]
    if node == cart:
        head[lists[cart]] = after[cart]
    else:
        while after[node] != cart:
            node = after[node]
        after[node] = after[cart]
    lists[cart], after[cart], head[own] = own, head[own], cart


@routine(inline=True, allocates=False)
def prepare(rules: Rules, carts: Carts, cart: int, order: int, zone: int, round_: int) -> None:
    """Make an empty cart one that could take this order."""
    depots = len(rules.zone) - len(carts.ceiling) * rules.stations
    carts.stops[cart, 0] = depots + zone * rules.stations + rules.station[order]
    carts.stops[cart, 1], carts.lengths[cart, 0] = carts.stops[cart, 0], 0.0
    carts.zone[cart], carts.round[cart], carts.is_surveyed[cart] = zone, round_, False


@routine(allocates=False)
def join(orders: Orders, rules: Rules, carts: Carts, cart: int, order: int) -> None:
    """An order that stays on one cart brings its whole load. Others bring it pick by pick."""
    carts.members[cart, carts.size[cart]] = order
    carts.size[cart] += 1
    carts.cart_of[order] = cart
    carts.key[cart] ^= carts.order_key[order]
    carts.due[cart] = min(carts.due[cart], orders.due[order])
    carts.release[cart] = max(carts.release[cart], rules.release[order])
    for limit in range(len(orders.limit) if rules.spread[order] == ONE_CART else 0):
        carts.load[cart, limit] += orders.load[order, limit]
    if carts.size[cart] == 1:
        file_cart(carts, cart)


@routine(allocates=False)
def leave(orders: Orders, rules: Rules, carts: Carts, cart: int, order: int) -> None:
    kept, due, release = 0, np.inf, 0.0
    for index in range(carts.size[cart]):
        member = carts.members[cart, index]
        if member != order:
            carts.members[cart, kept] = member
            kept, due = kept + 1, min(due, orders.due[member])
            release = max(release, rules.release[member])
    carts.size[cart], carts.due[cart], carts.release[cart] = kept, due, release
    carts.cart_of[order] = -1
    carts.key[cart] ^= carts.order_key[order]
    for limit in range(len(orders.limit) if rules.spread[order] == ONE_CART else 0):
        carts.load[cart, limit] -= orders.load[order, limit]
    if kept == 0:
        carts.cost[cart] = 0.0
        file_cart(carts, cart)


@routine(inline=True, allocates=False)
def shares_group(rules: Rules, carts: Carts, cart: int, order: int) -> bool:
    return bool(carts.size[cart] == 0 or rules.group[carts.members[cart, 0]] == rules.group[order])


@routine(inline=True, allocates=False)
def has_room(orders: Orders, carts: Carts, cart: int, joining: int, leaving: int) -> bool:
    """Whether one whole order may join a cart, if one leaves it. Either may be -1."""
    for limit in range(len(orders.limit) if joining >= 0 else 0):
        freed = orders.load[leaving, limit] if leaving >= 0 else 0
        ceiling = carts.ceiling[carts.zone[cart], limit]
        if carts.load[cart, limit] + orders.load[joining, limit] - freed > ceiling:
            return False
    return bool(joining < 0 or leaving >= 0 or carts.size[cart] < carts.members.shape[1])


@routine(inline=True, allocates=False)
def overload(orders: Orders, carts: Carts, row: int) -> float:
    """The penalty for what a cart carries beyond its limits."""
    total = 0.0
    for limit in range(len(orders.limit)):
        total += carts.penalty[limit] * max(0, carts.load[row, limit] - orders.limit[limit])
    return total


@routine(inline=True, allocates=False)
def added_overload(orders: Orders, carts: Carts, cart: int, joining: int, leaving: int) -> float:
    """How that changes if one order joins the cart and one leaves it. Either may be -1."""
    total = 0.0
    for limit in range(len(orders.limit)):
        after = before = carts.load[cart, limit] - orders.limit[limit]
        after += orders.load[joining, limit] if joining >= 0 else 0
        after -= orders.load[leaving, limit] if leaving >= 0 else 0
        total += carts.penalty[limit] * (max(0, after) - max(0, before))
    return total


@routine(allocates=False)
def changes(orders: Orders, carts: Carts, move: MoveLog) -> tuple[float, float, int]:
    """What the move has added so far: cost, penalties for overloads and dispersion, carts."""
    cost, penalty, opened = 0.0, 0.0, 0
    for cart in move.touched[: move.counts[TOUCHED]]:
        before = BEFORE * carts.number + cart
        cost += carts.cost[cart] - carts.cost[before]
        penalty += overload(orders, carts, cart) - overload(orders, carts, before)
        penalty += carts.dispersion[cart] - carts.dispersion[before]
        opened += int(carts.size[cart] > 0) - int(carts.size[before] > 0)
    return cost, penalty, opened


@routine(inline=True, allocates=False)
def served(rules: Rules, rounds: Rounds, move: MoveLog) -> tuple[int, float]:
    """What the move has added so far: orders that must be served, and units of the goal."""
    required, amount = 0, 0.0
    for order in move.listed[: move.counts[LISTED]]:
        more = int(rounds.of_order[CURRENT, order] >= 0) - int(rounds.of_order[BEFORE, order] >= 0)
        required += 0 if rules.is_optional[order] else more
        amount += more * rules.amount[order]
    return required, amount


@routine(inline=True, allocates=False)
def reward(climate: Climate, amount: float) -> float:
    """What it is worth to have served so much of the goal."""
    beyond = amount - climate.goal
    return beyond * (climate.surplus_prize if beyond > 0 else climate.prize)


@routine(inline=True, allocates=False)
def presence(
    orders: Orders, rules: Rules, picks: Picks, line: int, cart: int
) -> tuple[float, bool]:
    """The share of a line's order that is on a cart, and whether the line's SKU is among that."""
    low, high = slots_of(orders, picks, rules.order_of[line])
    share, has_sku = 0.0, False
    for slot in range(low, high):
        if picks.quantity[CURRENT, slot] and picks.cart[CURRENT, slot] == cart:
            share += picks.quantity[CURRENT, slot] * rules.loads.fraction[picks.line[slot]]
            has_sku |= rules.loads.sku[picks.line[slot]] == rules.loads.sku[line]
    return share, has_sku


@routine(inline=True, allocates=False)
def _boxes_load(rules: Rules, order: int, limit: int, share: float) -> int:
    boxes = rules.loads.boxes[order, limit]
    if boxes == 0 or share == 0:
        return 0
    return int(max(1, math.ceil(boxes * share * (1 - 1e-13))) * rules.loads.box[order, limit])


@routine(inline=True, allocates=False)
def pick_load(rules: Rules, line: int, steps: int, limit: int, share: float, has_sku: bool) -> int:
    """What a pick adds to a cart by one limit, given the `presence` of its order."""
    loads, order = rules.loads, rules.order_of[line]
    load = steps * loads.of_step[line, limit]
    load += (0 if share else loads.of_order[limit]) + (0 if has_sku else loads.of_sku[limit])
    load += _boxes_load(rules, order, limit, share + steps * loads.fraction[line])
    return int(load - _boxes_load(rules, order, limit, share))


@routine(allocates=False)
def room_for(orders: Orders, rules: Rules, carts: Carts, picks: Picks, line: int, cart: int) -> int:
    """How many of the steps that a spread order's line is missing fit onto a cart."""
    share, has_sku = presence(orders, rules, picks, line, cart)
    if share == 0 and carts.size[cart] == carts.members.shape[1]:
        return 0
    fitting, failing = 0, picks.missing[line] + 1
    steps = failing - 1
    while steps > fitting:
        fits = True
        for limit in range(len(orders.limit)):
            room = rules.loads.limit[carts.zone[cart], limit] - carts.load[cart, limit]
            fits &= pick_load(rules, line, steps, limit, share, has_sku) <= room
        fitting, failing = (steps, failing) if fits else (fitting, steps)
        steps = (fitting + failing) // 2
    return fitting


@routine(allocates=False)
def part_load(orders: Orders, rules: Rules, order: int, steps: IntArray, load: IntArray) -> None:
    """Set the `load` of so many `steps` of each of its lines. Those of one SKU are adjacent."""
    for limit in range(len(load)):
        load[limit], share, sku = 0, 0.0, -1
        for line in range(orders.first[order], orders.first[order + 1]):
            if steps[line]:
                has_sku = rules.loads.sku[line] == sku
                load[limit] += pick_load(rules, line, steps[line], limit, share, has_sku)
                share, sku = share + steps[line] * rules.loads.fraction[line], rules.loads.sku[line]

"""Carts as tours of stops, which suits any layout and lets each line choose its bins."""

from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.distances import (
    COLUMN,
    FULL,
    GRID,
    ROW,
    Distances,
    grid_leg,
    leg,
)
from tsptransform.planning.batching.search.state import (
    CURRENT,
    Carts,
    MoveLog,
    Picks,
    Rounds,
    enlist,
    join,
    leave,
    pick_load,
    presence,
    set_round,
    slots_of,
    touch,
)
from tsptransform.planning.batching.workload import ONE_CART, Orders, Rules
from tsptransform.runtime.compiler.decorators import routine, unsigned
from tsptransform.solvers.search.tours import reverse

MOST_LEGS = 300  # a longer tour is not shortened here, but left to the final routing
_LONGEST_SEGMENT = 3  # of Or-opt
_GAIN = 1e-6  # of the tour's cost, below which a gain may be a rounding error


class Tours(NamedTuple):
    """What tours cost, and the bins among which lines choose."""

    distances: Distances
    first: IntArray  # into `bins`, for each pool
    bins: IntArray  # those of a pool by their zone, and then by their distance from its start
    stop: IntArray  # of each bin
    stop_cost: FloatArray
    rank: IntArray  # of each stop; empty without ranks
    trip_cost: float
    sector: IntArray  # of each stop, if dispersion is charged
    span: FloatArray  # and the cost of walking through that sector
    slope: FloatArray  # the share of that span that a pick is charged, by the picks already there
    work: IntArray  # one number
    matrix: FloatArray  # scratch from here on
    nodes: IntArray
    turned: FloatArray  # what walking the first so many legs backwards would add


@routine(inline=True, allocates=False)
def surcharge(tours: Tours, carts: Carts, row: int, stop: int, own: int) -> float:
    """What a pick at a stop adds to a cart's dispersion. `own` is 1 if it is there already.

    An aisle costs as much for one pick as for twenty, so lengths alone give no reason to begin
    emptying it. This charge is concave in the picks of each corridor, and draws them together.
    """
    if carts.visits.shape[1] == 0:
        return 0.0
    others = carts.visits[unsigned(row), unsigned(tours.sector[unsigned(stop)])] - own
    return float(tours.span[unsigned(stop)] * tours.slope[min(others, len(tours.slope) - 1)])


@routine(inline=True, allocates=False)
def cheapest_place(tours: Tours, carts: Carts, row: int, stop: int) -> tuple[int, float]:
    """The index that the stop has or would get in the tour, and what it adds."""
    distances, legs = tours.distances, carts.legs[row]
    stops, lengths = carts.stops[row], carts.lengths[row]
    low, high = 1, legs
    if len(tours.rank):
        while low < legs and tours.rank[stops[low]] < tours.rank[stop]:
            low += 1
        while high > low and tours.rank[stops[high - 1]] > tours.rank[stop]:
            high -= 1
    place, least = low, np.inf
    if distances.kind == FULL:
        tours.work[0] += 3 * (high - low) // 2 + 20
        doors, own = distances.doors, distances.doors[stop, ROW]
        into, out_of = distances.reverse[own], distances.between[own]
        here = unsigned(doors[stops[low - 1], COLUMN])
        for index in range(unsigned(low), unsigned(high + 1)):
            if stops[index] == stop:
                return int(np.int64(index)), 0.0
            there = unsigned(doors[unsigned(stops[index]), COLUMN])
            detour = np.float64(into[here] + out_of[there]) - lengths[index - unsigned(1)]
            if detour < least:
                place, least = int(np.int64(index)), detour
            here = there
    else:
        tours.work[0] += (3 if distances.kind == GRID else 10) * (high - low) + 20
        behind = leg(distances, stops[low - 1], stop)
        for position in range(low, high + 1):
            if stops[position] == stop:
                return position, 0.0
            if distances.kind == GRID and position < legs:
                ahead = grid_leg(distances.inside, unsigned(stop), unsigned(stops[position]))
            else:
                ahead = leg(distances, stop, stops[position])
            if behind + ahead - lengths[position - 1] < least:
                place, least = position, behind + ahead - lengths[position - 1]
            behind = ahead
    if legs + 1 == len(stops):
        return place, np.inf
    return place, least + tours.stop_cost[stop]


@routine(inline=True, allocates=False)
def enter(tours: Tours, carts: Carts, row: int, stop: int, place: int) -> float:
    """Make a stop at its `cheapest_place`, and return what that adds."""
    stops, uses, lengths = carts.stops[row], carts.uses[row], carts.lengths[row]
    added, legs = 0.0, carts.legs[row]
    if stops[place] != stop:
        added = tours.stop_cost[stop] - lengths[place - 1]
        for back in range(legs + 1 - place):
            source, target = unsigned(legs - back), unsigned(legs + 1 - back)
            stops[target], uses[target], lengths[target] = (
                stops[source],
                uses[source],
                lengths[source],
            )
        stops[place], uses[place] = stop, 0
        for index in range(place - 1, place + 1):
            lengths[index] = leg(tours.distances, stops[index], stops[index + 1])
            added += lengths[index]
        carts.legs[row] += 1
        carts.is_surveyed[row] &= added <= tours.stop_cost[stop]
    uses[place] += 1
    if carts.visits.shape[1]:
        carts.dispersion[row] += surcharge(tours, carts, row, stop, 0)
        carts.visits[row, tours.sector[stop]] += 1
    return added


@routine(allocates=False)
def add_pick(
    orders: Orders,
    rules: Rules,
    tours: Tours,
    carts: Carts,
    picks: Picks,
    line: int,
    bin_: int,
    steps: int,
    cart: int,
    place: int,
) -> float:
    """Return what it adds, or infinity if the line has no slot left. The cart must be touched."""
    slot, order = -1, rules.order_of[line]
    for its in range(picks.first[line], picks.first[line + 1]):
        if picks.quantity[CURRENT, its] == 0:
            slot = its if slot < 0 else slot
        elif picks.bin[CURRENT, its] == bin_ and picks.cart[CURRENT, its] == cart:
            slot = its
    if slot < 0:
        return np.inf
    added = steps * rules.handling[line] + (0.0 if carts.size[cart] else tours.trip_cost)
    is_new = carts.cart_of[order] != cart
    if rules.spread[order] != ONE_CART:
        share, has_sku = presence(orders, rules, picks, line, cart)
        is_new = share == 0
        for limit in range(len(orders.limit)):
            carts.load[cart, limit] += pick_load(rules, line, steps, limit, share, has_sku)
    if is_new:
        join(orders, rules, carts, cart, order)
    if picks.quantity[CURRENT, slot] == 0:
        added += enter(tours, carts, cart, tours.stop[bin_], place)
    picks.bin[CURRENT, slot], picks.cart[CURRENT, slot], picks.holder[bin_] = bin_, cart, slot
    picks.quantity[CURRENT, slot] += steps
    picks.left[bin_] -= steps
    picks.missing[line] -= steps
    carts.cost[cart] += added
    tours.work[0] += 60
    return float(added)


@routine(allocates=False)
def remove_pick(
    orders: Orders, rules: Rules, tours: Tours, carts: Carts, picks: Picks, slot: int
) -> None:
    """Its cart must be touched, and its order listed."""
    line, cart, steps = picks.line[slot], picks.cart[CURRENT, slot], picks.quantity[CURRENT, slot]
    order, stop = rules.order_of[line], tours.stop[picks.bin[CURRENT, slot]]
    picks.quantity[CURRENT, slot] = 0
    picks.left[picks.bin[CURRENT, slot]] += steps
    picks.missing[line] += steps
    stops, uses, lengths = carts.stops[cart], carts.uses[cart], carts.lengths[cart]
    saved, place = steps * rules.handling[line], 1
    while stops[unsigned(place)] != stop:
        place += 1
    tours.work[0] += carts.legs[cart] + 40
    uses[place] -= 1
    if carts.visits.shape[1]:
        carts.dispersion[cart] -= surcharge(tours, carts, cart, stop, 1)
        carts.visits[cart, tours.sector[stop]] -= 1
    if uses[place] == 0:
        direct = leg(tours.distances, stops[place - 1], stops[place + 1])
        saved += lengths[place - 1] + lengths[place] - direct + tours.stop_cost[stop]
        carts.is_surveyed[cart] &= direct >= lengths[place - 1] + lengths[place]
        lengths[place - 1] = direct
        for index in range(place, carts.legs[cart]):
            source, target = unsigned(index + 1), unsigned(index)
            stops[target], uses[target], lengths[target] = (
                stops[source],
                uses[source],
                lengths[source],
            )
        carts.legs[cart] -= 1
    carts.cost[cart] -= saved
    if rules.spread[order] == ONE_CART:
        stays = has_picks(orders, picks, order)
    else:
        share, has_sku = presence(orders, rules, picks, line, cart)
        stays = share > 0
        for limit in range(len(orders.limit)):
            carts.load[cart, limit] -= pick_load(rules, line, steps, limit, share, has_sku)
    if not stays:
        leave(orders, rules, carts, cart, order)


@routine(inline=True, allocates=False)
def has_picks(orders: Orders, picks: Picks, order: int) -> bool:
    low, high = slots_of(orders, picks, order)
    while low < high and picks.quantity[CURRENT, low] == 0:
        low += 1
    return low < high


@routine(allocates=False)
def take_out(
    orders: Orders,
    rules: Rules,
    tours: Tours,
    carts: Carts,
    picks: Picks,
    rounds: Rounds,
    move: MoveLog,
    order: int,
    cart: int,
    only: int,
) -> None:
    """Remove an order's picks: those on one `cart`, or `only` one slot, unless these are -1."""
    enlist(orders, picks, rounds, move, order)
    low, high = (only, only + 1) if only >= 0 else slots_of(orders, picks, order)
    for slot in range(high - 1, low - 1, -1):
        own = picks.cart[CURRENT, slot]
        if picks.quantity[CURRENT, slot] and (cart < 0 or own == cart):
            touch(carts, move, own)
            move.origin[order] = own
            remove_pick(orders, rules, tours, carts, picks, slot)
    if not has_picks(orders, picks, order):
        set_round(rounds, order, -1)


@routine(allocates=False)
def measure(tours: Tours, carts: Carts, row: int) -> float:
    """Set a new tour's legs and visits, and return its cost without handling."""
    stops, cost = carts.stops[row], tours.trip_cost
    for index in range(1, carts.legs[row] if carts.visits.shape[1] else 0):
        carts.visits[row, tours.sector[stops[index]]] += carts.uses[row, index]
    for index in range(carts.legs[row]):
        carts.lengths[row, index] = leg(tours.distances, stops[index], stops[index + 1])
        cost += carts.lengths[row, index] + (tours.stop_cost[stops[index]] if index else 0.0)
    return cost


@routine(allocates=False)
def shorten(tours: Tours, carts: Carts, row: int) -> None:
    """By 2-opt and Or-opt, on a small matrix in which a step to a lower rank costs too much."""
    legs, stops, uses = carts.legs[row], carts.stops[row], carts.uses[row]
    matrix, nodes = tours.matrix, tours.nodes
    if not 3 <= legs <= MOST_LEGS:
        return
    for one in range(legs + 1):
        nodes[one] = one
        for other in range(legs + 1):
            if 0 < other < one < legs and tours.distances.kind != FULL:  # two-way corridors
                matrix[one, other] = matrix[other, one]
            else:
                matrix[one, other] = leg(tours.distances, stops[one], stops[other])
    for one in range(2, legs if len(tours.rank) else 0):
        for other in range(1, one):
            if tours.rank[stops[one]] > tours.rank[stops[other]]:
                matrix[one, other] = 2 * carts.cost[row] + 1
    least, passes = _GAIN * (abs(carts.cost[row]) + 1e-3), 1
    while _two_opt(matrix, nodes, tours.turned, legs, least) | _or_opt(matrix, nodes, legs, least):
        passes += 1
    tours.work[0] += legs * legs * (2 + 4 * passes)
    if passes == 1:
        return
    trial, carts.is_surveyed[row] = len(carts.size) - 1, False
    for index in range(legs):
        carts.stops[trial, index], carts.uses[trial, index] = stops[index], uses[index]
    for index in range(legs):
        stops[index] = carts.stops[trial, nodes[index]]
        uses[index] = carts.uses[trial, nodes[index]]
        length = matrix[nodes[index], nodes[index + 1]]
        carts.cost[row] += length - carts.lengths[row, index]
        carts.lengths[row, index] = length


@routine(allocates=False)
def _two_opt(
    matrix: FloatArray, nodes: IntArray, turned: FloatArray, legs: int, least: float
) -> bool:
    gained, stale = False, True
    for low in range(1, legs - 1):
        if stale:
            turned[1], stale = 0.0, False
            for index in range(1, legs - 1):
                here, there = nodes[index], nodes[index + 1]
                turned[index + 1] = turned[index] + matrix[there, here] - matrix[here, there]
        before, first = nodes[low - 1], nodes[low]
        chosen, lowest = 0, matrix[before, first] + turned[low] - least
        for high in range(low + 1, legs):
            last, after = nodes[high], nodes[high + 1]
            cost = matrix[before, last] + matrix[first, after] - matrix[last, after] + turned[high]
            if cost < lowest:
                chosen, lowest = high, cost
        if chosen:
            reverse(nodes, low, chosen)
            gained = stale = True
    return gained


@routine(allocates=False)
def _or_opt(matrix: FloatArray, nodes: IntArray, legs: int, least: float) -> bool:
    gained = False
    for low in range(1, legs):
        for high in range(low, min(legs, low + _LONGEST_SEGMENT)):
            before, first, last, after = nodes[low - 1], nodes[low], nodes[high], nodes[high + 1]
            lowest = matrix[before, first] + matrix[last, after] - matrix[before, after] - least
            if lowest <= 0:
                continue
            chosen = -1
            for index in range(legs):
                here, there = nodes[index], nodes[index + 1]
                cost = matrix[here, first] + matrix[last, there] - matrix[here, there]
                if cost < lowest and not low - 1 <= index <= high:
                    chosen, lowest = index, cost
            if chosen >= 0:  # two neighbouring runs of stops change places
                begin, middle, end = (
                    (low, high, chosen) if chosen > high else (chosen + 1, low - 1, high)
                )
                reverse(nodes, begin, middle)
                reverse(nodes, middle + 1, end)
                reverse(nodes, begin, end)
                gained = True
    return gained

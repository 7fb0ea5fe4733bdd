"""Carts as tours of stops, which suits any layout and lets each order choose its bins."""

from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.distances import FULL, GRID, TAIL, Distances, grid_leg, leg
from tsptransform.planning.batching.search.state import (
    BEFORE,
    CURRENT,
    Carts,
    Takes,
    book,
    copy_takes,
)
from tsptransform.planning.batching.workload import Orders
from tsptransform.runtime.compiler.decorators import routine, unsigned

_MOST_BINS_TRIED = 24  # of one pool at a time


class Tours(NamedTuple):
    distances: Distances
    first: IntArray  # into `bins`, for each pool
    bins: IntArray  # those of a pool by their distance from the start
    stop: IntArray  # of each bin
    stop_cost: FloatArray
    trip_cost: float
    work: IntArray  # one number


@routine(allocates=False)
def add_order(
    orders: Orders,
    tours: Tours,
    carts: Carts,
    allocation: Takes,
    row: int,
    order: int,
    salt: int,
    noise: float,
    cutoff: float,
) -> float:
    """Choose the order's bins and put them into a tour, and return what that adds to its cost.

    It gives up at `cutoff`, with infinity. The same `salt` gives the same choice, and the pieces
    are not booked.
    """
    added = orders.handling[order]
    if carts.size[row] == 0:
        added += tours.trip_cost + carts.lengths[row, 0]
    low, lines = orders.first[order], orders.first[order + 1] - orders.first[order]
    for turn in range(lines):
        line = low + (salt + turn) % lines
        missing = orders.quantity[line]
        for slot in range(allocation.first[line], allocation.first[line + 1]):
            allocation.quantity[CURRENT, slot] = 0
            if missing == 0:
                continue
            chosen, place, cost = _best_bin(
                tours, carts, allocation, row, orders.pool[line], line, slot, missing, salt, noise
            )
            added += cost
            if added >= cutoff:
                return np.inf
            allocation.bin[CURRENT, slot] = chosen
            allocation.quantity[CURRENT, slot] = min(missing, allocation.left[chosen])
            missing -= allocation.quantity[CURRENT, slot]
            _enter(tours.distances, carts, row, tours.stop[chosen], place)
        if missing:
            return np.inf
    return float(added)


@routine(inline=True, allocates=False)
def _best_bin(
    tours: Tours,
    carts: Carts,
    allocation: Takes,
    row: int,
    pool: int,
    line: int,
    slot: int,
    missing: int,
    salt: int,
    noise: float,
) -> tuple[int, int, float]:
    """The bin that costs least for each piece gained, its place in the tour, and its cost."""
    low, high = tours.first[pool], tours.first[pool + 1]
    stride = 1 + salt % ((high - low - 1) // _MOST_BINS_TRIED + 1)  # samples a large pool
    slots = allocation.first[line + 1] - slot
    chosen, chosen_place, chosen_cost, least = -1, 0, np.inf, np.inf
    while chosen < 0 and stride > 0:
        tried = 0
        for index in range(low + (salt >> 8) % stride, high, stride):
            bin_ = tours.bins[index]
            usable = allocation.left[bin_] * slots >= missing
            for earlier in range(allocation.first[line], slot):
                usable &= allocation.bin[CURRENT, earlier] != bin_
            if not usable:
                continue
            place, cost = _cheapest_place(tours, carts, row, tours.stop[bin_])
            pieces = min(missing, allocation.left[bin_])
            chance = ((bin_ * salt >> 9) & 1023) / 1024
            score = (cost + noise * chance + 1e-3) / pieces
            if score < least:
                chosen, chosen_place, chosen_cost, least = bin_, place, cost, score
            tried += 1
            if tried == _MOST_BINS_TRIED or (cost == 0 and pieces == missing):
                break
        stride = int(stride > 1)
    return chosen, chosen_place, chosen_cost


@routine(inline=True, allocates=False)
def _cheapest_place(tours: Tours, carts: Carts, row: int, stop: int) -> tuple[int, float]:
    """The index that the stop has or would get in the tour, and what it adds."""
    distances, legs = tours.distances, carts.legs[row]
    stops, lengths = carts.stops[row], carts.lengths[row]
    place, least = 1, np.inf
    if distances.kind == FULL:
        tours.work[0] += 2 * legs + 20
        doors, own = distances.doors, distances.doors[stop, TAIL]
        into, out_of = distances.reverse[own], distances.between[own]
        here = unsigned(doors[stops[0], TAIL])
        for index in range(1, legs + 1):
            if stops[index] == stop:
                return index, 0.0
            there = unsigned(doors[unsigned(stops[index]), TAIL])
            detour = np.float64(into[here]) + np.float64(out_of[there]) - lengths[index - 1]
            if detour < least:
                place, least = index, detour
            here = there
    else:
        tours.work[0] += (3 if distances.kind == GRID else 10) * legs + 20
        behind = leg(distances, stops[0], stop)
        for index in range(1, legs + 1):
            if stops[index] == stop:
                return index, 0.0
            if distances.kind == GRID and index < legs:
                ahead = grid_leg(distances.inside, unsigned(stop), unsigned(stops[index]))
            else:
                ahead = leg(distances, stop, stops[index])
            if behind + ahead - lengths[index - 1] < least:
                place, least = index, behind + ahead - lengths[index - 1]
            behind = ahead
    return place, least + tours.stop_cost[stop]


@routine(inline=True, allocates=False)
def _enter(distances: Distances, carts: Carts, row: int, stop: int, place: int) -> None:
    stops, uses, lengths = carts.stops[row], carts.uses[row], carts.lengths[row]
    if stops[place] != stop:
        for index in range(carts.legs[row], place - 1, -1):
            stops[index + 1], uses[index + 1] = stops[index], uses[index]
            lengths[index + 1] = lengths[index]
        stops[place], uses[place] = stop, 0
        lengths[place - 1] = leg(distances, stops[place - 1], stop)
        lengths[place] = leg(distances, stop, stops[place + 1])
        carts.legs[row] += 1
    uses[place] += 1


@routine(allocates=False)
def drop_order(orders: Orders, tours: Tours, carts: Carts, allocation: Takes, order: int) -> None:
    """Put its pieces back, and take the stops that only this order needs out of its cart's tour.

    Its takes are kept for `undo`.
    """
    copy_takes(orders, allocation, order, CURRENT, BEFORE)
    book(orders, allocation, order, 1)
    row = carts.cart_of[order]
    stops, uses, lengths = carts.stops[row], carts.uses[row], carts.lengths[row]
    saved = orders.handling[order]
    for slot in range(
        allocation.first[orders.first[order]], allocation.first[orders.first[order + 1]]
    ):
        if allocation.quantity[CURRENT, slot] == 0:
            continue
        stop, place = tours.stop[allocation.bin[CURRENT, slot]], 1
        while stops[place] != stop:
            place += 1
        tours.work[0] += carts.legs[row] + 20
        uses[place] -= 1
        if uses[place] == 0:
            direct = leg(tours.distances, stops[place - 1], stops[place + 1])
            saved += lengths[place - 1] + lengths[place] - direct + tours.stop_cost[stop]
            lengths[place - 1] = direct
            for index in range(place, carts.legs[row]):
                stops[index], uses[index] = stops[index + 1], uses[index + 1]
                lengths[index] = lengths[index + 1]
            carts.legs[row] -= 1
    carts.cost[row] = carts.cost[row] - saved if carts.size[row] > 1 else 0.0


@routine(allocates=False)
def measure(orders: Orders, tours: Tours, carts: Carts, row: int) -> None:
    stops, cost = carts.stops[row], tours.trip_cost
    for index in range(carts.legs[row]):
        carts.lengths[row, index] = leg(tours.distances, stops[index], stops[index + 1])
        cost += carts.lengths[row, index] + (tours.stop_cost[stops[index]] if index else 0.0)
    for order in carts.members[row, : carts.size[row]]:
        cost += orders.handling[order]
    carts.cost[row] = cost if carts.size[row] else 0.0

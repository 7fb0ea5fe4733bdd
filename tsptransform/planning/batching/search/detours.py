"""Each cart's detours to every zone, which tell at a glance where an order would fit.

With them, an order is held against hundreds of carts in the time that one insertion takes. They are
rough in that each line counts as if it were the only one, and the depot as outside all zones.

A zone with two ends has three detours: into it from its tail, from its head, and right through it.
A stop's own is the least of the three, where the first two grow by the way in and out again. They
are negative if the cart goes some way into the zone anyhow.
"""

from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.distances import HEAD, TAIL, Singles, leg
from tsptransform.planning.batching.search.state import CURRENT, Carts, Takes
from tsptransform.planning.batching.search.tours import Tours
from tsptransform.planning.batching.search.zones import LONGEST, Shorts, Zones
from tsptransform.planning.batching.workload import Orders
from tsptransform.runtime.compiler.decorators import routine, unsigned

MOST_OPTIONS = 8
ZONE = 2


class Detours(NamedTuple):
    zones: Zones
    bins: IntArray  # some of each line's, or -1
    options: Shorts  # for each of those: there and back from the TAIL and the HEAD, and its ZONE
    by_cart: Shorts  # a row for each cart, with all zones' tails, then their heads, then through
    by_zone: Shorts  # the same, transposed
    saving: FloatArray  # of each order, if it left its cart
    nearest: Shorts  # scratch from here on
    row: Shorts
    ways: Shorts
    place: IntArray


@routine(allocates=False)
def survey(tours: Tours, carts: Carts, detours: Detours, cart: int) -> None:
    """Make a cart's row of detours anew."""
    row, known = detours.row, detours.by_cart[cart]
    for index in range(len(row)):
        row[index] = LONGEST
    if len(detours.zones.length):
        _survey_corridors(carts, detours, cart)
    else:
        _survey_points(carts, detours, cart)
    for index in range(len(row)):
        if known[index] != row[index]:  # most are as they were, and these writes are slow
            known[index] = detours.by_zone[index, cart] = row[index]
    tours.work[0] += len(row) * (carts.legs[cart] + 16) // 8


@routine(inline=True, allocates=False)
def _survey_points(carts: Carts, detours: Detours, cart: int) -> None:
    zones, row, stops = detours.zones, detours.row, carts.stops[cart]
    for index in range(carts.legs[cart]):
        here, there = zones.of_stop[stops[index]], zones.of_stop[stops[index + 1]]
        if here != there or index == 0:
            _lower(row, zones.between[here], zones.reverse[there], zones.between[here, there])


@routine(inline=True, allocates=False)
def _survey_corridors(carts: Carts, detours: Detours, cart: int) -> None:
    zones, stops, number = detours.zones, carts.stops[cart], detours.zones.number
    by_tail, by_head = detours.row[:number], detours.row[number : 2 * number]
    through, entrance = detours.row[2 * number :], -1
    for index in range(carts.legs[cart]):
        one, other = stops[index], stops[index + 1]
        if zones.of_stop[one] == zones.of_stop[other] and index:
            continue
        # Corridors run both ways, so the ways into a stop serve the next leg as those out of it.
        out_of, into = detours.ways[index % 2], detours.ways[1 - index % 2]
        if index == 0 or zones.of_stop[one] == zones.of_stop[stops[index - 1]]:
            _ways(zones, zones.between, one, out_of)
        _ways(zones, zones.reverse, other, into)
        direct = np.int16(min(carts.lengths[cart, index] / zones.unit, LONGEST))
        to_tail, to_head = out_of[:number], out_of[number:]
        from_tail, from_head = into[:number], into[number:]
        _lower(by_tail, to_tail, from_tail, direct)
        _lower(by_head, to_head, from_head, direct)
        _lower(through, to_tail, from_head, direct)
        _lower(through, to_head, from_tail, direct)
        if _door(detours, one, into, direct) != entrance >= 0:  # it walks through
            through[zones.of_stop[one]] = -LONGEST
        entrance = _door(detours, other, out_of, direct)
    for zone in range(number):
        through[zone] = max(0, min(int(through[zone]) + int(zones.length[zone]), LONGEST))


@routine(allocates=False)
def _ways(zones: Zones, matrix: Shorts, stop: int, ways: Shorts) -> None:
    """Between a stop and the ends of all zones."""
    by_tail, by_head = matrix[zones.of_stop[stop]], matrix[zones.number + zones.of_stop[stop]]
    to_tail, to_head = zones.inside[stop, TAIL], zones.inside[stop, HEAD]
    for end in range(len(ways)):
        shorter = min(np.int16(by_tail[end] + to_tail), np.int16(by_head[end] + to_head))
        ways[end] = min(shorter, np.int16(LONGEST))


@routine(allocates=False)
def _lower(least: Shorts, there: Shorts, back: Shorts, direct: np.int16) -> None:
    for zone in range(len(least)):
        least[zone] = min(least[zone], np.int16(there[zone] + back[zone] - direct))


@routine(inline=True, allocates=False)
def _door(detours: Detours, stop: int, ways: Shorts, direct: np.int16) -> int:
    """The end by which a leg leaves the zone of one of its stops, given the other one's ways.

    That stop brings the rest of its zone nearer.
    """
    zones, row = detours.zones, detours.row
    zone, number, inside = zones.of_stop[stop], zones.number, zones.inside[stop]
    by_tail = int(inside[TAIL]) + int(ways[zone])
    by_head = int(inside[HEAD]) + int(ways[number + zone])
    door = TAIL if by_tail <= by_head else HEAD
    row[door * number + zone] = min(int(row[door * number + zone]), -2 * int(inside[door]))
    onwards = max(by_tail, by_head) - int(direct) - int(zones.length[zone])
    row[2 * number + zone] = min(int(row[2 * number + zone]), onwards)
    return door


@routine(allocates=False)
def note_savings(
    orders: Orders, tours: Tours, carts: Carts, allocation: Takes, detours: Detours, cart: int
) -> None:
    """Each stop's detour is shared among the takes that it serves."""
    stops, lengths = carts.stops[cart], carts.lengths[cart]
    for index in range(1, carts.legs[cart]):
        detours.place[stops[index]] = index
    for order in carts.members[cart, : carts.size[cart]]:
        saving = 0.0
        for slot in range(
            allocation.first[orders.first[order]], allocation.first[orders.first[order + 1]]
        ):
            if allocation.quantity[CURRENT, slot]:
                index = detours.place[tours.stop[allocation.bin[CURRENT, slot]]]
                direct = leg(tours.distances, stops[index - 1], stops[index + 1])
                saving += (lengths[index - 1] + lengths[index] - direct) / carts.uses[cart, index]
        detours.saving[order] = saving
    tours.work[0] += 15 * carts.legs[cart]


@routine(inline=True, allocates=False)
def rough_detour(orders: Orders, detours: Detours, cart: int, order: int) -> float:
    row, number, total = detours.by_cart[cart], detours.zones.number, 0
    for line in range(orders.first[order], orders.first[order + 1]):
        nearest = LONGEST
        for option in range(detours.options.shape[1]):
            zone = unsigned(detours.options[line, option, ZONE])
            nearest = min(nearest, int(row[zone]) + int(detours.options[line, option, TAIL]))
            if len(row) > number:
                by_head = int(row[number + int(zone)]) + int(detours.options[line, option, HEAD])
                nearest = min(nearest, by_head, int(row[2 * number + int(zone)]))
        total += max(0, nearest)
    return total * detours.zones.unit


@routine(allocates=False)
def rough_detours(
    orders: Orders, detours: Detours, order: int, left: IntArray | None, totals: Singles
) -> int:
    """`rough_detour` for all carts at once, without the bins that have nothing `left`.

    Returns the work.
    """
    nearest, table, number, rows = detours.nearest, detours.by_zone, detours.zones.number, 0
    unit = np.float32(detours.zones.unit)
    for cart in range(len(totals)):
        totals[cart] = 0.0
    for line in range(orders.first[order], orders.first[order + 1]):
        for cart in range(len(nearest)):
            nearest[cart] = LONGEST
        for option in range(detours.options.shape[1]):
            bin_, own = detours.bins[line, option], detours.options[line, option]
            if bin_ < 0 or (left is not None and left[bin_] == 0):
                continue
            by_tail, to_tail, to_head = table[own[ZONE]], own[TAIL], own[HEAD]
            if len(table) == number:
                for cart in range(len(nearest)):
                    nearest[cart] = min(nearest[cart], by_tail[cart])
                rows += 1
                continue
            by_head, through = table[number + own[ZONE]], table[2 * number + own[ZONE]]
            for cart in range(len(nearest)):
                into = min(np.int16(by_tail[cart] + to_tail), np.int16(by_head[cart] + to_head))
                nearest[cart] = min(nearest[cart], min(into, through[cart]))
            rows += 3
        for cart in range(len(nearest)):
            totals[cart] += np.float32(max(nearest[cart], np.int16(0))) * unit
        rows += 2
    return rows * (20 + len(nearest) // 8)

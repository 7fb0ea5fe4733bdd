"""Each cart's detours to every sector, which tell at a glance where an order would fit.

A zone is divided into sectors. With few locations, each is a sector. With many, a sector is the
part of a corridor between its first stop and its last, which are its two ends. Where even the
corridors are too many, neighbours share a sector, and one stop stands for it.

A sector with two ends has three detours: into it from its tail, from its head, and right through
it. A stop's own is the least of the three, where the first two grow by the way in and out again.
They are negative if the cart goes some way into the sector anyhow.

The tables are kept for each *batch*: a cart or, with a wall, a round, whose detour is the least of
its carts'. With them, an order is held against hundreds of batches in the time that one insertion
takes. They are rough in that each line counts as if it were the only one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.distances import (
    COLUMN,
    CORRIDOR,
    FULL,
    HEAD,
    ROW,
    TAIL,
    Distances,
    Singles,
    leg,
)
from tsptransform.planning.batching.search.state import CURRENT, Carts, Picks, slots_of
from tsptransform.planning.batching.search.tours import Tours, surcharge
from tsptransform.planning.batching.workload import Orders, Rules, Workload, offsets
from tsptransform.runtime.compiler.decorators import kernel, routine, unsigned

Shorts = NDArray[np.int16]  # so that the processor handles many at once

LONGEST = 16_000  # so that the sum of two fits
_MOST_OPTIONS = 20  # bins of a line that its estimate looks at
_LANES = 8  # rows of a multiple of this leave no slow remainder
ENTRY = 2  # the column of `Detours.options` after TAIL and HEAD


class Sectors(NamedTuple):
    """The ways between the sectors of each zone.

    If sectors have two ends, the matrices list all tails and then all heads, in rows and columns.
    """

    unit: float  # the cost that 1 stands for
    number: int  # in the largest zone
    of_node: IntArray  # its sector within its zone
    row: IntArray  # of that sector in the matrices
    inside: Shorts  # from each node to its sector's TAIL and HEAD
    length: Shorts  # a row for each zone, which is empty unless sectors have two ends
    between: Shorts
    reverse: Shorts


class Detours(NamedTuple):
    """The tables of one search."""

    sectors: Sectors
    bins: IntArray  # some of each line's, or -1
    options: NDArray[np.int32]  # for each: there and back from TAIL and HEAD, and its first ENTRY
    alone: Shorts  # the detours of an empty cart, with a row for each zone
    by_batch: Shorts  # zone by zone: all sectors' tails, then their heads, then through
    by_sector: Shorts  # the same, transposed
    surcharges: Shorts  # for dispersion, laid out as `by_sector`; or empty
    saving: FloatArray  # of each order, if it left its carts
    price: Singles  # with a goal: what each batch would lose by making room for an order
    nearest: Shorts  # scratch from here on
    row: Shorts
    merged: Shorts
    ways: Shorts
    place: IntArray


def sectors_of(workload: Workload, distances: Distances, longest_trip: float, most: int) -> Sectors:
    """Unless the distances are a full matrix, a zone gets at `most` so many."""
    unit, zone = max(longest_trip, 1e-9) / LONGEST, workload.rules.zone
    inside, no_length = np.zeros((len(zone), 2), np.int16), np.zeros((workload.zones, 0), np.int16)
    if distances.kind == FULL:
        between, reverse = (
            np.minimum(ways / np.float32(unit), LONGEST).astype(np.int16)
            for ways in (distances.between, distances.reverse)
        )
        reverse = between if distances.reverse is distances.between else reverse
        of_node, row = distances.doors[:, COLUMN].copy(), distances.doors[:, ROW].copy()
        return Sectors(unit, between.shape[1], of_node, row, inside, no_length, between, reverse)
    members = np.split(np.argsort(zone, kind="stable"), offsets(np.bincount(zone))[1:-1])
    corridor, offset = distances.doors[:, CORRIDOR].copy(), distances.inside[:, TAIL]
    corridor[distances.stops :] = -1 - np.arange(len(zone) - distances.stops)
    of_node, stations = np.zeros_like(zone), workload.rules.stations
    for nodes in members:
        of_node[nodes] = np.unique(corridor[nodes], return_inverse=True)[1]
    most = max(most, stations + 1)
    has_ends = of_node.max() < most
    if not has_ends:
        merged = (of_node - stations) * (most - stations) // (of_node.max() + 1 - stations)
        of_node = np.where(of_node < stations, of_node, stations + merged)
        for nodes in members:
            of_node[nodes] = np.unique(of_node[nodes], return_inverse=True)[1]
    number, sides = int(of_node.max()) + 1, 1 + int(has_ends)
    number += -number % _LANES * has_ends
    first_row = offsets(np.array([of_node[nodes].max() + 1 for nodes in members], np.int64))
    between, reverse = np.full((2, sides, first_row[-1], sides, number), LONGEST, np.int16)
    length = np.zeros((workload.zones, number * has_ends), np.int16)
    for index, nodes in enumerate(members):
        own, low, high = of_node[nodes], first_row[index], first_row[index + 1]
        along, bounds = nodes[np.lexsort((offset[nodes], own))], offsets(np.bincount(own))
        ends = along[(bounds[:-1] + bounds[1:] - 1) // 2]
        if has_ends:
            tails, heads = along[bounds[:-1]], along[bounds[1:] - 1]
            to_ends = [offset[nodes] - offset[tails][own], offset[heads][own] - offset[nodes]]
            inside[nodes] = np.minimum(np.column_stack(to_ends) / unit, LONGEST // 2)
            length[index, : len(heads)], ends = inside[heads, TAIL], np.concatenate([tails, heads])
        costs = np.empty((len(ends), len(ends)), np.int16)
        fill_legs(distances, ends, unit, costs)
        for matrix, block in ((between, costs), (reverse, costs.T)):
            matrix[:, low:high, :, : high - low] = block.reshape(sides, high - low, sides, -1)
    between, reverse = between.reshape(-1, sides * number), reverse.reshape(-1, sides * number)
    row = first_row[zone] + of_node
    return Sectors(unit, number, of_node, row, inside, length, between, reverse)


@kernel(work=lambda _, nodes, *__: 5 * len(nodes) ** 2, allocates=False)
def fill_legs(distances: Distances, nodes: IntArray, unit: float, costs: Shorts) -> None:
    for row in range(len(nodes)):
        for column in range(len(nodes)):
            costs[row, column] = int(min(leg(distances, nodes[row], nodes[column]) / unit, LONGEST))


def new_detours(
    workload: Workload, own: IntArray, batches: int, tours: Tours, sectors: Sectors
) -> Detours:
    """For the orders `own`, and batches that are all empty."""
    depots = len(workload.locations) + np.arange(workload.zones) * workload.rules.stations
    out, back = sectors.between[sectors.row[depots]], sectors.reverse[sectors.row[depots]]
    alone = out.astype(np.int64) + back
    if sectors.length.size:
        crossing = out + np.roll(back, sectors.number, axis=1)
        through = np.minimum(*np.split(crossing, 2, axis=1)).astype(np.int64) + sectors.length
        alone = np.hstack([alone, through])
    alone, width = np.minimum(alone, LONGEST).astype(np.int16), alone.shape[1]
    lines = workload.lines_of(own)
    lines = lines[np.diff(tours.first)[workload.orders.pool[lines]] > 0]
    pools = workload.orders.pool[lines]
    sizes = np.diff(tours.first)[pools, None]
    ranks = np.arange(min(_MOST_OPTIONS, sizes.max(initial=1)))
    chosen = tours.bins[tours.first[pools, None] + np.minimum(ranks, sizes - 1)]
    bins = np.full((len(workload.orders.pool), len(ranks)), -1, np.int64)
    options, stops = np.zeros((*bins.shape, 3), np.int32), tours.stop[chosen]
    bins[lines] = np.where(ranks < sizes, chosen, -1)
    entries = workload.rules.zone[stops] * width + sectors.of_node[stops]
    options[lines] = np.dstack([2 * sectors.inside[stops], entries])
    return Detours(
        sectors=sectors,
        bins=bins,
        options=options,
        alone=alone,
        by_batch=np.tile(alone.ravel(), (batches, 1)),
        by_sector=np.repeat(alone.reshape(-1, 1), batches, axis=1),
        surcharges=np.zeros((0, batches), np.int16),
        saving=np.zeros(len(workload)),
        price=np.zeros(batches, np.float32),
        nearest=np.zeros(batches, np.int16),
        row=np.zeros(width, np.int16),
        merged=np.zeros(width, np.int16),
        ways=np.zeros((2, sectors.between.shape[1]), np.int16),
        place=np.zeros(len(workload.locations), np.int64),
    )


@routine(inline=True, allocates=False)
def batch_of(rules: Rules, carts: Carts, row: int) -> int:
    return int(carts.round[row] if rules.wall else row % carts.number)


@routine(allocates=False)
def survey(
    rules: Rules, tours: Tours, carts: Carts, detours: Detours, batch: int, zone: int
) -> None:
    """Make a batch's detours in one zone anew."""
    row, merged, alone = detours.row, detours.merged, detours.alone[zone]
    cart = batch if not rules.wall and carts.size[batch] and carts.zone[batch] == zone else -1
    for index in range(len(row)):
        merged[index] = LONGEST if cart >= 0 else alone[index]
    if rules.wall:
        cart = carts.head[batch * len(carts.ceiling) + zone]
    while cart >= 0:
        if not carts.is_surveyed[cart]:
            cart_detours(tours, carts, detours, cart)
        found = carts.detours[cart] if carts.is_surveyed[cart] else row
        for index in range(len(row)):
            merged[index] = min(merged[index], found[index])
        cart = carts.links[1, cart] if rules.wall else -1
    first = zone * len(row)
    known = detours.by_batch[batch, first : first + len(row)]
    for index in range(len(row)):
        if known[index] != merged[index]:  # most are as they were, and these writes are slow
            known[index] = detours.by_sector[first + index, batch] = merged[index]
    tours.work[0] += len(row)


@routine(allocates=False)
def cart_detours(tours: Tours, carts: Carts, detours: Detours, cart: int) -> None:
    """Set `detours.row` to those of one cart, which keeps them too if it has room for that."""
    row, kept = detours.row, carts.detours[cart]
    for index in range(len(row)):
        row[index] = LONGEST
    legs = carts.legs[cart]
    if detours.sectors.length.shape[1]:
        legs = _survey_corridors(carts, detours, cart)
    else:
        _survey_points(carts, detours, cart)
    for index in range(len(kept)):
        kept[index] = row[index]
    carts.is_surveyed[cart] = len(kept) > 0
    tours.work[0] += (len(row) + 400) * (legs + 4) // 10


@routine(inline=True, allocates=False)
def _survey_points(carts: Carts, detours: Detours, cart: int) -> None:
    sectors, row, stops = detours.sectors, detours.row, carts.stops[cart]
    for index in range(carts.legs[cart]):
        here, there = sectors.row[stops[index]], sectors.row[stops[index + 1]]
        if here != there or index == 0:
            direct = sectors.between[here, sectors.of_node[stops[index + 1]]]
            _lower(row, sectors.between[here], sectors.reverse[there], direct)


@routine(inline=True, allocates=False)
def _survey_corridors(carts: Carts, detours: Detours, cart: int) -> int:
    """Returns how many legs lead from one sector to another."""
    sectors, stops, number = detours.sectors, carts.stops[cart], detours.sectors.number
    by_tail, by_head = detours.row[:number], detours.row[number : 2 * number]
    through, entrance, crossings = detours.row[2 * number :], -1, 0
    for index in range(carts.legs[cart]):
        one, other = stops[index], stops[index + 1]
        if sectors.of_node[one] == sectors.of_node[other] and index:
            continue
        # Corridors run both ways, so the ways into a stop serve the next leg as those out of it.
        out_of, into = detours.ways[index % 2], detours.ways[1 - index % 2]
        if index == 0 or sectors.of_node[one] == sectors.of_node[stops[index - 1]]:
            _ways(sectors, sectors.between, one, out_of)
        _ways(sectors, sectors.reverse, other, into)
        direct = np.int16(min(carts.lengths[cart, index] / sectors.unit, LONGEST))
        to_tail, to_head = out_of[:number], out_of[number:]
        from_tail, from_head = into[:number], into[number:]
        _lower(by_tail, to_tail, from_tail, direct)
        _lower(by_head, to_head, from_head, direct)
        _lower(through, to_tail, from_head, direct)
        _lower(through, to_head, from_tail, direct)
        if _door(detours, one, into, direct) != entrance >= 0:  # it walks through
            through[sectors.of_node[one]] = -LONGEST
        entrance, crossings = _door(detours, other, out_of, direct), crossings + 1
    length = sectors.length[carts.zone[cart]]
    for sector in range(number):
        through[sector] = max(0, min(int(through[sector]) + int(length[sector]), LONGEST))
    return crossings


@routine(inline=True, allocates=False)
def _ways(sectors: Sectors, matrix: Shorts, stop: int, ways: Shorts) -> None:
    """Between a stop and the ends of all sectors."""
    by_tail, by_head = matrix[sectors.row[stop]], matrix[len(matrix) // 2 + sectors.row[stop]]
    to_tail, to_head = sectors.inside[stop, TAIL], sectors.inside[stop, HEAD]
    for end in range(len(ways)):
        shorter = min(np.int16(by_tail[end] + to_tail), np.int16(by_head[end] + to_head))
        ways[end] = min(shorter, np.int16(LONGEST))


@routine(inline=True, allocates=False)
def _lower(least: Shorts, there: Shorts, back: Shorts, direct: np.int16) -> None:
    for sector in range(len(least)):
        least[sector] = min(least[sector], np.int16(there[sector] + back[sector] - direct))


@routine(inline=True, allocates=False)
def _door(detours: Detours, stop: int, ways: Shorts, direct: np.int16) -> int:
    """The end by which a leg leaves the sector of one of its stops, given the other one's ways.

    That stop brings the rest of its sector nearer.
    """
    sectors, row = detours.sectors, detours.row
    sector, number, inside = sectors.of_node[stop], sectors.number, sectors.inside[stop]
    by_tail = int(inside[TAIL]) + int(ways[sector])
    by_head = int(inside[HEAD]) + int(ways[number + sector])
    door = TAIL if by_tail <= by_head else HEAD
    row[door * number + sector] = min(int(row[door * number + sector]), -2 * int(inside[door]))
    onwards = max(by_tail, by_head) - int(direct) - int(inside[TAIL]) - int(inside[HEAD])
    row[2 * number + sector] = min(int(row[2 * number + sector]), onwards)
    return door


@routine(allocates=False)
def note_savings(
    orders: Orders, tours: Tours, carts: Carts, picks: Picks, detours: Detours, cart: int
) -> None:
    """Each stop's detour is shared among the picks that it serves."""
    stops, lengths = carts.stops[cart], carts.lengths[cart]
    for index in range(1, carts.legs[cart]):
        detours.place[stops[index]] = index
    trip = tours.trip_cost if carts.legs[cart] == 2 else 0.0
    for order in carts.members[cart, : carts.size[cart]]:
        low, high = slots_of(orders, picks, order)
        total = 0.0
        for slot in range(low, high):
            if picks.quantity[CURRENT, slot] == 0:
                continue
            if picks.cart[CURRENT, slot] == cart:
                index = detours.place[tours.stop[picks.bin[CURRENT, slot]]]
                direct = leg(tours.distances, stops[index - 1], stops[index + 1])
                saving = lengths[index - 1] + lengths[index] - direct + trip
                picks.saving[slot] = saving / carts.uses[cart, index]
                picks.saving[slot] += surcharge(tours, carts, cart, stops[index], 1)
            total += picks.saving[slot]
        detours.saving[order] = total
    zone, last = carts.zone[cart], len(tours.slope) - 1
    for sector in range(carts.visits.shape[1]):
        share = tours.slope[min(carts.visits[cart, sector], last)]
        entry = zone * len(detours.row) + sector
        detours.surcharges[entry, cart] = int(share * detours.sectors.length[zone, sector])
    tours.work[0] += 10 * carts.legs[cart] + 3 * carts.visits.shape[1]


@routine(inline=True, allocates=False)
def _entry(row: Shorts, sectors: Sectors, entry: int, to_tail: int, to_head: int) -> int:
    nearest = int(row[unsigned(entry)]) + int(to_tail)
    if sectors.length.shape[1]:
        by_head = int(row[unsigned(entry + sectors.number)]) + int(to_head)
        nearest = min(nearest, by_head, int(row[unsigned(entry + 2 * sectors.number)]))
    return max(0, nearest)


@routine(inline=True, allocates=False)
def stop_detour(sectors: Sectors, row: Shorts, first: int, stop: int) -> float:
    """By a row of detours, in which those of the stop's zone begin at `first`."""
    node = unsigned(stop)
    to_tail, to_head = 2 * int(sectors.inside[node, TAIL]), 2 * int(sectors.inside[node, HEAD])
    return _entry(row, sectors, first + sectors.of_node[node], to_tail, to_head) * sectors.unit


@routine(inline=True, allocates=False)
def _counts(picks: Picks, line: int, cart: int) -> bool:
    return bool(cart < 0 or picks.cart[CURRENT, picks.first[line]] == cart)


@routine(inline=True, allocates=False)
def rough_detour(
    orders: Orders, picks: Picks, detours: Detours, batch: int, order: int, cart: int
) -> float:
    """What an order would add to a batch; only its lines on one `cart`, unless that is -1."""
    row, total = detours.by_batch[batch], 0
    for line in range(orders.first[order], orders.first[order + 1]):
        nearest = LONGEST if _counts(picks, line, cart) else 0
        for option in range(detours.options.shape[1]):
            if nearest == 0 or detours.bins[line, option] < 0:
                break
            own = detours.options[line, option]
            detour = _entry(row, detours.sectors, own[ENTRY], own[TAIL], own[HEAD])
            if len(detours.surcharges):
                detour += int(detours.surcharges[own[ENTRY], batch])
            nearest = min(nearest, detour)
        total += nearest
    return total * detours.sectors.unit


@routine(allocates=False)
def rough_detours(
    orders: Orders,
    picks: Picks,
    detours: Detours,
    order: int,
    cart: int,
    only_free: bool,
    totals: Singles,
) -> int:
    """`rough_detour` for all batches at once, of all bins or `only_free` ones. Returns the work."""
    nearest, table, number, rows = detours.nearest, detours.by_sector, detours.sectors.number, 0
    unit = np.float32(detours.sectors.unit)
    for batch in range(len(totals)):
        totals[batch] = 0.0
    for line in range(orders.first[order], orders.first[order + 1]):
        if not _counts(picks, line, cart):
            continue
        for batch in range(len(nearest)):
            nearest[batch] = LONGEST
        for option in range(detours.options.shape[1]):
            bin_, own = detours.bins[line, option], detours.options[line, option]
            if bin_ < 0:
                break
            if only_free and picks.left[bin_] == 0:
                continue
            by_tail, to_tail, to_head = table[own[ENTRY]], np.int16(own[TAIL]), np.int16(own[HEAD])
            if detours.sectors.length.shape[1] == 0:
                for batch in range(len(nearest)):
                    nearest[batch] = min(nearest[batch], by_tail[batch])
                rows += 1
                continue
            by_head, through = table[number + own[ENTRY]], table[2 * number + own[ENTRY]]
            is_charged = len(detours.surcharges) > 0
            for batch in range(len(nearest)):
                into = min(np.int16(by_tail[batch] + to_tail), np.int16(by_head[batch] + to_head))
                detour = min(into, through[batch])
                if is_charged:
                    charge = detours.surcharges[unsigned(own[ENTRY]), batch]
                    detour = np.int16(max(detour, np.int16(0)) + charge)
                nearest[batch] = min(nearest[batch], detour)
            rows += 3
        for batch in range(len(nearest)):
            totals[batch] += np.float32(max(nearest[batch], np.int16(0))) * unit
        rows += 2
    return rows * (20 + len(nearest) // 8)

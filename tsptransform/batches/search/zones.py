"""Rough detours to every zone of the warehouse, which tell at a glance where an order would fit.

A zone is one location or, if there are many, a stretch of corridor. With its detours at hand, an
order is held against hundreds of carts in the time that one exact insertion takes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.batches.distances import CORRIDOR, FULL, TAIL, Distances, leg
from tsptransform.batches.search.state import CURRENT, Carts, Takes
from tsptransform.batches.search.tours import Tours
from tsptransform.batches.workload import Orders
from tsptransform.solvers.native.compiler import kernel, routine, unsigned

Shorts = NDArray[np.int16]  # so that the processor handles many at once

_ZONES, _MOST_ZONES = 1500, 3000
_LONGEST = 16_000  # so that the sum of two fits
MOST_OPTIONS = 8


class Zones(NamedTuple):
    unit: float  # the cost that 1 stands for
    of_stop: IntArray
    between: Shorts
    reverse: Shorts


class Detours(NamedTuple):
    zones: Zones
    options: Shorts  # the zones of some of each line's bins
    by_cart: Shorts  # a row for each cart
    by_zone: Shorts  # the same, transposed
    nearest: Shorts  # scratch, for each cart
    saving: FloatArray  # of each order, if it left its cart
    place: IntArray  # scratch, for each stop


def zones_of(distances: Distances) -> Zones:
    if distances.kind == FULL:
        of_stop, costs = distances.doors[:, TAIL].copy(), distances.between
    else:
        corridor, inside = distances.doors[:, CORRIDOR], distances.inside[:, :2]
        lengths = inside.sum(axis=1)[np.unique(corridor, return_index=True)[1]]
        step = (lengths.sum() + 1) / max(1, _ZONES - len(lengths) // 2)
        stretch, within = np.divmod(inside[:, TAIL], step)
        if len(lengths) > _MOST_ZONES:  # neighbouring corridors share one
            number = np.unique(corridor, return_inverse=True)[1]
            corridor = np.where(corridor < 0, -1, number * _MOST_ZONES // len(lengths))
            stretch[:] = 0
        of_stop = np.unique(corridor * _MOST_ZONES + stretch, return_inverse=True)[1]
        middle = np.minimum(step, inside.sum(axis=1) - stretch * step) / 2
        by_middle = np.argsort(np.abs(within - middle), kind="stable")
        centres = by_middle[np.unique(of_stop[by_middle], return_index=True)[1]]
        costs = np.empty((len(centres), len(centres)), np.float32)
        fill_legs(distances, centres, costs)
    depot = of_stop[-1]
    longest = float(costs[depot].max() + costs[:, depot].max())
    unit = max(longest, 1e-9) / _LONGEST
    between = np.minimum(costs / np.float32(unit), _LONGEST).astype(np.int16)
    is_symmetric = np.array_equal(between, between.T)
    return Zones(unit, of_stop, between, between if is_symmetric else between.T.copy())


@kernel(work=lambda _, stops, __: 5 * len(stops) ** 2, allocates=False)
def fill_legs(distances: Distances, stops: IntArray, costs: NDArray[np.float32]) -> None:
    for row in range(len(stops)):
        for column in range(len(stops)):
            costs[row, column] = leg(distances, stops[row], stops[column])


@routine(allocates=False)
def survey(tours: Tours, carts: Carts, detours: Detours, cart: int) -> None:
    """Make a cart's row of detours anew."""
    zones, row, stops = detours.zones, detours.by_cart[cart], carts.stops[cart]
    for zone in range(len(row)):
        row[zone] = _LONGEST
    for index in range(carts.legs[cart]):
        here, there = zones.of_stop[stops[index]], zones.of_stop[stops[index + 1]]
        if here != there or index == 0:
            out_of, into, direct = (
                zones.between[here],
                zones.reverse[there],
                zones.between[here, there],
            )
            for zone in range(len(row)):
                row[zone] = min(row[zone], np.int16(out_of[zone] + into[zone] - direct))
    for zone in range(len(row)):
        detours.by_zone[zone, cart] = row[zone]
    tours.work[0] += len(row) * (carts.legs[cart] + 16) // 8


@routine(allocates=False)
def note_savings(
    orders: Orders, tours: Tours, carts: Carts, takes: Takes, detours: Detours, cart: int
) -> None:
    """Each stop's detour is shared among the takes that it serves."""
    stops, lengths = carts.stops[cart], carts.lengths[cart]
    for index in range(1, carts.legs[cart]):
        detours.place[stops[index]] = index
    for order in carts.members[cart, : carts.size[cart]]:
        saving = 0.0
        for slot in range(takes.first[orders.first[order]], takes.first[orders.first[order + 1]]):
            if takes.quantity[CURRENT, slot]:
                index = detours.place[tours.stop[takes.bin[CURRENT, slot]]]
                direct = leg(tours.distances, stops[index - 1], stops[index + 1])
                saving += (lengths[index - 1] + lengths[index] - direct) / carts.uses[cart, index]
        detours.saving[order] = saving
    tours.work[0] += 15 * carts.legs[cart]


@routine(inline=True, allocates=False)
def rough_detour(orders: Orders, detours: Detours, cart: int, order: int) -> float:
    total = 0
    for line in range(orders.first[order], orders.first[order + 1]):
        nearest = _LONGEST
        for option in range(detours.options.shape[1]):
            zone = unsigned(detours.options[line, option])
            nearest = min(nearest, int(detours.by_cart[cart, zone]))
        total += nearest
    return total * detours.zones.unit


@routine(allocates=False)
def rough_detours(orders: Orders, detours: Detours, order: int, totals: FloatArray) -> None:
    """`rough_detour` for all carts at once."""
    nearest = detours.nearest
    for cart in range(len(totals)):
        totals[cart] = 0.0
    for line in range(orders.first[order], orders.first[order + 1]):
        for cart in range(len(nearest)):
            nearest[cart] = _LONGEST
        for option in range(detours.options.shape[1]):
            row = detours.by_zone[detours.options[line, option]]
            for cart in range(len(nearest)):
                nearest[cart] = min(nearest[cart], row[cart])
        for cart in range(len(nearest)):
            totals[cart] += np.float64(nearest[cart]) * detours.zones.unit

"""Divides the warehouse into zones, so few that each cart can keep its detours to all of them.

With few locations, each is a zone. With many, a zone is the part of a corridor between its first
stop and its last, which are the zone's two ends. Where even the corridors are too many, neighbours
share a zone, and one stop stands for it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsptransform.arrays import IntArray
from tsptransform.planning.batching.distances import CORRIDOR, FULL, TAIL, Distances, leg
from tsptransform.planning.batching.workload import offsets
from tsptransform.runtime.compiler.decorators import kernel

Shorts = NDArray[np.int16]  # so that the processor handles many at once

LONGEST = 16_000  # so that the sum of two fits
_MOST_ZONES = 3000


class Zones(NamedTuple):
    """If zones have two ends, the matrices list all their tails and then all their heads."""

    unit: float  # the cost that 1 stands for
    number: int
    of_stop: IntArray
    inside: Shorts  # from each stop to its zone's TAIL and HEAD
    length: Shorts  # of each zone; empty unless they have two ends
    between: Shorts
    reverse: Shorts


def zones_of(distances: Distances) -> Zones:
    if distances.kind == FULL:
        of_stop, ways = distances.doors[:, TAIL].copy(), distances.between
        unit = _unit(float(ways[-1].max() + ways[:, -1].max()))
        return _points(unit, of_stop, np.minimum(ways / np.float32(unit), LONGEST))
    of_stop = np.unique(distances.doors[:, CORRIDOR], return_inverse=True)[1]
    corridors, offset = int(of_stop.max()) + 1, distances.inside[:, TAIL]
    if corridors > _MOST_ZONES:
        of_stop[:-1] = 1 + (of_stop[:-1] - 1) * (_MOST_ZONES - 1) // (corridors - 1)
    along, bounds = np.lexsort((offset, of_stop)), offsets(np.bincount(of_stop))
    first, last = bounds[:-1], bounds[1:] - 1
    if corridors > _MOST_ZONES:
        unit, costs = _matrix(distances, along[(first + last) // 2])
        return _points(unit, of_stop, costs)
    tails, heads = along[first], along[last]
    unit, costs = _matrix(distances, np.concatenate([tails, heads]))
    to_ends = np.column_stack([offset - offset[tails][of_stop], offset[heads][of_stop] - offset])
    inside = np.minimum(to_ends / unit, LONGEST // 2).astype(np.int16)
    return _points(unit, of_stop, costs)._replace(
        number=corridors, inside=inside, length=inside[heads, TAIL]
    )


def _unit(longest_trip: float) -> float:
    return max(longest_trip, 1e-9) / LONGEST


def _points(unit: float, of_stop: IntArray, costs: NDArray[np.generic]) -> Zones:
    between = costs.astype(np.int16, copy=False)
    reverse = between if np.array_equal(between, between.T) else between.T.copy()
    inside = np.zeros((len(of_stop), 2), np.int16)
    return Zones(unit, len(between), of_stop, inside, np.zeros(0, np.int16), between, reverse)


def _matrix(distances: Distances, stops: IntArray) -> tuple[float, Shorts]:
    """The unit, and the ways between these stops in it."""
    depot, costs = len(distances.inside) - 1, np.empty((len(stops), len(stops)), np.int16)
    out = max(leg(distances, depot, stop) for stop in stops.tolist())
    unit = _unit(out + max(leg(distances, stop, depot) for stop in stops.tolist()))
    fill_legs(distances, stops, unit, costs)
    return unit, costs


@kernel(work=lambda _, stops, *__: 5 * len(stops) ** 2, allocates=False)
def fill_legs(distances: Distances, stops: IntArray, unit: float, costs: Shorts) -> None:
    for row in range(len(stops)):
        for column in range(len(stops)):
            costs[row, column] = int(min(leg(distances, stops[row], stops[column]) / unit, LONGEST))

"""Takes stops out of a tour."""

import math

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.runtime.compiler.decorators import routine
from tsptransform.solvers.search.tours import Random, Tour, below, reverse, uniform

_MOST_REMOVED = 30
_ONE_STRETCH, _STRETCHES = 0.4, 0.7  # cumulative chances; the rest removes stops at random
_REORDERING = 0.3


@routine
def ruin(ticks: IntArray, tour: Tour, removed: IntArray, random: Random) -> int:
    """Move some stops into `removed` and return how many. At least one stays."""
    nodes, size = tour.nodes, tour.size[0]
    most = min(size - 1, _MOST_REMOVED)
    chance = uniform(random)
    wanted = 1 + int(chance * math.sqrt(chance) * most)
    kind, count = uniform(random), 0
    if kind < _STRETCHES:
        # Stretches: one anywhere, and the others wherever the tour comes back close to it.
        centre = below(random, size)
        anchor, stretches = nodes[centre], 1 if kind < _ONE_STRETCH else 2 + below(random, 3)
        for stretch in range(stretches):
            length = (wanted - count + stretches - stretch - 1) // (stretches - stretch)
            first = centre - below(random, length) + size
            for stop in range(first, first + length):
                if nodes[stop % size] >= 0:
                    removed[count], nodes[stop % size] = nodes[stop % size], -1
                    count += 1
            centre = _near(ticks, tour, anchor, random)
    else:
        for _ in range(wanted):
            stop = below(random, size)
            if nodes[stop] >= 0:
                removed[count], nodes[stop] = nodes[stop], -1
                count += 1
    _close_ranks(tour, random)
    return count


@routine
def _near(ticks: IntArray, tour: Tour, anchor: int, random: Random) -> int:
    nearest, least = 0, np.inf
    for stop in range(tour.size[0]):
        node = tour.nodes[stop]
        if node >= 0 and ticks[anchor, node] < least:
            distance = (ticks[anchor, node] + 1e-9) * (1 + 2 * uniform(random))
            if distance < least:
                nearest, least = stop, distance
    return nearest


@routine
def _close_ranks(tour: Tour, random: Random) -> None:
    """Now and then, the pieces between the holes are put together in another way."""
    nodes, kept, holes = tour.nodes, 0, 0
    first = second = third = 0
    for stop in range(tour.size[0]):
        if nodes[stop] >= 0:
            nodes[kept] = nodes[stop]
            kept += 1
        elif holes == 0 or kept != third:
            if holes < 3 or uniform(random) < 0.5:
                first, second, third = second, third, kept
            holes += 1
    tour.size[0] = kept
    if holes >= 2 and uniform(random) < _REORDERING:
        if holes >= 3 and uniform(random) < 0.5:  # swap two pieces, which suits one-way costs
            reverse(nodes, first, second - 1)
            reverse(nodes, second, third - 1)
            reverse(nodes, first, third - 1)
        else:
            reverse(nodes, second, third - 1)

"""A cycle of nodes that can be changed in place, and random numbers for changing it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsptransform.arrays import IntArray
from tsptransform.runtime.compiler.decorators import routine

Random = NDArray[np.uint64]  # one word of state


class Tour(NamedTuple):
    """A cycle of nodes.

    `nodes[size]` repeats `nodes[0]`, and `legs[i]` leads from `nodes[i]` to the next.
    """

    nodes: IntArray
    legs: IntArray
    size: IntArray  # one number


def new_tour(capacity: int) -> Tour:
    return Tour(*(np.zeros(size, np.int64) for size in (capacity + 1, capacity + 1, 1)))


@routine
def uniform(random: Random) -> float:
    """From a linear congruential generator with Knuth's constants: above 0 and below 1."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float((random[0] >> np.uint64(32)) + 0.5) / 2.0**32


@routine
def below(random: Random, limit: int) -> int:
    return int(uniform(random) * limit)


@routine
def measure(ticks: IntArray, tour: Tour) -> int:
    """Close the cycle, set the legs, and return their sum."""
    nodes, legs, size = tour.nodes, tour.legs, tour.size[0]
    nodes[size] = nodes[0]
    total = 0
    for stop in range(size):
        legs[stop] = ticks[nodes[stop], nodes[stop + 1]]
        total += legs[stop]
    return total


@routine
def copy_tour(source: Tour, target: Tour) -> None:
    target.size[0] = source.size[0]
    for stop in range(source.size[0] + 1):
        target.nodes[stop], target.legs[stop] = source.nodes[stop], source.legs[stop]


@routine
def reverse(nodes: IntArray, low: int, high: int) -> None:
    """Reverse the stops from `low` to `high`, both included."""
    while low < high:
        nodes[low], nodes[high] = nodes[high], nodes[low]
        low, high = low + 1, high - 1

"""Shortens a cart's tour by 2-opt and Or-opt, on a small matrix of its own stops."""

from typing import NamedTuple

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.distances import FULL, leg
from tsptransform.planning.batching.search.state import Carts
from tsptransform.planning.batching.search.tours import Tours
from tsptransform.runtime.compiler.decorators import routine
from tsptransform.solvers.search.tours import reverse

MOST_LEGS = 300  # a longer tour is left to the final routing
_LONGEST_SEGMENT = 3
_GAIN = 1e-6  # of the tour's cost, below which a gain may be a rounding error


class Scratch(NamedTuple):
    matrix: FloatArray
    nodes: IntArray
    turned: FloatArray  # what walking the first so many legs backwards would add


@routine(allocates=False)
def shorten(tours: Tours, carts: Carts, scratch: Scratch, row: int) -> None:
    legs, stops, uses = carts.legs[row], carts.stops[row], carts.uses[row]
    matrix, nodes = scratch.matrix, scratch.nodes
    if not 3 <= legs <= MOST_LEGS:
        return
    for one in range(legs + 1):
        nodes[one] = one
        for other in range(legs + 1):
            if 0 < other < one < legs and tours.distances.kind != FULL:  # two-way corridors
                matrix[one, other] = matrix[other, one]
            else:
                matrix[one, other] = leg(tours.distances, stops[one], stops[other])
    least, passes = _GAIN * carts.cost[row], 1
    while _two_opt(scratch, legs, least) | _or_opt(scratch, legs, least):
        passes += 1
    tours.work[0] += legs * legs * (2 + 4 * passes)
    if passes == 1:
        return
    trial = len(carts.size) - 1
    for index in range(legs):
        carts.stops[trial, index], carts.uses[trial, index] = stops[index], uses[index]
    for index in range(legs):
        stops[index], uses[index] = (
            carts.stops[trial, nodes[index]],
            carts.uses[trial, nodes[index]],
        )
        length = matrix[nodes[index], nodes[index + 1]]
        carts.cost[row] += length - carts.lengths[row, index]
        carts.lengths[row, index] = length


@routine(allocates=False)
def _two_opt(scratch: Scratch, legs: int, least: float) -> bool:
    matrix, nodes, turned = scratch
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
def _or_opt(scratch: Scratch, legs: int, least: float) -> bool:
    matrix, nodes, gained = scratch.matrix, scratch.nodes, False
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

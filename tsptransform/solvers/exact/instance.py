"""The pick list laid out along the corridors, and what a node of the tree has decided about it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.layouts.network.corridor_graph import CorridorGraph
from tsptransform.model.candidates import Candidates
from tsptransform.runtime.compiler.decorators import routine

Status = NDArray[np.int8]
FREE, FORCED, BANNED = 0, 1, 2  # the walk may, must, or must not pass an item


class Instance(NamedTuple):
    """*Items* are the candidate positions, ordered by corridor and along it. SKUs count from 0."""

    length: FloatArray  # of each corridor
    first: IntArray  # item of each corridor, and one more
    offset: FloatArray
    sku: IntArray
    quantity: IntArray
    demand: IntArray


def lay_out(graph: CorridorGraph, candidates: Candidates) -> tuple[Instance, IntArray]:
    """The instance, and the candidate node of each item."""
    order = np.lexsort((graph.offset_of, graph.corridor_of))
    nodes = order + 1
    instance = Instance(
        graph.ticks.astype(np.float64) * float(candidates.walk_weight),
        np.searchsorted(graph.corridor_of[order], np.arange(len(graph.ticks) + 1)),
        graph.offset_of[order].astype(np.float64) * float(candidates.walk_weight),
        candidates.sku[nodes] - 1,
        candidates.quantity[nodes],
        candidates.demand[1:],
    )
    return instance, nodes


@routine
def propagate(instance: Instance, status: Status, need: IntArray) -> bool:
    """Draw the consequences of `status`, and set what is still needed. False on a conflict."""
    spare = np.empty(len(need), np.int64)
    changed = True
    while changed:
        for corridor in range(len(instance.length)):
            first, stop = instance.first[corridor], instance.first[corridor + 1]
            if not (_tie(status, instance.offset, first, stop) and _close_gap(status, first, stop)):
                return False
        for sku in range(len(need)):
            need[sku] = instance.demand[sku]
            spare[sku] = -instance.demand[sku]
        for item in range(len(status)):
            sku = instance.sku[item]
            if status[item] == FORCED:
                need[sku] = max(0, need[sku] - instance.quantity[item])
            if status[item] != BANNED:
                spare[sku] += instance.quantity[item]
        for sku in range(len(need)):
            if spare[sku] < 0:
                return False
        changed = False
        for item in range(len(status)):
            if status[item] == FREE and instance.quantity[item] > spare[instance.sku[item]]:
                status[item] = FORCED
                changed = True
    return True


@routine(allocates=False, inline=True)
def _tie(status: Status, offset: FloatArray, first: int, stop: int) -> bool:
    """Items at one spot are passed together."""
    for item in range(first + 1, stop):
        if offset[item] == offset[item - 1]:
            status[item] |= status[item - 1]
    for item in range(stop - 1, first, -1):
        if offset[item] == offset[item - 1]:
            if status[item] == FORCED | BANNED:
                return False
            status[item - 1] = status[item]
    return True


@routine(allocates=False, inline=True)
def _close_gap(status: Status, first: int, stop: int) -> bool:
    """A walk misses one stretch of a corridor, and reaches the rest from the two ends."""
    low, high = stop, first - 1
    for item in range(first, stop):
        if status[item] == BANNED:
            low, high = min(low, item), item
    if low > high:
        return True
    for item in range(low, high):
        if status[item] == FORCED:
            return False
        status[item] = BANNED
    for item in range(low - 1, first, -1):
        if status[item] == FORCED:
            status[item - 1] = FORCED
    for item in range(high + 1, stop - 1):
        if status[item] == FORCED:
            status[item + 1] = FORCED
    return True

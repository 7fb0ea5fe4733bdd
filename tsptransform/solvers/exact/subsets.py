"""Dynamic programming over subsets (Held and Karp 1962), for small problems on any matrix.

The positions that hold all of a SKU's demand share one bit of the subset. Each other has its own.
"""

import math
from collections.abc import Callable

import numpy as np

from tsptransform.arrays import BoolArray, IntArray
from tsptransform.runtime.compiler.decorators import kernel
from tsptransform.solvers.native.tasks import Demands, Task

_UNREACHED = 2**62
_MOST_BITS, _SET_UP_WORK = 24, 300_000
_MOST_ENTRIES = 60_000_000
_WORK_BETWEEN_PAUSES = 50_000_000


def subset_work(demands: Demands) -> float:
    """Roughly in nanoseconds; infinite if the table would not fit."""
    if len(demands.demand) > _MOST_BITS:
        return math.inf
    bits, nodes = int(_bit_numbers(demands).max()) + 1, len(demands.sku)
    if bits > _MOST_BITS or 2**bits * nodes > _MOST_ENTRIES:
        return math.inf
    each_node = 10 * nodes + 2.0**bits * (nodes / 4 + 12) * int(demands.first[1])
    return _SET_UP_WORK + nodes * each_node


def best_tour(task: Task, in_time: Callable[[], bool]) -> list[int] | None:
    """An optimal tour, or None if time ran out."""
    demands = task.demands
    numbers = _bit_numbers(demands)
    bit = np.where(numbers < 0, 0, 1 << numbers.clip(0))
    subsets, nodes = int(bit.max()) * 2, len(bit)
    complete = _meets_demand(demands, bit, subsets)
    best_length, best = _UNREACHED, None
    for depot in range(demands.first[1]):  # a GTSP has several
        table = np.full((subsets, nodes), _UNREACHED, np.int64)
        table[0, depot] = 0
        batch = max(1, _WORK_BETWEEN_PAUSES // nodes**2)
        for low in range(0, subsets, batch):
            if not in_time():
                return None
            _extend(table, task.ticks, bit, complete, low, min(subsets, low + batch))
        ends = np.flatnonzero(complete)
        lengths = table[ends] + task.ticks[:, depot]
        row, last = divmod(int(lengths.argmin()), nodes)
        if lengths[row, last] < best_length:
            best_length, best = lengths[row, last], _path(table, task.ticks, bit, ends[row], last)
    return best


def _bit_numbers(demands: Demands) -> IntArray:
    """Of each node; -1 for the first SKU, where the tour begins, and for useless positions."""
    sku, quantity, demand, first = demands
    small = quantity < demand[sku]
    # Small positions that together fall short leave a large one to visit, which does it all.
    useful = small & (np.add.reduceat(quantity * small, first[:-1]) >= demand)[sku]
    has_large = np.logical_or.reduceat(~small, first[:-1])
    shared = np.cumsum(has_large) - 2
    numbers = np.where(small, -1, shared[sku])
    numbers[useful] = shared[-1] + 1 + np.arange(useful.sum())
    return numbers


def _meets_demand(demands: Demands, bit: IntArray, subsets: int) -> BoolArray:
    every, complete = np.arange(subsets), np.ones(subsets, bool)
    masks, quantities, first = bit.tolist(), demands.quantity.tolist(), demands.first.tolist()
    for sku in range(1, len(demands.demand)):
        held = {masks[node]: quantities[node] for node in range(first[sku], first[sku + 1])}
        taken = sum((every & mask > 0) * quantity for mask, quantity in held.items() if mask)
        complete &= taken >= demands.demand[sku]
    return complete


@kernel(work=lambda table, *rest: (rest[-1] - rest[-2]) * table.shape[1] ** 2)
def _extend(
    table: IntArray, ticks: IntArray, bit: IntArray, complete: BoolArray, low: int, high: int
) -> None:
    nodes = len(bit)
    reached = np.empty(nodes, np.int64)
    for subset in range(low, high):
        if complete[subset]:
            continue
        for node in range(nodes):
            reached[node] = _UNREACHED
        for last in range(nodes):
            so_far = table[subset, last]
            if so_far < _UNREACHED:
                for node in range(nodes):
                    reached[node] = min(reached[node], so_far + ticks[last, node])
        for node in range(nodes):
            if bit[node] and not subset & bit[node]:
                table[subset | bit[node], node] = reached[node]


def _path(table: IntArray, ticks: IntArray, bit: IntArray, subset: int, last: int) -> list[int]:
    backwards = [last]
    while subset:
        subset ^= bit[last]
        last = int((table[subset] + ticks[:, last]).argmin())
        backwards.append(last)
    return backwards[::-1]

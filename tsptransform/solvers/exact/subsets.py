"""Dynamic programming over subsets (Held and Karp 1962), for small problems on any matrix.

The positions that hold all of a SKU's demand share one bit of the subset. Each other has its own.
With ranks, a tour falls into one open path for each rank. So each rank gets a table of its own,
which begins where those of the rank before end, and only the largest rank limits the reach.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, IntArray
from tsptransform.runtime.compiler.decorators import kernel
from tsptransform.solvers.native.tasks import Demands, Task

_UNREACHED = 2**62
_MOST_BITS, _SET_UP_WORK, _SET_UP_WORK_PER_RANK = 24, 250_000, 50_000
_MOST_ENTRIES = 60_000_000
_WORK_BETWEEN_PAUSES = 50_000_000


class _Stage(NamedTuple):
    """The nodes of one rank, with the bit that each sets and the subsets that meet all demands."""

    nodes: IntArray
    bit: IntArray
    complete: BoolArray


def subset_work(task: Task) -> float:
    """Roughly in nanoseconds; infinite if the tables would not fit."""
    demands, rank = task.demands, _ranks(task)
    if np.bincount(rank[demands.first[:-1]]).max() >= _MOST_BITS:
        return math.inf
    bits = np.zeros(rank.max() + 1, np.int64)
    np.maximum.at(bits, rank, _bit_numbers(demands, rank) + 1)
    depots = int(demands.first[1])
    subsets, nodes = 2.0 ** bits[1:].clip(max=_MOST_BITS + 1), np.bincount(rank)[1:] + depots
    if bits.max() > _MOST_BITS or subsets @ nodes > _MOST_ENTRIES:
        return math.inf
    set_up = _SET_UP_WORK + _SET_UP_WORK_PER_RANK * max(1, len(nodes)) + 10 * len(rank) ** 2
    return float(set_up + (nodes * subsets) @ (nodes / 4 + 12) * depots)


def best_tour(task: Task, in_time: Callable[[], bool]) -> list[int] | None:
    """An optimal tour, or None if time ran out."""
    stages, best = _stages(task), None
    for depot in range(task.demands.first[1]):  # a GTSP has several
        tables = _tables(task.ticks, stages, depot, in_time)
        if tables is None:
            return None
        tour = [depot]
        for stage, table in zip(stages[::-1], tables[::-1], strict=True):
            tour += _path_backwards(task.ticks, stage, table, tour[-1])
        tour[1:] = tour[:0:-1]
        if best is None or task.length(tour) < task.length(best):
            best = tour
    return best


def _ranks(task: Task) -> IntArray:
    return np.minimum(task.demands.sku, 1) if task.rank is None else task.rank


def _bit_numbers(demands: Demands, rank: IntArray) -> IntArray:
    """Of each node, from 0 on in each rank; -1 for useless positions."""
    sku, quantity, demand, first = demands
    small = quantity < demand[sku]
    # Small positions that together fall short leave a large one to visit, which does it all.
    useful = small & (np.add.reduceat(quantity * small, first[:-1]) >= demand)[sku]
    # A bit's key tells its rank, and then its SKU or, after all SKUs, its node.
    keys = 2 * len(sku) * rank + np.where(small, len(sku) + np.arange(len(sku)), sku)
    used = np.unique(keys[useful | ~small])
    numbers = np.searchsorted(used, keys) - np.searchsorted(used, 2 * len(sku) * rank)
    return np.where(useful | ~small, numbers, -1)


def _stages(task: Task) -> list[_Stage]:
    demands, rank = task.demands, _ranks(task)
    numbers = _bit_numbers(demands, rank)
    bit = np.where(numbers < 0, 0, 1 << numbers.clip(0))
    order = np.argsort(rank, kind="stable")
    order = order[bit[order] > 0]
    groups = np.split(order, np.flatnonzero(np.diff(rank[order])) + 1)[1:]
    return [
        _Stage(nodes, bit[nodes], _meets_demand(demands, nodes, bit[nodes])) for nodes in groups
    ]


def _meets_demand(demands: Demands, nodes: IntArray, bit: IntArray) -> BoolArray:
    held: dict[int, dict[int, int]] = {}
    columns = demands.sku[nodes].tolist(), bit.tolist(), demands.quantity[nodes].tolist()
    for sku, mask, quantity in zip(*columns, strict=True):
        held.setdefault(sku, {})[mask] = quantity
    every = np.arange(2 * max(columns[1]))
    # A SKU with one bit needs just that.
    needed = sum(mask for masks in held.values() if len(masks) == 1 for mask in masks)
    complete: BoolArray = every & needed == needed
    for sku, masks in held.items():
        if len(masks) > 1:
            taken = sum((every & mask > 0) * quantity for mask, quantity in masks.items())
            complete &= taken >= demands.demand[sku]
    return complete


def _tables(
    ticks: IntArray, stages: list[_Stage], depot: int, in_time: Callable[[], bool]
) -> list[IntArray] | None:
    """For each stage, the shortest way from the depot by subset served and last node."""
    tables, before, reached = [], np.array([depot]), np.zeros(1, np.int64)
    for nodes, bit, complete in stages:
        subsets = len(complete)
        table = np.full((subsets, len(nodes)), _UNREACHED, np.int64)
        entry = (reached[:, None] + ticks[before[:, None], nodes]).min(axis=0)
        table[bit, np.arange(len(nodes))] = entry
        if subsets > 2:
            within = ticks[nodes[:, None], nodes]
            within.flags.writeable = False  # like all our matrices, so that it is compiled once
            batch = max(1, _WORK_BETWEEN_PAUSES // len(nodes) ** 2)
            for low in range(1, subsets, batch):
                if not in_time():
                    return None
                _extend(table, within, bit, complete, low, min(subsets, low + batch))
        tables.append(table)
        before, reached = nodes, table[complete].min(axis=0)
    return tables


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


def _path_backwards(ticks: IntArray, stage: _Stage, table: IntArray, following: int) -> list[int]:
    """The stage's best path that leads on to the node `following`."""
    nodes, ends = stage.nodes, np.flatnonzero(stage.complete)
    row, last = divmod(int((table[ends] + ticks[nodes, following]).argmin()), len(nodes))
    backwards, subset = [int(nodes[last])], ends[row] ^ stage.bit[last]
    while subset:
        last = int((table[subset] + ticks[nodes, nodes[last]]).argmin())
        backwards.append(int(nodes[last]))
        subset ^= stage.bit[last]
    return backwards

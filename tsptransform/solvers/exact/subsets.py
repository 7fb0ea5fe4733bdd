"""Dynamic programming over subsets (Held and Karp 1962), for small problems on any matrix.

The positions that hold all of a SKU's demand share one bit of the subset. Each other has its own.
With ranks, a tour falls into one open path for each rank. So each rank gets a table of its own,
which begins where those of the rank before end, and only the largest rank limits the reach.
"""

import math
from collections.abc import Callable, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.runtime.compiler.decorators import kernel
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.solvers.task import Demands, Task

_UNREACHED = 2**62
_MOST_BITS, _SET_UP_WORK, _SET_UP_WORK_PER_RANK = 24, 250_000, 50_000
_MOST_ENTRIES = 60_000_000
_WORK_BETWEEN_PAUSES = 50_000_000


class Rank(NamedTuple):
    """The nodes of one rank, with the bit that each sets and the subsets that meet all demands."""

    nodes: IntArray
    bit: IntArray
    complete: BoolArray


class Paths:
    """The shortest paths that serve some `ranks` in turn, one to each node of the last of them.

    `entry` is the cost of beginning at each node of the first. It may raise `OutOfTime`.
    """

    def __init__(
        self, ticks: IntArray, ranks: Sequence[Rank], entry: IntArray, in_time: Callable[[], bool]
    ) -> None:
        self._ticks, self._ranks, self._tables = ticks, ranks, list[IntArray]()
        for rank, following in zip_longest(ranks, ranks[1:]):
            self._tables.append(_table(ticks, rank, entry, in_time))
            #: Of the paths, by their last node.
            self.lengths: IntArray = self._tables[-1][rank.complete].min(axis=0)
            if following:
                onward = ticks[rank.nodes[:, None], following.nodes]
                entry = (self.lengths[:, None] + onward).min(axis=0)

    def best(self, onward: IntArray) -> list[int]:
        """The best path, where it costs `onward` to end at each node of the last rank."""
        backwards: list[int] = []
        for (nodes, bit, complete), table in zip(
            self._ranks[::-1], self._tables[::-1], strict=True
        ):
            ends = np.flatnonzero(complete)
            onward = self._ticks[nodes, backwards[-1]] if backwards else onward
            row, last = divmod(int((table[ends] + onward).argmin()), len(nodes))
            backwards.append(int(nodes[last]))
            subset = ends[row] ^ bit[last]
            while subset:
                last = int((table[subset] + self._ticks[nodes, nodes[last]]).argmin())
                backwards.append(int(nodes[last]))
                subset ^= bit[last]
        return backwards[::-1]


def subset_work(task: Task) -> float:
    """Roughly in nanoseconds; infinite if the tables would not fit."""
    if task.rank is None and len(task.demands.demand) > _MOST_BITS:
        return math.inf
    entries, work = _sizes(task)
    if entries.sum() > _MOST_ENTRIES:
        return math.inf
    return _SET_UP_WORK + 10 * len(task.demands.sku) ** 2 + float(work.sum())


def work_by_rank(task: Task) -> FloatArray:
    """What `Paths` takes for each rank, from rank 1 on."""
    return _sizes(task)[1]


def best_tour(task: Task, in_time: Callable[[], bool]) -> list[int]:
    """An optimal tour, or `OutOfTime`."""
    ticks, ranks = task.ticks, ranks_of(task)
    if not ranks:
        return [0]
    tours = []
    for depot in range(task.demands.first[1]):  # a GTSP has several
        paths = Paths(ticks, ranks, ticks[depot, ranks[0].nodes], in_time)
        tours.append([depot, *paths.best(ticks[ranks[-1].nodes, depot])])
    return min(tours, key=task.length) if tours[1:] else tours[0]


def ranks_of(task: Task, wanted: Sequence[int] | None = None) -> list[Rank]:
    """Those that are `wanted`, or all. A problem without ranks has one."""
    demands, rank = task.demands, _ranks(task)
    numbers, found = _bit_numbers(demands, rank), []
    for number in range(1, rank.max() + 1) if wanted is None else wanted:
        nodes = np.flatnonzero((rank == number) & (numbers >= 0))
        bit = 1 << numbers[nodes]
        found.append(Rank(nodes, bit, _meets_demand(demands, nodes, bit)))
    return found


def _sizes(task: Task) -> tuple[FloatArray, FloatArray]:
    """The entries of each rank's table, and the work to fill it."""
    demands, rank = task.demands, _ranks(task)
    bits, depots = np.zeros(rank.max() + 1, np.int64), int(demands.first[1])
    np.maximum.at(bits, rank, _bit_numbers(demands, rank) + 1)
    nodes = np.bincount(rank)[1:] + depots
    entries = nodes * np.where(bits > _MOST_BITS, np.inf, 2.0 ** bits.clip(max=_MOST_BITS))[1:]
    return entries.astype(np.float64), _SET_UP_WORK_PER_RANK + entries * (nodes / 4 + 12) * depots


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
    useful |= ~small
    used = np.array(sorted(set(keys[useful].tolist())))
    return np.where(useful, used.searchsorted(keys) - used.searchsorted(2 * len(sku) * rank), -1)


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


def _table(ticks: IntArray, rank: Rank, entry: IntArray, in_time: Callable[[], bool]) -> IntArray:
    """The shortest path by the subset that it has served, and by its last node."""
    nodes, bit, complete = rank
    subsets = len(complete)
    table = np.full((subsets, len(nodes)), _UNREACHED, np.int64)
    table[bit, np.arange(len(nodes))] = entry
    if subsets > 2:
        within = np.ascontiguousarray(ticks[nodes[:, None], nodes])
        within.flags.writeable = False  # like all our matrices, so that it is compiled once
        batch = max(1, _WORK_BETWEEN_PAUSES // len(nodes) ** 2)
        for low in range(1, subsets, batch):
            if not in_time():
                raise OutOfTime
            _extend(table, within, bit, complete, low, min(subsets, low + batch))
    return table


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

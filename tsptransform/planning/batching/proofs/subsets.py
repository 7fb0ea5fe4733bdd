"""Proves a problem of few orders by a best-first search over the sets of orders still to pick.

A table holds the least cost of every such set, for carts that have the stock and the pickers to
themselves. That is the answer, or else a close bound for the search that honours both.
"""

import heapq
import itertools
import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.proofs.parameters import BRANCHING
from tsptransform.planning.batching.proofs.pricing import CartColumns, incidence
from tsptransform.planning.batching.proofs.relaxation import is_scarce
from tsptransform.planning.batching.proofs.shared_stock import SharedStock
from tsptransform.planning.batching.proofs.state import ProofState, Standing, Steps
from tsptransform.planning.batching.workload import Cart, Workload

_LATENESS_ERROR = 1e-9


class _Node(NamedTuple):
    left: int  # a bit for each order, the highest for the most urgent
    clocks: tuple[float, ...]  # when each picker is free; infinite for one who is done
    lateness: float
    cost: float
    trips: tuple[tuple[int, int], ...]  # of column and picker


class SubsetSearch:
    """The table and the search. The `columns` are all carts that fit."""

    def __init__(
        self, whole: Workload, columns: CartColumns, stock: SharedStock, state: ProofState
    ) -> None:
        self._whole, self._columns, self._stock, self._state = whole, columns, stock, state
        size = len(whole)
        due = whole.orders.due if state.is_timed else np.full(size, np.inf)
        ranked = np.argsort(-due, kind="stable")
        self._due, self._bits = due[ranked], 1 << np.arange(size)
        self._has = incidence(columns.members, size)[:, ranked]
        self._sets = (self._has * self._bits).sum(axis=1)
        self._handling = whole.orders.handling[ranked]
        ready, transfer = stock.clocks
        self._time = transfer + columns.cost + (self._has * self._handling).sum(axis=1)
        self._led_by = [np.flatnonzero(self._sets >> bit == 1) for bit in range(size)]
        self._alone = np.array([self._time[self._sets == bit].min() for bit in self._bits])
        self._pickers = np.argsort(ready, kind="stable")[:size]
        self._ready = tuple(ready[self._pickers].tolist())
        # Where a cart may turn out dearer than its column, no part of a plan can stand for another.
        self._costs_hold = bool(columns.is_exact.all()) and not is_scarce(whole)
        self._least = np.zeros(2**size)

    def prove(self) -> Steps:
        yield from self._fill_table()
        self._state.raise_bound(self._least[-1])
        if (yield from self._search(is_punctual=True)) and self._state.goal[0] > 0:
            yield from self._search(is_punctual=False)

    def _fill_table(self) -> Steps:
        for bit, columns in enumerate(self._led_by):
            shape = (2,) * bit
            without = self._least[: 2**bit].reshape(shape)
            with_it = self._least[2**bit : 2 ** (bit + 1)].reshape(shape)
            with_it[...] = np.inf
            for column in columns.tolist():
                has = self._has[column, :bit][::-1].tolist()
                sets = with_it[(*(1 if some else slice(None) for some in has), ...)]
                rest = without[(*(0 if some else slice(None) for some in has), ...)]
                np.minimum(sets, rest + self._columns.cost[column], out=sets)
                yield 8e3 + 5 * sets.size

    def _search(self, is_punctual: bool) -> Generator[float, None, bool]:
        """Among the plans without lateness, or among all. Returns whether it came to an end."""
        state, serial = self._state, itertools.count(1)
        root = _Node(len(self._least) - 1, self._ready, 0.0, 0.0, ())
        heap: list[tuple[Standing, int, _Node]] = [((0.0, self._least[-1]), 0, root)]
        seen: dict[int, list[tuple[float, ...]]] = {}
        while heap and heap[0][0] < state.goal:
            if len(heap) > BRANCHING.most_subset_nodes:
                return False
            standing, _, node = heapq.heappop(heap)
            state.raise_least(standing)
            if not node.left:
                yield from self._stock.settle([self._cart(*trip) for trip in node.trips])
            elif self._costs_hold and _is_dominated(node, others := seen.setdefault(node.left, [])):
                yield 5e3 + 500 * len(others)
            else:
                size = len(heap)
                for estimate, child in self._children(node, is_punctual):
                    if estimate < state.goal:
                        heapq.heappush(heap, (max(standing, estimate), -next(serial), child))
                looked = len(self._led_by[-1] if is_punctual else self._sets)
                yield 5e4 + (2e5 + 300 * looked) * state.is_timed + 4e3 * (len(heap) - size)
        if not is_punctual or state.goal[0] == 0:
            state.raise_least(state.goal)
        return True

    def _children(self, node: _Node, is_punctual: bool) -> Iterator[tuple[Standing, _Node]]:
        """Where none is late, each picker may as well take the most urgent of their carts first.

        Otherwise the picker who is free first takes any cart next.
        """
        columns, clocks = self._led_by[node.left.bit_length() - 1], node.clocks
        pickers = [clocks.index(clock) for clock in sorted(set(clocks))] or [-1]
        if clocks and not is_punctual:
            columns, pickers = np.arange(len(self._sets)), pickers[:1]
            if not self._costs_hold and sum(map(math.isfinite, clocks)) > 1:
                done = node._replace(clocks=_with(clocks, pickers[0], math.inf))
                yield (node.lateness, node.cost), done
        columns = columns[self._sets[columns] & ~node.left == 0]
        total = (
            node.cost + self._columns.cost[columns] + self._least[node.left ^ self._sets[columns]]
        )
        if self._state.goal[0] == 0:
            columns, total = (
                columns[total < self._state.ceiling],
                total[total < self._state.ceiling],
            )
        left, cost = node.left ^ self._sets[columns], node.cost + self._columns.cost[columns]
        for picker in pickers:
            finish = self._time[columns] + (clocks[picker] if clocks else 0.0)
            lateness = at_least = np.zeros(len(columns))
            if self._state.is_timed:
                late = np.maximum(0, finish[:, None] - self._due) * self._has[columns]
                lateness = node.lateness + late.sum(axis=1)
                at_least = lateness + self._lateness_ahead(left, clocks, picker, finish)
                at_least = np.maximum(0, at_least - self._blur(at_least))
            kept = at_least <= (0 if is_punctual else self._state.goal[0])
            rows = np.column_stack([columns, left, finish, lateness, cost, at_least, total])[kept]
            for column, rest, clock, so_late, so_dear, late_in_all, cost_in_all in rows.tolist():
                trips = (*node.trips, (int(column), picker))
                child = _Node(int(rest), _with(clocks, picker, clock), so_late, so_dear, trips)
                yield (late_in_all, cost_in_all), child

    def _lateness_ahead(
        self, left: IntArray, clocks: tuple[float, ...], picker: int, finish: FloatArray
    ) -> FloatArray:
        """No order is done sooner than alone, and the most urgent take their time together too."""
        is_left = left[:, None] & self._bits > 0
        others = [c for index, c in enumerate(clocks) if index != picker and c < math.inf]
        first_free = np.minimum(finish, min(others, default=math.inf)) * bool(clocks)
        each = np.maximum(0, first_free[:, None] + self._alone - self._due) * is_left
        if not clocks:
            return np.asarray(each.sum(axis=1))
        handling = (is_left * self._handling)[:, ::-1].cumsum(axis=1)[:, ::-1]
        work = self._least[left[:, None] & -self._bits] + handling
        free = np.sort(np.column_stack([finish, np.tile(others, (len(left), 1))]), axis=1)
        pickers = np.arange(1, free.shape[1] + 1)
        done = ((free.cumsum(axis=1)[:, None] + work[:, :, None]) / pickers).min(axis=2)
        together = (np.maximum(0, done - self._due) * is_left).max(axis=1)
        return np.asarray(np.maximum(each.sum(axis=1), together))

    def _blur(self, lateness: FloatArray) -> FloatArray | float:
        """How far rounding may have raised a lateness. Sums of whole numbers are exact."""
        times = np.append(self._due[np.isfinite(self._due)], self._ready)
        return 0.0 if (times % 1 == 0).all() else _LATENESS_ERROR * (lateness + np.abs(times).max())

    def _cart(self, column: int, picker: int) -> Cart:
        orders, cost = self._columns.orders_of(column), float(self._columns.cost[column])
        return Cart(
            orders, np.zeros(0, np.int64), cost, int(self._pickers[picker]) if self._ready else -1
        )


def _with(clocks: tuple[float, ...], picker: int, clock: float) -> tuple[float, ...]:
    return (*clocks[:picker], clock, *clocks[picker + 1 :]) if clocks else ()


def _is_dominated(node: _Node, others: list[tuple[float, ...]]) -> bool:
    """By one of the `others` that has the same orders left. If not, it joins them."""
    standing, clocks = (node.lateness, node.cost), sorted(node.clocks)
    for other in others:
        if other[:2] <= standing and all(map(float.__le__, other[2:], clocks)):
            return True
    others.append((*standing, *clocks))
    return False

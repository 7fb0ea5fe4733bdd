"""Cuts a plan into parts that can be improved side by side, and joins them again."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.solutions import finishes, first_allocations, spare_stock
from tsptransform.planning.batching.workload import Cart, Solution, Workload, spans

_LANDMARKS = 6


class Part(NamedTuple):
    """Some carts, with stock and time of their own.

    Each unbroken run of one picker's carts counts as a picker here: it may begin when it is
    `ready`, and should end by its `closing`. So no part can make another's orders late.
    """

    solution: Solution
    left: IntArray  # what it may take from each bin beyond what it does
    ready: FloatArray
    closing: FloatArray
    runs: list[tuple[int, int]]  # the true picker of each, and its place among their runs


def bearings(workload: Workload) -> FloatArray:
    """Each stop's distance from a few landmarks, which serves as its coordinates."""
    layout, locations = workload.site.layout, workload.locations
    columns = [layout.ticks([workload.site.start], locations)[0]]
    for _ in range(_LANDMARKS - 1):
        farthest = locations[int(np.min(columns, axis=0).argmax())]
        columns.append(layout.ticks([farthest], locations)[0])
    return np.array(np.minimum(np.column_stack(columns), 2 * columns[0].max()), np.float64)


def neighbourhoods(
    workload: Workload,
    solution: Solution,
    count: int,
    points: FloatArray,
    random: np.random.Generator,
) -> list[IntArray]:
    """Groups of carts that are close in time if orders are due, and else in space."""
    sizes = np.array([len(cart.orders) for cart in solution.carts])

    def cut(carts: IntArray, shares: FloatArray) -> list[IntArray]:
        reached = np.cumsum(sizes[carts])
        return np.split(carts, np.searchsorted(reached, shares * reached[-1], "right"))

    if workload.has_due_times and len(workload.ready):
        by_time = np.argsort(finishes(workload, solution.carts), kind="stable")
        groups = cut(np.roll(by_time, random.integers(len(sizes))), np.arange(1, count) / count)
        return [np.sort(group) for group in groups if len(group)]
    first = first_allocations(workload, solution.allocation)
    at = points[workload.bins.stop[solution.allocation[:, 1]]]
    centres = np.array([at[spans(first, cart.orders)].mean(axis=0) for cart in solution.carts])

    def halved(carts: IntArray, count: int) -> list[IntArray]:
        if count == 1 or len(carts) < 2:
            return [np.sort(carts)] if len(carts) else []
        along = centres[carts] @ random.normal(size=centres.shape[1])
        low, high = cut(carts[along.argsort(kind="stable")], np.array([count // 2 / count]))
        return halved(low, count // 2) + halved(high, count - count // 2)

    return halved(np.arange(len(sizes)), count)


def parts_of(
    workload: Workload, solution: Solution, groups: Sequence[IntArray], random: np.random.Generator
) -> list[Part]:
    """The spare stock of each bin is dealt out among the parts that want of its pool."""
    first, left = (
        first_allocations(workload, solution.allocation),
        spare_stock(workload, solution.allocation),
    )
    owners = [np.sort(np.concatenate([solution.carts[c].orders for c in some])) for some in groups]
    wanted = [
        spans(workload.bins.first, np.unique(workload.orders.pool[workload.lines_of(orders)]))
        for orders in owners
    ]
    sharers = np.bincount(np.concatenate(wanted), minlength=len(left))
    shifts = _Shifts(workload, solution.carts, groups)
    parts = []
    for index, (orders, bins) in enumerate(zip(owners, wanted, strict=True)):
        share = np.zeros_like(left)
        share[bins] = (left[bins] + random.integers(sharers[bins])) // sharers[bins]
        left -= share
        sharers[bins] -= 1
        carts = [
            solution.carts[c]._replace(picker=shifts.run_of[c]) for c in groups[index].tolist()
        ]
        ready, closing = np.array(shifts.times[index]).reshape(-1, 2).T.copy()
        own = Solution(carts, solution.allocation[spans(first, orders)])
        parts.append(Part(own, share, ready, closing, shifts.runs[index]))
    return parts


def whole(workload: Workload, solution: Solution, random: np.random.Generator) -> Part:
    return parts_of(workload, solution, [np.arange(len(solution.carts))], random)[0]


def joined(parts: Sequence[Part], solutions: Sequence[Solution]) -> Solution:
    placed = [
        (part.runs[cart.picker] if part.runs else (-1, 0), cart)
        for part, solution in zip(parts, solutions, strict=True)
        for cart in solution.carts
    ]
    placed.sort(key=lambda pair: pair[0])
    allocation = np.concatenate([solution.allocation for solution in solutions])
    carts = [cart._replace(picker=picker) for (picker, _), cart in placed]
    return Solution(carts, allocation[allocation[:, 0].argsort(kind="stable")])


class _Shifts:
    """Finds the runs. Each may overrun by its share of its picker's slack."""

    def __init__(self, workload: Workload, carts: list[Cart], groups: Sequence[IntArray]) -> None:
        self.run_of = [-1] * len(carts)
        self.runs: list[list[tuple[int, int]]] = [[] for _ in groups]
        self.times: list[list[tuple[float, float]]] = [[] for _ in groups]
        if not (workload.has_due_times and len(workload.ready)):
            return
        group_of = {c: index for index, group in enumerate(groups) for c in group.tolist()}
        queues: list[list[int]] = [[] for _ in workload.ready]
        for index, cart in enumerate(carts):
            queues[cart.picker].append(index)
        ends, due = finishes(workload, carts), workload.orders.due
        for picker, queue in enumerate(queues):
            runs = [list(run) for _, run in groupby(queue, group_of.__getitem__)] or [[]]
            slack = min((due[carts[c].orders].min() - ends[c] for c in queue), default=0)
            each = max(0, slack) / len(runs) if slack < np.inf else ends[queue[-1]]
            begin = workload.ready[picker]
            for place, run in enumerate(runs):
                group = group_of[run[0]] if run else picker % len(groups)
                closing = np.inf if run is runs[-1] else ends[run[-1]] + (place + 1) * each
                for cart_index in run:
                    self.run_of[cart_index] = len(self.runs[group])
                self.runs[group].append((picker, place))
                self.times[group].append((begin, closing))
                begin = closing

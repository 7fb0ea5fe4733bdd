"""Cuts a plan into parts that can be improved side by side, and joins them again."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.solutions import end_of, finishes, is_served, spare_stock
from tsptransform.planning.batching.workload import (
    Cart,
    Shifts,
    Solution,
    Workload,
    solution_of,
    spans,
)

_LANDMARKS = 6
_SPARE_ROUNDS = 2


class Part(NamedTuple):
    """Some carts, with stock, time, rounds and a share of the goal of their own.

    Each unbroken run of one picker's carts counts as a picker here, who must be at the start of
    the next run when that is to begin. So no part can make another's orders late. An order with
    carts in several parts stays as it is.
    """

    solution: Solution
    own: IntArray  # the orders that it may move, with some that are not served
    left: IntArray  # what it may take from each bin beyond what it does
    shifts: Shifts  # of the runs
    runs: list[tuple[int, int]]  # the true picker of each, and its place among their runs
    rounds: IntArray  # that it may use, in rising order
    goal: float


def bearings(workload: Workload) -> FloatArray:
    """Each stop's distance from a few landmarks, which serves as its coordinates."""
    layout, locations = workload.site.layout, workload.locations
    columns = [layout.ticks([workload.site.start], locations)[0]]
    for _ in range(_LANDMARKS - 1):
        farthest = locations[int(np.min(columns, axis=0).argmax())]
        columns.append(layout.ticks([farthest], locations)[0])
    return np.array(np.minimum(np.column_stack(columns), 2 * columns[0].max()), np.float64)


def is_cut_by_time(workload: Workload) -> bool:
    return workload.is_scheduled and len(workload.ready) > 0


def neighbourhoods(
    workload: Workload,
    solution: Solution,
    count: int,
    points: FloatArray | None,
    random: np.random.Generator,
) -> list[IntArray]:
    """Sets of carts that are close in time if that matters, and else by their stops' `points`.

    The carts of a round stay together.
    """
    carts = solution.carts
    unit = np.array([cart.round for cart in carts] if workload.rules.wall else range(len(carts)))
    unit = np.unique(unit, return_inverse=True)[1]
    sizes = np.bincount(unit, [len(cart.orders) for cart in carts])

    def cut(units: IntArray, shares: FloatArray) -> list[IntArray]:
        reached = np.cumsum(sizes[units])
        return np.split(units, np.searchsorted(reached, shares * reached[-1], "right"))

    def halved(units: IntArray, count: int) -> list[IntArray]:
        if count == 1 or len(units) < 2:
            return [units]
        along = centres[units] @ random.normal(size=centres.shape[1])
        group = random.permutation(groups.max() + 1)[groups[units]]
        low, high = cut(units[np.lexsort((along, group))], np.array([count // 2 / count]))
        return halved(low, count // 2) + halved(high, count - count // 2)

    if count == 1 or len(sizes) < 2:
        return [np.arange(len(carts))]
    if is_cut_by_time(workload):
        times = np.bincount(unit, finishes(workload, carts)) / np.bincount(unit)
        by_time = np.roll(np.argsort(times, kind="stable"), random.integers(len(sizes)))
        found = cut(by_time, np.arange(1, count) / count)
    elif points is None:
        found = cut(random.permutation(len(sizes)), np.arange(1, count) / count)
    else:
        centres = np.array([points[workload.bins.stop[c.picks[:, 1]]].mean(axis=0) for c in carts])
        groups = workload.rules.group[[cart.orders[0] for cart in carts]]
        found = halved(np.arange(len(sizes)), count)
    return [np.flatnonzero(np.isin(unit, units)) for units in found if len(units)]


def parts_of(
    workload: Workload, solution: Solution, sets: Sequence[IntArray], random: np.random.Generator
) -> list[Part]:
    """One for each set of carts. A bin's spare stock goes to the parts that want of its pool."""
    rules, served = workload.rules, is_served(workload, solution)
    given = [[solution.carts[c] for c in some.tolist()] for some in sets]
    present = np.zeros((len(sets), len(workload)), bool)
    for index, carts in enumerate(given):
        present[index, np.concatenate([sets[0][:0], *(cart.orders for cart in carts)])] = True
    rounds = [{cart.round for cart in carts} for carts in given]
    rounds[0] |= set(range(max(1, len(rules.room)))).difference(*rounds)
    runs = _Runs(workload, solution.carts, sets, random)
    home = np.where(served, present.argmax(axis=0), runs.homes(workload, random))
    home[present.sum(axis=0) > 1] = -1
    for index, own_rounds in enumerate(rounds if len(rules.room) else ()):
        home[np.isin(rules.round, list(own_rounds))] = index
    owners = [np.flatnonzero(home == index) for index in range(len(sets))]
    wanted = [
        spans(workload.bins.first, np.unique(workload.orders.pool[workload.lines_of(orders)]))
        for orders in owners
    ]
    left, parts = spare_stock(workload, solution.allocation), []
    sharers = np.bincount(np.concatenate(wanted), minlength=len(left))
    missing, unused = rules.goal - rules.amount[served].sum(), max(map(max, rounds)) + 1
    for index, (own, bins) in enumerate(zip(owners, wanted, strict=True)):
        share = np.zeros_like(left)
        share[bins] = (left[bins] + random.integers(sharers[bins])) // sharers[bins]
        left -= share
        sharers[bins] -= 1
        carts = [solution.carts[c]._replace(picker=runs.run_of[c]) for c in sets[index].tolist()]
        more = missing // (len(sets) - index)
        waiting = (~served[own] & ~rules.is_optional[own]).sum() + max(0, more) // max(
            1, rules.amount.mean()
        )
        spare = _SPARE_ROUNDS + int(waiting) // rules.wall if rules.wall else 0
        parts.append(
            Part(
                solution=solution_of(carts, solution.prize),
                own=own,
                left=share,
                shifts=runs.shifts(index),
                runs=runs.runs[index],
                rounds=np.array([*sorted(rounds[index]), *range(unused, unused + spare)], np.int64),
                goal=float(rules.amount[own[served[own]]].sum() + more),
            )
        )
        missing, unused = missing - more, unused + spare
    return parts


def joined(parts: Sequence[Part], solutions: Sequence[Solution]) -> Solution:
    placed = [
        (part.runs[cart.picker] if part.runs else (-1, 0), cart)
        for part, solution in zip(parts, solutions, strict=True)
        for cart in solution.carts
    ]
    placed.sort(key=lambda pair: pair[0])
    prize = float(np.mean([solution.prize for solution in solutions]))
    return solution_of((cart._replace(picker=picker) for (picker, _), cart in placed), prize)


class _Runs:
    """The runs of each part. One may overrun by a share of the slack that its picker has left."""

    def __init__(
        self,
        workload: Workload,
        carts: list[Cart],
        sets: Sequence[IntArray],
        random: np.random.Generator,
    ) -> None:
        self._shifts = shifts = workload.shifts
        self.run_of = [-1] * len(carts)
        self.runs: list[list[tuple[int, int]]] = [[] for _ in sets]
        #: For each run: when it is ready, its origin, its closing, and its destination.
        self._bounds: list[list[tuple[float, int, float, int]]] = [[] for _ in sets]
        self._ends, self._part_of = np.zeros(0), np.zeros(len(carts), np.int64)
        if not is_cut_by_time(workload):
            return
        for index, some in enumerate(sets):
            self._part_of[some] = index
        queues: list[list[int]] = [[] for _ in shifts.ready]
        for index, cart in enumerate(carts):
            queues[cart.picker].append(index)
        self._ends = np.array(finishes(workload, carts))
        idle = 0 if "hours" in workload.features else len(queues) - 2 * len(carts) - 16
        for picker, queue in enumerate(queues):
            if not queue and (idle := idle - 1) >= 0 and not shifts.origin[picker]:
                continue  # one of very many who are all alike
            runs = [list(run) for _, run in groupby(queue, self._part_of.__getitem__)] or [[]]
            closing, destination, slack = np.inf, 0, np.inf
            for place, run in reversed(list(enumerate(runs))):
                ready, origin = float(shifts.ready[picker]), int(shifts.origin[picker])
                if place:
                    slack = min(slack, *(self._slack(workload, carts, c) for c in run))
                    first, previous = carts[run[0]], runs[place - 1][-1]
                    origin = 1 + workload.zone_of(first)
                    walk = shifts.walks[end_of(workload, carts[previous]), origin - 1]
                    latest = self._ends[run[0]] - first.cost + slack * place / len(runs)
                    earliest = self._ends[previous] + walk + slack * place / len(runs)
                    ready = float(np.floor(random.uniform(min(earliest, latest), latest)))
                    ready = max(ready, float(self._ends[previous] + walk))
                part = self._part_of[run[0]] if run else random.integers(len(sets))
                for index in run:
                    self.run_of[index] = len(self.runs[part])
                self.runs[part].append((picker, place))
                self._bounds[part].append((ready, origin, closing, destination))
                closing, destination = ready, origin - 1

    def _slack(self, workload: Workload, carts: list[Cart], index: int) -> float:
        """By how much a cart could be put off, at most by twice its own time."""
        cart, finish = carts[index], self._ends[index]
        closes = self._shifts.hours[cart.picker, :, 1]
        latest = min(
            workload.orders.due[cart.orders].min(), closes[closes >= finish].min(initial=np.inf)
        )
        return float(min(max(0.0, latest - finish), 2 * cart.cost))

    def shifts(self, part: int) -> Shifts:
        pickers = np.array([picker for picker, _ in self.runs[part]], np.int64)
        ready, origin, closing, destination = np.array(self._bounds[part]).reshape(-1, 4).T.copy()
        return self._shifts._replace(
            ready=ready,
            origin=origin.astype(np.int64),
            hours=self._shifts.hours[pickers],
            zones=self._shifts.zones[pickers],
            closing=closing,
            destination=destination.astype(np.int64),
        )

    def homes(self, workload: Workload, random: np.random.Generator) -> IntArray:
        """A part for each order in case it is not served: one at work at about its time."""
        if not len(self._ends):
            return random.integers(len(self.runs), size=len(workload))
        by_time, release = self._ends.argsort(kind="stable"), workload.rules.release
        latest = np.minimum(workload.orders.due, self._ends.max())
        latest = np.where(random.random(len(workload)) < 0.5, latest, self._ends.max())
        times = release + random.random(len(workload)) * np.maximum(0, latest - release)
        nearest = np.minimum(np.searchsorted(self._ends[by_time], times), len(by_time) - 1)
        return np.asarray(self._part_of[by_time[nearest]])

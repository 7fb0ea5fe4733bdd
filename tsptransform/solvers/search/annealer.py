"""The search's outer loop: temperatures, budgets and the clock."""

import math
import time
from collections.abc import Sequence

import numpy as np

from tsptransform.solvers.monitor import Monitor
from tsptransform.solvers.native.tasks import Task
from tsptransform.solvers.search.rounds import Memory, first_tour, run_rounds
from tsptransform.solvers.search.tours import new_tour

COOLINGS_PER_RUN = 4
_HOT, _COLD = 2.0, 0.1  # in mean legs of the best tour
_ROUNDS_PER_STOP = 150  # that a cooling from _HOT needs to settle
_MOST_WORK = 2e9  # of one cooling; a unit is roughly a nanosecond
_LEAST_STAGES, _WORK_BETWEEN_PAUSES = 20, 5e6


class Annealer:
    """It has a tour from the start, unless a large matrix raises `OutOfTime`."""

    def __init__(self, task: Task, monitor: Monitor) -> None:
        self._task, self._monitor = task, monitor
        self.work = 0.0
        self._into = task.ticks_into(monitor.may_set_up)
        ticks, nodes = task.ticks, len(task.demands.sku)
        self._random = np.random.default_rng(monitor.options.seed).integers(
            2**63, size=1, dtype=np.uint64
        )
        self._memory = Memory(new_tour(nodes), new_tour(nodes))
        first_tour(ticks, self._into, task.demands, self._memory, self._random)

    @property
    def best(self) -> list[int]:
        return list(self._memory.best.nodes[: self._memory.best.size[0]].tolist())

    @property
    def length(self) -> int:
        return int(self._memory.best.legs[: self._memory.best.size[0]].sum())

    def adopt(self, tour: Sequence[int]) -> None:
        """Go on from a tour found elsewhere."""
        for own in self._memory:
            own.nodes[: len(tour)], own.size[0] = tour, len(tour)
            own.legs[: len(tour)] = self._task.ticks[tour, np.roll(tour, -1)]

    def cooling_work(self) -> float:
        return min(self._settling_work(), _MOST_WORK)

    def run(
        self, earlier: int, most: float = math.inf, share: float = 1, bound: float | None = None
    ) -> None:
        """One cooling of the usual length, which grows with the number of `earlier` ones.

        It takes at `most` that much work, and this `share` of the time that is left.
        """
        work, seconds = self._settling_work(), share * self._monitor.options.seconds_left
        # A fresh start escapes more than a warm one, but only pays if it has time to settle.
        if earlier and work <= min(most, _MOST_WORK, seconds * 5e8):
            first_tour(self._task.ticks, self._into, self._task.demands, self._memory, self._random)
        else:
            self.adopt(self.best)
        self.cool(min(most, self.cooling_work() * (1 + earlier / 8)), seconds, bound)

    def cool(self, work: float, allowed: float = math.inf, bound: float | None = None) -> None:
        """One descent from hot to cold, hurried where the seconds `allowed` would cut it short."""
        monitor, task = self._monitor, self._task
        began, work = time.monotonic(), max(work, 1)
        leg = self.length / self._memory.best.size[0]
        # With too little work to settle, heat would only spoil the tour.
        ample = min(1, min(work, allowed * 1e9) / self._settling_work())
        hot, cold = leg * _HOT * ample, leg * _COLD * min(1, 10 * ample)
        stage, done = int(min(work / _LEAST_STAGES, _WORK_BETWEEN_PAUSES)) + 1, 0
        while done < work and monitor.in_time() and time.monotonic() < began + allowed:
            share = min(1, max(done / work, (time.monotonic() - began) / max(allowed, 1e-9)))
            heat = float(hot ** (1 - share) * cold**share)
            done += run_rounds(
                task.ticks, self._into, task.demands, self._memory, self._random, heat, stage
            )
            if monitor.wants_report():
                monitor.report(self.length, bound)
        self.work += done

    def _settling_work(self) -> float:
        stops, demands = int(self._memory.best.size[0]), self._task.demands
        choices = len(demands.sku) / len(demands.demand)
        each_round = 500 + 12 * stops + min(stops / 2, 12) * (choices + 2) * (stops + 10)
        return _ROUNDS_PER_STOP * stops * each_round

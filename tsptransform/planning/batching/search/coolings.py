"""Runs coolings on a whole plan, here and on the workers."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from tsptransform.arrays import FloatArray
from tsptransform.planning.batching.search import phases
from tsptransform.planning.batching.search.annealer import Annealer, Cooling
from tsptransform.planning.batching.search.models import Models
from tsptransform.planning.batching.search.parts import (
    bearings,
    joined,
    neighbourhoods,
    parts_of,
    whole,
)
from tsptransform.planning.batching.search.phases import Phase
from tsptransform.planning.batching.search.relocator import Relocator
from tsptransform.planning.batching.solutions import standing
from tsptransform.planning.batching.workload import Solution
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.runtime.pool import Pool, WorkerLost
from tsptransform.solvers.base import Options
from tsptransform.solvers.monitor import Monitor

_ENOUGH_WORK = 1e6  # for one cooling, times the square of the orders; more go to further ones
_LONGEST_DELAY = 3  # seconds; a longer one is more likely another machine's clock


def cooled(models: Models, cooling: Cooling, report: Callable[[float], None]) -> Solution | None:
    """`report` hears of the best cost so far. None if the kernels were not ready in time."""
    seconds = cooling.seconds - min(max(0, time.time() - cooling.sent), _LONGEST_DELAY)
    deadline = time.monotonic() + seconds if seconds < math.inf else None
    with Monitor(Options(deadline=deadline)) as monitor:
        try:
            annealer = (Relocator if cooling.stiffness else Annealer)(models, cooling)
        except OutOfTime:
            return None
        with suppress(OutOfTime):
            annealer.cool(monitor, report)
        return annealer.solution()


class Search:
    """Keeps the `best` draft. Without a deadline, that does not depend on the number of workers.

    The `pool` takes a `Cooling`, and `report` hears of the best cost so far.
    """

    def __init__(
        self,
        models: Models,
        first: Solution,
        pool: Pool[Any, Any],
        monitor: Monitor,
        report: Callable[[float], None],
    ) -> None:
        self._models, self._workload = models, models.workload
        self._pool, self._monitor, self._report = pool, monitor, report
        self._random = np.random.default_rng(monitor.options.seed)
        self.best, self.standing = first, standing(self._workload, first)
        self.has_run = False

    def offer(self, solution: Solution) -> None:
        if (its := standing(self._workload, solution)) < self.standing:
            self.best, self.standing = solution, its
            self._report(solution.cost)

    def descend(self, work: float, seconds: float) -> None:
        """A quick search at a low temperature."""
        self._cool(phases.quick_phase(self._models), work, seconds)

    def anneal(self, work: float, seconds: float) -> None:
        """Coolings that share so much work or so many seconds. One of the two is infinite."""
        ends = time.monotonic() + seconds
        count = max(1, int(min(work, seconds * 1e9) / (_ENOUGH_WORK * len(self._workload) ** 2)))
        for left in range(count, 0, -1):
            if not self._monitor.in_time():
                return
            each, its_seconds = work / count, (ends - time.monotonic()) / left
            for phase, share in phases.phases_of(self._models, self.best):
                self._cool(phase, each * share, its_seconds * share)

    @cached_property
    def _bearings(self) -> FloatArray:
        return bearings(self._workload)

    def _cool(self, phase: Phase, work: float, seconds: float) -> None:
        if not self._monitor.in_time() or seconds <= 0:
            return
        count = phases.part_count(self._models, phase, self.best)
        # Relocations yield a plan only at the end of a round, so even one part needs rounds.
        if count > 1 or phase.stiffness:
            self._cool_parts(phase, count, work, seconds)
        else:
            self._cool_whole(phase, work, seconds)

    def _cool_whole(self, phase: Phase, work: float, seconds: float) -> None:
        """Given a time limit, the workers try their luck too."""
        workload, solution = self._workload, self.best
        part, each = whole(workload, solution, self._random), phases.scale(workload, solution)
        hot, cold = phase.hot * each, phase.cold * each
        cooling = Cooling(part, hot, cold, work, seconds, (), phase.by_sweep)
        others = self._pool.size() - 1 if 1 < seconds < math.inf else 0
        sooner = cooling._replace(seconds=0.98 * seconds - 0.1)
        futures = [self._pool.submit(self._seeded(sooner)) for _ in range(others)]
        solutions = [cooled(self._models, self._seeded(cooling), self._report)]
        for future in futures:
            with suppress(WorkerLost):
                solutions += [self._pool.result(future)] if future.done() else []
        for found in filter(None, solutions):
            self.offer(joined([part], [found]))
            self.has_run = True

    def _cool_parts(self, phase: Phase, count: int, work: float, seconds: float) -> None:
        """In rounds, each of which cuts the plan anew, so that any two orders may meet."""
        workload, solution, size = self._workload, self.best, self._pool.size()
        ends, turns = time.monotonic() + seconds, math.ceil(count / size)
        each_part = min(work / count, seconds * 1e9 / turns)
        rounds = max(1, round(each_part / phases.work_of_a_round(self._models, phase, count)))
        spaced = np.linspace if phase.stiffness else np.geomspace
        heats = spaced(phase.hot, phase.cold, rounds + 1).tolist()
        # Given a time limit, workers that would be idle try the same parts with other seeds.
        copies = max(1, size // count) if phase.stiffness and seconds < math.inf else 1
        for index in range(rounds):
            its_ends = time.monotonic() + (ends - time.monotonic()) / (rounds - index)
            if not self._monitor.in_time():
                return
            if index == 0 or phase.stiffness:  # relocations soon leave the first plan far behind
                each = phases.scale(workload, solution)
            groups = neighbourhoods(workload, solution, count, self._bearings, self._random)
            parts = parts_of(workload, solution, groups, self._random)
            coolings = (
                Cooling(
                    part=part,
                    hot=heats[index] * each,
                    cold=heats[index + 1] * each,
                    work=work / rounds / len(parts),
                    seconds=(its_ends - time.monotonic()) / (turns - turn // size),
                    seed=(),
                    by_sweep=phase.by_sweep,
                    goes_on=index < rounds - 1,
                    stiffness=phase.stiffness * each,
                )
                for turn, part in enumerate(parts * copies)
            )
            found = list(self._pool.map(map(self._seeded, coolings)))
            self.has_run |= any(found)
            best = [
                _cheapest(found[k :: len(parts)]) or part.solution for k, part in enumerate(parts)
            ]
            solution = joined(parts, best)
            self.offer(solution)

    def _seeded(self, cooling: Cooling) -> Cooling:
        return cooling._replace(seed=(int(self._random.integers(2**62)),), sent=time.time())


def _cheapest(solutions: list[Solution | None]) -> Solution | None:
    return min(filter(None, solutions), key=lambda solution: solution.cost, default=None)

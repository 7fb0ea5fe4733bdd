"""Runs coolings on a whole plan, here and on the workers."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from tsptransform.arrays import FloatArray
from tsptransform.batches.drafts import standing
from tsptransform.batches.search.annealer import Cooling, cooled
from tsptransform.batches.search.models import Models
from tsptransform.batches.search.parts import bearings, joined, neighbourhoods, parts_of
from tsptransform.batches.workload import Draft
from tsptransform.processes.pool import Pool, WorkerLost
from tsptransform.solvers.native.monitor import Monitor

#: The first and last temperature, in shares of what an order of up to _LINES lines costs.
_QUICK, _BY_SWEEP, _BY_TOURS, _FINISH = (0.02, 0.005), (0.18, 0.02), (0.45, 0.03), (0.04, 0.01)
_LINES = 6
_FINISH_SHARE = 0.1  # for a sweep after tours
_ENOUGH_WORK = 1e6  # for one cooling, times the square of the orders; more go to further ones
_ORDERS_OF_A_PART = {True: 500, False: 2500}  # by a sweep, and by tours
_WORK_OF_A_ROUND = 1e6  # for each order
_TAKES_OF_A_MATRIX = 1500


class Search:
    """Keeps the `best` draft. Without a deadline, that does not depend on the number of workers.

    The `pool` takes a `Cooling`, and `report` hears of the best cost so far.
    """

    def __init__(
        self,
        models: Models,
        first: Draft,
        pool: Pool[Any, Any],
        monitor: Monitor,
        report: Callable[[float], None],
    ) -> None:
        self._models, self._workload = models, models.workload
        self._pool, self._monitor, self._report = pool, monitor, report
        self._random = np.random.default_rng(monitor.options.seed)
        self.best, self.standing = first, standing(self._workload, first)
        self.has_run = False

    def offer(self, draft: Draft) -> None:
        if (its := standing(self._workload, draft)) < self.standing:
            self.best, self.standing = draft, its
            self._report(draft.cost)

    def descend(self, work: float, seconds: float) -> None:
        """A quick search at a low temperature."""
        self._cool(*_QUICK, work, seconds, self._by_sweep)

    def anneal(self, work: float, seconds: float) -> None:
        """Coolings that share so much work or so many seconds. One of the two is infinite."""
        ends = time.monotonic() + seconds
        count = max(1, int(min(work, seconds * 1e9) / (_ENOUGH_WORK * len(self._workload) ** 2)))
        for left in range(count, 0, -1):
            if not self._monitor.in_time():
                return
            each, its_seconds = work / count, (ends - time.monotonic()) / left
            if self._by_sweep:
                self._cool(*_BY_SWEEP, each, its_seconds, True)
                continue
            rest = _FINISH_SHARE * self._models.is_narrow
            self._cool(*_BY_TOURS, each * (1 - rest), its_seconds * (1 - rest), False)
            if rest:
                self._cool(*_FINISH, each * rest, its_seconds * rest, True)

    @cached_property
    def _by_sweep(self) -> bool:
        return not self._workload.has_choice and self._models.is_narrow

    @cached_property
    def _bearings(self) -> FloatArray:
        return bearings(self._workload)

    def _cool(self, hot: float, cold: float, work: float, seconds: float, by_sweep: bool) -> None:
        workload = self._workload
        if not self._monitor.in_time() or seconds <= 0:
            return
        each = (self.best.cost - workload.orders.handling.sum()) / len(workload) + 1e-9
        each *= math.sqrt(min(1, _LINES * len(workload) / len(workload.orders.pool)))
        count = math.ceil(len(workload) / _ORDERS_OF_A_PART[by_sweep])
        if not by_sweep and self._models.distances is None:
            count = max(count, math.ceil(len(self.best.takes) / _TAKES_OF_A_MATRIX))
        (whole,) = parts_of(workload, self.best, [np.arange(len(self.best.carts))], self._random)
        cooling = Cooling(whole, hot * each, cold * each, work, seconds, (), by_sweep)
        if count == 1:
            self._cool_whole(cooling)
        else:
            self._cool_parts(cooling, count + count % 2)

    def _cool_whole(self, cooling: Cooling) -> None:
        """Given a time limit, the workers try their luck too."""
        others = self._pool.size() - 1 if 1 < cooling.seconds < math.inf else 0
        sooner = cooling._replace(seconds=0.98 * cooling.seconds - 0.1)
        futures = [self._pool.submit(self._seeded(sooner)) for _ in range(others)]
        drafts = [cooled(self._models, self._seeded(cooling), self._report)]
        for future in futures:
            with suppress(WorkerLost):
                drafts += [self._pool.result(future)] if future.done() else []
        for draft in filter(None, drafts):
            self.offer(joined([cooling.part], [draft]))
            self.has_run = True

    def _cool_parts(self, cooling: Cooling, count: int) -> None:
        """In rounds, each of which cuts the plan anew, so that any two orders may meet."""
        workload, draft, size = self._workload, self.best, self._pool.size()
        _, hot, cold, work, seconds, *_ = cooling
        ends, turns = time.monotonic() + seconds, math.ceil(count / size)
        each_part = min(work / count, seconds * 1e9 / turns)
        rounds = max(1, round(each_part / (_WORK_OF_A_ROUND * len(workload) / count)))
        heats = np.geomspace(hot, cold, rounds + 1).tolist()
        for index in range(rounds):
            its_ends = time.monotonic() + (ends - time.monotonic()) / (rounds - index)
            if not self._monitor.in_time():
                return
            groups = neighbourhoods(workload, draft, count, self._bearings, self._random)
            parts = parts_of(workload, draft, groups, self._random)
            coolings = (
                self._seeded(cooling)._replace(
                    part=part,
                    hot=heats[index],
                    cold=heats[index + 1],
                    work=work / rounds / len(parts),
                    seconds=(its_ends - time.monotonic()) / (turns - turn // size),
                    goes_on=index < rounds - 1,
                )
                for turn, part in enumerate(parts)
            )
            found = list(self._pool.map(coolings))
            self.has_run |= any(found)
            draft = joined(
                parts, [new or part.draft for new, part in zip(found, parts, strict=True)]
            )
            self.offer(draft)

    def _seeded(self, cooling: Cooling) -> Cooling:
        return cooling._replace(seed=(int(self._random.integers(2**62)),), sent=time.time())

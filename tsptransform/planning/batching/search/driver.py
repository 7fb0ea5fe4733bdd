"""Chooses the phases of the search for a day, and runs them here and on the workers."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray
from tsptransform.planning.batching import solutions
from tsptransform.planning.batching.search.annealer import Annealer, AnnealingRun, Relocator
from tsptransform.planning.batching.search.models import CostModels
from tsptransform.planning.batching.search.parameters import Phase, Tuning
from tsptransform.planning.batching.search.parts import (
    Part,
    bearings,
    is_cut_by_time,
    joined,
    neighbourhoods,
    parts_of,
)
from tsptransform.planning.batching.workload import Solution, solution_of
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.runtime.pool import Pool, WorkerLost
from tsptransform.solvers.base import Options
from tsptransform.solvers.monitor import Monitor

_LONGEST_DELAY = 10  # seconds that a task may have been on its way; more is another machine's clock
_GRACE = 0.25  # seconds for which a worker is waited for beyond its time
_LINES = 6  # of an order, beyond which its cost says less about that of a move


class Restart(NamedTuple):
    """A whole search of its own, for a worker that the plan has no part for."""

    first: Solution
    seconds: float
    seed: int
    tuning: Tuning
    sent: float


def perform(
    models: CostModels,
    task: AnnealingRun | Restart,
    report: Callable[[float], None] = lambda _: None,
) -> Solution | None:
    """`report` hears of the best cost so far. None if there was no time to begin.

    Raises `OutOfTime` if the machine code of the kernels comes too late.
    """
    seconds = task.seconds - min(max(0, time.time() - task.sent), _LONGEST_DELAY)
    if seconds <= 0:
        return None
    deadline = time.monotonic() + seconds if seconds < math.inf else None
    with Monitor(Options(seed=task.seed, deadline=deadline)) as monitor:
        if isinstance(task, Restart):
            search = BatchSearch(models, task.first, Pool(print), monitor, report, task.tuning)
            search.anneal(math.inf, seconds)
            return search.best
        annealer = (Relocator if task.phase.stiffness else Annealer)(models, task)
        with suppress(OutOfTime):
            annealer.cool(monitor, report)
        return annealer.solution()


class BatchSearch:
    """The search for one day's plan, which keeps the `best` so far.

    Given time enough for its work, that depends on neither the clock nor the number of workers.
    The `pool` takes what `perform` does, and `report` hears of the best cost so far.
    """

    #: The rules that it keeps, by the names of `BatchingProblem.features`.
    supports = frozenset(
        {"times", "pickers", "due", "ranks", "release", "groups", "stations", "zones", "hours"}
        | {"wall", "goal"}
    )

    def __init__(
        self,
        models: CostModels,
        first: Solution,
        pool: Pool[Any, Any],
        monitor: Monitor,
        report: Callable[[float], None],
        tuning: Tuning | None = None,
    ) -> None:
        self._models, self._workload, self._tuning = models, models.workload, tuning or Tuning()
        self._pool, self._monitor, self._report = pool, monitor, report
        self._random = np.random.default_rng(monitor.options.seed)
        self._restarts: list[Future[Any]] = []
        self.best, self.objective = first, solutions.objective(self._workload, first)
        self.has_run = False

    def offer(self, solution: Solution) -> None:
        if (its := solutions.objective(self._workload, solution)) < self.objective:
            self.best, self.objective = solution, its
            if not its.shortfall:
                self._report(solution.cost)

    def shortened(self, solution: Solution) -> Solution:
        """With better tours, if there is time. Its carts then have no pickers."""
        (part,) = self._parts(solution_of([]), 1)
        rounds = np.unique([0, *(cart.round for cart in solution.carts), *part.rounds.tolist()])
        no_shifts = part.shifts._replace(ready=np.zeros(0))
        part = part._replace(solution=solution, own=part.own[:0], shifts=no_shifts, rounds=rounds)
        if self._models.distances is None or not solution.carts:
            return solution
        run = AnnealingRun(
            part, Phase(1.0, 1.0), 0, self._monitor.options.seconds_left, 0, self._tuning
        )
        return perform(self._models, run) or solution

    def descend(self, work: float, seconds: float) -> None:
        """A quick search at a low temperature."""
        self._cool(self._tuning.descent._replace(by_sweep=self._suits_a_sweep), work, seconds)

    def anneal(self, work: float, seconds: float, is_again: bool = False) -> None:
        """Within so much work and so many seconds. A small day has several tries."""
        ends, tuning = time.monotonic() + seconds, self._tuning
        size = tuning.enough_work * len(self._workload.orders.pool) * len(self._workload)
        count = max(1, int((seconds * 1e9 if work == math.inf else work) / size))
        for left in range(count, 0, -1):
            if not self._monitor.in_time():
                return
            its_ends = time.monotonic() + (ends - time.monotonic()) / left
            for index, (phase, share) in enumerate(phases := self._phases()):
                if is_again and self._part_count(phase) > 1 and index == 0:
                    phase = phase._replace(hot=max(phase.cold, tuning.reheat * phase.hot))
                of_the_rest = share / sum(later for _, later in phases[index:])
                self._cool(phase, work / count * share, (its_ends - time.monotonic()) * of_the_rest)

    def start_workers(self, seconds: float) -> None:
        """On a day of one part, they search on their own for so long."""
        is_whole = self._part_count(self._phases()[0][0]) == 1
        for index in range(self._pool.size() - 1):
            seed = (self._monitor.options.seed + 1 + index) % 2**63
            if is_whole and 1 < seconds < math.inf:
                task = Restart(self.best, 0.98 * seconds - 0.1, seed, self._tuning, time.time())
                self._restarts.append(self._pool.submit(task))

    def collect_restarts(self, seconds: float) -> None:
        for found in self._results(self._restarts, time.monotonic() + seconds):
            if found:
                self.offer(found)
        self._restarts = []

    @property
    def _suits_a_sweep(self) -> bool:
        return not self._workload.has_choice and self._models.can_sweep

    @cached_property
    def _bearings(self) -> FloatArray | None:
        is_needed = not (self._workload.rules.wall or is_cut_by_time(self._workload))
        return bearings(self._workload) if is_needed else None

    def _phases(self) -> list[tuple[Phase, float]]:
        """Those of one try, each with its share of the work."""
        workload, tuning, carts = self._workload, self._tuning, len(self.best.carts)
        finish = tuning.finish._replace(by_sweep=self._models.can_sweep), tuning.finish_share
        size = len(workload) / max(1, carts)
        is_free = not (workload.is_scheduled or workload.features & {"zones", "wall", "goal"})
        is_large = len(workload) >= tuning.orders_to_relax and carts >= tuning.carts_to_relax
        if is_free and is_large and size >= tuning.orders_of_a_cart_to_relax:
            phase = tuning.by_relocations._replace(stiffness=tuning.by_relocations.stiffness / size)
            return [(phase, 1 - tuning.finish_share), finish]
        if self._suits_a_sweep:
            return [(tuning.by_sweep, 1)]
        if workload.features & {"wall", "goal"}:
            return [(tuning.by_rounds, 1)]
        if self._models.can_sweep and tuning.sweep_share:
            return [(tuning.by_tours, 1 - tuning.sweep_share), (finish[0], tuning.sweep_share)]
        return [(tuning.by_tours, 1)]

    def _scale(self, solution: Solution) -> float:
        """What an order of a few lines costs."""
        workload, served = self._workload, solutions.is_served(self._workload, solution)
        trips = self._models.round_trips
        if not served.any():
            return float(trips[np.isfinite(trips)].mean() * workload.walk_cost + 1e-9)
        each = float(solution.cost - workload.orders.handling[served].sum()) / served.sum() + 1e-9
        lines = np.diff(workload.orders.first)[served].mean()
        return float(abs(each) * math.sqrt(min(1, _LINES / lines)))

    def _needs_matrices(self, phase: Phase) -> bool:
        return not phase.by_sweep and self._models.distances is None

    def _part_count(self, phase: Phase) -> int:
        """One, or an even number."""
        workload, tuning = self._workload, self._tuning
        most = tuning.part_by_sweep if phase.by_sweep else tuning.part_by_tours
        most = tuning.part_of_a_backlog if "goal" in workload.features else most
        most = min(most, tuning.part_in_time) if is_cut_by_time(workload) else most
        most = tuning.part_by_relocations if phase.stiffness else most
        served = int(solutions.is_served(workload, self.best).sum())
        count = math.ceil(max(served, (~workload.rules.is_optional).sum()) / most)
        if self._needs_matrices(phase):
            count = max(count, math.ceil(len(self.best.allocation) / tuning.picks_of_a_matrix))
        return count + count % 2 if count > 1 else 1

    def _parts(self, solution: Solution, count: int) -> list[Part]:
        points = self._bearings if count > 1 else None
        sets = neighbourhoods(self._workload, solution, count, points, self._random)
        return parts_of(self._workload, solution, sets, self._random)

    def _cool(self, phase: Phase, work: float, seconds: float) -> None:
        """In epochs, each of which cuts the plan anew, so that any two orders may meet."""
        if not self._monitor.in_time() or seconds <= 0:
            return
        tuning, solution, count = self._tuning, self.best, self._part_count(phase)
        ends, epochs = time.monotonic() + seconds, 1
        turns = math.ceil(count / self._pool.size())
        if count > 1 or phase.stiffness:  # relocations yield a plan only at the end of an epoch
            each = tuning.relocation_epoch_work if phase.stiffness else tuning.epoch_work
            least = tuning.matrix_work if self._needs_matrices(phase) else 0
            possible = seconds * 1e9 / turns
            of_a_part = work / count if work / count < 2 * possible else possible
            epochs = max(1, round(of_a_part / max(each * len(self._workload) / count, least)))
        heats = (np.linspace if phase.stiffness else np.geomspace)(
            phase.hot, phase.cold, epochs + 1
        )
        # While there seems to be time for the work, an epoch may take more than its share.
        lenience = 1.5 if work / count < 2e9 * seconds / turns else 1
        for epoch in range(epochs):
            if not self._monitor.in_time():
                return
            left = ends - time.monotonic()
            its_ends = time.monotonic() + left * min(1, lenience / (epochs - epoch))
            if epoch == 0 or phase.stiffness:  # relocations soon leave the first plan far behind
                scale = self._scale(solution)
            parts = self._parts(solution, count)
            hot, cold = (float(heat * scale) for heat in heats[epoch : epoch + 2])
            own = phase._replace(hot=hot, cold=cold, stiffness=phase.stiffness * scale)
            progress = epoch / epochs, (epoch + 1) / epochs
            runs = [
                AnnealingRun(part, own, work / epochs / len(parts), 0, seed, tuning, progress)
                for part, seed in zip(
                    parts, self._random.integers(2**62, size=len(parts)).tolist(), strict=True
                )
            ]
            found = self._performed(runs, its_ends)
            self.has_run |= any(found)
            if epoch and its_ends - time.monotonic() < left * (lenience - 1) / (epochs - epoch):
                lenience = 1  # or else the coldest epochs would get no time
            pairs = zip(found, parts, strict=True)
            solution = joined(parts, [some or part.solution for some, part in pairs])
            if "hours" in self._workload.features and math.inf in solutions.finishes(
                self._workload, solution.carts
            ):  # the kernels round costs of very many digits
                solution = solutions.queued(self._workload, solution)
            self.offer(solution)

    def _performed(self, runs: list[AnnealingRun], ends: float) -> list[Solution | None]:
        """In waves, of which this process takes one run. A late worker is not waited for."""
        size, found = self._pool.size(), list[Solution | None]()
        report = self._report if len(runs) == 1 else lambda _: None
        for low in range(0, len(runs), size):
            seconds = (ends - time.monotonic()) / math.ceil((len(runs) - low) / size)
            wave = [
                run._replace(seconds=seconds, sent=time.time()) for run in runs[low : low + size]
            ]
            latest = time.monotonic() + seconds + _GRACE
            futures = [self._pool.submit(run) for run in wave[1:]]
            found.append(perform(self._models, wave[0], report))
            for run, result in zip(wave[1:], self._results(futures, latest), strict=True):
                is_lost = result is None and self._monitor.in_time()
                found.append(perform(self._models, run) if is_lost else result)
        return found

    def _results(self, futures: Sequence[Future[Any]], latest: float) -> list[Solution | None]:
        found: list[Solution | None] = []
        for future in futures:
            while not future.done() and time.monotonic() < latest:
                self._pool.finished([future])
            found.append(None)
            with suppress(WorkerLost):
                found[-1] = self._pool.result(future) if future.done() else None
        return found

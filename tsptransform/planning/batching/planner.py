"""Shares the time or the work among the search, the proof and the final routes."""

import dataclasses
import math
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from tsptransform.errors import SolverError, warn
from tsptransform.lengths import UNREACHABLE
from tsptransform.model.times import as_number
from tsptransform.planning.batching import solutions
from tsptransform.planning.batching.baselines import by_rule, unbatched_ticks
from tsptransform.planning.batching.prepared import PreparedDay
from tsptransform.planning.batching.proofs import Prover
from tsptransform.planning.batching.routes import Routed, Router
from tsptransform.planning.batching.search.coolings import Search
from tsptransform.planning.batching.search.models import Models
from tsptransform.planning.batching.worker import Worker
from tsptransform.planning.batching.workload import Solution
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.runtime.interrupts import cancellable, raise_if_cancelled
from tsptransform.runtime.jobs import default_jobs, open_pool
from tsptransform.runtime.pool import Pool
from tsptransform.runtime.progress import Progress
from tsptransform.solvers.base import Options
from tsptransform.solvers.monitor import Monitor

METHODS = ("search", "first-come", "seed", "savings")

_ORDERS_WORTH_A_PROCESS, _SECONDS_WORTH_A_PROCESS = 1500, 2
_ROUTING_SHARE, _NAMED_SOLVER_SHARE = 0.03, 0.3  # of the time or the work
_CART_SECONDS, _LINE_SECONDS = 1e-3, 1e-4  # that each takes once the search is over
_PROOF_WORK = 4e9  # without a time limit, at least


@dataclass(frozen=True)
class Settings:
    method: str = "search"
    solving: Mapping[str, Any] | None = None  # for `solve`, if the user gave any
    deadline: float | None = None
    seed: int = 0
    jobs: int | None = None
    scheduler: Any = None
    report: Progress | None = None
    cancel: threading.Event | None = None


class Planner:
    """After `run`, it has the `carts` with their routes, and the figures beside them."""

    def __init__(self, day: PreparedDay, settings: Settings, fixed_cost: float) -> None:
        """Progress is reported with the `fixed_cost` of trips that are not ours to plan."""
        self._day, self._workload, self._settings = day, day.workload, settings
        self._models, self._fixed_cost = Models(day.workload), fixed_cost
        self._reported = 0.0
        count = len(day.workload)
        self._work = min(2e3 * count**4, 2.5e5 * count**2, 3e9 + 3e6 * count)  # rough nanoseconds
        self.prover = Prover(day.workload)
        self.carts: list[Routed] = []
        self.unroutable: dict[str, str] = {}
        self.baseline_ticks: int | None = None
        self.unbatched_ticks: float | None = None
        self.interrupted = False

    def run(self) -> None:
        workload, settings = self._workload, self._settings
        solution = solutions.first_come(workload)
        walks = [solutions.walk_ticks(workload, cart.stops) for cart in solution.carts]
        self.baseline_ticks = sum(walks) if max(walks) < UNREACHABLE else None
        options = Options(seed=settings.seed, deadline=self._search_deadline(solution))
        with (
            open_pool(Worker(self._models), self._jobs(), settings.scheduler) as pool,
            cancellable(settings.cancel),
            Monitor(Options()) as whole,
        ):
            with Monitor(options) as monitor:
                solution = self._batched(solutions.queued(workload, solution), pool, monitor)
            with _until_interrupted(whole):
                raise_if_cancelled()
                self._route(solution, pool)
        self.interrupted = whole.interrupted
        if self.interrupted:  # out here, `solve` no longer hears of it
            self._route(solution, None)

    def _jobs(self) -> int | None:
        settings = self._settings
        if settings.jobs or settings.scheduler is not None:
            return settings.jobs
        if not isinstance((settings.solving or {}).get("solver"), str | None):
            return 1
        worth = len(self._workload) // _ORDERS_WORTH_A_PROCESS
        if settings.deadline is not None and settings.method == "search":
            seconds = settings.deadline - time.monotonic()
            worth = max(worth, int(seconds / _SECONDS_WORTH_A_PROCESS))
        return default_jobs(worth)

    def _search_deadline(self, solution: Solution) -> float | None:
        deadline = self._settings.deadline
        if deadline is None:
            return None
        left = deadline - time.monotonic()
        share = _NAMED_SOLVER_SHARE if self._settings.solving else _ROUTING_SHARE
        return deadline - min(0.7 * left, share * left + self._closing_seconds(solution))

    def _closing_seconds(self, solution: Solution) -> float:
        """To trace, assemble and check the trips, by how long setting the day up took."""
        lines = len(self._workload.orders.pool)
        each = min(max(2 * self._day.seconds / lines, _LINE_SECONDS / 2), 4 * _LINE_SECONDS)
        return _CART_SECONDS * len(solution.carts) + each * lines

    def _batched(self, first: Solution, pool: Pool[Any, Any], monitor: Monitor) -> Solution:
        workload, method = self._workload, self._settings.method
        search = Search(self._models, first, pool, monitor, self._report)
        if method != "search":
            try:
                with _until_interrupted(monitor):
                    first = (
                        first if method == "first-come" else by_rule(self._models, method, monitor)
                    )
            except OutOfTime:
                if not monitor.interrupted:
                    raise SolverError(
                        f"{method} batching did not end within the time limit"
                    ) from None
            self._measure_unbatched(monitor)
            return solutions.queued(workload, first)
        with _until_interrupted(monitor), suppress(OutOfTime):
            by_place = solutions.sorted_solution(workload, self._models.from_start)
            search.offer(solutions.queued(workload, by_place))
            self._search(search, monitor)
        if not search.has_run and not monitor.interrupted and not self._is_proven(search):
            warn(
                "this plan is only a first guess, since time ran out before the search could "
                "begin; on a new machine, run `tsptransform compile` first"
            )
        return search.best

    def _search(self, search: Search, monitor: Monitor) -> None:
        """A quick search, a try at a proof, the long search, and another try."""
        count, is_timed = len(self._workload), monitor.options.deadline is not None

        def budget(share: float) -> tuple[float, float]:
            """Of the whole work, or else of the time that is left."""
            seconds = share * monitor.options.seconds_left
            return (math.inf, seconds) if is_timed else (share * self._work, math.inf)

        def prove(share: float) -> None:
            work, seconds = budget(share)
            if share > 0 and monitor.in_time() and not self._is_proven(search):
                deadline = time.monotonic() + seconds if is_timed else None
                with Monitor(dataclasses.replace(monitor.options, deadline=deadline)) as own:
                    work = seconds * 2e9 if is_timed else share * max(self._work, _PROOF_WORK)
                    with suppress(OutOfTime):
                        search.offer(self.prover.improve(search.best, own, work))
                self._report(search.best.cost)

        search.descend(min(4e3 * count**2, 2e5 * count), 0.1 * monitor.options.seconds_left)
        self._measure_unbatched(monitor)
        whole = monitor.options.seconds_left * 1e9 if is_timed else max(self._work, _PROOF_WORK)
        budget_share = self.prover.budget_share(whole)
        prove(budget_share / 2)
        if not self._is_proven(search):
            search.anneal(*budget((1 - budget_share) / (1 - budget_share / 2) if is_timed else 1))
        prove(bool(budget_share) if is_timed else budget_share / 2)
        if is_timed and budget_share and not self._is_proven(search):
            search.anneal(*budget(1))

    def _measure_unbatched(self, monitor: Monitor) -> None:
        workload = self._workload
        if monitor.in_time() and workload.walk_cost and workload.site.layout.is_connected:
            with _until_interrupted(monitor), suppress(OutOfTime):
                self.unbatched_ticks = unbatched_ticks(self._models)

    def _is_proven(self, search: Search) -> bool:
        return self.prover.is_optimal(*search.standing)

    def _report(self, cost: float) -> None:
        report = self._settings.report
        if report and time.monotonic() > self._reported + 0.1 and cost < UNREACHABLE:
            self._reported, unit = time.monotonic(), self._workload.unit
            best, bound = (as_number(round(c) * unit) for c in (cost, self.prover.bound))
            report(round(best + self._fixed_cost, 9), round(bound + self._fixed_cost, 9))

    def _route(self, solution: Solution, pool: Pool[Any, Any] | None) -> None:
        """One-way corridors can forbid a cart that its orders could each walk alone."""
        settings, self.unroutable = self._settings, {}
        seconds = math.inf if settings.deadline is None else settings.deadline - time.monotonic()
        seconds -= 0.8 * self._closing_seconds(solution)
        work = max(_ROUTING_SHARE * max(self._work, 1e9), 2e7 * min(len(solution.carts), 100))
        if self.interrupted:
            seconds = 0
        router = Router(self._day, solution, None if self.interrupted else settings.solving)
        found = router.routed(
            pool, work if seconds == math.inf else math.inf, seconds, settings.seed
        )
        failed = [
            c for c, r in zip(solution.carts, found, strict=True) if not isinstance(r, Routed)
        ]
        if any(len(cart.orders) > 1 for cart in failed):
            alone = [order[None] for cart in failed for order in cart.orders]
            kept = [c for c, r in zip(solution.carts, found, strict=True) if isinstance(r, Routed)]
            singles = solutions.walked_in_code_order(
                self._workload, alone, solution.allocation
            ).carts
            self._route(
                solutions.queued(self._workload, Solution(kept + singles, solution.allocation)),
                pool,
            )
            return
        for cart, routed in zip(solution.carts, found, strict=True):
            if not isinstance(routed, Routed):
                self.unroutable[self._day.portions[cart.orders[0]].order] = str(routed)
        self.carts = self._in_turn([routed for routed in found if isinstance(routed, Routed)])

    def _in_turn(self, carts: list[Routed]) -> list[Routed]:
        """The work is spread evenly over the pickers, unless that makes any order later."""
        workload, no_allocation = self._workload, np.zeros((0, 3), np.int64)
        by_first = {int(routed.cart.orders.min()): routed for routed in carts}
        plain = Solution([by_first[first].cart for first in sorted(by_first)], no_allocation)
        even, given = (
            solutions.queued(workload, plain),
            Solution([r.cart for r in carts], no_allocation),
        )
        if solutions.standing(workload, given)[0] < solutions.standing(workload, even)[0]:
            return carts
        return [by_first[int(cart.orders.min())]._replace(cart=cart) for cart in even.carts]


@contextmanager
def _until_interrupted(monitor: Monitor) -> Iterator[None]:
    """A wait for workers, for a solver or for the compiler ends in a `KeyboardInterrupt`."""
    try:
        yield
    except KeyboardInterrupt:
        if not monitor.interrupted:
            raise

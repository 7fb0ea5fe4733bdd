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

from tsptransform.batches import drafts
from tsptransform.batches.baselines import by_rule, unbatched_ticks
from tsptransform.batches.day import Day
from tsptransform.batches.proofs import Prover
from tsptransform.batches.routes import Routed, Router
from tsptransform.batches.search.coolings import Search
from tsptransform.batches.search.models import Models
from tsptransform.batches.worker import Worker
from tsptransform.batches.workload import Draft
from tsptransform.errors import SolverError, warn
from tsptransform.lengths import UNREACHABLE
from tsptransform.problems.matrices import OutOfTime
from tsptransform.problems.times import as_number
from tsptransform.processes.interrupts import cancellable, raise_if_cancelled
from tsptransform.processes.jobs import default_jobs, open_pool
from tsptransform.processes.pool import Pool
from tsptransform.progress import Progress
from tsptransform.solvers.base import Options
from tsptransform.solvers.native.monitor import Monitor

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

    def __init__(self, day: Day, settings: Settings, fixed_cost: float) -> None:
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
        draft = drafts.first_come(workload)
        walks = [drafts.walk_ticks(workload, cart.stops) for cart in draft.carts]
        self.baseline_ticks = sum(walks) if max(walks) < UNREACHABLE else None
        options = Options(seed=settings.seed, deadline=self._search_deadline(draft))
        with (
            open_pool(Worker(self._models), self._jobs(), settings.scheduler) as pool,
            cancellable(settings.cancel),
            Monitor(Options()) as whole,
        ):
            with Monitor(options) as monitor:
                draft = self._batched(drafts.queued(workload, draft), pool, monitor)
            with _until_interrupted(whole):
                raise_if_cancelled()
                self._route(draft, pool)
        self.interrupted = whole.interrupted
        if self.interrupted:  # out here, `solve` no longer hears of it
            self._route(draft, None)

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

    def _search_deadline(self, draft: Draft) -> float | None:
        deadline = self._settings.deadline
        if deadline is None:
            return None
        left = deadline - time.monotonic()
        share = _NAMED_SOLVER_SHARE if self._settings.solving else _ROUTING_SHARE
        return deadline - min(0.7 * left, share * left + self._closing_seconds(draft))

    def _closing_seconds(self, draft: Draft) -> float:
        """To trace, assemble and check the trips, by how long setting the day up took."""
        lines = len(self._workload.orders.pool)
        each = min(max(2 * self._day.seconds / lines, _LINE_SECONDS / 2), 4 * _LINE_SECONDS)
        return _CART_SECONDS * len(draft.carts) + each * lines

    def _batched(self, first: Draft, pool: Pool[Any, Any], monitor: Monitor) -> Draft:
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
            return drafts.queued(workload, first)
        with _until_interrupted(monitor), suppress(OutOfTime):
            by_place = drafts.sorted_draft(workload, self._models.from_start)
            search.offer(drafts.queued(workload, by_place))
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
        hope = self.prover.hope(whole)
        prove(hope / 2)
        if not self._is_proven(search):
            search.anneal(*budget((1 - hope) / (1 - hope / 2) if is_timed else 1))
        prove(bool(hope) if is_timed else hope / 2)
        if is_timed and hope and not self._is_proven(search):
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

    def _route(self, draft: Draft, pool: Pool[Any, Any] | None) -> None:
        """One-way corridors can forbid a cart that its orders could each walk alone."""
        settings, self.unroutable = self._settings, {}
        seconds = math.inf if settings.deadline is None else settings.deadline - time.monotonic()
        seconds -= 0.8 * self._closing_seconds(draft)
        work = max(_ROUTING_SHARE * max(self._work, 1e9), 2e7 * min(len(draft.carts), 100))
        if self.interrupted:
            seconds = 0
        router = Router(self._day, draft, None if self.interrupted else settings.solving)
        found = router.routed(
            pool, work if seconds == math.inf else math.inf, seconds, settings.seed
        )
        failed = [c for c, r in zip(draft.carts, found, strict=True) if not isinstance(r, Routed)]
        if any(len(cart.orders) > 1 for cart in failed):
            alone = [order[None] for cart in failed for order in cart.orders]
            kept = [c for c, r in zip(draft.carts, found, strict=True) if isinstance(r, Routed)]
            singles = drafts.walked_in_code_order(self._workload, alone, draft.takes).carts
            self._route(drafts.queued(self._workload, Draft(kept + singles, draft.takes)), pool)
            return
        for cart, routed in zip(draft.carts, found, strict=True):
            if not isinstance(routed, Routed):
                self.unroutable[self._day.portions[cart.orders[0]].order] = str(routed)
        self.carts = self._in_turn([routed for routed in found if isinstance(routed, Routed)])

    def _in_turn(self, carts: list[Routed]) -> list[Routed]:
        """The work is spread evenly over the pickers, unless that makes any order later."""
        workload, no_takes = self._workload, np.zeros((0, 3), np.int64)
        by_first = {int(routed.cart.orders.min()): routed for routed in carts}
        plain = Draft([by_first[first].cart for first in sorted(by_first)], no_takes)
        even, given = drafts.queued(workload, plain), Draft([r.cart for r in carts], no_takes)
        if drafts.standing(workload, given)[0] < drafts.standing(workload, even)[0]:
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

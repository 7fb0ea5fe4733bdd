"""Shares the time or the work among the search, the proof and the final routes.

With a time limit, the planner first does all that it would do without one, as far as the time
allows. Only then does it use the rest, so a long limit never gives a worse plan than none.
"""

import dataclasses
import math
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tsptransform.errors import SolverError, warn
from tsptransform.lengths import UNREACHABLE
from tsptransform.model.times import as_number
from tsptransform.planning.batching import solutions
from tsptransform.planning.batching.baselines import by_rule, unbatched_ticks
from tsptransform.planning.batching.prepared import PreparedDay
from tsptransform.planning.batching.proofs import Prover
from tsptransform.planning.batching.routes import CartRouter, Request, Routed, routes_for
from tsptransform.planning.batching.search.annealer import AnnealingRun
from tsptransform.planning.batching.search.driver import BatchSearch, Restart, perform
from tsptransform.planning.batching.search.models import CostModels
from tsptransform.planning.batching.search.parameters import Tuning
from tsptransform.planning.batching.workload import ONE_IN_A_ZONE, Solution, Workload, solution_of
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.runtime.interrupts import cancellable, raise_if_cancelled
from tsptransform.runtime.jobs import default_jobs, open_pool
from tsptransform.runtime.pool import Pool
from tsptransform.runtime.progress import Progress
from tsptransform.solvers.base import Options
from tsptransform.solvers.monitor import Monitor

METHODS = ("search", "first-come", "seed", "savings")


class _Budget(NamedTuple):
    """What is set aside for what. Work is in rough nanoseconds."""

    orders_worth_a_process: int = 1500
    seconds_worth_a_process: float = 2.0
    routing: float = 0.03  # of the time or the work
    named_solver: float = 0.3  # likewise, if the user names one
    cart_seconds: float = 2e-3  # that a cart takes once the search is over
    line_seconds: float = 1e-4  # and a line
    proof_work: float = 4e9  # of which the proof gets its share, at least
    carts_routed_twice: int = 300  # at most; more are routed only at the very end


_BUDGET = _Budget()


@dataclass(frozen=True)
class Settings:
    """How a day is to be planned."""

    method: str = "search"
    solving: Mapping[str, Any] | None = None  # for `solve`, if the user gave any
    deadline: float | None = None
    seed: int = 0
    jobs: int | None = None
    scheduler: Any = None
    report: Progress | None = None
    cancel: threading.Event | None = None
    tuning: Tuning = dataclasses.field(default_factory=Tuning)


class Worker:
    """What a process of the pool does for a plan."""

    def __init__(self, models: CostModels) -> None:
        self._models = models

    def __call__(self, task: AnnealingRun | Restart | list[Request]) -> object:
        if isinstance(task, list):
            return routes_for(self._models.workload.sites, task)
        with suppress(OutOfTime):
            return perform(self._models, task)
        return None


def default_work(workload: Workload) -> float:
    """What the search gets without a time limit."""
    orders, is_loose = workload.orders, workload.rules.spread > ONE_IN_A_ZONE
    count = len(workload)
    if workload.features or is_loose.any():  # there is more to decide, and no proof may help
        carts = (orders.load[is_loose] // orders.limit).max(axis=1).sum()
        count += 3 + int(min(100, np.diff(orders.first)[is_loose].sum() // 2 + carts))
    if workload.has_choice:  # that makes a small day much harder, and each move slower
        return min(2e3 * count**4, 1e6 * count**2, max(2.8e9, 1.9e9 + 3.1e6 * count))
    return min(2e3 * count**4, 2.5e5 * count**2, 3e9 + 3e6 * count)


class Planner:
    """One day's planning. After `run`, it has the `carts` with their routes, and some figures."""

    def __init__(self, day: PreparedDay, settings: Settings, fixed_cost: float) -> None:
        """Progress is reported with the `fixed_cost` of trips that are not ours to plan."""
        self._day, self._workload, self._settings = day, day.workload, settings
        self._models, self._fixed_cost = CostModels(day.workload), fixed_cost
        self._router = CartRouter(day, settings.solving, settings.seed)
        self._reported, self._work = 0.0, default_work(day.workload)
        self.prover = Prover(day.workload) if day.workload.features <= Prover.supports else None
        self.carts: list[Routed] = []
        self.unroutable: dict[str, str] = {}
        self.baseline_ticks: int | None = None
        self.baseline_cost: float | None = None
        self.baseline_late = 0
        self.unbatched_ticks: float | None = None
        self.interrupted = False

    @property
    def solution(self) -> Solution:
        return solution_of(routed.cart for routed in self.carts)

    def run(self) -> None:
        workload, settings = self._workload, self._settings
        solution = self._first = solutions.first_come(workload)
        self._queued = solutions.queued(workload, solution)
        self._measure_baseline()
        options = Options(seed=settings.seed, deadline=self._search_deadline())
        with (
            open_pool(Worker(self._models), self._jobs(), settings.scheduler) as pool,
            cancellable(settings.cancel),
            Monitor(Options()) as whole,
        ):
            with Monitor(options) as monitor:
                is_search = settings.method == "search"
                solution = self._searched(pool, monitor) if is_search else self._by_rule(monitor)
            with _until_interrupted(whole):
                raise_if_cancelled()
                self._route(solution, pool, is_last=True)
        self.interrupted = whole.interrupted
        if self.interrupted:  # out here, `solve` no longer hears of it
            self._router = CartRouter(self._day, None, settings.seed)
            self._route(solution, None, is_last=True)

    def _measure_baseline(self) -> None:
        workload, carts = self._workload, self._first.carts
        walks = [solutions.walk_ticks(workload, c.stops, workload.depot_of(c)) for c in carts]
        if max(walks, default=0) < UNREACHABLE:
            self.baseline_ticks, self.baseline_cost = sum(walks), self._first.cost
            if workload.is_scheduled:
                self.baseline_late = solutions.late_or_left_out(workload, self._queued)

    def _jobs(self) -> int | None:
        settings = self._settings
        if settings.jobs or settings.scheduler is not None:
            return settings.jobs
        if not isinstance((settings.solving or {}).get("solver"), str | None):
            return 1
        worth = len(self._workload) // _BUDGET.orders_worth_a_process
        if settings.deadline is not None and settings.method == "search":
            seconds = settings.deadline - time.monotonic()
            worth = max(worth, int(seconds / _BUDGET.seconds_worth_a_process))
        return default_jobs(worth)

    def _search_deadline(self) -> float | None:
        deadline = self._settings.deadline
        if deadline is None:
            return None
        left = deadline - time.monotonic()
        share = _BUDGET.named_solver if self._settings.solving else _BUDGET.routing
        return deadline - min(0.7 * left, share * left + self._closing_seconds(self._first))

    def _closing_seconds(self, solution: Solution) -> float:
        """To trace, assemble and check the trips, by how long setting the day up took."""
        each, usual = 2 * self._day.seconds / len(self._workload.orders.pool), _BUDGET.line_seconds
        each = min(max(each, usual / 2), 4 * usual)
        return _BUDGET.cart_seconds * len(solution.carts) + each * len(solution.allocation)

    def _by_rule(self, monitor: Monitor) -> Solution:
        """Its carts get their pickers once their routes are known."""
        method, solution = self._settings.method, self._first
        try:
            with _until_interrupted(monitor):
                solution = (
                    solution if method == "first-come" else by_rule(self._models, method, monitor)
                )
        except OutOfTime:
            if not monitor.interrupted:
                raise SolverError(f"{method} batching did not end within the time limit") from None
        self._measure_unbatched(monitor)
        return solution

    def _searched(self, pool: Pool[Any, Any], monitor: Monitor) -> Solution:
        workload, settings = self._workload, self._settings
        first = self._queued
        search = BatchSearch(self._models, first, pool, monitor, self._report, settings.tuning)
        advice = "on a new machine, run `tsptransform compile` first"
        with _until_interrupted(monitor), suppress(OutOfTime):
            starts = [solutions.sorted_solution(workload, self._models.round_trips)]
            if workload.is_scheduled and len(workload.ready):  # long walks would waste the hours
                starts = [search.shortened(start) for start in (self._first, *starts)]
            for start in starts:
                search.offer(solutions.queued(workload, start))
            search.start_workers(monitor.options.seconds_left)
            self._search(search, monitor)
            if settings.deadline is not None:
                self._search_on(search, pool, monitor)
            advice = "give it a longer time limit"  # it never had to wait for the compiler
        if not search.has_run and not monitor.interrupted and not self._is_proven(search):
            warn(
                "this plan is only a first guess, since time ran out before the search could "
                f"begin; {advice}"
            )
        return search.best

    def _search(self, search: BatchSearch, monitor: Monitor) -> None:
        """A quick search, a try at a proof, the long search, and another try."""
        count, options = len(self._workload), monitor.options
        search.descend(min(4e3 * count**2, 2e5 * count), 0.15 * options.seconds_left)
        self._measure_unbatched(monitor)
        whole = min(max(self._work, _BUDGET.proof_work), 2e9 * options.seconds_left)
        share = self.prover.budget_share(whole) if self.prover else 0.0
        self._prove(search, monitor, share / 2 * whole, share / 2)
        if not self._is_proven(search):
            later = share / 2 * whole  # the work of the second try
            search.anneal(self._work, options.seconds_left * self._work / (self._work + later))
        self._prove(search, monitor, share / 2 * whole, 1.0)

    def _search_on(self, search: BatchSearch, pool: Pool[Any, Any], monitor: Monitor) -> None:
        """Use the time that is left."""
        options, best = monitor.options, search.best
        is_cheap = len(best.carts) <= _BUDGET.carts_routed_twice and not self._settings.solving
        if is_cheap and options.seconds_left > self._closing_seconds(best) and monitor.in_time():
            self._route(best, pool, is_last=False)
            search.offer(self.solution)
        share = self.prover.budget_share(options.seconds_left * 1e9) if self.prover else 0.0
        self._prove(search, monitor, share * options.seconds_left * 1e9, share / 2)
        if not self._is_proven(search):
            search.anneal(math.inf, options.seconds_left * (1 - share) / (1 - share / 2), True)
        self._prove(search, monitor, bool(share) * options.seconds_left * 2e9, 1.0)
        if share and not self._is_proven(search):
            search.anneal(math.inf, options.seconds_left, True)
        if not self._is_proven(search):
            search.collect_restarts(0.1)

    def _prove(self, search: BatchSearch, monitor: Monitor, work: float, share: float) -> None:
        """With so much `work`, in at most a `share` of the time that is left."""
        if not (self.prover and work > 0 and monitor.in_time()) or self._is_proven(search):
            return
        if any(search.objective[:3]):  # the proofs are about plans that serve all
            return
        seconds = share * monitor.options.seconds_left
        deadline = time.monotonic() + seconds if seconds < math.inf else None
        with (
            Monitor(dataclasses.replace(monitor.options, deadline=deadline)) as own,
            suppress(OutOfTime),
        ):
            found = self.prover.improve(search.best, own, work)
            search.offer(solutions.with_picks(self._workload, found))
        self._report(search.best.cost)

    def _measure_unbatched(self, monitor: Monitor) -> None:
        workload, allocation = self._workload, self._first.allocation
        is_defined = workload.walk_cost and self.baseline_ticks is not None and len(allocation)
        has_ways = workload.zones > 1 or workload.site.layout.is_connected
        if monitor.in_time() and is_defined and has_ways:
            with _until_interrupted(monitor), suppress(OutOfTime):
                self.unbatched_ticks = unbatched_ticks(self._models, allocation)

    def is_optimal(self, objective: solutions.Score) -> bool:
        if not self.prover or any(objective[:3]):
            return False
        return bool(self.prover.is_optimal(objective.lateness, objective.cost))

    def _is_proven(self, search: BatchSearch) -> bool:
        return self.is_optimal(search.objective)

    def _report(self, cost: float) -> None:
        report = self._settings.report
        if report and time.monotonic() > self._reported + 0.1 and cost < UNREACHABLE:
            self._reported, unit = time.monotonic(), self._workload.unit
            lowest = min(cost, self.prover.bound) if self.prover else 0
            best, bound = (as_number(round(c) * unit) for c in (cost, lowest))
            report(round(best + self._fixed_cost, 9), round(bound + self._fixed_cost, 9))

    def _route(self, solution: Solution, pool: Pool[Any, Any] | None, is_last: bool) -> None:
        """Set the `carts`. One-way corridors, or hours, can forbid a cart and allow its parts."""
        workload, deadline, self.unroutable = self._workload, self._settings.deadline, {}
        work = max(_BUDGET.routing * max(self._work, 1e9), 2e7 * min(len(solution.carts), 100))
        while True:
            seconds = math.inf if deadline is None else deadline - time.monotonic()
            seconds = 0 if self.interrupted else seconds - 0.8 * self._closing_seconds(solution)
            its_work = math.inf if is_last and deadline is not None else work
            found = self._router.routed(solution, pool, its_work, seconds)
            carts = [routed.cart for routed in found if isinstance(routed, Routed)]
            is_dropped = np.zeros(len(workload), bool)
            for cart, routed in zip(solution.carts, found, strict=True):
                if not isinstance(routed, Routed) and len(cart.orders) > 1:
                    alone = (solutions.only(workload, cart, [order]) for order in cart.orders)
                    carts += [part._replace(picker=-1) for part in alone]
                elif not isinstance(routed, Routed):
                    self.unroutable[self._day.names[cart.orders[0]]] = str(routed)
                    is_dropped[cart.orders] = True
            solution = self._in_turn(solutions.without(workload, solution_of(carts), is_dropped))
            by_picks = {
                id(routed.cart.picks): routed for routed in found if isinstance(routed, Routed)
            }
            if all(id(cart.picks) in by_picks for cart in solution.carts):
                self.carts = [
                    by_picks[id(cart.picks)]._replace(cart=cart) for cart in solution.carts
                ]
                return

    def _in_turn(self, given: Solution) -> Solution:
        """The work is spread evenly over the pickers, unless that makes the plan worse."""
        workload = self._workload
        in_order = sorted(
            given.carts, key=lambda cart: (cart.round, cart.picks[0, 0], -cart.picks[:, 2].sum())
        )
        even = solutions.queued(workload, given._replace(carts=in_order))
        if not workload.is_scheduled or any(cart.picker < 0 for cart in given.carts):
            return even
        is_better = solutions.objective(workload, given) < solutions.objective(workload, even)
        return given if is_better else even


@contextmanager
def _until_interrupted(monitor: Monitor) -> Iterator[None]:
    """A wait for workers, for a solver or for the compiler ends in a `KeyboardInterrupt`."""
    try:
        yield
    except KeyboardInterrupt:
        if not monitor.interrupted:
            raise

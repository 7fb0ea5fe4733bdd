"""Plans what is left of a day, and puts it together with the trips that have begun."""

import dataclasses
import math
import time
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from tsptransform.errors import InfeasibleError, InputError
from tsptransform.lengths import from_ticks
from tsptransform.model import Shortage
from tsptransform.model.day import Day, plain_day
from tsptransform.model.plans import BatchingProblem, Plan, Trip
from tsptransform.model.plans.checks import checked_plan
from tsptransform.model.plans.loads import amount
from tsptransform.model.plans.timeline import timed, total
from tsptransform.model.plans.trips import reached
from tsptransform.model.times import as_number
from tsptransform.planning.batching import solutions
from tsptransform.planning.batching.earlier import remainder
from tsptransform.planning.batching.planner import Planner, Settings
from tsptransform.planning.batching.prepared import Backlog, PreparedDay
from tsptransform.planning.batching.proofs import Prover
from tsptransform.planning.batching.routes import trips_of
from tsptransform.planning.batching.search.driver import BatchSearch
from tsptransform.quantities import Quantity, tidy
from tsptransform.runtime.deadlines import seconds_left

_FIRST_PASS = 0.6  # of the time that is left, if another pass may follow


def planned(
    problem: BatchingProblem,
    inputs: Day,
    settings: Settings,
    earlier: Plan,
    now: Fraction,
) -> Plan:
    """The checked plan for a day. The begun trips of the `earlier` plan stay as they are."""
    if lacking := sorted(problem.features - BatchSearch.supports):
        raise InputError(f"batching does not support {', '.join(lacking)}")
    kept = timed(problem, [trip for trip in earlier.trips if trip.begun], now)
    passes = _Passes(problem, remainder(inputs, earlier), settings, kept, now)
    passes.run()
    day, planner, trips = passes.day, passes.planner, kept
    walked, fixed = total(trip.length for trip in kept), _objective(problem, kept)
    figures: dict[str, Any] = {"optimal": passes.is_true, "baseline": walked, "unbatched": walked}
    figures |= {"lower_bound": fixed, "baseline_time": fixed if problem.times else None}
    if planner:
        trips = timed(problem, kept + trips_of(day, planner.carts), now)
        trips[len(kept) :] = _in_sequence(problem, trips[len(kept) :], day.rounds)
        figures = _figures(day, planner, passes.is_true, walked, fixed)
        if figures["optimal"]:
            figures["lower_bound"] = _objective(problem, trips)
    errors, deferred = passes.errors, passes.deferred
    _mind_goal(problem, reached(trips) if problem.goal else {}, bool(deferred))
    shortages = {o: some for o, some in passes.shortages.items() if o not in deferred}
    return checked_plan(
        problem,
        trips,
        earlier.last_number,
        errors={order: errors[order] for order in problem.orders if order in errors},
        shortages=shortages_of(problem, shortages),
        deferred=tuple(order for order in problem.orders if order in deferred),
        empty=earlier.empty,
        now=as_number(now),
        **figures,
    )


class _Passes:
    """Plans a day, and again if a pass shows that stock was allotted to the wrong orders.

    The stock rules are settled before the search, but the search decides which orders are served.
    An order that it leaves must not keep the oldest lot or the last piece from one that it serves.
    """

    def __init__(
        self,
        problem: BatchingProblem,
        inputs: Day,
        settings: Settings,
        kept: Sequence[Trip],
        now: Fraction,
    ) -> None:
        self._problem, self._inputs, self._settings = problem, inputs, settings
        self._kept, self._now = kept, now
        self._required = {*problem.due, *(order for trip in kept for order in trip.orders)}
        self._measures = _hardest_first(problem)
        self.planner: Planner | None = None
        self.errors: dict[str, str] = {}
        self.shortages: dict[str, tuple[Shortage, ...]] = {}
        self.deferred: set[str] = set()
        self.is_true = True  # whether the last pass was about the whole problem

    def run(self) -> None:
        while not self._pass():
            pass
        self.errors |= self.day.errors
        self.shortages |= self.day.allotment.shortages

    def _pass(self) -> bool:
        """Whether it was the last."""
        problem, inputs, gone = self._problem, self._inputs, self.deferred | self.errors.keys()
        orders = {order: lines for order, lines in inputs.orders.items() if order not in gone}
        backlog = Backlog(self._measures[0], self._required) if self._measures else None
        rest = dataclasses.replace(inputs, orders=orders)
        self.day = day = PreparedDay(problem, rest, self._kept, self._now, backlog)
        self.planner = None
        if not day.names:
            return True
        workload = day.workload
        if backlog and workload.rules.amount.sum() < workload.rules.goal:
            most = workload.rules.amount.sum()
            _mind_goal(problem, self._reached(day, day.names), False)
            if "hours" not in workload.features:
                self._measures = []
                return False
            day.workload = dataclasses.replace(workload, rules=workload.rules._replace(goal=most))
        may_repeat = day.is_contested and bool(backlog or "hours" in workload.features)
        settings = self._settings
        if settings.deadline is not None and (may_repeat or self._measures[1:]):
            deadline = time.monotonic() + _FIRST_PASS * seconds_left(settings.deadline)
            settings = dataclasses.replace(settings, deadline=deadline)
        self.planner = planner = Planner(day, settings, _objective(problem, self._kept))
        planner.run()
        if planner.unroutable:
            self.errors |= planner.unroutable
            return False
        is_served = solutions.is_served(workload, planner.solution).tolist()
        served = [name for name, is_it in zip(day.names, is_served, strict=True) if is_it]
        left = set(day.names).difference(served)
        if backlog:
            got, goal = self._reached(day, served), problem.goal or {}
            unmet = [name for name in self._measures if got[name] < amount(goal[name])]
            if backlog.measure in unmet and "hours" not in workload.features:
                _mind_goal(problem, got, False)  # orders compete for the stock
                self._measures, self.is_true = [], False
                return False
            self._measures = [name for name in unmet if name != backlog.measure]
            if self._measures:
                self._required, self.is_true = self._required | set(served), False
                return False
            self.deferred = left - self._required
            if may_repeat:
                self.deferred |= {
                    o for o in day.errors.keys() - self._required if self._could_be(o)
                }
        if late := left - self.deferred:
            self.errors |= {order: _why_left_out(problem, order) for order in late}
        self.is_true &= not late and not (may_repeat and bool(left))
        return not (may_repeat and left)

    def _reached(self, day: PreparedDay, served: Sequence[str]) -> dict[str, Any]:
        """By each measure of a goal, if these orders are served beside the begun trips."""
        picked = {(p.order, p.sku) for trip in self._kept for p in trip.stops}
        pieces = amount(reached(self._kept)["pieces"])
        for order in served:
            picked |= {(order, goods.sku) for goods in day.goods_of(order)}
            pieces += sum(goods.quantity * goods.factor for goods in day.goods_of(order))
        orders = len({order for order, _ in picked})
        return {"orders": orders, "lines": len(picked), "pieces": pieces}

    def _could_be(self, order: str) -> bool:
        """Whether an order is short only because others come first."""
        stock, shortages = self._inputs.stock, self.day.allotment.shortages.get(order, ())
        return bool(shortages) and all(
            sum(row.quantity * row.factor for row in stock.get(sku, ())) >= wanted
            for sku, wanted, _ in shortages
        )


def _hardest_first(problem: BatchingProblem) -> list[str]:
    """The measures of a goal, by the share of all orders that each asks for.

    A pass meets one measure, and the hardest mostly meets the others too.
    """
    goal, demands = problem.goal or {}, problem.orders.values()
    pieces = sum(float(wanted) for demand in demands for wanted in demand.values()) if goal else 0
    whole = {"orders": len(demands), "lines": sum(map(len, demands)), "pieces": pieces}
    return sorted(goal, key=lambda name: whole[name] / max(float(goal[name]), 1e-9))


def _why_left_out(problem: BatchingProblem, order: str) -> str:
    last = max((span[1] for picker in problem.staff for span in picker.hours), default=-math.inf)
    if not problem.staff or (last == math.inf and not problem.zones):
        return "no way was found to put it on carts"
    if (release := problem.release.get(order, -math.inf)) >= last > -math.inf:
        return f"it fits nobody's hours: it is released at second {release}, and they end at {last}"
    return "it fits nobody's hours: no picker has time left for its trip"


def _mind_goal(problem: BatchingProblem, got: Mapping[str, Any], has_deferred: bool) -> None:
    for name, least in () if problem.partial else (problem.goal or {}).items():
        if amount(got[name]) < amount(least):
            limit = (
                "the pickers' hours allow" if has_deferred else "the orders that can be served have"
            )
            raise InfeasibleError(
                f"the goal of {as_number(Fraction(amount(least)))} {name} cannot be reached: "
                f"{limit} {as_number(Fraction(amount(got[name])))}; to pick as much as there is, "
                "use --partial (in Python, partial=True)"
            )


def _in_sequence(problem: BatchingProblem, trips: list[Trip], begun: list[int]) -> list[Trip]:
    """By their begin. New rounds are numbered in that order, after those that have `begun`."""
    turn = {picker.name: index for index, picker in enumerate(problem.staff)}
    trips = sorted(trips, key=lambda trip: (trip.begin or 0, turn.get(trip.picker or 0, 0)))
    if not problem.wall:
        return trips
    numbers, last = dict[int | None, int](enumerate(begun)), max(begun, default=0)
    for trip in trips:
        numbers.setdefault(trip.round, last + 1 + len(numbers) - len(begun))
    return [dataclasses.replace(trip, round=numbers[trip.round]) for trip in trips]


def _figures(
    day: PreparedDay, planner: Planner, is_true: bool, walked: float, fixed: float
) -> dict[str, Any]:
    """The bound and the baselines, with the length `walked` and the `fixed` cost of begun trips."""
    problem, workload, lowest = day.problem, day.workload, 0
    if is_true and planner.prover:
        lowest = _loose_bound(day) if day.allotment.narrowed else planner.prover.bound
    is_true &= not day.allotment.narrowed

    def length(ticks: float | None) -> float | None:
        if ticks is None:
            return None
        return total([walked, from_ticks(round(ticks), problem.layout.decimals)])

    def value(cost: float) -> float:
        return total([fixed, as_number(round(cost) * workload.unit)])

    has_time = problem.times and planner.baseline_cost is not None
    return {
        "optimal": is_true and planner.is_optimal(solutions.objective(workload, planner.solution)),
        "lower_bound": value(lowest),
        "baseline": length(planner.baseline_ticks),
        "baseline_time": value(planner.baseline_cost or 0) if has_time else None,
        "baseline_late": planner.baseline_late,
        "unbatched": length(planner.unbatched_ticks),
        "interrupted": planner.interrupted,
    }


def shortages_of(
    problem: BatchingProblem, *sources: Mapping[str, tuple[Shortage, ...]]
) -> dict[str, tuple[Shortage, ...]]:
    """What the sources miss together, held against each whole order."""
    missing: dict[str, dict[str, Quantity]] = {}
    for order, some in (item for source in sources for item in source.items()):
        for sku, wanted, available in some if order in problem.orders else ():
            own = missing.setdefault(order, {})
            own[sku] = own.get(sku, 0) + wanted - available
    return {
        order: tuple(
            Shortage(sku, wanted := problem.orders[order].get(sku, some), tidy(wanted - some))
            for sku, some in own.items()
        )
        for order, own in missing.items()
    }


def _objective(problem: BatchingProblem, trips: Sequence[Trip]) -> float:
    return total((trip.time or 0) if problem.times else trip.length for trip in trips)


def _loose_bound(day: PreparedDay) -> int:
    """For the orders served, from any stock of their SKUs. It holds whatever the rules allow."""
    allotment, problem = day.allotment, day.problem
    if any(pool.factor != 1 for pool in allotment.pools):
        return 0
    orders: dict[str, dict[str, Quantity]] = {order: {} for order in allotment.claims}
    for order, claims in allotment.claims.items():
        for sku, quantity, _ in claims:
            orders[order][sku] = orders[order].get(sku, 0) + quantity
    inputs = plain_day(problem.site, problem.stock, orders, problem.zone_site)
    loose = PreparedDay(problem, inputs, day.begun, day.now, day.backlog)
    if not loose.workload.features <= Prover.supports:
        return 0
    return int(Prover(loose.workload).bound * loose.workload.unit / day.workload.unit)

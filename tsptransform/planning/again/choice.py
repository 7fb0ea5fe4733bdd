"""Chooses between keeping the printed trips and planning them anew, and numbers the result."""

import dataclasses
import math
import time
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from tsptransform.errors import InfeasibleError, InputError, TourError, warn
from tsptransform.inventory.ledger import Inventory
from tsptransform.model import Shortage
from tsptransform.model.day import Day
from tsptransform.model.plans import BatchingProblem, Plan, Trip
from tsptransform.model.plans.checks import checked_plan
from tsptransform.model.plans.loads import amount, base_units_by_order
from tsptransform.model.plans.timeline import timed, total, walk_of
from tsptransform.model.plans.trip_checks import check_trip, is_close, length_of, overload
from tsptransform.model.plans.trips import by_order_and_sku, reached
from tsptransform.model.times import as_number
from tsptransform.planning.again.mending import mended
from tsptransform.planning.again.rota import dealt_out
from tsptransform.planning.again.under_way import UnderWay
from tsptransform.planning.batching.earlier import lots_of, mind_changed_orders, remainder, serve
from tsptransform.planning.batching.outcome import planned
from tsptransform.planning.batching.planner import Settings
from tsptransform.planning.batching.sources import require_workable
from tsptransform.quantities import Quantity, plain, quantity, tidy
from tsptransform.runtime.deadlines import seconds_left


class _Parameters(NamedTuple):
    """When a printed trip is changed, and how the time is shared."""

    sheet_cost: float = 0.05  # of a mean trip: what each sheet thrown away must gain
    most_freed: int = 4  # printed trips that the middle plan may change
    share: float = 0.2  # of the time left, for each plan that keeps printed trips
    mending_seconds: float = 3  # for the routes of all mended trips, since a picker is waiting


_PARAMETERS = _Parameters()


def planned_again(problem: BatchingProblem, under_way: UnderWay, settings: Settings) -> Plan:
    """The plan for the rest of the day."""
    earlier = under_way.marked(problem)
    mind_changed_orders(problem.day, earlier)
    if under_way.empty is None:
        plan = _Replanner(problem, earlier, settings).best()
    else:
        plan = _after_empty_bin(problem, earlier, under_way, settings)
    _mind_begun_trips(problem, plan)
    before, after = ({trip.number: trip for trip in p.trips} for p in (earlier, plan))
    return dataclasses.replace(
        plan,
        withdrawn=_numbers(before.keys() - after.keys()),
        issued=_numbers(after.keys() - before.keys()),
        reassigned=_numbers(
            number
            for number in before.keys() & after.keys()
            if before[number].picker not in (None, after[number].picker) and problem.staff
        ),
    )


def _after_empty_bin(
    problem: BatchingProblem, earlier: Plan, under_way: UnderWay, settings: Settings
) -> Plan:
    report = under_way.report(earlier)
    known = {*earlier.errors, *earlier.shortages, *earlier.deferred}
    known.update(order for trip in earlier.trips for order in trip.orders)
    new = [order for order, demand in problem.orders.items() if demand and order not in known]
    if new and not under_way.tells_progress:
        raise InputError(f"order {new[0]!r} is not in the earlier plan; plan the day again first")
    seconds = min(seconds_left(settings.deadline) / 2, _PARAMETERS.mending_seconds)
    solving = {"solver": None, **(settings.solving or {}), "seed": settings.seed}
    after = mended(problem, earlier, report, solving, time.monotonic() + seconds)
    replanner = _Replanner(problem, after, settings, earlier.shortages)
    plan = replanner.in_place() or replanner.keeping_all() or replanner.anew()
    for trip in plan.trips:
        is_mended_on_its_way = trip.begun and (trip.number or 0) > earlier.last_number
        for order in trip.orders if is_mended_on_its_way else ():
            if order in plan.errors:
                raise InfeasibleError(f"order {order!r}: {plan.errors[order]}")
    return plan


class _Replanner:
    """The plans that may follow an earlier one, whose trips are numbered and marked."""

    def __init__(
        self,
        problem: BatchingProblem,
        earlier: Plan,
        settings: Settings,
        accepted: Mapping[str, tuple[Shortage, ...]] | None = None,
    ) -> None:
        """Shortages that were `accepted` earlier are not planned for again."""
        self._problem, self._settings = problem, settings
        self._earlier, self._now = earlier, Fraction(amount(earlier.now))
        self._begun = timed(problem, [trip for trip in earlier.trips if trip.begun], self._now)
        self._left = remainder(problem.day, earlier)
        require_workable(problem, self._left)
        self._accepted = {
            order: some for order, some in (accepted or {}).items() if order not in earlier.errors
        }
        self._printed = self._standing([trip for trip in earlier.trips if not trip.begun])
        self._by_content: dict[Hashable, list[Trip]] = {}  # two parts of an order may be alike
        for trip in self._printed:
            self._by_content.setdefault(_content(trip), []).append(trip)

    def best(self) -> Plan:
        """The plan that is best once each sheet thrown away is counted against it."""
        plans = []
        if self._printed and self._settings.method == "search" and (kept := self.keeping_all()):
            plans.append(kept)
            if freed := self._worth_freeing(kept):
                few = self._standing([trip for trip in self._printed if trip.number not in freed])
                plans += filter(None, [self._keeping(few) if few else None])
        fresh = self.anew()
        # Earlier orders go first where stock is short, and printed trips must not change that.
        plans = [plan for plan in plans if plan.shortages.keys() <= fresh.shortages.keys()]
        best = min([*plans, fresh], key=self._score)
        if best is fresh:
            return fresh
        is_alike = best.errors.keys() == fresh.errors.keys() and best.shortages == fresh.shortages
        cost, fresh_cost = self._cost(best), self._cost(fresh)
        is_as_good = is_alike and all(map(is_close, cost, fresh_cost))
        return dataclasses.replace(
            best,
            optimal=fresh.optimal and is_as_good,
            lower_bound=min(fresh.lower_bound or 0, cost[-1]) if is_alike else best.lower_bound,
            baseline=fresh.baseline if is_alike else None,
            baseline_time=fresh.baseline_time if is_alike else None,
            baseline_late=fresh.baseline_late,
            unbatched=fresh.unbatched if is_alike else None,
            interrupted=fresh.interrupted,
        )

    def anew(self) -> Plan:
        """The plan that keeps only the begun trips."""
        problem = self._problem
        plan = planned(problem, problem.day, self._settings, self._earlier, self._now)
        figures = (
            "optimal",
            "lower_bound",
            "baseline",
            "baseline_time",
            "baseline_late",
            "unbatched",
        )
        left_out = ("errors", "shortages", "deferred", "interrupted")
        used: set[int | None] = set()
        trips = [trip if trip.begun else self._as_printed(trip, used) for trip in plan.trips]
        return self._plan(trips, **{key: getattr(plan, key) for key in (*figures, *left_out)})

    def in_place(self) -> Plan | None:
        """The earlier trips with their pickers and in their order, if they are still a plan."""
        earlier = self._earlier
        kept = ("errors", "shortages", "deferred")
        try:
            trips = timed(self._problem, earlier.trips, self._now)
            return self._plan(trips, lower_bound=0, **{key: getattr(earlier, key) for key in kept})
        except TourError:
            return None

    def keeping_all(self) -> Plan | None:
        """The plan that keeps every printed trip that is still right, if there is one."""
        return self._keeping(self._printed)

    def _keeping(self, printed: Sequence[Trip]) -> Plan | None:
        problem = self._problem
        try:
            rest = self._rest(printed)
        except InfeasibleError:  # such as a goal that only other choices reach
            return None
        waiting, errors = [*printed, *self._in_new_rounds(rest.trips)], dict(rest.errors)
        while True:
            placed, unplaced = dealt_out(problem, self._begun, waiting, self._now)
            if not (lost := _orders_tied_to(unplaced, waiting)):
                break
            errors |= dict.fromkeys(lost, "no picker has the hours left for its trip")
            waiting = [trip for trip in waiting if lost.isdisjoint(trip.orders)]
        trips = timed(problem, [*self._begun, *placed], self._now)
        count = len(self._begun)
        used = {trip.number for trip in printed}
        later = (trip if trip.number else self._as_printed(trip, used) for trip in trips[count:])
        trips[count:] = sorted(later, key=lambda t: t.begin or 0)
        try:
            return self._plan(
                trips,
                lower_bound=self._objective(self._begun),
                errors={order: errors[order] for order in problem.orders if order in errors},
                shortages=self._shortages(rest),
                deferred=rest.deferred,
                interrupted=rest.interrupted,
            )
        except TourError:  # rules that tie the old trips to the new ones, such as a round's size
            return None

    def _rest(self, printed: Sequence[Trip]) -> Plan:
        """The plan of all that the begun and the `printed` trips leave, as a day of its own."""
        problem, settings = self._problem, self._settings
        day, _ = self._after(printed)
        orders = {order: lines for order, lines in day.orders.items() if lines != ()}
        goal, deferred = None, []
        if problem.goal:
            served = reached([*self._begun, *printed])
            lacking = (
                (name, plain(quantity(least, name) - served[name]))
                for name, least in problem.goal.items()
            )
            goal = {name: least for name, least in lacking if least > 0} or None
            picking = {order for trip in (*self._begun, *printed) for order in trip.orders}
            if not goal:
                deferred = [o for o in orders if o not in problem.due and o not in picking]
                orders = {
                    o: lines for o, lines in orders.items() if o in problem.due or o in picking
                }
        part = problem.narrowed(dataclasses.replace(day, orders=orders), goal)
        deadline = settings.deadline and (
            time.monotonic() + _PARAMETERS.share * seconds_left(settings.deadline)
        )
        quick = dataclasses.replace(settings, deadline=deadline, report=None)
        plan = planned(part, part.day, quick, Plan(length=0), self._now)
        trips = tuple(dataclasses.replace(trip, picker=None) for trip in plan.trips)
        return dataclasses.replace(plan, trips=trips, deferred=(*plan.deferred, *deferred))

    def _after(self, trips: Iterable[Trip]) -> tuple[Day, list[Trip]]:
        """What is left after these trips too; and those of them that stock or orders refuse."""
        left, refused = self._left, []
        ledger, orders = Inventory(left.stock, left.single_lot), dict(left.orders)
        for trip in trips:
            is_right = True
            for part in lots_of(trip.stops):
                lines = orders.get(part.pick.order)
                is_right &= isinstance(lines, tuple) and any(map(part.fits, lines))
                is_right &= not serve(orders, part, part.base_units, left.single_lot)
                is_right &= part.take_from(ledger)
            refused += [] if is_right else [trip]
        for order, some in self._accepted.items():
            lines, short = orders.get(order), {s.sku: s.wanted - s.available for s in some}
            if isinstance(lines, tuple):
                less = (
                    each._replace(quantity=each.quantity - short.pop(each.sku, 0)) for each in lines
                )
                orders[order] = tuple(line for line in less if line.quantity > 0)
        return dataclasses.replace(left, stock=ledger.left(), orders=orders), refused

    def _standing(self, trips: Sequence[Trip]) -> list[Trip]:
        """The trips that may be walked as printed. An order's trips stand or fall together."""
        problem, whole = self._problem, base_units_by_order([*self._begun, *trips])
        wrong = [trip for trip in trips if not _is_right(problem, trip, whole)]
        while True:
            lost = _orders_tied_to(wrong, trips)
            trips = [trip for trip in trips if lost.isdisjoint(trip.orders)]
            day, wrong = self._after(trips)
            was_short = self._earlier.shortages if problem.partial else ()
            wrong += [
                t for t in trips if any(day.lines(o) and o not in was_short for o in t.orders)
            ]
            if not wrong:
                return [dataclasses.replace(t, walk=tuple(walk_of(problem, t))) for t in trips]

    def _worth_freeing(self, kept: Plan) -> set[int | None]:
        """Printed trips that are late and, if there are new trips, those with the fewest picks."""
        printed = {trip.number for trip in self._printed}
        waiting = [trip for trip in kept.trips if not trip.begun]
        kinds = {(trip.zone, trip.group) for trip in waiting if trip.number not in printed}
        late = [trip for trip in waiting if not kept.late.keys().isdisjoint(trip.orders)]
        light = [trip for trip in waiting if (trip.zone, trip.group) in kinds]
        light.sort(key=lambda trip: (len(trip.orders), len(trip.stops)))
        numbers = [trip.number for trip in (*late, *light[:2]) if trip.number in printed]
        numbers += [trip.number for trip in light if trip.number in printed][:1]
        return set(list(dict.fromkeys(numbers))[: _PARAMETERS.most_freed])

    def _in_new_rounds(self, trips: Iterable[Trip]) -> list[Trip]:
        last = max((trip.round or 0 for trip in self._earlier.trips), default=0)
        return [
            dataclasses.replace(trip, number=None, round=trip.round and last + trip.round)
            for trip in trips
        ]

    def _as_printed(self, trip: Trip, used: set[int | None]) -> Trip:
        """The printed trip that picks the same on as long a walk, or else one without a number."""
        twins = self._by_content.get(_content(trip), ())
        if (printed := next((twin for twin in twins if twin.number not in used), None)) is None:
            return dataclasses.replace(trip, number=None, replaces=())
        used.add(printed.number)
        timing = {key: getattr(trip, key) for key in ("time", "picker", "begin", "finish")}
        return dataclasses.replace(printed, **timing)

    def _plan(self, trips: Sequence[Trip], **figures: Any) -> Plan:
        earlier, now = self._earlier, as_number(self._now)
        # An order keeps its slot while it stays in its round, since pieces may lie there already.
        before, after = (
            {o: t.round for t in some for o in t.orders} for some in (earlier.trips, trips)
        )
        begun = {order for trip in self._begun for order in trip.orders}
        slots = {
            order: slot
            for order, slot in earlier.slots.items()
            if before.get(order) == after.get(order)
            and (order in begun or slot <= (self._problem.wall or 0))
        }
        return checked_plan(
            self._problem,
            trips,
            earlier.last_number,
            slots,
            empty=earlier.empty,
            now=now,
            **figures,
        )

    def _shortages(self, rest: Plan) -> dict[str, tuple[Shortage, ...]]:
        """What the rest misses and what was accepted, held against each whole order."""
        missing: dict[str, dict[str, Quantity]] = {}
        for order, some in (*self._accepted.items(), *rest.shortages.items()):
            for sku, wanted, available in some if order in self._problem.orders else ():
                own = missing.setdefault(order, {})
                own[sku] = own.get(sku, 0) + wanted - available
        orders = self._problem.orders
        return {
            order: tuple(
                Shortage(sku, wanted := orders[order].get(sku, some), tidy(wanted - some))
                for sku, some in own.items()
            )
            for order, own in missing.items()
        }

    def _objective(self, trips: Iterable[Trip]) -> float:
        return total((trip.time or 0) if self._problem.times else trip.length for trip in trips)

    def _cost(self, plan: Plan) -> tuple[float, float, float]:
        return len(plan.errors), total(plan.late.values()), self._objective(plan.trips)

    def _score(self, plan: Plan) -> tuple[float, float, float]:
        *firsts, objective = self._cost(plan)
        thrown = {trip.number for trip in self._printed} - {trip.number for trip in plan.trips}
        mean = self._objective(self._printed) / max(len(self._printed), 1)
        return (
            firsts[0],
            round(firsts[1], 6),
            objective + _PARAMETERS.sheet_cost * mean * len(thrown),
        )


def _is_right(problem: BatchingProblem, trip: Trip, whole: Mapping[str, Any]) -> bool:
    try:
        check_trip(problem, trip)
    except InputError:
        return False
    return not overload(problem, trip, whole)


def _orders_tied_to(some: Collection[Trip], trips: Sequence[Trip]) -> set[str]:
    """The orders of `some` trips, with those that share a trip with them, and so on."""
    orders = {order for trip in some for order in trip.orders}
    while more := {o for t in trips if not orders.isdisjoint(t.orders) for o in t.orders} - orders:
        orders |= more
    return orders


def _content(trip: Trip) -> Hashable:
    picks = Counter(
        (p.location, p.sku, p.quantity, p.order, p.unit, str(p.lots)) for p in trip.stops
    )
    return frozenset(picks.items()), trip.length, trip.walk[-1:], trip.round


def _numbers(numbers: Iterable[int | None]) -> tuple[int, ...]:
    return tuple(sorted(number for number in numbers if number))


def _mind_begun_trips(problem: BatchingProblem, plan: Plan) -> None:
    staff = {picker.name for picker in problem.staff}
    unbooked = [trip for trip in plan.trips if trip.begun and not trip.booked]
    for trip in unbooked:
        if trip.finished or (trip.finish or math.inf) <= plan.now:
            continue
        if length_of(problem.layout, trip.walk) > trip.length * (1 + 1e-9) and not trip.replaces:
            warn(
                f"trip {trip.number} is under way, and passes where the layout is closed now; if "
                "a stop is out of reach, report it with --empty"
            )
        if staff and trip.picker not in staff:
            warn(f"trip {trip.number} is under way with picker {trip.picker}, who is not listed")
    for (order, sku), picked in by_order_and_sku(unbooked).items():
        if 0 < (wanted := problem.orders.get(order, {}).get(sku, 0)) < picked:
            warn(
                f"begun trips pick {picked} of SKU {sku!r} for order {order!r}, which now asks "
                f"for {wanted}; put the rest back"
            )

"""Verifies a plan against its batching problem, from the problem's own data.

No field of a plan is trusted. Trips that have begun cannot be changed, so they need not keep rules
or stock that have changed since; but what they pick counts, and any surplus must be declared.
"""

import dataclasses
import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from tsptransform import values
from tsptransform.errors import TourError, located, warn
from tsptransform.lengths import UNREACHABLE
from tsptransform.limits import MAX_TRIPS_OF_ORDER
from tsptransform.model.plans import timeline
from tsptransform.model.plans.loads import (
    Goods,
    amount,
    base_units,
    base_units_by_order,
    excess,
    goods_by_order,
    load_of,
    share_of,
)
from tsptransform.model.plans.plan import Plan
from tsptransform.model.plans.problem import BatchingProblem, is_timed, uses_floor_rules
from tsptransform.model.plans.rules import MAIN, Picker
from tsptransform.model.plans.timeline import total, walk_of, zone_of_trip
from tsptransform.model.plans.trip_checks import (
    check_begun_trip,
    check_trip,
    is_close,
    overload,
    require_equal,
)
from tsptransform.model.plans.trips import (
    Trip,
    by_order_and_sku,
    numbered,
    reached,
    route_of,
    split_orders,
    wall_slots,
)
from tsptransform.model.stock import Product
from tsptransform.quantities import Quantity, quantity, tidy

_Totals = dict[tuple[str, str], Quantity]


def checked_plan(
    problem: BatchingProblem,
    trips: Sequence[Trip],
    last_number: int = 0,
    slots: Mapping[str, int] | None = None,
    **figures: Any,
) -> Plan:
    """The plan of these timed trips, with their zones, groups and numbers, and its totals.

    Trips without a number get those after `last_number`, and orders keep any of these `slots`.
    `figures` are further fields of the plan.
    """
    last_number, labelled = max([last_number, *(trip.number or 0 for trip in trips)]), []
    for trip in trips:
        last_number += trip.number is None
        labels: dict[str, Any] = {"number": trip.number or last_number}
        if not trip.begun:
            labels["zone"] = zone_of_trip(problem, trip) if problem.zones else None
            labels["group"] = problem.groups.get(trip.orders[0])
        labelled.append(dataclasses.replace(trip, **labels))
    plan = Plan(
        length=total(trip.length for trip in trips),
        trips=tuple(labelled),
        time=total(trip.time or 0 for trip in trips) if is_timed(problem) else None,
        late=timeline.late_orders(problem, trips),
        split=split_orders(trips),
        slots=wall_slots(trips, slots or {}),
        surplus=_surplus(problem, trips),
        last_number=last_number,
        problem=problem,
        **figures,
    )
    check_plan(problem, plan)
    return plan


def check_plan(problem: BatchingProblem, plan: Plan) -> float:
    """The plan's length, measured anew."""
    values.instance(plan, Plan, "the plan", "a Plan, such as `batch` or `read` gives")
    return _Audit(problem, plan).length()


class _Audit:
    """One check of a plan."""

    def __init__(self, problem: BatchingProblem, plan: Plan) -> None:
        self._problem, self._plan = problem, plan
        self._trips: list[Trip] = values.items(plan.trips, "trips")
        for place, trip in enumerate(self._trips, 1):
            values.instance(trip, Trip, f"trip {place}", "a Trip")
        self._by_number = numbered(self._trips)
        # Such a plan may be from before trips had numbers, which declared less.
        self._is_early = (
            bool(self._trips)
            and all(trip.number is None for trip in self._trips)
            and not uses_floor_rules(problem)
        )
        self._doubts: list[str] = []

    def length(self) -> float:
        problem, plan = self._problem, self._plan
        self._check_numbers()
        for number, trip in self._by_number.items():
            with located(f"trip {number}"):
                self._check_trip(trip)
        left = self._stock_left()
        self._check_orders()
        self._check_left_out(left)
        self._check_loads()
        self._check_rounds()
        self._check_goal()
        length = objective = total(trip.length for trip in self._trips)
        require_equal(plan.length, length, "the plan's length")
        if is_timed(problem):
            seconds = self._check_timeline()
            objective = seconds if problem.times else length
        elif plan.late:
            raise TourError(f"order {next(iter(plan.late))!r} is called late, but has no due time")
        self._check_claims(objective)
        if self._doubts:
            warn(self._doubts[0] + (len(self._doubts) > 1) * f" ({len(self._doubts):,} in all)")
        return length

    def _refuse_unless_early(self, fault: str) -> None:
        if not self._is_early:
            raise TourError(fault)
        self._doubts.append(fault)

    def _check_numbers(self) -> None:
        plan, numbers = self._plan, self._by_number
        given = [trip.number or place for place, trip in enumerate(self._trips, 1)]
        former = [number for trip in self._trips for number in trip.replaces]
        for number, count in Counter([*given, *former]).items():
            if count > 1:
                raise TourError(f"two trips have the number {number}")
        if 0 < plan.last_number < max([*given, *former, *plan.withdrawn], default=0):
            raise TourError(f"numbers above the last, {plan.last_number}, have been given out")
        for number in (*plan.issued, *plan.reassigned):
            if number not in numbers:
                raise TourError(f"trip {number} is to be handed out, but is not in the plan")
        for number in plan.withdrawn:
            if number in numbers:
                raise TourError(f"trip {number} is withdrawn, but is still in the plan")

    def _check_trip(self, trip: Trip) -> None:
        problem = self._problem
        if not trip.begun and (trip.booked or trip.finished or trip.done):
            raise TourError("it is marked as booked, finished or partly done, but has not begun")
        if trip.begun:
            self._doubts += filter(None, [check_begun_trip(problem, trip)])
        else:
            check_trip(problem, trip)
        for number, pick in enumerate(trip.stops, 1):
            if pick.factor != 1 and pick.factor not in problem.mixed.get(pick.sku, ()):
                fault = f"stop {number} counts SKU {pick.sku!r} in {pick.factor}s, as no stock does"
                if not pick.unit:
                    raise TourError(fault)
                if not trip.begun:
                    self._refuse_unless_early(fault)
            if not trip.begun and (pick.location, pick.sku) in self._plan.empty:
                self._refuse_unless_early(f"stop {number} is at {pick.location!r}, which is empty")

    def _stock_left(self) -> _Totals:
        """Begun trips are never at fault, since a fresh export may lack their pieces."""
        problem = self._problem
        left: _Totals = {(location, sku): held for location, sku, held in problem.stock}
        for number, trip in sorted(self._by_number.items(), key=lambda pair: not pair[1].begun):
            for location, sku, taken in () if trip.booked else route_of(trip).stops:
                there = left.get((location, sku), 0)
                if taken > there and not trip.begun:
                    raise TourError(
                        f"trip {number} takes {tidy(taken)} of SKU {sku!r} from {location!r}, "
                        f"where {tidy(there)} are left"
                    )
                left[location, sku] = max(0, there - taken)
        if problem.has_lots:
            self._check_lots()
        passed = {location for trip in self._trips if trip.begun for location in trip.walk}
        for location, sku in self._plan.empty:
            if left.pop((location, sku), 0) and location not in passed:
                raise TourError(f"{location!r} is called empty, but no begun trip has been there")
        return left

    def _check_lots(self) -> None:
        day, held = self._problem.day, defaultdict[tuple[str, str, str, Quantity], Quantity](int)
        later = {number: trip for number, trip in self._by_number.items() if not trip.begun}
        for sku in {pick.sku for trip in later.values() for pick in trip.stops}:
            for row in day.stock.get(sku, ()):
                held[row.location, sku, row.lot, row.factor] += row.quantity
        for number, trip in later.items():
            for pick in trip.stops:
                product = day.products.get(pick.sku, Product())
                barcode = product.barcode_of(pick.unit, pick.factor)
                if pick.name != product.name or pick.barcode not in (barcode, product.barcode):
                    raise TourError(f"trip {number} gives SKU {pick.sku!r} another name or barcode")
                for lot in pick.lots or [{"quantity": pick.quantity}]:
                    key = (pick.location, pick.sku, str(lot.get("lot") or ""), pick.factor)
                    held[key] -= quantity(lot["quantity"], "a lot's quantity")
                    if held[key] < 0:
                        raise TourError(
                            f"trip {number} takes more of lot {lot.get('lot')!r} of SKU "
                            f"{pick.sku!r} than lies at {pick.location!r}"
                        )

    def _check_orders(self) -> None:
        problem, plan = self._problem, self._plan
        for order in (*plan.errors, *plan.shortages, *plan.deferred):
            if order not in problem.orders:
                self._refuse_unless_early(f"the problem has no order {order!r}")
        begun, later = (
            by_order_and_sku(t for t in self._trips if t.begun == state) for state in (True, False)
        )
        wanted = {(o, sku): q for o, lines in problem.orders.items() for sku, q in lines.items()}
        short: _Totals = {}
        for order, some in plan.shortages.items():
            for sku, asked, available in some:
                if asked != wanted.get((order, sku)) or available >= asked or (order, sku) in short:
                    self._refuse_unless_early(f"order {order!r} has no such shortage of {sku!r}")
                short[order, sku] = asked - available
        unserved = {*plan.errors, *plan.deferred}
        booked = by_order_and_sku(trip for trip in self._trips if trip.booked)
        for key in {**wanted, **later}:
            order, sku = key
            due = 0 if order in unserved else wanted.get(key, 0) - short.get(key, 0)
            picked, under_way = later.get(key, 0), begun.get(key, 0)
            # An order may have been booked down by its booked picks, but by no others.
            room = max(0, due - under_way + booked.get(key, 0))
            if picked > min(due, room) or picked + under_way < due:
                raise TourError(
                    f"the plan picks {tidy(picked + under_way)} of SKU {sku!r} for order "
                    f"{order!r}, not {tidy(due)}"
                )
        self._check_surplus()

    def _check_surplus(self) -> None:
        found, declared = _surplus(self._problem, self._trips), self._plan.surplus
        for order in {**found, **declared}:
            if found.get(order) != declared.get(order):
                fault = f"what the plan picks beyond order {order!r} is not as `surplus` says"
                own = [trip.stops for trip in self._trips if order in trip.orders]
                if any(own.count(stops) > 1 for stops in own):
                    raise TourError(f"order {order!r} is picked twice")
                if order in self._problem.orders or not self._is_early:
                    self._refuse_unless_early(fault)

    def _check_left_out(self, left: _Totals) -> None:
        """No order goes without stock that is there. Sums cannot judge a `mixed` SKU."""
        problem, plan = self._problem, self._plan
        if not (plan.errors or plan.shortages):
            return
        spare = self._spare(left)
        has_hours = any(p.hours[-1:] == () or p.hours[-1][1] < math.inf for p in problem.staff)
        # Orders that wait for another day or for want of hours may have had stock set aside.
        waiting = [o for o in plan.errors if has_hours and o not in plan.shortages]
        for order in (*plan.deferred, *waiting):
            for sku, wanted in problem.orders.get(order, {}).items():
                spare[sku] = max(0, spare.get(sku, 0) - wanted)
        for order, shortages in plan.shortages.items():
            for sku, _, _ in () if order in plan.errors else shortages:
                if spare.get(sku) and sku not in problem.mixed:
                    fault = f"order {order!r} is short of SKU {sku!r}, though some is left"
                    if not problem.partial:
                        raise TourError(fault)
                    self._refuse_unless_early(fault)
        begun = by_order_and_sku(trip for trip in self._trips if trip.begun)
        for order in plan.errors.keys() - set(waiting):
            demand = problem.orders.get(order, {})
            if (
                demand
                and all(
                    sku not in problem.mixed and spare.get(sku, 0) + begun.get((order, sku), 0) >= q
                    for sku, q in demand.items()
                )
                and self._fits_carts(order)
            ):
                self._refuse_unless_early(f"order {order!r} is left out, though it can be picked")

    def _spare(self, left: _Totals) -> dict[str, Quantity]:
        """The stock that is left, at places from which a picker can come back to their start."""
        problem, plan, spare = self._problem, self._plan, dict[str, Quantity]()
        skus = {
            s for order in (*plan.errors, *plan.shortages) for s in problem.orders.get(order, ())
        }
        layout = problem.layout
        for (location, sku), held in left.items():
            if held and sku in skus:
                start = "" if layout.is_connected else problem.zone_site(location).start
                if not start or sum(layout.legs([start, location, start])) < UNREACHABLE:
                    spare[sku] = spare.get(sku, 0) + held
        return spare

    def _fits_carts(self, order: str) -> bool:
        """Whether it surely does, piece by piece, in any zone."""
        problem = self._problem
        goods = [Goods(sku, amount(q)) for sku, q in problem.orders[order].items()]
        whole = base_units(goods)
        for cart in map(problem.cart_in, [MAIN, *problem.zones]):
            loads = zip(load_of(problem, order, goods, 1, cart), cart.values(), strict=True)
            if any(load > MAX_TRIPS_OF_ORDER * amount(limit) for load, limit in loads):
                return False
            for each in goods:
                one = [Goods(each.sku, min(1, each.quantity))]
                if excess(problem, load_of(problem, order, one, share_of(one, whole), cart), cart):
                    return False
        return True

    def _check_loads(self) -> None:
        problem, whole = self._problem, base_units_by_order(self._trips)
        resumed = {order for trip in self._trips if trip.begun for order in trip.orders}
        parts: dict[tuple[str, str], list[Trip]] = {}
        for number, trip in self._by_number.items():
            if not trip.begun:
                if reason := overload(problem, trip, whole):
                    raise TourError(f"trip {number} carries {reason}")
                zone = zone_of_trip(problem, trip)
                for order in () if problem.wall else trip.orders:
                    parts.setdefault((order, zone), []).append(trip)
        for (order, zone), trips in parts.items():
            if len(trips) > 1 and order not in resumed:
                goods = goods_by_order(p for trip in trips for p in trip.stops if p.order == order)[
                    order
                ]
                cart = problem.cart_in(zone)
                load = load_of(problem, order, goods, share_of(goods, whole[order]), cart)
                if not excess(problem, load, cart):
                    raise TourError(
                        f"order {order!r} is on several trips"
                        + bool(problem.zones) * f" in zone {zone!r}"
                        + ", though it fits a cart"
                    )
        split, claimed = split_orders(self._trips), self._plan.split
        for order in {**split, **claimed}:
            if split.get(order) != claimed.get(order):
                count = split.get(order) or int(order in whole)
                raise TourError(f"order {order!r} is on {count} trips, and `split` says otherwise")

    def _check_rounds(self) -> None:
        wall, rounds = self._problem.wall, dict[str, int]()
        for trip in self._trips if wall else ():
            for order in trip.orders if trip.round else ():
                if (other := rounds.setdefault(order, trip.round or 0)) != trip.round:
                    raise TourError(f"order {order!r} is in rounds {other} and {trip.round}")
        for number, count in Counter(rounds.values()).items():
            if count > (wall or 0) and any(t.round == number and not t.begun for t in self._trips):
                raise TourError(f"round {number} has {count} orders, where the wall holds {wall}")
        slots, holders = self._plan.slots, dict[tuple[int, int], str]()
        begun = {order for trip in self._trips if trip.begun for order in trip.orders}
        for order in {**rounds, **slots} if slots else ():
            if order not in rounds or order not in slots:
                raise TourError(f"order {order!r} has a slot or a round, but not both")
            holder = holders.setdefault((rounds[order], slots[order]), order)
            if holder != order:
                raise TourError(f"orders {holder!r} and {order!r} have the same slot in the wall")
            if slots[order] > (wall or 0) and order not in begun:
                raise TourError(f"order {order!r} has slot {slots[order]}, which the wall lacks")

    def _check_goal(self) -> None:
        problem, plan = self._problem, self._plan
        on_trips = {order for trip in self._trips for order in trip.orders}
        for order, count in Counter(values.items(plan.deferred, "deferred")).items():
            if not problem.goal or order in problem.due:
                why = "it has a due time" if problem.goal else "the problem has no goal"
                raise TourError(f"order {order!r} is deferred, but {why}")
            if count > 1 or order in plan.errors or order in on_trips:
                raise TourError(f"order {order!r} is deferred, and is in the plan besides")
        served = reached(self._trips) if problem.goal else {}
        has_hours = "hours" in problem.features
        for name, least in (problem.goal or {}).items():
            is_excused = problem.partial and (has_hours or not plan.deferred)
            if served[name] < quantity(least, "the goal") and not is_excused:
                raise TourError(f"the plan serves {served[name]} {name}, and the goal is {least}")

    def _check_timeline(self) -> float:
        problem, plan = self._problem, self._plan
        staff, queues = {p.name: p for p in problem.staff}, dict[str | int, list[int]]()
        for number, trip in self._by_number.items():
            with located(f"trip {number}"):
                if trip.picker is None or trip.begin is None:
                    raise TourError("it has no picker or no begin, though the problem is timed")
                seconds = float(timeline.seconds_of(problem, trip))
                require_equal(trip.time, seconds, "its time")
                require_equal(
                    trip.finish, values.finite(trip.begin, "begin") + seconds, "its finish"
                )
                if trip.begin < 0:
                    raise TourError("it begins before the work does")
                if not trip.begun:
                    if trip.picker not in staff and (staff or not _is_count(trip.picker)):
                        raise TourError(f"there is no picker {trip.picker!r}")
                    self._check_begin(trip, staff.get(trip.picker, Picker(trip.picker)))
                queues.setdefault(trip.picker, []).append(number)
        for picker, numbers in queues.items():
            self._check_queue(picker, numbers)
        late = timeline.late_orders(problem, self._trips)
        for order in {**late, **plan.late}:
            require_equal(plan.late.get(order, 0), late.get(order, 0), f"the lateness of {order!r}")
        seconds = total(trip.time or 0 for trip in self._trips)
        require_equal(plan.time, seconds, "the plan's time")
        return seconds

    def _check_begin(self, trip: Trip, picker: Picker) -> None:
        problem, begin, finish = self._problem, trip.begin or 0, trip.finish or 0
        if _is_before(begin, self._plan.now):
            raise TourError(f"it begins at {begin}, before it was planned at {self._plan.now}")
        for order in trip.orders:
            if _is_before(begin, release := problem.release.get(order, 0)):
                raise TourError(
                    f"it begins at {begin}, before the release of order {order!r} at {release}"
                )
        if not picker.works_in(zone := zone_of_trip(problem, trip)):
            raise TourError(f"picker {picker.name!r} does not work in zone {zone!r}")
        if all(_is_before(begin, a) or _is_before(b, finish) for a, b in picker.hours):
            raise TourError(
                f"from {begin} to {finish} lies in no span of the hours of picker {picker.name!r}"
            )

    def _check_queue(self, picker: str | int, numbers: list[int]) -> None:
        problem, trips, now = self._problem, self._by_number, amount(self._plan.now)
        in_turn = sorted(
            numbers, key=lambda n: (trips[n].begin, trips[n].finish, not trips[n].begun)
        )
        free = 0.0
        for one, other in pairwise(in_turn):
            after, trip = timeline.free_after(problem, trips[one], now), trips[other]
            free, begin = max(free, float(after.second)), trip.begin or 0
            if _is_before(begin, free) and not (trip.booked or trip.finished):
                raise TourError(f"picker {picker} begins trip {other} before trip {one} is over")
            start = walk_of(problem, trip)[0]
            way = float(timeline.seconds_between(problem, after.location, start))
            if _is_before(begin, free + way) and not trip.begun:
                self._refuse_unless_early(
                    f"picker {picker} cannot reach the start of trip {other} in time: the walk "
                    f"from the end of trip {one} takes {way:.15g} s"
                )

    def _check_claims(self, objective: float) -> None:
        plan = self._plan
        bound = None if plan.lower_bound is None else values.finite(plan.lower_bound, "the bound")
        if bound is not None and bound > objective * (1 + 1e-9):
            raise TourError(f"the plan is better than its lower bound of {bound}")
        if plan.optimal and (bound is None or bound < objective * (1 - 1e-9)):
            raise TourError(f"the plan is called optimal, but its lower bound is {bound}")


def _surplus(problem: BatchingProblem, trips: Sequence[Trip]) -> dict[str, dict[str, Quantity]]:
    surplus: dict[str, dict[str, Quantity]] = {}
    picks = by_order_and_sku(trips) if any(trip.begun for trip in trips) else {}
    for (order, sku), picked in picks.items():
        if (beyond := picked - problem.orders.get(order, {}).get(sku, 0)) > 0:
            surplus.setdefault(order, {})[sku] = tidy(beyond)
    return surplus


def _is_count(picker: object) -> bool:
    return isinstance(picker, int) and picker >= 1


def _is_before(one: float, other: float) -> bool:
    return one < other and not is_close(one, other)

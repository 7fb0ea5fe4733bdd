"""Verifies a plan against its batching problem, from the problem's own data."""

import math
from collections import Counter
from fractions import Fraction
from itertools import pairwise

from tsptransform import values
from tsptransform.errors import TourError, located
from tsptransform.lengths import from_ticks
from tsptransform.model.checks import to_nearest_end, walk_ticks
from tsptransform.model.plans.loads import Amount, Goods, amount, base_units, excess, load_of
from tsptransform.model.plans.plan import Plan
from tsptransform.model.plans.problem import BatchingProblem, is_timed
from tsptransform.model.plans.timeline import late_orders, seconds_of, total
from tsptransform.model.plans.trips import Pick, Trip, by_order_and_sku, route_of
from tsptransform.quantities import Quantity, quantity, tidy

_Totals = dict[tuple[str, str], Quantity]


def check_plan(problem: BatchingProblem, plan: Plan) -> float:
    """The plan's length, measured anew."""
    values.instance(plan, Plan, "the plan", "a Plan, such as `batch` or `read` gives")
    trips = values.items(plan.trips, "trips")
    for number, trip in enumerate(trips, 1):
        with located(f"trip {number}"):
            _check_trip(problem, values.instance(trip, Trip, "it", "a Trip"))
    _check_shortages(problem, plan, _checked_stock(problem, trips))
    _check_orders(problem, plan)
    _check_loads(problem, trips)
    length = objective = total(trip.length for trip in trips)
    _require_equal(plan.length, length, "the plan's length")
    if is_timed(problem):
        seconds = _check_timeline(problem, plan)
        objective = seconds if problem.times else length
    if plan.lower_bound is not None and plan.lower_bound > objective * (1 + 1e-9):
        raise TourError(f"the plan is better than its lower bound of {plan.lower_bound}")
    return length


def _check_trip(problem: BatchingProblem, trip: Trip) -> None:
    layout = problem.layout
    for number, pick in enumerate(values.items(trip.stops, "stops"), 1):
        with located(f"stop {number}"):
            layout.require(values.instance(pick, Pick, "it", "a Pick").location, "location")
            if not quantity(pick.quantity, "quantity") * quantity(pick.factor, "factor"):
                raise TourError("it takes no piece")
            if pick.order not in trip.orders:
                raise TourError(f"it is for order {pick.order!r}, which the trip does not list")
    served = {pick.order for pick in trip.stops}
    for order, count in Counter(trip.orders).items():
        if count > 1 or not (order in served or trip.begun):
            raise TourError(f"order {order!r} {'is listed twice' if count > 1 else 'gets nothing'}")
        if order not in problem.orders and not trip.begun:
            raise TourError(f"the problem has no order {order!r}")
    for name in dict.fromkeys(trip.walk):
        layout.require(name, "in the walk, location")
    stops = route_of(trip).stops
    walk = trip.walk or to_nearest_end(problem.site, [problem.start, *(s.location for s in stops)])
    length = from_ticks(walk_ticks(problem.site, stops, walk), layout.decimals)
    _require_equal(trip.length, length, "its length")


def _checked_stock(problem: BatchingProblem, trips: list[Trip]) -> _Totals:
    """What is left. Begun trips are never at fault, since a fresh export may lack their pieces."""
    left: _Totals = {(location, sku): held for location, sku, held in problem.stock}
    for number, trip in sorted(enumerate(trips, 1), key=lambda pair: not pair[1].begun):
        for location, sku, taken in () if trip.booked else route_of(trip).stops:
            there = left.get((location, sku), 0)
            if taken > there and not trip.begun:
                raise TourError(
                    f"trip {number} takes {tidy(taken)} of SKU {sku!r} from {location!r}, where "
                    f"{tidy(there)} are left"
                )
            left[location, sku] = max(0, there - taken)
    return left


def _check_shortages(problem: BatchingProblem, plan: Plan, left: _Totals) -> None:
    spare = {key[1] for key, held in left.items() if held and key not in plan.empty}
    for order, shortages in () if problem.partial else plan.shortages.items():
        for sku, _, _ in () if order in plan.errors else shortages:
            if sku in spare:
                raise TourError(f"order {order!r} is short of SKU {sku!r}, though some is left")


def _check_orders(problem: BatchingProblem, plan: Plan) -> None:
    begun, later = (
        by_order_and_sku(t for t in plan.trips if t.begun == state) for state in (True, False)
    )
    wanted = {
        (order, sku): q for order, lines in problem.orders.items() for sku, q in lines.items()
    }
    short = {(o, s.sku): s.wanted - s.available for o, some in plan.shortages.items() for s in some}
    for key in {**wanted, **later}:
        order, sku = key
        due = 0 if order in plan.errors else wanted.get(key, 0) - short.get(key, 0)
        picked = later.get(key, 0)
        if picked > due or picked + begun.get(key, 0) < due:
            raise TourError(
                f"the plan picks {tidy(picked + begun.get(key, 0))} of SKU {sku!r} for order "
                f"{order!r}, not {tidy(due)}"
            )


def _check_loads(problem: BatchingProblem, trips: list[Trip]) -> None:
    goods: list[dict[str, list[Goods]]] = [{} for _ in trips]
    whole: dict[str, list[Goods]] = {}
    for by_order, trip in zip(goods, trips, strict=True):
        for pick in trip.stops:
            one = Goods(pick.sku, amount(pick.quantity), amount(pick.factor))
            by_order.setdefault(pick.order, []).append(one)
            whole.setdefault(pick.order, []).append(one)
    resumed = {order for trip in trips if trip.begun for order in trip.orders}
    for number, (by_order, trip) in enumerate(zip(goods, trips, strict=True), 1):
        loads = []
        for order, some in () if trip.begun else by_order.items():
            share: Amount = 1
            if len(some) < len(whole[order]):
                if order not in resumed and not excess(
                    problem, load_of(problem, order, whole[order])
                ):
                    raise TourError(f"order {order!r} is on several trips, though it fits a cart")
                share = Fraction(base_units(some), base_units(whole[order]))
            loads.append(load_of(problem, order, some, share))
        if loads and (reason := excess(problem, list(map(sum, zip(*loads, strict=True))))):
            raise TourError(f"trip {number} carries {reason}")


def _check_timeline(problem: BatchingProblem, plan: Plan) -> float:
    spans: dict[int, list[tuple[float, float, int]]] = {}
    for number, trip in enumerate(plan.trips, 1):
        with located(f"trip {number}"):
            if trip.picker is None or trip.begin is None:
                raise TourError("it has no picker or no begin, though the problem is timed")
            seconds = float(seconds_of(problem, trip))
            _require_equal(trip.time, seconds, "its time")
            _require_equal(trip.finish, trip.begin + seconds, "its finish")
            if trip.begin < 0:
                raise TourError("it begins before the work does")
            if trip.picker < 1 or (trip.picker > (problem.pickers or math.inf) and not trip.begun):
                raise TourError(f"there is no picker {trip.picker}")
            if not trip.booked:
                spans.setdefault(trip.picker, []).append((trip.begin, trip.begin + seconds, number))
    for picker, own in spans.items():
        for (_, finish, one), (begin, _, other) in pairwise(sorted(own)):
            if begin < finish and not _is_close(begin, finish):
                raise TourError(f"picker {picker} begins trip {other} before trip {one} is over")
    late = late_orders(problem, plan.trips)
    for order in {**late, **plan.late}:
        _require_equal(plan.late.get(order, 0), late.get(order, 0), f"the lateness of {order!r}")
    seconds = total(trip.time or 0 for trip in plan.trips)
    _require_equal(plan.time, seconds, "the plan's time")
    return seconds


def _require_equal(claimed: float | None, measured: float, what: str) -> None:
    if claimed is None or not _is_close(values.finite(claimed, what), measured):
        raise TourError(f"{what} is given as {claimed}, but measures {measured:.15g}")


def _is_close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-10, abs_tol=1e-9)

"""Routes the rest of a trip anew when a bin holds less than the books say."""

import dataclasses
from fractions import Fraction
from typing import Any

import numpy as np

from tsptransform import values
from tsptransform.errors import InfeasibleError, InputError, located, warn
from tsptransform.lengths import from_ticks
from tsptransform.model.day import Day
from tsptransform.model.plans import BatchingProblem, Pick, Plan, Trip
from tsptransform.model.plans.loads import Goods, amount, excess, load_of
from tsptransform.model.plans.timeline import timed
from tsptransform.model.plans.trips import stops_of
from tsptransform.model.stock import OrderLine
from tsptransform.pipeline import solve
from tsptransform.planning.batching import solutions
from tsptransform.planning.batching.assembly import checked_plan, trips_of
from tsptransform.planning.batching.earlier import bound_to_lot, lines_for, lots_of, stock_left
from tsptransform.planning.batching.outcome import shortages_of
from tsptransform.planning.batching.planner import Settings
from tsptransform.planning.batching.prepared import PreparedDay
from tsptransform.planning.batching.routes import Routed, Router
from tsptransform.quantities import Quantity, plain, quantity, tidy
from tsptransform.runtime.deadlines import seconds_left

_WORK = 3e9


def after_empty_bin(
    problem: BatchingProblem, inputs: Day, plan: Plan, empty: object, settings: Settings
) -> Plan:
    """`empty` is the trip, the stop and, if any, the quantity found. Others keep their stock."""
    given = values.items(empty, "empty")
    if len(given) not in (2, 3):
        raise InputError(f"empty must be a trip, a stop and the quantity found, not {empty!r}")
    index = values.whole(given[0], "the trip", 1) - 1
    if index >= len(plan.trips):
        raise InputError(f"there is no trip {index + 1}: the plan has {len(plan.trips)}")
    known = {*plan.errors, *plan.shortages, *(order for t in plan.trips for order in t.orders)}
    if new := next((o for o, demand in problem.orders.items() if demand and o not in known), None):
        raise InputError(f"order {new!r} is not in the earlier plan; plan the day again first")
    with located(f"trip {index + 1}"):
        done, bin_ = _so_far(
            plan.trips[index], given[1], quantity([*given, 0][2], "the number found")
        )
        trips = [*plan.trips[:index], done, *plan.trips[index + 1 :]]
        empties = tuple(dict.fromkeys([*plan.empty, bin_]))
        rest = dataclasses.replace(
            inputs,
            stock=stock_left(inputs, trips, empties),
            orders=_undone(inputs, plan.trips[index], done),
        )
        onward = problem.replace(
            stock=(),
            cart={"orders": len(done.orders)},
            start=bin_[0],
            end=problem.end,
            pickers=None,
        )
        day = PreparedDay(onward, rest, (), Fraction())
        for order, error in day.errors.items():
            raise InfeasibleError(f"order {order!r}: {error}")
        trips[index] = _continued(problem, done, day, settings)
    _mind_load(problem, trips[index], index + 1, plan)
    for number, trip in enumerate(trips, 1):
        if (
            number != index + 1
            and not trip.booked
            and bin_ in [(p.location, p.sku) for p in trip.stops]
        ):
            warn(f"trip {number} takes SKU {bin_[1]!r} from {bin_[0]!r} too; plan it anew")
    return checked_plan(
        problem.replace(partial=True) if plan.shortages and not problem.partial else problem,
        timed(problem, trips, Fraction()),
        lower_bound=0,
        baseline=plan.baseline,
        unbatched=plan.unbatched,
        errors=plan.errors,
        shortages=shortages_of(problem, plan.shortages, day.allotment.shortages),
        empty=empties,
        now=plan.now,
    )


def _mind_load(problem: BatchingProblem, trip: Trip, number: int, plan: Plan) -> None:
    """Loose pieces in place of a box count for more. The picker is on the way, so it only warns."""
    goods: dict[str, list[Goods]] = {}
    for pick in trip.stops:
        some = Goods(pick.sku, amount(pick.quantity), amount(pick.factor))
        goods.setdefault(pick.order, []).append(some)
    loads = [load_of(problem, o, own, int(o not in plan.split)) for o, own in goods.items()]
    if loads and (reason := excess(problem, list(map(sum, zip(*loads, strict=True))))):
        warn(f"trip {number} now carries {reason}")


def _so_far(trip: Trip, stop: object, found: Quantity) -> tuple[Trip, tuple[str, str]]:
    """The trip up to the empty bin, and that bin. What was found goes to its orders in turn."""
    stops, number = stops_of(trip), values.whole(stop, "the stop", 1)
    if number > len(stops):
        raise InputError(f"there is no stop {number}: it has {len(stops)}")
    last = stops[number - 1]
    if found > (planned := sum(pick.quantity for pick in last)):
        raise InputError(f"stop {number} takes {planned}, so {found} is no shortfall")
    picks, reached = [pick for some in stops[: number - 1] for pick in some], 0
    for pick in last:
        picks += [_cut(pick, min(found, pick.quantity))] if found else []
        found = max(0, found - pick.quantity)
    try:
        for some in stops[:number]:
            reached = trip.walk.index(some[0].location, reached)
    except ValueError:
        raise InputError(f"its walk does not pass stop {number}") from None
    done = dataclasses.replace(trip, stops=tuple(picks), walk=trip.walk[: reached + 1], begun=True)
    return done, (last[0].location, last[0].sku)


def _undone(inputs: Day, trip: Trip, done: Trip) -> dict[str, Any]:
    """The order lines that the rest of the trip was to serve, with all that they ask of stock."""
    wanted: dict[tuple[str, OrderLine], Quantity] = {}
    taken_from = {}
    for sign, part in ((1, trip), (-1, done)):
        for pick, lot, base_units in lots_of([part]):
            lines = inputs.orders.get(pick.order)
            if not isinstance(lines, tuple) or not (fitting := lines_for(lines, pick, lot)):
                raise InputError(f"order {pick.order!r} no longer asks for its SKU {pick.sku!r}")
            key = (pick.order, lines[fitting[0]])
            wanted[key] = wanted.get(key, 0) + sign * base_units
            if sign < 0 and inputs.single_lot:
                taken_from[key] = lot
    orders: dict[str, tuple[OrderLine, ...]] = dict.fromkeys(trip.orders, ())
    for (order, line), left in wanted.items():
        rest = bound_to_lot(line, taken_from.get((order, line), {}))._replace(quantity=tidy(left))
        orders[order] += (rest,) if left else ()
    return orders


def _cut(pick: Pick, found: Quantity) -> Pick:
    lots, left = [], found
    for lot in pick.lots:
        some = min(left, quantity(lot["quantity"], "a lot's quantity"))
        lots += [{**lot, "quantity": plain(some)}] if some else []
        left -= some
    return dataclasses.replace(pick, quantity=tidy(found), lots=tuple(lots))


def _continued(problem: BatchingProblem, done: Trip, day: PreparedDay, settings: Settings) -> Trip:
    if day.portions:
        workload = day.workload
        cart = np.arange(len(workload), dtype=np.int64)
        solution = solutions.walked_in_code_order(
            workload, [cart], solutions.allocation_in_code_order(workload)
        )
        seconds = seconds_left(settings.deadline)
        (routed,) = Router(day, solution, settings.solving).routed(
            None, _WORK, seconds, settings.seed
        )
        if not isinstance(routed, Routed):
            raise routed
        (rest,) = trips_of(day, [routed])
        picks, onward = rest.stops, rest.walk
    else:
        picks, onward = (), solve(day.problem.site).walk
    walk = (*done.walk, *onward[1:])
    length = from_ticks(sum(problem.layout.legs(walk)), problem.layout.decimals)
    return dataclasses.replace(done, stops=done.stops + picks, walk=walk, length=length)

"""Mends every trip that would stop at a bin that was found empty."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from tsptransform.errors import InputError, TspTransformError, located, warn
from tsptransform.inventory.ledger import Inventory
from tsptransform.model.day import Day
from tsptransform.model.plans import BatchingProblem, Pick, Plan, Trip
from tsptransform.model.plans.loads import base_units_by_order
from tsptransform.model.plans.timeline import seconds_of, site_of, zone_of_trip
from tsptransform.model.plans.trip_checks import check_rules, length_of, overload
from tsptransform.model.plans.trips import pick_of, stops_of
from tsptransform.model.stock import OrderLine, Product, StockRow
from tsptransform.planning.again.under_way import EmptyBin
from tsptransform.planning.batching.earlier import bound_to_lot, ledger_after, lots_of
from tsptransform.planning.waves.empty_bins import routed_on, shortfall
from tsptransform.quantities import Quantity, plain, quantity, tidy
from tsptransform.runtime.deadlines import seconds_left

_LEAST_SECONDS = 0.05  # for the route of one trip


def mended(
    problem: BatchingProblem,
    plan: Plan,
    report: EmptyBin,
    solving: Mapping[str, Any],
    deadline: float,
) -> Plan:
    """The plan without the bin. Each mended trip has a new number, and keeps its orders.

    No trip takes a piece that is meant for another. What one can no longer get in its zone is
    missing from it, to be planned by the caller. The routes share the time until the `deadline`.
    """
    trips = {trip.number: trip for trip in plan.trips}
    with located(f"trip {report.trip}"):
        trip = trips[report.trip]
        stops = stops_of(trip)
        index, found = shortfall(
            [sum(p.quantity for p in s) for s in stops], report.stop, report.found
        )
        if trip.booked:
            raise InputError("it is booked, so its picks can no longer change")
        bin_ = stops[index][0].location, stops[index][0].sku
        parts = {trip.number: _up_to(trip, index + 1, found)}
    seen = max(plan.now, _second_after(problem, parts[trip.number]))
    for number, other in trips.items():
        at = [
            i for i, stop in enumerate(stops_of(other)) if (stop[0].location, stop[0].sku) == bin_
        ]
        if number == trip.number or not at or other.finished or other.booked:
            continue
        if (
            trip.begin is not None
            and other.picker == trip.picker
            and (other.begin or 0) < trip.begin
        ):
            trips[number] = dataclasses.replace(other, begun=True, finished=True)
        elif not other.begun:
            parts[number] = _up_to(other, 0, 0)
        elif _may_still_come(problem, other, at[0], seen):
            parts[number] = dataclasses.replace(_up_to(other, at[0]), done=other.done)
            warn(
                f"trip {number} is under way and stops at {bin_[0]!r} too, so it is mended from "
                "there; if it has picked there already, report the bin with that trip as finished"
            )
    empty = tuple(dict.fromkeys([*plan.empty, bin_]))
    last = plan.last_number
    for done, (number, part) in enumerate(parts.items()):
        skus = {pick.sku for pick in trips[number].stops}
        ledger = ledger_after(problem.day, {**trips, number: part}.values(), empty, skus)
        seconds = max(seconds_left(deadline) / (len(parts) - done), _LEAST_SECONDS)
        with located(f"trip {number}"):
            try:
                onward = _continued(
                    problem, trips[number], part, ledger, {**solving, "time_limit": seconds}
                )
            except TspTransformError:
                if part.begun:
                    raise
                continue  # it cannot stand as it is, so its orders are planned anew
        last += 1
        former = (*onward.replaces, number or 0)
        trips[number] = dataclasses.replace(onward, number=last, replaces=former)
        whole = base_units_by_order(t for t in trips.values() if {*t.orders} & {*onward.orders})
        # Loose pieces in place of a box count for more. The picker is on the way, so it only warns.
        if part.begun and (reason := overload(problem, onward, whole)):
            warn(f"trip {last} now carries {reason}")
    return dataclasses.replace(plan, trips=tuple(trips.values()), empty=empty, last_number=last)


def _may_still_come(problem: BatchingProblem, trip: Trip, index: int, second: float) -> bool:
    """Whether a begun trip may not have reached the stop of that index by that second."""
    there = _up_to(trip, index + 1)
    return len(there.stops) > trip.done and (
        trip.begin is None or _second_after(problem, there) >= second
    )


def _second_after(problem: BatchingProblem, part: Trip) -> float:
    length = length_of(problem.layout, part.walk)
    if length > part.length:  # it passed where the layout is closed now
        length = part.length
    return (part.begin or 0) + float(seconds_of(problem, dataclasses.replace(part, length=length)))


def _up_to(trip: Trip, count: int, found: Quantity | None = None) -> Trip:
    """The trip as far as so many stops. What was `found` at the last goes to its orders in turn."""
    stops, reached = stops_of(trip)[:count], 0
    picks = [pick for stop in stops[: count - (found is not None)] for pick in stop]
    for pick in stops[-1] if found and stops else ():
        picks += [_cut(pick, min(found, pick.quantity))] if found else []
        found = max(0, (found or 0) - pick.quantity)
    for stop in stops:
        reached = trip.walk.index(stop[0].location, reached)
    return dataclasses.replace(
        trip,
        stops=tuple(picks),
        walk=trip.walk[: reached + 1],
        begun=trip.begun or bool(stops),
        finished=False,
        done=len(picks),
    )


def _cut(pick: Pick, found: Quantity) -> Pick:
    lots, left = [], found
    for lot in pick.lots:
        some = min(left, quantity(lot["quantity"], "a lot's quantity"))
        lots += [{**lot, "quantity": plain(some)}] if some else []
        left -= some
    return dataclasses.replace(pick, quantity=tidy(found), lots=tuple(lots))


def _continued(
    problem: BatchingProblem, trip: Trip, part: Trip, ledger: Inventory, solving: Mapping[str, Any]
) -> Trip:
    """The `part` of the `trip`, routed on to its end."""
    day, zone, site = problem.day, zone_of_trip(problem, trip), site_of(problem, trip)
    wanted = _undone(day, trip, part)
    in_zone = {
        line.sku: [row for row in ledger.rows(line.sku) if problem.zone_of(row.location) == zone]
        for _, line in wanted
    }
    here = _way_out(problem, trip, part)
    rest = routed_on(
        Inventory(in_zone, day.single_lot),
        [line for _, line in wanted],
        site.replace(start=here[-1], end=site.end, ranks=problem.ranks),
        solving,
        partial=part.begun or problem.partial,
    )
    day.mind_expired(row for rows in rest.taken for row in rows)
    order_of, picks = {id(line): order for order, line in wanted}, list(part.stops)
    for rows, lines in zip(rest.taken, rest.served, strict=True):
        by_order: dict[str, list[StockRow]] = {}
        for row, line in zip(rows, lines, strict=True):
            by_order.setdefault(order_of[id(line)], []).append(row)
        product = day.products.get(rows[0].sku, Product())
        picks += [pick_of(o, by_order[o], product) for o in trip.orders if o in by_order]
    walk, served = (*here, *rest.route.walk[1:]), {pick.order for pick in picks}
    onward = dataclasses.replace(
        part,
        orders=tuple(order for order in trip.orders if part.begun or order in served),
        stops=tuple(picks),
        walk=walk,
        length=length_of(problem.layout, walk, if_closed=True),
    )
    check_rules(problem, dataclasses.replace(onward, done=len(part.stops)))
    return onward if picks or part.begun else trip


def _way_out(problem: BatchingProblem, trip: Trip, part: Trip) -> Sequence[str]:
    """The walk so far. A picker inside an aisle that has closed since goes on to its end."""
    count = len(part.walk)
    while count < len(trip.walk) and problem.layout.is_closed(trip.walk[count - 1]):
        count += 1
    return trip.walk[:count]


def _undone(day: Day, trip: Trip, part: Trip) -> list[tuple[str, OrderLine]]:
    """The order lines that the rest of the trip was to serve, with all that they ask of stock."""
    wanted: dict[tuple[str, OrderLine], Quantity] = {}
    begun_lots = {}
    for sign, picks in ((1, trip.stops), (-1, part.stops)):
        for lot in lots_of(picks):
            order, lines = lot.pick.order, day.lines(lot.pick.order)
            if not (fitting := lot.lines_served(lines)):
                raise InputError(f"order {order!r} no longer asks for its SKU {lot.pick.sku!r}")
            key = (order, lines[fitting[0]])
            wanted[key] = wanted.get(key, 0) + sign * lot.base_units
            if sign < 0 and day.single_lot:
                begun_lots[key] = lot.lot
    return [
        (order, bound_to_lot(line, begun_lots.get((order, line), {}))._replace(quantity=tidy(left)))
        for (order, line), left in wanted.items()
        if left
    ]

"""A sheet for each trip, which says what goes into which tote."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from tsptransform.model import Route
from tsptransform.model.plans import BatchingProblem, Pick, Plan, Trip
from tsptransform.model.plans.trips import stops_of
from tsptransform.views.sheet import Lots, Put, Sheet, SheetStop, Tote
from tsptransform.views.text import amount, counted, duration, moment

_MOST_OTHER_TRIPS = 6


def trip_sheets(problem: BatchingProblem, plan: Plan) -> Iterator[Sheet]:
    trips_of = trip_numbers(plan)
    for number, trip in enumerate(plan.trips, 1):
        stops, totes, notes = list(_stops(trip)), [], []
        visits = Counter(put.tote for stop in stops for put in stop.puts)
        for tote, order in enumerate(trip.orders, 1):
            facts = [counted(visits[tote], "stop")]
            if order in problem.due:
                facts.append(f"due {moment(problem.due[order], problem.begin)}")
            alerts = [_split(number, trips_of[order])] if len(trips_of[order]) > 1 else []
            if late := lateness(problem, plan, trip, order):
                alerts.append(f"Late by {duration(late)}")
            for sku, wanted, available in plan.shortages.get(order, ()):
                alerts.append(f"Short: {amount(wanted - available)} of {sku}")
            totes.append(Tote(order, facts, alerts))
        if trip.picker is not None and trip.begin is not None and trip.finish is not None:
            begin, finish = (moment(time, problem.begin) for time in (trip.begin, trip.finish))
            notes.append(f"Picker {trip.picker}, from {begin} to {finish}.")
        route = Route(length=trip.length, time=trip.time, walk=trip.walk)
        title = f"Trip {number} of {len(plan.trips)}" + " (already begun)" * trip.begun
        yield Sheet(problem.site, route, title, stops, notes, totes)


def trip_numbers(plan: Plan) -> dict[str, list[int]]:
    """The trips of each order, counted from 1."""
    numbers: dict[str, list[int]] = {}
    for number, trip in enumerate(plan.trips, 1):
        for order in trip.orders:
            numbers.setdefault(order, []).append(number)
    return numbers


def lateness(problem: BatchingProblem, plan: Plan, trip: Trip, order: str) -> float:
    """The seconds by which this trip misses an order's due time, or 0."""
    if order not in plan.late or order not in problem.due or trip.finish is None:
        return 0
    return max(0, trip.finish - problem.due[order])


def _split(number: int, trips: list[int]) -> str:
    others = [str(other) for other in trips if other != number]
    part = f"Split: part {trips.index(number) + 1} of {len(trips)}"
    if len(others) > _MOST_OTHER_TRIPS:
        return part
    return f"{part}, see trip{'s' * (len(others) > 1)} {', '.join(others)}"


def _stops(trip: Trip) -> Iterator[SheetStop]:
    totes = {order: tote for tote, order in enumerate(trip.orders, 1)}
    for run in stops_of(trip):
        picks = sorted(run, key=lambda pick: totes[pick.order])
        puts = [Put(totes[pick.order], pick.quantity, _lots([pick])) for pick in picks]
        quantity = sum(pick.quantity for pick in picks)
        name = " / ".join(dict.fromkeys(pick.name for pick in picks if pick.name))
        barcode = next((pick.barcode for pick in picks if pick.barcode), "")
        location, sku, unit = run[0].location, run[0].sku, run[0].unit
        yield SheetStop(location, sku, quantity, unit, name, barcode, _lots(picks), puts)


def _lots(picks: list[Pick]) -> Lots:
    """The picks' lots, added up. Pieces without a lot count as one, or they would seem to have."""
    if not any(pick.lots for pick in picks):
        return ()
    totals: dict[tuple[tuple[str, Any], ...], Decimal] = {}
    for pick in picks:
        for lot in pick.lots or [{}]:
            key = tuple(
                (name, str(value)) for name, value in lot.items() if value and name != "quantity"
            )
            totals[key] = totals.get(key, 0) + Decimal(str(lot.get("quantity", pick.quantity)))
    return [{**dict(key), "quantity": total} for key, total in totals.items()]

"""What a pick sheet shows, whether it is for a route, an order of a wave or a trip."""

import cmath
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from tsptransform.layouts import Blocks, Floors, Layout
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.lengths import from_ticks
from tsptransform.model import Problem, Route
from tsptransform.model.checks import to_nearest_end
from tsptransform.model.plans import BatchingProblem, Pick, Plan, Trip
from tsptransform.model.plans.trips import stops_of
from tsptransform.quantities import Quantity
from tsptransform.views.text import amount, counted, duration, moment

#: Each has any of the keys `lot`, `date` and `quantity`. Other keys, such as a size, are shown too.
Lots = Sequence[Mapping[str, Any]]
_LEAST_TURN = math.radians(15)  # a surveyed corridor is never quite straight
_LEAST_BEND = 1e-6
_MOST_JUNCTIONS = 7  # that are listed where the turns are not known
_MOST_OTHER_TRIPS = 6


class Put(NamedTuple):
    """The part of a stop that goes into one tote."""

    tote: int
    quantity: Quantity
    lots: Lots = ()


class SheetStop(NamedTuple):
    location: str
    sku: str
    quantity: Quantity
    unit: str = ""
    name: str = ""
    barcode: str = ""
    lots: Lots = ()
    puts: Sequence[Put] = ()


class Tote(NamedTuple):
    """An order on a cart. `alerts` say that it is split, short or late."""

    order: str
    facts: Sequence[str] = ()
    alerts: Sequence[str] = ()


class Sheet(NamedTuple):
    """`stops` are shown in place of the route's own, and nothing is checked anew.

    The problem gives the layout, the start, the ends and the positions that were not chosen.
    A cart's sheet has `totes`, of which the first is tote 1.
    """

    problem: Problem
    route: Route
    title: str
    stops: Sequence[SheetStop]
    notes: Sequence[str] = ()
    totes: Sequence[Tote] = ()


def sheet_of(problem: Problem, route: Route, title: str = "") -> Sheet:
    return Sheet(problem, route, title, [SheetStop(*stop) for stop in route.stops])


class Leg(NamedTuple):
    """The walk to a stop or, last of all, to the end, where `stop` is None."""

    stop: SheetStop | None
    corners: Sequence[str]  # enough to draw the way, from where the picker stood
    via: Sequence[str]
    walked: float  # since the start

    @property
    def location(self) -> str:
        return self.corners[-1]


def legs_of(sheet: Sheet) -> list[Leg]:
    problem, layout = sheet.problem, sheet.problem.layout
    stations = [problem.start, *(stop.location for stop in sheet.stops)]
    walk = sheet.route.walk or to_nearest_end(problem, stations)
    legs, found = layout.legs(walk), []
    here = ticks = 0
    for stop in [*sheet.stops, None]:
        there = walk.index(stop.location, here) if stop else len(walk) - 1
        ticks += sum(legs[here:there])
        corners, via = _turns(layout, _in_full(layout, walk[here : there + 1]))
        found.append(Leg(stop, corners, via, from_ticks(ticks, layout.decimals)))
        here = there
    return found


def _in_full(layout: Layout, way: Sequence[str]) -> Sequence[str]:
    """With every junction, since a route from another program may leave some out."""

    def through(stations: Sequence[str]) -> list[str]:
        names = [stations[0]]
        for source, target in pairwise(stations):
            names += [*layout.path(source, target), target]
        return [name for name, _ in groupby(names)]

    if len(way) > 2 and through([way[0], way[-1]]) == list(way):  # the usual case, and quicker
        return way
    return through(way)


def _turns(layout: Layout, way: Sequence[str]) -> tuple[Sequence[str], Sequence[str]]:
    """The corners to draw, and the junctions to name."""
    if len(way) <= 2:
        return way, ()
    points = [point for name in way if (point := _point(layout, name)) is not None]
    if len(points) < len(way):
        between = way[1:-1]
        return way, between if len(between) <= _MOST_JUNCTIONS else [*way[1:4], "...", *way[-4:-1]]
    angles = _angles(points)
    if isinstance(layout, Floors):  # stairs are named at both ends
        for index, (before, after) in enumerate(pairwise(_floor(layout, name) for name in way)):
            if before != after:
                angles[index] = angles[index + 1] = math.pi
    inner = list(zip(way, angles, strict=True))[1:-1]
    corners = [way[0], *(name for name, angle in inner if angle > _LEAST_BEND), way[-1]]
    return corners, [name for name, angle in inner if angle > _LEAST_TURN]


def _angles(points: list[complex]) -> list[float]:
    """How sharply the way turns at each point. Of points that coincide, the last one turns."""
    angles, heading = [0.0] * len(points), 0j
    for index, (point, following) in enumerate(pairwise(points)):
        if not cmath.isclose(point, following, rel_tol=1e-12):
            angles[index] = abs(cmath.phase((following - point) / heading)) if heading else 0
            heading = following - point
    return angles


def _point(layout: Layout, name: str) -> complex | None:
    if isinstance(layout, Blocks) and layout.is_regular:  # spares drawing a huge warehouse
        aisle, depth, *_ = layout.grid_point(name)
        return complex(aisle, depth)
    point = layout.point(name) if isinstance(layout, CorridorLayout) else None
    return None if point is None else complex(*point)


def _floor(layout: Layout, name: str) -> tuple[str, ...]:
    if not isinstance(layout, Floors):
        return ()
    floor, local = layout.floor_of(name)
    return floor, *_floor(layout.floors[floor], local)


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

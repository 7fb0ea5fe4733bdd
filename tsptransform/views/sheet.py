"""What a pick sheet shows, whether it is for a route, an order of a wave or a trip."""

import cmath
import math
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from tsptransform.layouts import Blocks, Floors, Layout
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.lengths import UNREACHABLE, from_ticks
from tsptransform.model import Problem, Route
from tsptransform.model.checks import to_nearest_end
from tsptransform.quantities import Quantity

#: Each has any of the keys `lot`, `date` and `quantity`. Other keys, such as a size, are shown too.
Lots = Sequence[Mapping[str, Any]]
_LEAST_TURN = math.radians(15)  # a surveyed corridor is never quite straight
_LEAST_BEND = 1e-6
_MOST_JUNCTIONS = 7  # that are listed where the turns are not known


class Put(NamedTuple):
    """The part of a stop that goes into one tote."""

    tote: int
    quantity: Quantity
    lots: Lots = ()


class SheetStop(NamedTuple):
    """What to take at one location, and where to put it."""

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
    """A pick sheet. Its `stops` are shown in place of the route's own, and nothing is checked.

    The problem gives the layout, the ends and the positions that were not chosen.
    """

    problem: Problem
    route: Route
    title: str
    stops: Sequence[SheetStop]
    notes: Sequence[str] = ()
    totes: Sequence[Tote] = ()  # the first is tote 1
    trip: int | None = None  # a trip is judged with its plan, not by itself
    labels: Sequence[tuple[str, str]] = ()  # such as ("Zone", "cold")
    alerts: Sequence[str] = ()
    picked: Sequence[SheetStop] = ()  # done before the walk that it shows; `stops` count on
    units: Sequence[tuple[str, str]] = ()  # the base unit of each SKU that is short
    day: str = ""  # the begin of work, if it is known


def sheet_of(problem: Problem, route: Route, title: str = "") -> Sheet:
    return Sheet(problem, route, title, [SheetStop(*stop) for stop in route.stops])


class Leg(NamedTuple):
    """The walk to a stop or, last of all, to the end, where `stop` is None."""

    number: int
    stop: SheetStop | None
    corners: Sequence[str]  # enough to draw the way, from where the picker stood
    via: Sequence[str]
    walked: float  # since the start

    @property
    def location(self) -> str:
        return self.corners[-1]


def legs_of(sheet: Sheet) -> list[Leg]:
    """The walk, cut at the stops."""
    problem, layout = sheet.problem, sheet.problem.layout
    stations = [problem.start, *(stop.location for stop in sheet.stops)]
    walk = sheet.route.walk or to_nearest_end(problem, stations)
    hops, found = layout.legs(walk), []
    here = ticks = 0
    for number, stop in enumerate([*sheet.stops, None], len(sheet.picked) + 1):
        there = walk.index(stop.location, here) if stop else len(walk) - 1
        ticks += sum(hops[here:there])
        way = walk[here : there + 1]
        is_open = max(hops[here:there], default=0) < UNREACHABLE  # it may have been closed since
        corners, via = _turns(layout, _in_full(layout, way) if is_open else way)
        found.append(Leg(number, stop, corners, via, from_ticks(ticks, layout.decimals)))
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

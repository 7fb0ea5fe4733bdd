"""Cuts a walk into the ways from stop to stop, and finds their turns."""

import cmath
import math
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from tsptransform.layouts import Blocks, Floors, Layout
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.lengths import from_ticks
from tsptransform.model.checks import to_nearest_end
from tsptransform.views.sheet import Sheet, SheetStop

_LEAST_TURN = math.radians(15)  # a surveyed corridor is never quite straight
_LEAST_BEND = 1e-6
_MOST_JUNCTIONS = 7  # that are listed where the turns are not known


class Step(NamedTuple):
    """The walk to a stop or, last of all, to the end, where `stop` is None."""

    stop: SheetStop | None
    corners: Sequence[str]  # enough to draw the way, from where the picker stood
    via: Sequence[str]
    walked: float  # since the start

    @property
    def location(self) -> str:
        return self.corners[-1]


def steps(sheet: Sheet) -> list[Step]:
    problem, layout = sheet.problem, sheet.problem.layout
    stations = [problem.start, *(stop.location for stop in sheet.stops)]
    walk = sheet.route.walk or to_nearest_end(problem, stations)
    legs, found = layout.legs(walk), []
    here = ticks = 0
    for stop in [*sheet.stops, None]:
        there = walk.index(stop.location, here) if stop else len(walk) - 1
        ticks += sum(legs[here:there])
        corners, via = _turns(layout, _in_full(layout, walk[here : there + 1]))
        found.append(Step(stop, corners, via, from_ticks(ticks, layout.decimals)))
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

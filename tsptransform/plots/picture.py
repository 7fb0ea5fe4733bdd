"""Puts a problem and its route on the floor plan."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from tsptransform.layouts import Layout
from tsptransform.plots import marks
from tsptransform.plots.arrows import arrowheads, keeping_right
from tsptransform.plots.backdrop import floor_layers, sign_layer
from tsptransform.plots.floor_plan import FloorPlan, floor_plan
from tsptransform.plots.label_space import LabelSpace
from tsptransform.plots.scene import (
    INK,
    Discs,
    Item,
    Layer,
    Points,
    Scale,
    Scene,
    Shapes,
    Style,
    Text,
)
from tsptransform.plots.sheet import Step, steps
from tsptransform.problems import Problem, Route

_WIDTH, _HEIGHT = 780, 560  # points, at most
_MARGIN = 36
_MOST_NUMBERS = 500  # more would hide the walk
_SLENDEREST = 0.8  # a plan is widened up to this share of its height, or the other way round
_LEGIBLE_CELL = 14
#: Where a number may go, in diameters from its position and nearest first.
_DETOURS = sorted(
    (complex(x, y) for x in (0, 1, -1, 2, -2) for y in (0, 1, -1, 2, -2)),
    key=lambda detour: (abs(detour), abs(detour.imag)),
)


def picture(problem: Problem, route: Route | None) -> Scene:
    plan, space = floor_plan(problem.layout), LabelSpace()
    low, high = plan.corners()
    scale = _fitting(plan, high - low)
    walked = [] if route is None else steps(problem, route)
    radius = marks.RADIUS * float(np.clip((25 / max(len(walked), 1)) ** 0.25, 0.7, 1))
    ends = problem.end if route is None else [walked[-1].location]
    terminals = _terminals(plan, scale, space, problem.start, list(ends))
    stops = list(_stops(problem, plan, scale, space, walked, radius))
    layers = [
        *floor_layers(plan, scale),
        sign_layer(plan, scale, space),
        *_legs(problem.layout, plan, scale, walked),
        _candidates(problem, plan, scale, walked),
        terminals,
        *stops,
    ]
    low, high = scale([low, high]).tolist()
    headroom = 18j * any(sign.bold for sign in plan.signs)
    margin = _MARGIN * (1 + 1j)
    shown = [layer for layer in layers if any(map(_is_visible, layer.items))]
    return Scene(shown, low - margin, high + margin + headroom, scale)


def _is_visible(item: Item) -> bool:
    return isinstance(item, Text) or len(item[0]) > 0


def _fitting(plan: FloorPlan, extent: complex) -> Scale:
    """True to scale, unless the plan is so slender that its racks would run together."""
    width, height = extent.real, extent.imag
    even = 1 / (max(width / _WIDTH, height / _HEIGHT) or 1)
    if not (plan.racks and width and height):
        return Scale(even, even)
    cells = np.array([rack.along + rack.across for rack in plan.racks])

    def stretched(side: float, other: float, cell: float) -> float:
        roomy = _SLENDEREST * min(other * even, _HEIGHT) / side
        wanted = min(roomy, _LEGIBLE_CELL / cell) if cell else even
        return wanted if wanted > 1.3 * even else even

    return Scale(
        stretched(width, height, float(np.median(np.abs(cells.real)))),
        stretched(height, width, float(np.median(np.abs(cells.imag)))),
    )


def _terminals(
    plan: FloorPlan, scale: Scale, space: LabelSpace, start: str, ends: list[str]
) -> Layer:
    items: list[Item] = []
    for name, location in [("start", start), *(("end", end) for end in ends if end != start)]:
        at = complex(scale([plan.locate(location).picker])[0])
        free = next((y for y in (0, -20j, 20j) if space.take(at + y, 38, 18)), 0)
        items += marks.terminal(at + free, name)
    return Layer("terminals", items)


def _candidates(problem: Problem, plan: FloorPlan, scale: Scale, walked: list[Step]) -> Layer:
    found, colours = problem.candidates, marks.sku_colours(problem)
    chosen = {(step.location, step.sku) for step in walked}
    by_colour: dict[str, list[complex]] = {}
    for location, sku in zip(found.locations[1:], found.sku[1:].tolist(), strict=True):
        name = found.sku_names[sku]
        if (location, name) not in chosen:
            by_colour.setdefault(colours[name], []).append(plan.locate(location).shelf)
    radius = marks.RADIUS * float(np.clip((60 / len(found)) ** 0.3, 0.3, 1))
    rings = [marks.rings(scale(at).tolist(), colour, radius) for colour, at in by_colour.items()]
    return Layer("candidates", rings)


def _stops(
    problem: Problem,
    plan: FloorPlan,
    scale: Scale,
    space: LabelSpace,
    walked: list[Step],
    radius: float,
) -> Iterator[Layer]:
    """Numbers step aside for each other, on a thread; with no room left, a stop is a dot."""
    colours, size = marks.sku_colours(problem), 2 * radius
    places = [scale(plan.locate(step.location)).tolist() for step in walked[:-1]]
    numbers: dict[int, complex] = {}
    # Those that can stay do so first, or one that gives way would displace the next.
    for detours in (_DETOURS[:1], _DETOURS[1:]) if len(places) <= _MOST_NUMBERS else ():
        for number, (_, shelf) in enumerate(places, 1):
            spots = (shelf + (size + 2) * detour for detour in detours)
            if number not in numbers:
                free = next((at for at in spots if space.take(at, 0.9 * size, 0.9 * size)), None)
                if free is not None:
                    numbers[number] = free
    threads, discs = [], []
    for number, (picker, shelf) in enumerate(places, 1):
        colour, at = colours[walked[number - 1].sku], numbers.get(number)
        if at != picker:
            thread = np.array([[picker, shelf, shelf if at is None else at]])
            dot = Discs([shelf], 0.3 * radius, Style(colour))
            threads.append(
                Layer("thread", [Shapes(thread, Style("none", colour, 1.2)), dot], number)
            )
        if at is not None:
            discs.append(Layer("stop", marks.numbered(at, number, colour, radius), number))
    yield from threads + discs


def _legs(layout: Layout, plan: FloorPlan, scale: Scale, walked: list[Step]) -> Iterator[Layer]:
    thin = len(walked) > 100
    style = marks.WALK._replace(width=1.1) if thin else marks.WALK
    end = None
    for number, step in enumerate(walked, 1):
        line = keeping_right(scale(_way(layout, plan, step.way)), 1.4 * style.width)
        arrows = arrowheads([line], spacing=130, size=4.4 * style.width)
        joined = line if end is None else np.append(end, line)
        end = line[-1]
        yield Layer("leg", [Shapes([joined], style), Shapes(arrows, Style(INK))], number)


def _way(layout: Layout, plan: FloorPlan, stations: tuple[str, ...]) -> Points:
    # A route from another program may leave out junctions.
    names = [stations[0]]
    for source, target in pairwise(stations):
        names += [*layout.path(source, target), target]
    points = [plan.locate(name).picker for name in names]
    hops = (plan.stairs.get(hop, np.array(hop))[1:] for hop in pairwise(points))
    return np.concatenate([points[:1], *hops])

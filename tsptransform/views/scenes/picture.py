"""Puts a problem and its route on the floor plan."""

from collections.abc import Iterator, Sequence

import numpy as np

from tsptransform.model import Problem
from tsptransform.views.scenes import marks
from tsptransform.views.scenes.arrows import arrowheads, keeping_right
from tsptransform.views.scenes.backdrop import Backdrop, backdrop
from tsptransform.views.scenes.label_space import LabelSpace
from tsptransform.views.scenes.scene import INK, Discs, Layer, Scene, Shapes, Style
from tsptransform.views.steps import Step

_MOST_NUMBERS = 500  # more would hide the walk
#: Where a number may go, in diameters from its position and nearest first.
_DETOURS = sorted(
    (complex(x, y) for x in (0, 1, -1, 2, -2) for y in (0, 1, -1, 2, -2)),
    key=lambda detour: (abs(detour), abs(detour.imag)),
)


def picture(problem: Problem, walked: Sequence[Step] = (), room: complex | None = None) -> Scene:
    floor, space = backdrop(problem.layout, room), LabelSpace()
    colours = marks.sku_colours(problem, walked)
    ends = [walked[-1].location] if walked else problem.end
    terminals = floor.terminals(space, problem.start, ends)
    stops = list(_stops(floor, space, walked, colours))
    rings = _candidates(problem, floor, walked, colours)
    return floor.under([floor.signs(space), *_legs(floor, walked), rings, terminals, *stops])


def _candidates(
    problem: Problem, floor: Backdrop, walked: Sequence[Step], colours: dict[str, str]
) -> Layer:
    found = problem.candidates
    chosen = {step.stop[:2] for step in walked if step.stop}
    by_colour: dict[str, list[str]] = {}
    for location, sku in zip(found.locations[1:], found.sku[1:].tolist(), strict=True):
        name = found.sku_names[sku]
        if (location, name) not in chosen:
            by_colour.setdefault(colours[name], []).append(location)
    radius = marks.RADIUS * float(np.clip((60 / len(found)) ** 0.3, 0.3, 1))
    rings = [
        marks.rings(floor.shelves(locations).tolist(), colour, radius)
        for colour, locations in by_colour.items()
    ]
    return Layer("candidates", rings)


def _stops(
    floor: Backdrop, space: LabelSpace, walked: Sequence[Step], colours: dict[str, str]
) -> Iterator[Layer]:
    """Numbers step aside for each other, on a thread; with no room left, a stop is a dot."""
    radius = marks.RADIUS * float(np.clip((25 / max(len(walked), 1)) ** 0.25, 0.7, 1))
    stops, size = [step.stop for step in walked if step.stop], 2 * radius
    places = floor.scene.scale(np.array([floor.plan.locate(s.location) for s in stops])).tolist()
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
        colour, at = colours[stops[number - 1].sku], numbers.get(number)
        if at != picker:
            thread = np.array([[picker, shelf, shelf if at is None else at]])
            dot = Discs([shelf], 0.3 * radius, Style(colour))
            threads.append(
                Layer("thread", [Shapes(thread, Style("none", colour, 1.2)), dot], number)
            )
        if at is not None:
            discs.append(Layer("stop", marks.numbered(at, number, colour, radius), number))
    yield from threads + discs


def _legs(floor: Backdrop, walked: Sequence[Step]) -> Iterator[Layer]:
    thin = len(walked) > 100
    style = marks.WALK._replace(width=1.1) if thin else marks.WALK
    end = None
    for number, step in enumerate(walked, 1):
        line = keeping_right(floor.way(step.corners), 1.4 * style.width)
        arrows = arrowheads([line], spacing=130, size=4.4 * style.width)
        joined = line if end is None else np.concatenate([end, line])
        end = line[-1:]
        yield Layer("leg", [Shapes([joined], style), Shapes(arrows, Style(INK))], number)

"""The pictures of a route, of the stock and of a plan.

A `..._picture` is the marks on the floor plan alone, for a page or a caller's axes. A `..._scene`
adds the heading and the key, for a file that stands alone.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from textwrap import wrap
from typing import NamedTuple

import numpy as np

from tsptransform.model import Problem
from tsptransform.quantities import Quantity
from tsptransform.views.scenes import key, marks
from tsptransform.views.scenes.backdrop import Backdrop, backdrop
from tsptransform.views.scenes.marks import (
    LabelSpace,
    arrowheads,
    dot_radius,
    keeping_right,
    pooled,
)
from tsptransform.views.scenes.scene import (
    INK,
    MUTED,
    PAPER,
    Discs,
    Item,
    Label,
    Layer,
    Points,
    Scene,
    Shapes,
    Style,
)
from tsptransform.views.sheet import Leg, Sheet, SheetStop, legs_of
from tsptransform.views.summary import plan_summary
from tsptransform.views.text import amount, counted, duration, rounded, shortened
from tsptransform.views.trips import Bar, Pause, PlanView, Timeline, timeline
from tsptransform.views.words import gap, lot_names

_MOST_NUMBERS = 500  # more would hide the walk
#: Where a number may go, in diameters from its position and nearest first.
_DETOURS = sorted(
    (complex(x, y) for x in (0, 1, -1, 2, -2) for y in (0, 1, -1, 2, -2)),
    key=lambda detour: (abs(detour), abs(detour.imag)),
)
_TIMES = "\N{MULTIPLICATION SIGN}"
_MOST_PUTS = 6
_MOST_ROWS_OF_A_TRIP = 60
#: The legs of each trip, by its number.
Walks = Mapping[int, Sequence[Leg]]
#: A location, a SKU and its quantity there.
Held = tuple[str, str, Quantity]
MOST_WALKS = 5  # more would not fit side by side in an aisle
DOTS = "A dot marks where trips stop; the larger it is, the more stops."
_POOL = 9  # points
_LANE, _ALL_LANES = 28, 1400  # points, at most
_NAMES = 100  # the width kept for the pickers' names
#: The colour of each thing on a timeline, and its height as a share of a trip's; 0 is a triangle.
_SYMBOLS = {
    "off": ("#e4e8ed", 1),
    "waiting": ("#e0a100", 0.15),
    "between": ("#74b3ec", 0.5),
    "trip": (marks.BLUE, 1),
    "late": (marks.RED, 1),
    "due": (INK, 0),
    "missed": (marks.RED, 0),
}
_TRIANGLE = np.array([0, 0.6 - 1j, -0.6 - 1j])


def picture(problem: Problem, walked: Sequence[Leg] = (), room: complex | None = None) -> Scene:
    floor, space = backdrop(problem.layout, room), LabelSpace()
    colours = marks.sku_colours(problem, walked)
    ends = [walked[-1].location] if walked else problem.end
    terminals = floor.terminals(space, walked[0].corners[0] if walked else problem.start, ends)
    stops = list(_stops(floor, space, walked, colours))
    rings = _candidates(problem, floor, walked, colours)
    return floor.under([floor.signs(space), *_legs(floor, walked), rings, terminals, *stops])


def _candidates(
    problem: Problem, floor: Backdrop, walked: Sequence[Leg], colours: dict[str, str]
) -> Layer:
    found = problem.candidates
    chosen = {leg.stop[:2] for leg in walked if leg.stop}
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
    floor: Backdrop, space: LabelSpace, walked: Sequence[Leg], colours: dict[str, str]
) -> Iterator[Layer]:
    """Numbers step aside for each other, on a thread; with no room left, a stop is a dot."""
    radius = marks.RADIUS * float(np.clip((25 / max(len(walked), 1)) ** 0.25, 0.7, 1))
    stops, size = [leg.stop for leg in walked if leg.stop], 2 * radius
    places = floor.scene.scale(np.array([floor.plan.locate(s.location) for s in stops])).tolist()
    first = walked[0].number if walked else 1
    numbers: dict[int, complex] = {}
    # Those that can stay do so first, or one that gives way would displace the next.
    for detours in (_DETOURS[:1], _DETOURS[1:]) if len(places) <= _MOST_NUMBERS else ():
        for number, (_, shelf) in enumerate(places, first):
            spots = (shelf + (size + 2) * detour for detour in detours)
            if number not in numbers:
                free = next((at for at in spots if space.take(at, 0.9 * size, 0.9 * size)), None)
                if free is not None:
                    numbers[number] = free
    threads, discs = [], []
    for number, (picker, shelf) in enumerate(places, first):
        colour, at = colours[stops[number - first].sku], numbers.get(number)
        if at != picker:
            thread = np.array([[picker, shelf, shelf if at is None else at]])
            dot = Discs([shelf], 0.3 * radius, Style(colour))
            threads.append(
                Layer("thread", [Shapes(thread, Style("none", colour, 1.2)), dot], number)
            )
        if at is not None:
            discs.append(Layer("stop", marks.numbered(at, number, colour, radius), number))
    yield from threads + discs


def _legs(floor: Backdrop, walked: Sequence[Leg]) -> Iterator[Layer]:
    thin = len(walked) > 100
    style = marks.WALK._replace(width=1.1) if thin else marks.WALK
    end = None
    for leg in walked:
        line = keeping_right(floor.way(leg.corners), 1.4 * style.width)
        arrows = arrowheads([line], spacing=130, size=4.4 * style.width)
        joined = line if end is None else np.concatenate([end, line])
        end = line[-1:]
        yield Layer("leg", [Shapes([joined], style), Shapes(arrows, Style(INK))], leg.number)


def problem_scene(problem: Problem, title: str) -> Scene:
    colours = marks.sku_colours(problem)
    rows: list[key.Row] = [
        [marks.rings([key.MIDDLE], colours[sku]), key.words(_goods(SheetStop("", sku, quantity)))]
        for sku, quantity in problem.demand.items()
    ]
    short = counted(len(problem.shortages), "SKU") + " short" if problem.shortages else ""
    return key.with_key(picture(problem), [title, _positions(problem), short], rows, [])


def sheet_scene(sheet: Sheet) -> Scene:
    walked = legs_of(sheet)
    scene, colours = picture(sheet.problem, walked), marks.sku_colours(sheet.problem, walked)
    places = [key.words(shortened(stop.location, 24))._replace(bold=True) for stop in sheet.stops]
    most = _MOST_ROWS_OF_A_TRIP if sheet.trip else key.MOST_ROWS
    column = key.INDENT + 12 + max((place.width for place in places[:most]), default=0)
    rows: list[key.Row] = [
        [
            *marks.numbered(key.MIDDLE, n, colours[stop.sku]),
            place,
            key.words(_goods(stop), column=column),
        ]
        for n, (place, stop) in enumerate(zip(places, sheet.stops, strict=True), walked[0].number)
    ]
    totes: list[key.Row] = [
        [key.words("; ".join([f"Tote {n}: {shortened(tote.order, 24)}", *tote.alerts]), column=0)]
        for n, tote in enumerate(sheet.totes, 1)
    ]
    ring: key.Row = [marks.rings([key.MIDDLE], MUTED), key.words("in stock, but not chosen", MUTED)]
    legend = [ring for layer in scene.layers if layer.name == "candidates"]
    facts = [*(" ".join(label) for label in sheet.labels), *sheet.alerts, *sheet.notes]
    headings = [sheet.title, *(() if sheet.trip else _facts(sheet)), *facts]
    return key.with_key(scene, headings, rows, totes, legend, most=most)


def _facts(sheet: Sheet) -> Iterator[str]:
    route, proof = sheet.route, ", optimal" * sheet.route.optimal
    objective = route.length if route.time is None else route.time
    if not proof and (above := gap(objective, route.lower_bound or 0)):
        proof = f", a gap of {above}"
    if route.time is not None:
        yield f"Time {duration(route.time)}{proof}"
    yield f"Length {rounded(route.length)}" + proof * (route.time is None)
    if sheet.problem.demand:
        yield _positions(sheet.problem)
    if route.saving is not None and route.saving >= 0.005:
        yield f"{route.saving:.0%} shorter than in code order"
    if shortages := route.shortages or sheet.problem.shortages:
        yield f"{counted(len(shortages), 'SKU')} short"


def _positions(problem: Problem) -> str:
    positions = counted(len(problem.candidates) - 1, "position")
    return f"{counted(len(problem.demand), 'SKU')} at {positions}"


def _goods(stop: SheetStop) -> str:
    text = f"{shortened(amount(stop.quantity, stop.unit), 24)} {_TIMES} {shortened(stop.sku, 24)}"
    if stop.name:
        text += f" {shortened(stop.name, 24)}"
    if lots := lot_names(stop.lots, stop.unit):
        text += f" ({shortened('; '.join(lots), 48)})"
    puts = [f"{amount(put.quantity)} into tote {put.tote}" for put in stop.puts]
    if puts:
        text += f": {', '.join(puts[:_MOST_PUTS])}{', …' * (len(puts) > _MOST_PUTS)}"
    return text


class Kind(NamedTuple):
    """The stock rows that share a colour."""

    name: str
    colour: str
    rows: list[Held]

    def __str__(self) -> str:
        locations, skus = ({row[column] for row in self.rows} for column in (0, 1))
        return f"{self.name}: {counted(len(skus), 'SKU')} at {counted(len(locations), 'location')}"


def kinds_of(rows: Iterable[Held], wanted: Collection[str], short: Collection[str]) -> list[Kind]:
    """The most urgent first."""
    wanted, short = set(wanted), set(short)
    kinds = [
        Kind("Short", marks.RED, []),
        Kind("Ordered", marks.BLUE, []),
        Kind("Not ordered", "#8a96a3", []) if wanted or short else Kind("Stock", marks.BLUE, []),
    ]
    for row in rows:
        if row[2] > 0:
            kinds[0 if row[1] in short else 1 if row[1] in wanted else 2].rows.append(row)
    return [kind for kind in kinds if kind.rows]


def stock_picture(site: Problem, kinds: list[Kind]) -> Scene:
    floor, space = backdrop(site.layout), LabelSpace()
    points = [floor.shelves(dict.fromkeys(row[0] for row in kind.rows)) for kind in kinds]
    radius, dots = dot_radius(sum(map(len, points))), []
    for kind, some in zip(kinds, points, strict=True):
        size = max(radius, 0.7 * dot_radius(len(some)))  # a few among many must still be seen
        dots.append(Discs(pooled(some, 2 * radius)[0].tolist(), size, Style(kind.colour)))
    terminals = floor.terminals(space, site.start, site.end)
    return floor.under([floor.signs(space), Layer("stock", dots[::-1]), terminals])


def stock_scene(site: Problem, kinds: list[Kind], headings: Iterable[str]) -> Scene:
    legend: list[key.Row] = [
        [Discs([key.MIDDLE], 5, Style(kind.colour)), key.words(str(kind))] for kind in kinds
    ]
    return key.with_key(stock_picture(site, kinds), headings, legend)


def trip_colours(numbers: Collection[int]) -> dict[int, str]:
    """A colour for each of a few trips, and else one for all."""
    few = len(numbers) <= MOST_WALKS
    return {number: marks.COLOURS[index * few] for index, number in enumerate(numbers)}


def plan_picture(
    site: Problem, walks: Walks, unseen: bool = False, room: complex | None = None
) -> Scene:
    """A few trips show as walks, and many as their stops. With `unseen`, all have a walk."""
    floor, space, few = backdrop(site.layout, room), LabelSpace(), len(walks) <= MOST_WALKS
    starts = [walked[0].corners[0] for walked in walks.values() if walked[0].number == 1]
    ends = [walked[-1].location for walked in walks.values()]
    terminals = floor.terminals(space, starts or site.start, ends or site.end)
    layers, colours = [floor.signs(space)], trip_colours(walks)
    stops = [floor.shelves(leg.location for leg in walked[:-1]) for walked in walks.values()]
    if not few:
        layers.append(Layer("picks", list(_dots(np.concatenate(stops)))))
    for index, (number, walked) in enumerate(walks.items() if few or unseen else ()):
        corners = [walked[0].corners[0], *(name for leg in walked for name in leg.corners[1:])]
        colour = colours[number] if few else INK
        line = keeping_right(floor.way(corners), 2.6 * (index + 0.5 if few else 1))
        items: list[Item] = [
            Shapes([line], Style(stroke=colour, width=1.8)),
            Shapes(arrowheads([line], spacing=260, size=7) if few else [], Style(colour)),
            Discs(stops[index].tolist(), 0.9 * dot_radius(len(walked)), Style(colour)),
        ]
        layers.append(Layer("walk" if few else "walk unseen", items, number))
    return floor.under([*layers, terminals])


def _dots(points: Points) -> Iterator[Discs]:
    """A dot's area grows with its stops."""
    centres, counts = pooled(points, _POOL)
    if len(counts):
        largest = 0.55 * _POOL if len(counts) > 600 else 0.8 * _POOL
        radii = np.maximum(1, np.round(4 * largest * np.sqrt(counts / max(counts.max(), 4))) / 4)
        for radius in np.unique(radii).tolist():
            yield Discs(centres[radii == radius].tolist(), radius, Style(marks.BLUE))


def plan_scene(view: PlanView, walks: Walks, title: str) -> Scene:
    legend: list[key.Row] = [[Discs([key.MIDDLE], 4, Style(marks.BLUE)), key.words(DOTS, MUTED)]]
    if len(walks) <= MOST_WALKS:
        colours = trip_colours(walks)
        legend = [
            [
                *marks.numbered(key.MIDDLE, number, colours[number]),
                key.words(f"{counted(len(trip.orders), 'order')}, length {rounded(trip.length)}"),
            ]
            for number, trip in view.trips.items()
        ]
    lines = plan_summary(view.problem, view.plan).split("\n")
    facts = [part for line in lines for part in wrap(line, 56, subsequent_indent="\u00a0" * 3)]
    scene = key.with_key(plan_picture(view.problem.site, walks), [title, *facts], legend)
    return scene if (schedule := timeline(view)) is None else _with_timeline(scene, schedule)


def _with_timeline(scene: Scene, schedule: Timeline) -> Scene:
    lane = min(_LANE, _ALL_LANES / len(schedule.lanes))
    origin = scene.low + _NAMES - 24j
    width, depth = scene.high.real - origin.real - 36, lane * len(schedule.lanes)
    rules = [origin + at * width + np.array([4j, -depth * 1j]) for at in schedule.ticks]
    grid = Layer("rules", [Shapes(rules, Style(stroke="#dde3ea", width=0.8))])
    items: list[Item] = [
        Label(origin + at * width + 12j, name, 10, MUTED) for at, name in schedule.ticks.items()
    ]
    shapes: dict[str, list[Points]] = {kind: [] for kind in _SYMBOLS}
    every = int(np.ceil(13 / lane))
    for index, (name, bars, pauses) in enumerate(schedule.lanes):
        top = origin - index * lane * 1j
        middle = top - 0.33j * lane
        if index % every == 0:
            items.append(Label(middle - 84, shortened(name, 13), 10, anchor="left"))
        spans: list[Pause | Bar] = [*pauses, *bars]
        for each in spans:
            left, right = middle + each.begin * width, middle + each.finish * width
            shapes[each.kind].append(_box(left, right, 0.66 * lane * _SYMBOLS[each.kind][1]))
        for bar in bars:
            centre = middle + (bar.begin + bar.finish) / 2 * width
            items += _number(bar, centre, (bar.finish - bar.begin) * width, lane)
            for due in bar.dues:
                tip = top + due.at * width - 0.66j * lane
                shapes["missed" if due.missed else "due"].append(tip + 0.26 * lane * _TRIANGLE)
    layers = [
        Layer(kind, [Shapes(some, Style(_SYMBOLS[kind][0]))]) for kind, some in shapes.items()
    ]
    at = origin - (depth + 18) * 1j
    for kind, meaning in schedule.legend().items():
        colour, height = _SYMBOLS[kind]
        words = Label(0j, meaning, 10, MUTED, "left")
        if at.real + 22 + words.width > scene.high.real:
            at = complex(origin.real, at.imag - 18)
        symbol = _box(at, at + 16, 10 * height) if height else at + 8 + 4j + 8 * _TRIANGLE
        items += [Shapes([symbol], Style(colour)), words._replace(at=at + 22)]
        at += words.width + 36
    low = complex(scene.low.real, at.imag - 24)
    return replace(scene, layers=[*scene.layers, grid, *layers, Layer("labels", items)], low=low)


def _box(left: complex, right: complex, height: float) -> Points:
    """A little short, so that one trip can be told from the next."""
    right -= min(1, abs(right - left) / 4)
    up = 0.5j * height
    return np.array([left + up, right + up, right - up, left - up])


def _number(bar: Bar, at: complex, width: float, lane: float) -> Iterator[Label]:
    text = Label(at, str(bar.trip), min(10, 0.55 * lane), PAPER, bold=True)
    if text.size >= 6 and text.width < width:
        yield text

"""A layout's floor plan, in the layout's own unit.

A layout knows only where the picker stands, so the racks are placed here.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tsptransform.layouts import Blocks, Fishbone, Floors, FlyingV, Graph, Layout
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.layouts.network.lines import CLOSED_PREFIX
from tsptransform.views.scenes.scene import Points, corners

_AISLE_SHARE = 0.36  # of the pitch; the rest is racks
_NAMED_NODES = 60  # a graph with more goes without their names
_SAMPLE = 200
_BETWEEN_FLOORS = 0.12  # of the largest floor's diagonal


class Rack(NamedTuple):
    """A row of cells."""

    corner: complex
    along: complex  # one cell
    across: complex
    cells: int


def aisle_width(layout: Blocks | FlyingV | Fishbone) -> float:
    return _AISLE_SHARE * layout.aisle_pitch


def block_racks(layout: Blocks) -> Iterator[Rack]:
    unit, pitch = 10.0**-layout.decimals, layout.aisle_pitch
    bounds = [
        bisect_left(range(layout.cells), block, key=lambda cell: layout.cell_point(0, cell).front)
        for block in range(layout.blocks + 1)
    ]
    for first, beyond in pairwise(bounds):
        depth = layout.cell_point(0, first).depth * unit
        for aisle in range(layout.aisles):
            yield from _beside_aisle(layout, complex(aisle * pitch, depth), 1j, beyond - first)
    if layout.cross_cells:
        step = pitch / (layout.cross_cells + 1)
        near = max(layout.end_gap - layout.cell_pitch / 2, layout.end_gap / 2)
        for depth in layout.grid.depths:
            for aisle in range(layout.aisles - 1):
                centre = complex(aisle * pitch + step, depth * unit)
                yield from _facing(centre, 1, step, layout.cross_cells, near, 1.8 * near)


def diagonal_racks(layout: FlyingV | Fishbone) -> Iterator[Rack]:
    # The user's codes cannot be listed, but those of a twin without them can.
    twin = type(layout)(**{k: v for k, v in layout.dimensions().items() if k != "codes"})
    drawing = twin.drawing
    for aisle in range(1, layout.aisles + 1):
        spots = [twin.spot(f"{aisle}-{cell}") for cell in range(1, layout.cells + 1)]
        lines = [spot.line for spot in spots]
        for line in dict.fromkeys(lines):
            tail, head = (complex(*drawing.points[node] or ()) for node in drawing.lines[line][:2])
            first = complex(*drawing.point(spots[lines.index(line)]) or ())
            heading = (head - tail) / abs(head - tail)
            yield from _beside_aisle(layout, first, heading, lines.count(line))


def racks_at(points: Points, largest: float) -> list[Rack]:
    """A cell at each point, as large as their spacing allows; neighbours join into rows."""
    points = np.unique(points)
    low, high = corners(points)
    largest = largest or abs(high - low) / (2 * len(points) ** 0.5)
    mirrored = np.sort(points.conj() * 1j)  # x and y swapped
    height, width = (min(_spacing(some), largest) for some in (points, mirrored))
    columns, rows = _runs(points, height), _runs(mirrored, width)
    half = complex(width, height) / 2
    if len(columns) <= len(rows):
        return [Rack(first - half, height * 1j, width, cells) for first, cells in columns]
    return [Rack(first.conjugate() * 1j - half, width, height * 1j, cells) for first, cells in rows]


def _spacing(points: Points) -> float:
    """The usual step within a column, among points that are sorted by x and then y."""
    steps = np.diff(points)
    within = steps.imag[steps.real == 0]
    return float(np.quantile(within, 0.25, method="lower")) if len(within) else np.inf


def _runs(points: Points, step: float) -> list[tuple[complex, int]]:
    """The first point and the size of each unbroken piece of a column."""
    firsts = np.flatnonzero(np.append(True, ~np.isclose(np.diff(points), step * 1j)))
    sizes = np.diff(firsts, append=len(points))
    return list(zip(points[firsts].tolist(), sizes.tolist(), strict=True))


def _beside_aisle(
    layout: Blocks | FlyingV | Fishbone, first: complex, heading: complex, cells: int
) -> Iterator[Rack]:
    near, far = aisle_width(layout) / 2, layout.aisle_pitch / 2
    return _facing(first, heading, layout.cell_pitch, cells, near, far)


def _facing(
    first: complex, heading: complex, step: float, cells: int, near: float, far: float
) -> Iterator[Rack]:
    for side in (heading * 1j, heading * -1j):
        corner = first - heading * step / 2 + side * near
        yield Rack(corner, heading * step, side * (far - near), cells)


class DrawnCorridor(NamedTuple):
    """A straight stretch that pickers walk."""

    tail: complex
    head: complex
    one_way: bool
    closed: bool


class Sign(NamedTuple):
    """The name of an aisle, a node or a floor, on that `side` of its point."""

    at: complex
    text: str
    side: complex
    bold: bool = False


class Position(NamedTuple):
    """Where the picker stands for a location, and where its goods lie."""

    picker: complex
    shelf: complex


@dataclass
class FloorPlan:
    """What there is to draw of a layout, and a way to find its locations in that."""

    locate: Callable[[str], Position]
    corridors: list[DrawnCorridor] = field(default_factory=list)
    corridor_width: float = 0
    racks: list[Rack] = field(default_factory=list)
    nodes: list[complex] = field(default_factory=list)
    signs: list[Sign] = field(default_factory=list)
    #: The arc from one floor to another, by its ends.
    stairs: dict[tuple[complex, complex], Points] = field(default_factory=dict)

    def rack_outlines(self) -> Points:
        corner, along, across, cells = np.array(self.racks, np.complex128).reshape(-1, 4).T
        far = corner + along * cells
        return np.column_stack([corner, far, far + across, corner + across])

    def corners(self) -> tuple[complex, complex]:
        ends = np.array([end for corridor in self.corridors for end in corridor[:2]], np.complex128)
        outlines = self.rack_outlines().ravel()
        return corners(np.concatenate([ends, self.nodes, outlines, *self.stairs.values()]))


def lack_of_coordinates(layout: Layout) -> str | None:
    """Why a layout has no floor plan, if it has none."""
    if not isinstance(layout, CorridorLayout):
        return "a layout of bare distances has no coordinates"
    if None in (points := layout.drawing.points):
        return f"node {list(layout.drawing.nodes)[points.index(None)]!r} has no coordinates"
    return None


def floor_plan(layout: Layout) -> FloorPlan:
    assert isinstance(layout, CorridorLayout)
    if isinstance(layout, Floors):
        return _side_by_side(layout)
    shelves = layout.locations if isinstance(layout, Graph) else {}

    def locate(location: str) -> Position:
        picker = layout.point(location) or ()
        return Position(complex(*picker), complex(*shelves.get(location, picker)))

    drawing, plan = layout.drawing, FloorPlan(locate)
    names, points = list(drawing.nodes), [complex(*point or ()) for point in drawing.points]
    plan.corridors = [
        DrawnCorridor(points[tail], points[head], one_way, names[tail].startswith(CLOSED_PREFIX))
        for tail, head, _, one_way in drawing.lines
    ]
    if isinstance(layout, Blocks | FlyingV | Fishbone):
        _add_aisles(plan, layout)
        return plan
    plan.nodes = points
    if len(names) <= _NAMED_NODES and not shelves:
        plan.signs = [Sign(point, name, -1j) for point, name in zip(points, names, strict=True)]
    if shelves:
        sample = [code for code in list(shelves)[:: len(shelves) // _SAMPLE + 1] if code in layout]
        reach = float(np.median([abs(at.shelf - at.picker) for at in map(locate, sample)] or 0))
        plan.corridor_width = 0.7 * reach
        plan.racks = racks_at(np.array([complex(*xy) for xy in shelves.values()]), 1.2 * reach)
    return plan


def _add_aisles(plan: FloorPlan, layout: Blocks | FlyingV | Fishbone) -> None:
    plan.corridor_width = min(aisle_width(layout), layout.end_gap)
    if isinstance(layout, Blocks):
        plan.racks += block_racks(layout)
        top = plan.locate(layout.junction_name(layout.blocks, 0)).picker.imag
    else:
        plan.racks += diagonal_racks(layout)
        top = max(corridor.head.imag for corridor in plan.corridors)
    for aisle in range(layout.aisles):
        at = complex(aisle * layout.aisle_pitch, top)
        plan.signs.append(Sign(at, layout.numbering.aisle_label(aisle), 1j))


def _side_by_side(layout: Floors) -> FloorPlan:
    plans = {name: floor_plan(floor) for name, floor in layout.floors.items()}
    boxes = {name: plan.corners() for name, plan in plans.items()}
    gap = _BETWEEN_FLOORS * max(abs(high - low) for low, high in boxes.values()) or 1
    shifts: dict[str, complex] = {}

    def locate(location: str) -> Position:
        name, local = layout.floor_of(location)
        return Position(*(point + shifts[name] for point in plans[name].locate(local)))

    whole, left = FloorPlan(locate), 0.0
    whole.corridor_width = min(plan.corridor_width for plan in plans.values())
    for name, plan in plans.items():
        low, high = boxes[name]
        shift = shifts[name] = left - low.real
        left += (high - low).real + gap
        whole.corridors += [
            DrawnCorridor(c.tail + shift, c.head + shift, *c[2:]) for c in plan.corridors
        ]
        whole.racks += [rack._replace(corner=rack.corner + shift) for rack in plan.racks]
        whole.nodes += [node + shift for node in plan.nodes]
        whole.signs += [sign._replace(at=sign.at + shift) for sign in plan.signs]
        whole.signs.append(Sign(complex((low + high).real / 2, high.imag) + shift, name, 2j, True))
    for link in layout.links:
        tail, head = locate(link.source).picker, locate(link.target).picker
        share = np.linspace(0, 1, 25)
        # A straight line would run along a cross aisle and pass for one.
        arc = tail + (head - tail) * share - 1j * gap * np.sin(np.pi * share) ** 0.6 * (share < 1)
        whole.stairs |= {(tail, head): arc, (head, tail): arc[::-1]}
    return whole

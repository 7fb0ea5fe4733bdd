"""A layout's floor plan, in the layout's own unit."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tsptransform.layouts import Blocks, Fishbone, Floors, FlyingV, Graph, Layout
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.layouts.network.lines import CLOSED_PREFIX
from tsptransform.views.scenes import racks
from tsptransform.views.scenes.racks import Rack
from tsptransform.views.scenes.scene import Points, corners

_NAMED_NODES = 60  # a graph with more goes without their names
_SAMPLE = 200
_BETWEEN_FLOORS = 0.12  # of the largest floor's diagonal


class Corridor(NamedTuple):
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
    picker: complex
    shelf: complex


@dataclass
class FloorPlan:
    locate: Callable[[str], Position]
    corridors: list[Corridor] = field(default_factory=list)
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
        Corridor(points[tail], points[head], one_way, names[tail].startswith(CLOSED_PREFIX))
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
        plan.racks = racks.racks_at(
            np.array([complex(*xy) for xy in shelves.values()]), 1.2 * reach
        )
    return plan


def _add_aisles(plan: FloorPlan, layout: Blocks | FlyingV | Fishbone) -> None:
    plan.corridor_width = min(racks.aisle_width(layout), layout.end_gap)
    if isinstance(layout, Blocks):
        plan.racks += racks.block_racks(layout)
        top = plan.locate(layout.junction_name(layout.blocks, 0)).picker.imag
    else:
        plan.racks += racks.diagonal_racks(layout)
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
            Corridor(c.tail + shift, c.head + shift, *c[2:]) for c in plan.corridors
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

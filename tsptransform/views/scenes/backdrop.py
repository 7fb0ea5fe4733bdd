"""The warehouse itself, on which every picture is drawn."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tsptransform.layouts import Layout
from tsptransform.views.scenes import marks
from tsptransform.views.scenes.floor_plan import FloorPlan, floor_plan
from tsptransform.views.scenes.marks import LabelSpace, arrowheads
from tsptransform.views.scenes.scene import (
    INK,
    MUTED,
    PAPER,
    Discs,
    Item,
    Label,
    Layer,
    Points,
    Scale,
    Scene,
    Shapes,
    Style,
)
from tsptransform.views.text import shortened

CLOSED = Style(stroke="#d6455d", width=1.6, dashes=(2, 4))
STAIRS = Style(stroke="#8a96a3", width=1.2, dashes=(5, 4))
ONE_WAY = Style(fill="#98a4b1")
_RACK = "#d5dde6"
_SMALLEST_CELL = 3.5  # points; finer dividers would only blur the racks
_WIDEST_CORRIDOR = 26
_WIDTH, _HEIGHT = 780, 560  # points, at most
_MARGIN = 36
_SMALLEST = 0.45  # of the full size; on less, the marks would hide the plan
_SLENDEREST = 0.8  # a plan is widened up to this share of its height, or the other way round
_LEGIBLE_CELL = 14
_MOST_SIGNS = 50
_PLACES_KEPT = 2**16


class Backdrop(NamedTuple):
    """A floor plan and its scene. The methods give points in that scene."""

    plan: FloorPlan
    scene: Scene

    def under(self, layers: Iterable[Layer]) -> Scene:
        return replace(self.scene, layers=[*self.scene.layers, *_visible(layers)])

    def shelves(self, locations: Iterable[str]) -> Points:
        return self.scene.scale([self.plan.locate(location).shelf for location in locations])

    def way(self, corners: Sequence[str]) -> Points:
        points = [self.plan.locate(name).picker for name in corners]
        line = points[:1]
        for hop in pairwise(points):
            line.extend(self.plan.stairs.get(hop, hop)[1:])
        return self.scene.scale(line)

    def terminals(
        self, space: LabelSpace, start: str | Iterable[str], ends: Iterable[str]
    ) -> Layer:
        """The marks of one or several starts, and of the ends that are none of those."""
        items: list[Item] = []
        names = dict.fromkeys([start] if isinstance(start, str) else start, "start")
        for location, name in (names | {end: "end" for end in ends if end not in names}).items():
            at = complex(self.way([location])[0])
            free = next((y for y in (0, -20j, 20j) if space.take(at + y, 38, 18)), 0)
            items += marks.terminal(at + free, name)
        return Layer("terminals", items)

    def signs(self, space: LabelSpace) -> Layer:
        """As many of the names as there is room for."""
        every = 1 if self.plan.nodes else len(self.plan.signs) // (_MOST_SIGNS + 1) + 1
        signs = [sign for n, sign in enumerate(self.plan.signs) if sign.bold or n % every == 0]
        points = self.scene.scale([sign.at for sign in signs]).tolist()
        texts = []
        for at, (_, name, side, bold) in zip(points, signs, strict=True):
            size, colour = (12, INK) if bold else (9, MUTED)
            text = Label(at + 20 * side, shortened(name, 16), size, colour, bold=bold)
            if space.take(text.at, text.width + 6, size):
                texts.append(text)
        return Layer("names" if self.plan.nodes else "signs", texts)


@lru_cache(maxsize=1)  # the sheets of a wave or a plan share theirs
def backdrop(layout: Layout, room: complex | None = None) -> Backdrop:
    """In a small `room`, in points, the plan shrinks, so that the marks on it stay legible."""
    plan = floor_plan(layout)
    plan.locate = lru_cache(_PLACES_KEPT)(plan.locate)
    low, high = plan.corners()
    scale = _fitting(plan, high - low)
    if room is not None:
        size = complex(scale([high - low])[0]) + 2 * _MARGIN * (1 + 1j)
        share = float(np.clip(min(room.real / size.real, room.imag / size.imag), _SMALLEST, 1))
        scale = Scale(share * scale.x, share * scale.y)
    low, high = scale([low, high]).tolist()
    headroom = 18j * any(sign.bold for sign in plan.signs)
    margin = _MARGIN * (1 + 1j)
    layers = [layer._replace(is_floor=True) for layer in _visible(_layers(plan, scale))]
    return Backdrop(plan, Scene(layers, low - margin, high + margin + headroom, scale))


def _layers(plan: FloorPlan, scale: Scale) -> list[Layer]:
    ends = scale(np.array([corridor[:2] for corridor in plan.corridors]).reshape(-1, 2))
    closed = np.array([corridor.closed for corridor in plan.corridors], bool)
    one_way = np.array([corridor.one_way for corridor in plan.corridors], bool)
    width = min(plan.corridor_width * min(scale), _WIDEST_CORRIDOR)
    # Between racks a pale band is enough; a bare graph has nothing else to show.
    paving = Style(stroke="#f4f6f9" if width else _RACK, width=width or 3)
    racks = [
        Shapes(scale(plan.rack_outlines()), Style(fill=_RACK)),
        Shapes(_dividers(plan, scale), Style(stroke=PAPER, width=0.8)),
    ]
    stairs = [scale(arc) for arc in plan.stairs.values()][::2]  # each is listed both ways
    arrows = arrowheads(ends[one_way], spacing=70, size=min(max(width / 2, 4), 7))
    return [
        Layer("racks", racks),
        Layer("corridors", [Shapes(ends[~closed], paving)]),
        Layer("nodes", [Discs(scale(plan.nodes).tolist(), 2, Style(fill="#aab5c1"))]),
        Layer("closed", [Shapes(ends[closed], CLOSED)]),
        Layer("one-way", [Shapes(arrows, ONE_WAY)]),
        Layer("stairs", [Shapes(stairs, STAIRS)]),
    ]


def _dividers(plan: FloorPlan, scale: Scale) -> Points:
    """The outlines of the cells, where they are large enough to be seen."""
    racks = np.array(plan.racks, np.complex128).reshape(-1, 4)
    sides = scale(racks[:, :3])
    visible = np.abs(sides[:, 1:]).min(axis=1) >= _SMALLEST_CELL
    corner, along, across = sides[visible].T
    cells = racks[visible, 3].real.astype(np.int64)
    rack = np.repeat(np.arange(len(cells)), cells + 1)
    rank = np.arange(len(rack)) - np.searchsorted(rack, rack)
    fronts, backs = corner[rack] + rank * along[rack], corner + across
    tails = np.concatenate([fronts, backs])
    return np.column_stack([tails, tails + np.concatenate([across[rack], along * cells])])


def _visible(layers: Iterable[Layer]) -> list[Layer]:
    return [
        layer
        for layer in layers
        if any(isinstance(item, Label) or len(item[0]) for item in layer.items)
    ]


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

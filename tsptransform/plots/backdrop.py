"""The layers that show the warehouse itself."""

import numpy as np

from tsptransform.plots.arrows import arrowheads
from tsptransform.plots.floor_plan import FloorPlan
from tsptransform.plots.label_space import LabelSpace
from tsptransform.plots.scene import (
    INK,
    MUTED,
    PAPER,
    Discs,
    Layer,
    Points,
    Scale,
    Shapes,
    Style,
    Text,
)
from tsptransform.plots.sheet import shortened

CLOSED = Style(stroke="#d6455d", width=1.6, dashes=(2, 4))
STAIRS = Style(stroke="#8a96a3", width=1.2, dashes=(5, 4))
ONE_WAY = Style(fill="#98a4b1")
_RACK = "#d5dde6"
_SMALLEST_CELL = 3.5  # points; finer dividers would only blur the racks
_WIDEST_CORRIDOR = 26


def floor_layers(plan: FloorPlan, scale: Scale) -> list[Layer]:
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


def sign_layer(plan: FloorPlan, scale: Scale, space: LabelSpace) -> Layer:
    """As many of the names as there is room for."""
    points = scale([sign.at for sign in plan.signs]).tolist()
    texts = [
        Text(at + 20 * side, shortened(text, 16), 9 + 3 * bold, INK if bold else MUTED, bold=bold)
        for at, (_, text, side, bold) in zip(points, plan.signs, strict=True)
    ]
    return Layer(
        "signs", [text for text in texts if space.take(text.at, text.width + 6, text.size)]
    )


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

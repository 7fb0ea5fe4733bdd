"""Any floor plan as a graph, with locations that are attached to their nearest corridor."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.frozen import FrozenDict
from tsptransform.layouts.base import Ends
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.layouts.network.lines import (
    AT_NODE,
    Drawing,
    Edge,
    EdgeLike,
    Point,
    Spot,
    checked_edges,
)
from tsptransform.lengths import MAX_TICKS, choose_decimals, to_ticks
from tsptransform.limits import MAX_JUNCTIONS, require_at_most

_SAME = 1e-9  # of the floor's extent
_PAIRS_AT_ONCE = 500_000
_ATTACHED_DECIMALS = 3  # at least, so that a location between two nodes is placed finely
_SAME_POINT = 0.002  # as a share of an edge


def attach(
    drawing: Drawing, lines: Sequence[int], points: Mapping[str, Point], reach: float | None
) -> tuple[dict[str, Spot], dict[str, str]]:
    """Each location's spot on one of `lines`, and the reason for each that has none."""
    names = list(drawing.nodes)
    ends = [node for line in lines for node in drawing.lines[line][:2]]
    for node in ends:
        if drawing.points[node] is None:
            raise InputError(f"node {names[node]!r} needs coordinates for locations to attach to")
    if not ends:
        raise InputError("there is no edge with storage for the locations to attach to")
    corners = np.array([complex(*drawing.points[node] or ()) for node in ends])
    tails, spans = corners[0::2], corners[1::2] - corners[0::2]
    tolerance = _SAME * max(1.0, np.abs(corners).max())
    codes, targets = list(points), np.array([complex(*point) for point in points.values()])
    spots, misfits = {}, {}
    batch = max(1, _PAIRS_AT_ONCE // len(lines))
    for first in range(0, len(codes), batch):
        some = targets[first : first + batch, None]
        along = ((some - tails) * spans.conj()).real / np.maximum(np.abs(spans) ** 2, 1e-300)
        shares = along.clip(0, 1)
        feet = tails + shares * spans
        gaps = np.abs(feet - some)
        rows, nearest = np.arange(len(some)), gaps.argmin(axis=1)
        gap, share = gaps[rows, nearest], shares[rows, nearest]
        elsewhere = np.abs(feet - feet[rows, nearest, None]) > 1000 * tolerance
        torn = (elsewhere & (gaps <= gap[:, None] + tolerance)).any(axis=1)
        for row, code in enumerate(codes[first : first + batch]):
            if reach is not None and gap[row] > reach + tolerance:
                misfits[code] = f"it is {gap[row]:g} from the nearest corridor, beyond the reach"
            elif torn[row]:
                misfits[code] = (
                    "it is equally near two corridors; move it towards its own, or give the "
                    'other edge "storage": false'
                )
            else:
                spots[code] = _spot(drawing, lines[nearest[row]], share[row])
    return spots, misfits


def _spot(drawing: Drawing, index: int, share: float) -> Spot:
    line = drawing.lines[index]
    if share in (0, 1):
        return Spot(AT_NODE, line.head if share else line.tail)
    return Spot(index, round(share * line.ticks))


class Graph(CorridorLayout):
    """Any floor plan, as named nodes and the edges between them. Every node is a location.

    Args:
        edges: Each is `(from, to, length)`, `(from, to, length, one_way)`, or a mapping with
            those keys and `storage`. A missing length is measured between the nodes.
        nodes: The coordinates of nodes, which pictures and `locations` need.
        locations: Further codes with their coordinates. Each attaches to its nearest edge.
        reach: How far from an edge a location may lie.
        start: Where problems on this layout start by default.
        end: Where they end by default: a location, or several of which any one will do.

    Raises:
        InputError: A value is malformed or beyond a limit, or a location is unknown.
    """

    def __init__(
        self,
        edges: Iterable[EdgeLike],
        nodes: Mapping[str, Sequence[float]] | None = None,
        *,
        locations: Mapping[str, Sequence[float]] | None = None,
        reach: float | None = None,
        start: str | None = None,
        end: Ends = None,
    ) -> None:
        self.edges = checked_edges(edges, "edge")
        require_at_most(len(self.edges), 2 * MAX_JUNCTIONS, "edges")
        self.nodes = _checked_points(nodes, "nodes")
        self.locations = _checked_points(locations, "locations")
        self.reach = None if reach is None else values.non_negative(reach, "reach")
        self._lengths = [self._length(number) for number in range(len(self.edges))]
        grain = [10.0**-_ATTACHED_DECIMALS] if self.locations else []
        self.decimals = choose_decimals(self._lengths + grain, math.fsum(self._lengths))
        self._spots: dict[str, Spot] = {}
        self._misfits: dict[str, str] = {}
        if self.locations:
            self._attach_locations()
        self._set_terminals(start, end)

    def spot(self, location: str) -> Spot:
        if location in self._spots:
            return self._spots[location]
        if location in self.drawing.nodes:
            return Spot(AT_NODE, self.drawing.nodes[location])
        raise LookupError(self._misfits.get(location, "the graph has no such node or location"))

    def storage(self) -> list[str]:
        return list(self._spots or self.drawing.nodes)

    def _draw(self) -> Drawing:
        drawing = Drawing()
        for name, point in self.nodes.items():
            drawing.node(name, point)
        all_ticks = to_ticks(self._lengths, self.decimals).tolist()
        for edge, ticks in zip(self.edges, all_ticks, strict=True):
            drawing.line(drawing.node(edge.source), drawing.node(edge.target), ticks, edge.one_way)
        return drawing

    def _length(self, number: int) -> float:
        edge = self.edges[number]
        if edge.length is not None:
            return edge.length
        if edge.source not in self.nodes or edge.target not in self.nodes:
            raise InputError(
                f"edge {number + 1} ({edge.source!r} to {edge.target!r}) lacks the key 'length', "
                "and its nodes have no coordinates to measure it from"
            )
        return math.dist(self.nodes[edge.source], self.nodes[edge.target])

    def _attach_locations(self) -> None:
        for code in self.locations:
            if code in self.drawing.nodes:
                raise InputError(f"{code!r} is both a node and a location")
        lines = [n for n, edge in enumerate(self.edges) if edge.storage and edge[0] != edge[1]]
        self._spots, self._misfits = attach(self.drawing, lines, self.locations, self.reach)
        # On a one-way edge, locations that are no distance apart have no order to be passed in.
        first_at: dict[Spot, str] = {}
        for code, spot in self._spots.items():
            if spot.line != AT_NODE and self.edges[spot.line].one_way:
                other = first_at.setdefault(spot, code)
                if self._apart(code, other, self.edges[spot.line]):
                    raise InputError(
                        f"edge {spot.line + 1} is one-way, and too short to tell whether "
                        f"{other!r} or {code!r} comes first"
                    )

    def _apart(self, code: str, other: str, edge: Edge) -> bool:
        """Whether two locations lie at different points along an edge, and not just opposite."""
        span = complex(*self.nodes[edge.target]) - complex(*self.nodes[edge.source])
        gap = complex(*self.locations[code]) - complex(*self.locations[other])
        return abs((gap * span.conjugate()).real) > _SAME_POINT * abs(span) ** 2

    def _describe(self) -> dict[str, Any]:
        described: dict[str, Any] = {"kind": "graph", "edges": [e.to_dict() for e in self.edges]}
        for key, points in (("nodes", self.nodes), ("locations", self.locations)):
            if points:
                described[key] = {name: list(point) for name, point in points.items()}
        if self.reach is not None:
            described["reach"] = self.reach
        return described


def _checked_points(points: object, what: str) -> dict[str, Point]:
    checked = {}
    for name, point in values.mapping({} if points is None else points, what).items():
        with located(f"{what}: {values.shown(name)}"):
            pair = values.items(point, "its coordinates")
            if len(pair) != 2:
                raise InputError(f"coordinates are [x, y], not {values.shown(point)}")
            x, y = (values.finite(value, "a coordinate") for value in pair)
            if max(abs(x), abs(y)) > MAX_TICKS:
                raise InputError(f"coordinates must be within {MAX_TICKS:.0e} of 0")
            checked[values.text(name, "the name")] = (x, y)
    return FrozenDict(checked)

"""The plain graph that a corridor layout is drawn as, and its skeleton of junctions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.frozen import FrozenList

_KEYS = ("from", "to", "length", "one_way", "storage")
AT_NODE = -1
CLOSED_PREFIX = "(closed) "
AT_JUNCTION = -1


EdgeLike = Mapping[str, Any] | Sequence[Any]


class Edge(NamedTuple):
    """An edge between two named nodes, as users write it."""

    source: str
    target: str
    length: float | None
    one_way: bool
    storage: bool  # whether locations may attach to it

    def to_dict(self) -> dict[str, Any]:
        defaults = (None, None, None, False, True)
        return {k: v for k, v, usual in zip(_KEYS, self, defaults, strict=True) if v is not usual}


def checked_edges(edges: Iterable[EdgeLike], noun: str) -> list[Edge]:
    listed = values.items(edges, f"{noun}s")
    return FrozenList(_checked_edge(edge, f"{noun} {n}") for n, edge in enumerate(listed, 1))


def _checked_edge(edge: object, what: str) -> Edge:
    if not isinstance(edge, Mapping):
        parts = values.items(edge, what)
        if not 2 <= len(parts) <= len(_KEYS):
            raise InputError(f"{what} must be (from, to, length), not {values.shown(edge)}")
        edge = dict(zip(_KEYS, parts, strict=False))
    fields = values.record(edge, what, _KEYS[:2], _KEYS[2:])
    source, target = (values.text(fields[key], f"{key!r} of {what}") for key in _KEYS[:2])
    what = f"{what} ({source!r} to {target!r})"
    length = fields.get("length")
    return Edge(
        source,
        target,
        None if length is None else values.non_negative(length, f"the length of {what}"),
        values.flag(fields.get("one_way", False), f"one_way of {what}"),
        values.flag(fields.get("storage", True), f"storage of {what}"),
    )


Point = tuple[float, float]


class Line(NamedTuple):
    """A straight piece of corridor between two nodes."""

    tail: int
    head: int
    ticks: int
    one_way: bool = False


class Spot(NamedTuple):
    """A point of a drawing.

    `offset` ticks along a line from its tail; or, if `line` is `AT_NODE`, node `offset`.
    """

    line: int
    offset: int


@dataclass
class Drawing:
    """Named nodes, their coordinates where known, and the lines between them."""

    nodes: dict[str, int] = field(default_factory=dict)
    points: list[Point | None] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)

    def node(self, name: str, point: Point | None = None) -> int:
        """The number of a node, which is added if it is new."""
        if name not in self.nodes:
            self.nodes[name] = len(self.points)
            self.points.append(point)
        return self.nodes[name]

    def island(self, beside: int) -> int:
        """A new node at the same point as another, but not joined to it."""
        return self.node(f"{CLOSED_PREFIX}{len(self.points)}", self.points[beside])

    def is_island(self, node: int) -> bool:
        return self.nodes.get(f"{CLOSED_PREFIX}{node}") == node

    def line(self, tail: int, head: int, ticks: int, one_way: bool = False) -> int:
        self.lines.append(Line(tail, head, ticks, one_way))
        return len(self.lines) - 1

    def point(self, spot: Spot) -> Point | None:
        if spot.line == AT_NODE:
            return self.points[spot.offset]
        line = self.lines[spot.line]
        tail, head = self.points[line.tail], self.points[line.head]
        if tail is None or head is None:
            return None
        share = spot.offset / line.ticks if line.ticks else 0.0
        return tail[0] + share * (head[0] - tail[0]), tail[1] + share * (head[1] - tail[1])


class Corridor(NamedTuple):
    """An unbranched way between two junctions."""

    tail: int
    head: int
    ticks: int
    one_way: bool
    inner: list[int]  # the drawing's nodes between the two junctions


class Place(NamedTuple):
    """Like `Spot`, on a corridor or at a junction.

    `rank` orders places that are no distance apart: 2k + 1 at inner node k, 2k just before it.
    """

    corridor: int
    offset: int
    rank: int = 0


class Skeleton:
    """A drawing reduced to junctions and the unbranched corridors between them.

    Junctions keep their node numbers. No corridor is a loop.
    """

    def __init__(self, drawing: Drawing) -> None:
        self._lines = drawing.lines
        self._touching: list[list[int]] = [[] for _ in drawing.points]
        for index, line in enumerate(self._lines):
            if line.tail != line.head:
                self._touching[line.tail].append(index)
                self._touching[line.head].append(index)
        self.corridors: list[Corridor] = []
        self._inner_places: dict[int, Place] = {}
        self._line_places: dict[int, tuple[Place, int]] = {}  # where its tail is, and its sense
        self.junctions = {n for n in range(len(drawing.points)) if not self._is_passage(n)}
        for node in sorted(self.junctions):
            self._trace_from(node)
        for node in range(len(drawing.points)):  # rings without a junction
            if node not in self.junctions and node not in self._inner_places:
                self.junctions.add(node)
                self._trace_from(node)

    def place(self, spot: Spot) -> Place:
        if spot.line == AT_NODE:
            return self._inner_places.get(spot.offset, Place(AT_JUNCTION, spot.offset))
        tail, sense = self._line_places[spot.line]
        return Place(tail.corridor, tail.offset + sense * spot.offset, tail.rank)

    def _is_passage(self, node: int) -> bool:
        if len(self._touching[node]) != 2:
            return False
        one, other = (self._lines[index] for index in self._touching[node])
        if one.one_way and other.one_way:
            return (one.head == node) != (other.head == node)
        return not one.one_way and not other.one_way

    def _trace_from(self, junction: int) -> None:
        for first in self._touching[junction]:
            line = self._lines[first]
            if first in self._line_places or (line.one_way and line.tail != junction):
                continue
            nodes, lines = self._follow(junction, first)
            if nodes[-1] == junction:
                self.junctions.add(nodes[1])
                self._add(nodes[:2], lines[:1])
                self._add(nodes[1:], lines[1:])
            else:
                self._add(nodes, lines)

    def _follow(self, junction: int, first: int) -> tuple[list[int], list[int]]:
        nodes, lines = [junction], [first]
        while True:
            line = self._lines[lines[-1]]
            nodes.append(line.head if line.tail == nodes[-1] else line.tail)
            if nodes[-1] in self.junctions:
                return nodes, lines
            one, other = self._touching[nodes[-1]]
            lines.append(other if one == lines[-1] else one)

    def _add(self, nodes: list[int], lines: list[int]) -> None:
        corridor, offset = len(self.corridors), 0
        for step, index in enumerate(lines):
            line = self._lines[index]
            if step:
                self._inner_places[nodes[step]] = Place(corridor, offset, 2 * step - 1)
            forward = line.tail == nodes[step]
            tail = Place(corridor, offset if forward else offset + line.ticks, 2 * step)
            self._line_places[index] = (tail, 1 if forward else -1)
            offset += line.ticks
        one_way = self._lines[lines[0]].one_way
        self.corridors.append(Corridor(nodes[0], nodes[-1], offset, one_way, nodes[1:-1]))

"""The plain graph that every corridor layout is drawn as."""

from dataclasses import dataclass, field
from typing import NamedTuple

Point = tuple[float, float]
AT_NODE = -1
CLOSED_PREFIX = "(closed) "


class Line(NamedTuple):
    """A straight piece of corridor between two nodes."""

    tail: int
    head: int
    ticks: int
    one_way: bool = False


class Spot(NamedTuple):
    """`offset` ticks along a line from its tail; or, if `line` is `AT_NODE`, node `offset`."""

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

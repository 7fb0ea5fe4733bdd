"""A drawing reduced to junctions and the unbranched corridors between them."""

from typing import NamedTuple

from tsptransform.layouts.network.lines import AT_NODE, Drawing, Spot

AT_JUNCTION = -1


class Corridor(NamedTuple):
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
    """Junctions keep their node numbers. No corridor is a loop."""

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

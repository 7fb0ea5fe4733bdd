"""The graph of Scholz et al. (2016), section 4.1, in which a tour visits no vertex twice."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from tsptransform.errors import UnsuitableSolverError
from tsptransform.layouts import Blocks
from tsptransform.layouts.blocks import DEPOT
from tsptransform.model import Problem
from tsptransform.solvers.models import scope

LEFT, RIGHT, UP, DOWN, OUT = "lrudo"
_OPPOSITE = {LEFT: RIGHT, RIGHT: LEFT, UP: DOWN, DOWN: UP}

Junction = tuple[int, int]  # cross aisle and aisle; also the subaisle behind that junction


class Vertex(NamedTuple):
    """A place, and the heading in which the picker leaves it."""

    heading: str
    cross: int
    aisle: int
    mark: int = 0  # 0 at the junction; from 1 along the subaisle that is entered there


SOURCE, SINK = Vertex("source", 0, 0), Vertex("sink", 0, 0)  # the paper's vertex 0, split in two


class Arc(NamedTuple):
    ticks: int
    nodes: Sequence[int] = ()  # the picks passed


class Terminal(NamedTuple):
    ticks: int  # from its junction
    location: str


class Lane(NamedTuple):
    """The depths of a subaisle's vertices in one heading."""

    depths: list[int]
    beyond_gap: int  # the index of the first of them behind the largest gap


#: Takes the depths of the entry, of the picks before the largest gap, of those beyond, of the exit.
LaneRule = Callable[[int, list[int], list[int], int], Lane]


class Floor:
    """Where a problem's start, ends and picks lie in its grid."""

    def __init__(self, problem: Problem) -> None:
        self.layout = layout = scope.block_layout(problem)
        if not layout.is_plain_grid:
            raise UnsuitableSolverError(
                "it needs a full two-way grid, with nothing closed and no cells in cross aisles"
            )
        self.start, self.start_terminal = _terminal(layout, problem.start)
        terminals = sorted((_terminal(layout, end) for end in problem.end), reverse=True)
        self.ends = dict(terminals)  # of two at one junction, the nearer
        self.picks: dict[Junction, list[tuple[int, int]]] = defaultdict(list)  # depth and node
        for node, location in enumerate(problem.candidates.locations[1:], 1):
            if layout.depot and location == DEPOT:
                raise UnsuitableSolverError("it picks in the aisles only, not at the depot")
            aisle, depth, front, _ = layout.grid_point(location)
            self.picks[min(front, layout.blocks - 1), aisle].append((depth, node))


class ScholzGraph:
    """`spans` are the aisles kept in each block. None may reach beyond the one in front of it."""

    def __init__(self, floor: Floor, spans: Sequence[range], lane_rule: LaneRule) -> None:
        self._floor, self._spans, self._lane_rule = floor, spans, lane_rule
        self.arcs: dict[tuple[Vertex, Vertex], Arc] = {}
        #: Of each of these pairs of vertices, a tour must visit one to pass every pick.
        self.inclusions: list[tuple[Vertex, Vertex]] = []
        for vertex in self._departures(*floor.start):
            self.arcs[SOURCE, vertex] = Arc(floor.start_terminal.ticks)
        for junction, terminal in floor.ends.items():
            self.arcs[Vertex(OUT, *junction), SINK] = Arc(terminal.ticks)
        for cross in range(len(spans) + 1):
            for left, right in pairwise(self._cross_span(cross)):
                for heading, aisle, onward in ((RIGHT, left, right), (LEFT, right, left)):
                    for vertex in self._departures(cross, onward, heading):
                        self.arcs[Vertex(heading, cross, aisle), vertex] = Arc(
                            floor.layout.grid.pitch
                        )
        for block, span in enumerate(spans):
            for aisle in span:
                self._add_subaisle(block, aisle)

    def _add_subaisle(self, block: int, aisle: int) -> None:
        picks = sorted(self._floor.picks.get((block, aisle), ()))
        front, back = self._floor.layout.grid.depths[block : block + 2]
        depths = [depth for depth, _ in picks]
        gaps = [high - low for low, high in pairwise([front, *depths, back])]
        widest = gaps.index(max(gaps))
        before, beyond = depths[:widest], depths[widest:]
        up, down = Vertex(UP, block, aisle), Vertex(DOWN, block + 1, aisle)
        lanes = {
            up: self._lane_rule(front, before, beyond, back),
            down: self._lane_rule(back, beyond[::-1], before[::-1], front),
        }
        depth_of = {up: front, down: back}
        for entry, other, near in ((up, down, before), (down, up, beyond)):
            lane = lanes[entry]
            marks = [entry._replace(mark=mark) for mark in range(1, len(lane.depths) + 1)]
            exits = list(self._departures(other.cross, aisle, entry.heading))
            depth_of |= dict(zip(marks, lane.depths, strict=True))
            depth_of |= dict.fromkeys(exits, depth_of[other])
            moves = list(pairwise([entry, *marks]))  # the paper's t and w
            moves += [([entry, *marks][-1], vertex) for vertex in exits]  # v
            if marks:  # e: in from the other end, to turn at the last pick or at the gap
                moves += [(other, marks[0]), (other, marks[lane.beyond_gap])]
            for tail, head in moves:
                self.arcs[tail, head] = _along(picks, depth_of[tail], depth_of[head])
            if near:
                turn = other._replace(mark=lanes[other].beyond_gap + 1)
                self.inclusions.append((marks[0], turn))

    def _departures(self, cross: int, aisle: int, arriving: str = "") -> Iterator[Vertex]:
        """A junction's vertices, but for the one that would turn an arriving picker round."""
        possible: Mapping[str, bool] = {
            LEFT: aisle - 1 in self._cross_span(cross),
            RIGHT: aisle + 1 in self._cross_span(cross),
            UP: cross < len(self._spans) and aisle in self._spans[cross],
            DOWN: cross > 0,
            OUT: (cross, aisle) in self._floor.ends,
        }
        for heading, exists in possible.items():
            if exists and heading != _OPPOSITE.get(arriving):
                yield Vertex(heading, cross, aisle)

    def _cross_span(self, cross: int) -> range:
        return self._spans[max(0, cross - 1)]


def _along(picks: list[tuple[int, int]], source: int, target: int) -> Arc:
    low, high = sorted((source, target))
    nodes = [node for depth, node in picks if low <= depth <= high]
    return Arc(high - low, nodes if source <= target else nodes[::-1])


def _terminal(layout: Blocks, location: str) -> tuple[Junction, Terminal]:
    at = layout.depot["at"] if layout.depot and location == DEPOT else location
    point = layout.grid_point(at)
    if point.front != point.back:
        raise UnsuitableSolverError(
            f"a route must start and end at a junction or the depot, not at the cell {location!r}"
        )
    return (point.front, point.aisle), Terminal(layout.legs([location, at])[0], location)

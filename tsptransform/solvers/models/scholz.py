"""The model of Scholz, Henn, Stuhlmann and Wäscher (2016), and a smaller one."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from tsptransform import values
from tsptransform.errors import UnsuitableSolverError
from tsptransform.layouts import Blocks
from tsptransform.layouts.blocks import DEPOT
from tsptransform.model import Problem
from tsptransform.solvers.base import Answer, Options
from tsptransform.solvers.exact.states import ONCE, euler_walk
from tsptransform.solvers.models import scope
from tsptransform.solvers.models.base import ModelSolver, net_inflows, outflows
from tsptransform.solvers.models.support import Decoder, Term, Values

if TYPE_CHECKING:
    from tsptransform.solvers.models.program import Program

LEFT, RIGHT, UP, DOWN, OUT = "lrudo"
DECENTRALISED, SINGLE_ENTRY, NO_REVERSAL = _VARIANTS = (
    "decentralised",
    "single-entry",
    "no-reversal",
)
_VARIABLES_PER_SUBAISLE = 50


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
    """A step between two vertices."""

    ticks: int
    nodes: Sequence[int] = ()  # the picks passed


class Terminal(NamedTuple):
    """The start or an end, beside its junction."""

    ticks: int  # from its junction
    location: str


class Depths(NamedTuple):
    """The depths of a subaisle's vertices in one heading."""

    depths: list[int]
    beyond_gap: int  # the index of the first of them behind the largest gap


#: Takes the depths of the entry, of the picks before the largest gap, of those beyond, of the exit.
LaneRule = Callable[[int, list[int], list[int], int], Depths]


class PickGrid:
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
    """The graph of section 4.1, in which a tour visits no vertex twice.

    `spans` are the aisles kept in each block. None may reach beyond the one in front of it.
    """

    def __init__(self, floor: PickGrid, spans: Sequence[range], lane_rule: LaneRule) -> None:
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


class Scholz(ModelSolver):
    """The model of Scholz et al. (2016): the appendix, and the variants of section 6.

    x chooses arcs, and g is a flow of which each vertex visited keeps one unit.
    """

    name = "scholz"
    parameters: tuple[str, ...] = ("write", "variant")

    def spans(self, floor: PickGrid) -> Sequence[range]:
        return [range(floor.layout.aisles)] * floor.layout.blocks

    @staticmethod
    def lane(entry: int, before: list[int], beyond: list[int], far_end: int) -> Depths:
        """Always four vertices. Where the largest gap is at an end, two of them lie there."""
        before, beyond = before or [entry], beyond or [far_end]
        return Depths([before[0], before[-1], beyond[0], beyond[-1]], 2)

    def is_restricted(self, options: Options) -> bool:
        return bool(_variants(options) - {DECENTRALISED})

    def require_scope(self, problem: Problem, options: Options) -> None:
        variants, floor = _variants(options), PickGrid(problem)
        scope.require_fixed_positions(problem)
        scope.require_room(_VARIABLES_PER_SUBAISLE * sum(map(len, self.spans(floor))))
        heads = [floor.layout.junction_name(0, aisle) for aisle in range(floor.layout.aisles)]
        if DECENTRALISED in variants and set(problem.end) != set(heads):
            raise UnsuitableSolverError(
                "with decentralised depositing, the problem's end must list the head of every "
                f"aisle and no more: {heads[0]!r} to {heads[-1]!r}"
            )

    def build(self, mip: "Program", problem: Problem, options: Options) -> Decoder:
        variants, floor = _variants(options), PickGrid(problem)
        graph = ScholzGraph(floor, self.spans(floor), self.lane)
        arcs = list(graph.arcs)
        if DECENTRALISED in variants:  # a picker who leaves the last aisle is at its head
            arcs = [(p, q) for p, q in arcs if q.heading != OUT or p.heading not in (LEFT, RIGHT)]
        x, g = mip.binaries("x", arcs), mip.reals("g", arcs)
        mip.minimize(x, {arc: graph.arcs[arc].ticks for arc in arcs})  # (36)
        visits, surplus, kept = outflows(mip, x), net_inflows(mip, x), net_inflows(mip, g)
        for p in surplus:
            if p not in (SOURCE, SINK):
                mip.require(surplus[p] == 0)  # (38) to (59)
                mip.require(kept[p] == visits[p])  # (60) to (80)
        for arc in arcs:
            mip.require(g[arc] <= len(surplus) * x[arc])  # (81) to (90)
        mip.require(visits[SOURCE] == 1)  # (37), (91)
        for p, q in graph.inclusions:
            mip.require(visits[p] + visits[q] >= 1)  # (92), (93)
        for p, q in _exclusive_pairs(visits, variants):
            mip.require(visits[p] + visits[q] <= 1)
        return partial(_decode, problem, floor, graph, x)


def _variants(options: Options) -> set[str]:
    given = options.parameters.get("variant", ())
    names = given.split(",") if isinstance(given, str) else values.items(given, "variant")
    return {values.choice(str(name).strip(), "variant", _VARIANTS) for name in names}


def _exclusive_pairs(visits: dict[Vertex, Term], variants: set[str]) -> list[tuple[Vertex, Vertex]]:
    """The two ways into a subaisle; and by (34) and (35), those along a piece of cross aisle."""
    pairs = []
    for p in visits:
        if SINGLE_ENTRY in variants and p.heading == UP and not p.mark:
            pairs.append((p, Vertex(DOWN, p.cross + 1, p.aisle)))
        if NO_REVERSAL in variants and p.heading == RIGHT:
            pairs.append((p, Vertex(LEFT, p.cross, p.aisle + 1)))
    return pairs


def _decode(
    problem: Problem,
    floor: PickGrid,
    graph: ScholzGraph,
    x: dict[tuple[Vertex, Vertex], Term],
    value: Values,
) -> Answer:
    """With the model's own walk, since shortest ways between the stops could break a variant."""
    chosen = [arc for arc in x if value(x[arc]) > 0.5]
    vertices = list(dict.fromkeys([SOURCE, *(p for arc in chosen for p in arc)]))
    number = {p: index for index, p in enumerate(vertices)}
    steps = euler_walk([(number[p], number[q]) for p, q in chosen], [ONCE] * len(chosen), 0)
    tour, walk = [0], [problem.start]
    for index, arc in steps[1:-1]:
        p, passed = vertices[index], graph.arcs[chosen[arc]].nodes
        passed = passed if p == chosen[arc][1] else passed[::-1]
        tour += passed
        walk += [problem.candidates.locations[node] for node in passed]
        if not p.mark:
            walk.append(floor.layout.junction_name(p.cross, p.aisle))
    end = floor.ends[p.cross, p.aisle].location
    return Answer(list(dict.fromkeys(tour)), walk=[*walk, end])


class ScholzReduced(Scholz):
    """The model of Scholz (2016): that of Scholz et al. on a smaller graph."""

    name = "scholz-reduced"
    parameters = ("write",)  # a variant may need the very subaisles that the pyramid drops

    def spans(self, floor: PickGrid) -> Sequence[range]:
        """The pyramid of section 4.1: a block spans what must be reached in it or behind it.

        The start and the ends count as picks, in the block in front of them if there is one. Any
        part of a route outside the pyramid can then be moved to its edge, at no cost.
        """
        terminals = [(max(0, cross - 1), aisle) for cross, aisle in (floor.start, *floor.ends)]
        spans = []
        for block in range(floor.layout.blocks):
            aisles = [aisle for its, aisle in (*floor.picks, *terminals) if its >= block]
            spans.append(range(min(aisles), max(aisles) + 1) if aisles else range(0))  # (4), (5)
        return spans

    @staticmethod
    def lane(entry: int, before: list[int], beyond: list[int], far_end: int) -> Depths:
        """The special cases of section 4.2."""
        if not (before and beyond):  # 1 and 2: no picks, or the largest gap is at an end
            return Depths([*before, *beyond][:1], 0)
        near, far = (list(dict.fromkeys([side[0], side[-1]])) for side in (before, beyond))
        return Depths([*near, *far], len(near))  # 3 to 5: a lone pick beside the gap is one vertex

"""Scholz, Henn, Stuhlmann and Wäscher (2016): the appendix, and the variants of section 6."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from tsptransform import values
from tsptransform.errors import UnsuitableSolverError
from tsptransform.model import Problem
from tsptransform.solvers.base import Answer, Options
from tsptransform.solvers.exact.states import ONCE
from tsptransform.solvers.exact.walks import euler_walk
from tsptransform.solvers.models import scope
from tsptransform.solvers.models.base import ModelSolver
from tsptransform.solvers.models.flows import net_inflows, outflows
from tsptransform.solvers.models.scholz_graph import (
    DOWN,
    LEFT,
    OUT,
    RIGHT,
    SINK,
    SOURCE,
    UP,
    Floor,
    Lane,
    ScholzGraph,
    Vertex,
)
from tsptransform.solvers.models.terms import Decoder, Term, Values

if TYPE_CHECKING:
    from tsptransform.solvers.models.program import Program

DECENTRALISED, SINGLE_ENTRY, NO_REVERSAL = _VARIANTS = (
    "decentralised",
    "single-entry",
    "no-reversal",
)
_VARIABLES_PER_SUBAISLE = 50


class Scholz(ModelSolver):
    """x chooses arcs, and g is a flow of which each vertex visited keeps one unit."""

    name = "scholz"
    parameters: tuple[str, ...] = ("write", "variant")

    def spans(self, floor: Floor) -> Sequence[range]:
        return [range(floor.layout.aisles)] * floor.layout.blocks

    @staticmethod
    def lane(entry: int, before: list[int], beyond: list[int], far_end: int) -> Lane:
        """Always four vertices. Where the largest gap is at an end, two of them lie there."""
        before, beyond = before or [entry], beyond or [far_end]
        return Lane([before[0], before[-1], beyond[0], beyond[-1]], 2)

    def is_restricted(self, options: Options) -> bool:
        return bool(_variants(options) - {DECENTRALISED})

    def require_scope(self, problem: Problem, options: Options) -> None:
        variants, floor = _variants(options), Floor(problem)
        scope.require_fixed_positions(problem)
        scope.require_room(_VARIABLES_PER_SUBAISLE * sum(map(len, self.spans(floor))))
        heads = [floor.layout.junction_name(0, aisle) for aisle in range(floor.layout.aisles)]
        if DECENTRALISED in variants and set(problem.end) != set(heads):
            raise UnsuitableSolverError(
                "with decentralised depositing, the problem's end must list the head of every "
                f"aisle and no more: {heads[0]!r} to {heads[-1]!r}"
            )

    def build(self, mip: "Program", problem: Problem, options: Options) -> Decoder:
        variants, floor = _variants(options), Floor(problem)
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
    floor: Floor,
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

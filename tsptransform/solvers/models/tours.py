"""The models that state a tour arc by arc, on the positions or on the corridors."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Mapping
from itertools import count, pairwise, permutations, product
from typing import TYPE_CHECKING

from tsptransform.model import ATSP, Problem
from tsptransform.solvers.base import Answer, Options
from tsptransform.solvers.exact.states import ONCE, TWICE, UNUSED, euler_walk
from tsptransform.solvers.models import scope
from tsptransform.solvers.models.base import ModelSolver, net_inflows, outflows, send_commodity
from tsptransform.solvers.models.support import Corridors, Decoder, Term, Values, small_pieces

if TYPE_CHECKING:
    from tsptransform.solvers.models.program import Program


ArcVariables = Mapping[tuple[int, int], Term]


class TspModel(ModelSolver):
    """The TSP models in Scholz et al. (2016), section 3. Vertex 0 is the depot."""

    accepts = ("picking", "atsp")

    @abstractmethod
    def variables(self, n: int) -> int:
        """The model's size with n vertices besides the depot."""

    @abstractmethod
    def forbid_subtours(self, mip: "Program", x: ArcVariables, n: int) -> None: ...

    def require_scope(self, problem: Problem | ATSP, options: Options) -> None:
        if isinstance(problem, Problem):
            scope.require_fixed_positions(problem)
        scope.require_room(self.variables(len(_vertices(problem)) - 1))

    def build(self, mip: "Program", problem: Problem | ATSP, options: Options) -> Decoder:
        vertices = _vertices(problem)
        ticks = problem.candidates.ticks if isinstance(problem, Problem) else problem.weights
        firsts = [nodes[0] for nodes in vertices]
        x = mip.binaries("x", permutations(range(len(vertices)), 2))
        mip.minimize(x, ticks[firsts][:, firsts])
        require_one_successor(mip, x, len(vertices))
        self.forbid_subtours(mip, x, len(vertices) - 1)
        return lambda value: Answer([node for p in cycle(x, value) for node in vertices[p]])


def require_one_successor(mip: "Program", x: ArcVariables, size: int) -> None:
    """Each vertex is entered once and left once."""
    for p in range(size):
        mip.require(mip.sum(x[q, p] for q in range(size) if (q, p) in x) == 1)
        mip.require(mip.sum(x[p, q] for q in range(size) if (p, q) in x) == 1)


def cycle(x: ArcVariables, value: Values) -> list[int]:
    """The vertices from the depot on."""
    successor = {p: q for (p, q), arc in x.items() if value(arc) > 0.5}
    tour = [0]
    while successor[tour[-1]]:
        tour.append(successor[tour[-1]])
    return tour


def _vertices(problem: Problem | ATSP) -> list[list[int]]:
    """The nodes that each vertex stands for: all that are picked at one location."""
    if not isinstance(problem, Problem):
        return [[node] for node in range(len(problem))]
    nodes_at: dict[str, list[int]] = {}
    for node, location in enumerate(problem.candidates.locations[1:], 1):
        nodes_at.setdefault(location, []).append(node)
    return [[0], *nodes_at.values()]


class Mtz(TspModel):
    """The model of Miller, Tucker and Zemlin (1960), numbered as in Scholz et al. (2016).

    h is a vertex's position in the tour.
    """

    name = "mtz"

    def variables(self, n: int) -> int:
        return (n + 1) * n + n

    def forbid_subtours(self, mip: "Program", x: ArcVariables, n: int) -> None:
        h = mip.reals("h", range(1, n + 1))
        for p, q in x:
            if p and q:
                mip.require(h[p] - h[q] + (n + 1) * x[p, q] <= n)  # (4)


class GavishGraves(TspModel):
    """The model of Gavish and Graves (1978), numbered as in Scholz et al. (2016).

    g is a flow from the depot, of which each vertex keeps one unit.
    """

    name = "gavish-graves"

    def variables(self, n: int) -> int:
        return (n + 1) * n + n * n

    def forbid_subtours(self, mip: "Program", x: ArcVariables, n: int) -> None:
        g = mip.reals("g", ((p, q) for p, q in x if q))
        for p, kept in net_inflows(mip, g).items():
            if p:
                mip.require(kept == 1)  # (10)
        for arc in g:
            mip.require(g[arc] <= n * x[arc])  # (11)


class Claus(TspModel):
    """The model of Claus (1984), as in Scholz et al. (2016), (17) to (20).

    Each vertex gets a commodity of its own from the depot.
    """

    name = "claus"

    def variables(self, n: int) -> int:
        return (n + 1) * n * (n + 1)

    def forbid_subtours(self, mip: "Program", x: ArcVariables, n: int) -> None:
        for k in range(1, n + 1):
            send_commodity(mip, x, 0, k)


class Steiner(ModelSolver):
    """The model of Letchford, Nasiri and Theis (2013), numbered as in Scholz et al. (2016).

    Claus's commodities on the corridors themselves, whose junctions need not be visited.
    """

    name = "steiner"

    def require_scope(self, problem: Problem, options: Options) -> None:
        scope.require_two_way_corridors(problem)
        scope.require_fixed_positions(problem)

    def build(self, mip: "Program", problem: Problem, options: Options) -> Decoder:
        corridors = Corridors(problem)
        start, ends = corridors.graph.start, corridors.graph.ends
        edges, lengths, nodes_at = _steiner_graph(corridors)
        required = [p for p in nodes_at if p != start]
        scope.require_room(2 * len(edges) * (len(required) + 1))
        arcs = [(*arc, e) for e, (p, q) in enumerate(edges) for arc in ((p, q), (q, p))]
        x = mip.binaries("x", arcs)
        mip.minimize(x, {arc: lengths[arc[2]] for arc in arcs})  # (23)
        ends_at = mip.binaries("end", ends) if len(ends) > 1 else {ends[0]: 1}
        leaving = outflows(mip, x)
        for p in required:
            mip.require(leaving[p] + ends_at.get(p, 0) >= 1)  # (24)
        for p, surplus in net_inflows(mip, x).items():
            mip.require(surplus == ends_at.get(p, 0) - (p == start))  # (25)
        for k in required:
            send_commodity(mip, x, start, k)  # (26) to (29)

        def decode(value: Values) -> Answer:
            uses = (round(value(x[p, q, e] + x[q, p, e])) for e, (p, q) in enumerate(edges))
            walk = euler_walk(edges, [(UNUSED, ONCE, TWICE)[used] for used in uses], start)
            return Answer([0, *dict.fromkeys(n for p, _ in walk for n in nodes_at.get(p, ()))])

        return decode


def _steiner_graph(
    corridors: Corridors,
) -> tuple[list[tuple[int, int]], list[int], dict[int, list[int]]]:
    """The corridors cut at the picks: edges, their lengths, and the nodes picked at each vertex."""
    graph = corridors.graph
    fresh = count(max(map(max, graph.corridors)) + 1)
    edges, lengths, nodes_at = [], [], defaultdict(list)
    for corridor, (tail, head) in enumerate(graph.corridors):
        length = int(graph.ticks[corridor])
        offsets = {corridors.offset[item] for item in corridors.items(corridor)} - {0, length}
        stations = [(0, tail), *((at, next(fresh)) for at in sorted(offsets)), (length, head)]
        for (low, p), (high, q) in pairwise(stations):
            edges.append((p, q))
            lengths.append(high - low)
        vertex_at = dict(stations)
        for item in corridors.items(corridor):
            nodes_at[vertex_at[corridors.offset[item]]].append(corridors.node[item])
    return edges, lengths, nodes_at


class Weidinger(ModelSolver):
    """The model of Weidinger (2018), numbered as in Wildt, Weidinger and Boysen, section 3.

    A position that is its own successor is skipped; v orders the others.
    """

    name = "weidinger"
    prices_stops = True

    def require_scope(self, problem: Problem, options: Options) -> None:
        scope.require_room(len(problem.candidates) * (len(problem.candidates) + 1))

    def build(self, mip: "Program", problem: Problem, options: Options) -> Decoder:
        candidates, n = problem.candidates, len(problem.candidates)
        q, wanted = small_pieces(candidates)
        x = mip.binaries("x", product(range(n), range(n)))
        pairs = list(permutations(range(1, n), 2))
        v = mip.integers("v", sorted({i for i, _ in pairs}), None)
        mip.minimize(x, candidates.ticks)  # (3.1)
        require_one_successor(mip, x, n)  # (3.2), (3.3)
        for k in range(1, len(wanted)):
            positions = candidates.nodes_of(k).tolist()
            stock = sum(q[i] for i in positions)
            skipped = mip.sum(q[i] * x[i, i] for i in positions)
            mip.require(skipped <= stock - wanted[k])  # (3.4)
            for j in positions:  # (3.5): no stop is needless
                mip.require(skipped + (stock - q[j]) * x[j, j] >= stock - wanted[k] - q[j] + 1)
        for i, j in pairs:  # (3.6), where the last x is misprinted
            mip.require(v[i] - v[j] + n * x[i, j] - n * (x[i, i] + x[j, j]) <= n - 1)
        return lambda value: Answer(cycle(x, value))

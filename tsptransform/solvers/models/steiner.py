"""Letchford, Nasiri and Theis (2013), numbered as in Scholz et al. (2016)."""

from collections import defaultdict
from itertools import count, pairwise
from typing import TYPE_CHECKING

from tsptransform.model import Problem
from tsptransform.solvers.base import Answer, Options
from tsptransform.solvers.exact.states import ONCE, TWICE, UNUSED
from tsptransform.solvers.exact.walks import euler_walk
from tsptransform.solvers.models import scope
from tsptransform.solvers.models.base import ModelSolver
from tsptransform.solvers.models.corridors import Corridors
from tsptransform.solvers.models.flows import net_inflows, outflows, send_commodity
from tsptransform.solvers.models.terms import Decoder, Values

if TYPE_CHECKING:
    from tsptransform.solvers.models.program import Program


class Steiner(ModelSolver):
    """Claus's commodities on the corridors themselves, whose junctions need not be visited."""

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

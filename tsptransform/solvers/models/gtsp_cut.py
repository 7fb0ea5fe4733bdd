"""Fischetti, Salazar and Toth (2002), as in appendix E of Heßler and Irnich's companion."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.model import GTSP
from tsptransform.solvers.base import Answer, Options
from tsptransform.solvers.exact.states import ONCE, UNUSED, euler_walk
from tsptransform.solvers.models import scope
from tsptransform.solvers.models.base import ModelSolver
from tsptransform.solvers.models.support import (
    LEAST_VIOLATION,
    NO_FLOW,
    Decoder,
    Inequality,
    Support,
    Term,
    Values,
    distinct,
)

if TYPE_CHECKING:
    from tsptransform.solvers.models.program import Program


class GtspCut(ModelSolver):
    """The GTSP by branch and cut: x chooses edges, and y vertices.

    The published model is undirected. Where times, ranks or one-way aisles make the weights
    asymmetric, x chooses arcs instead, under the same cuts.
    """

    name = "gtsp-cut"
    accepts = ("gtsp",)
    requires = ("pyscipopt", "scipy.sparse.csgraph")

    def require_scope(self, problem: GTSP, options: Options) -> None:
        within = sum(len(cluster) ** 2 for cluster in problem.clusters)
        ways = 1 if _undirected(problem) else 2
        scope.require_room((len(problem) ** 2 - within) // 2 * ways + len(problem))

    def build(self, mip: "Program", problem: GTSP, options: Options) -> Decoder:
        if not options.plain:
            mip.rely_on_own_cuts()
        if not (undirected := _undirected(problem)):
            return _build_directed(mip, problem)
        weights, cluster_of = undirected
        size, is_open = len(weights), len(weights) > len(problem)
        edges = [
            (i, j) for i, j in np.argwhere(np.triu(cluster_of[:, None] != cluster_of)).tolist()
        ]
        # A tour of two clusters takes its one edge there and back.
        x = mip.integers("x", edges, 2 if cluster_of.max() == 1 else 1)
        y = mip.binaries("y", range(size))
        mip.minimize(x, weights)  # (EC.1a)
        for i in y:
            around = ((min(i, j), max(i, j)) for j in y)
            mip.require(mip.sum(x[e] for e in around if e in x) == 2 * y[i])  # (EC.1b)
        _require_clusters(mip, y, cluster_of)
        if is_open:
            mip.require(x[0, size - 1] == 1)
        mip.require_lazily(Subtours(mip, x, y, cluster_of).violated)

        def decode(value: Values) -> Answer:
            chosen = [e for e in edges if value(x[e]) > 0.5]
            # Without its first edge, or that to the twin, the cycle is a path.
            gap = (0, size - 1) if is_open else chosen[0]
            ways = [UNUSED if e == gap and len(chosen) > 1 else ONCE for e in chosen]
            return Answer([i for i, _ in euler_walk(chosen, ways, gap[0]) if i < len(problem)])

        return decode


def _build_directed(mip: "Program", problem: GTSP) -> Decoder:
    """An arc that outweighs a whole tour, as a prohibitive one does, gets no variable."""
    cluster_of, ceiling = problem.cluster_of, problem.length(problem.quick_tour())
    usable = (cluster_of[:, None] != cluster_of) & (problem.weights <= ceiling)
    x = mip.binaries("x", [(i, j) for i, j in np.argwhere(usable).tolist()])
    y = mip.binaries("y", range(len(problem)))
    mip.minimize(x, problem.weights)
    for i in y:
        mip.require(mip.sum(x[i, j] for j in y if (i, j) in x) == y[i])
        mip.require(mip.sum(x[j, i] for j in y if (j, i) in x) == y[i])
    _require_clusters(mip, y, cluster_of)
    mip.require_lazily(Subtours(mip, x, y, cluster_of).violated)

    def decode(value: Values) -> Answer:
        following = dict(arc for arc in x if value(x[arc]) > 0.5)
        tour = [min(following)]
        while following[tour[-1]] != tour[0]:
            tour.append(following[tour[-1]])
        return Answer(tour)

    return decode


def _require_clusters(mip: "Program", y: dict[int, Term], cluster_of: IntArray) -> None:
    for h in range(cluster_of.max() + 1):  # (EC.1c), but a detour need not be longer
        mip.require(mip.sum(y[i] for i in np.flatnonzero(cluster_of == h).tolist()) == 1)


def _undirected(problem: GTSP) -> tuple[IntArray, IntArray] | None:
    """Weights and clusters, if it can be. The end of an open route is a twin of node 0."""
    weights, cluster_of = problem.weights, problem.cluster_of
    uneven = (weights != weights.T) & (cluster_of[:, None] != cluster_of)
    if not uneven.any():
        return weights, cluster_of
    if uneven[1:, 1:].any() or len(problem.clusters[cluster_of[0]]) > 1:
        return None
    with_twin = np.pad(weights, (0, 1))
    with_twin[1:-1, -1] = weights[1:, 0]
    return with_twin, np.append(cluster_of, len(problem.clusters))


class Subtours:
    """The generalized subtour elimination constraints."""

    def __init__(
        self,
        mip: "Program",
        x: dict[tuple[int, int], Term],
        y: dict[int, Term],
        cluster_of: IntArray,
    ) -> None:
        self._mip, self._cluster_of = mip, cluster_of
        self._edges, self._x, self._y = np.array(list(x)), list(x.values()), y

    def violated(self, value: Values, integral: bool) -> Iterator[Inequality]:
        support = Support(len(self._y), self._edges, np.array([value(x) for x in self._x]))
        visited = np.array([value(y) for y in self._y.values()])
        vertices, root = np.flatnonzero(visited > NO_FLOW), int(visited.argmax())
        searches = [iter(support.components(vertices))]
        if not integral:
            min_cuts = (support.beyond_min_cut(root, [j]) for j in vertices.tolist() if j != root)
            others = np.delete(np.arange(self._cluster_of.max() + 1), self._cluster_of[root])
            clusters = (np.flatnonzero(self._cluster_of == h).tolist() for h in others)
            to_clusters = (support.beyond_min_cut(root, cluster) for cluster in clusters)
            searches += [to_clusters, support.growing_trees(), min_cuts]  # the last: GSEC-H2, -SEP
        for search in searches:
            found = False
            for inside in distinct(self._completed(inside, visited) for inside in search):
                for cut in self._cut(inside, support, visited):
                    found = True
                    yield cut
            if found:
                return

    def _completed(self, inside: BoolArray, visited: FloatArray) -> BoolArray:
        """The smaller side, once unvisited vertices have joined their cluster (GSEC-BUILD)."""
        mostly_inside = np.bincount(self._cluster_of, visited * inside) > 0.5
        side = np.where(visited > NO_FLOW, inside, mostly_inside[self._cluster_of])
        return side if (2 * side.sum(), side[0]) <= (len(side), False) else ~side

    def _cut(
        self, inside: BoolArray, support: Support, visited: FloatArray
    ) -> Iterator[Inequality]:
        """GSEC; or GSEC' or GSEC'', if one side or both hold a whole cluster."""
        if not inside.any():
            return
        (share, visit), (other_share, other) = (self._visit(s, visited) for s in (inside, ~inside))
        if support.leaving(inside) < 2 * (share + other_share - 1) - LEAST_VIOLATION:
            # By the degree equations this is half of x(delta(S)), in fewer terms.
            within = np.flatnonzero(inside[self._edges].all(axis=1))
            leaving = self._mip.sum(self._y[i] for i in np.flatnonzero(inside).tolist())
            leaving -= self._mip.sum(self._x[e] for e in within)
            yield leaving >= visit + other - 1

    def _visit(self, side: BoolArray, visited: FloatArray) -> tuple[float, Term]:
        """The largest term that is 1 only if the tour comes to this side, after its value."""
        if (np.bincount(self._cluster_of, ~side) == 0).any():
            return 1.0, 1
        vertex = int(np.where(side, visited, -1).argmax())
        return visited[vertex], self._y[vertex]

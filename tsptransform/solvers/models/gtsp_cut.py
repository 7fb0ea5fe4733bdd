"""Fischetti, Salazar and Toth (2002), as in appendix E of Heßler and Irnich's companion."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple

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

_Reader = Callable[[Values], list[int]]  # of the tour of vertices in a solution


class GtspCut(ModelSolver):
    """The GTSP by branch and cut: x chooses edges, and y vertices.

    The published model is undirected. Where times, ranks or one-way aisles make the weights
    asymmetric, x chooses arcs instead, under the same cuts.
    """

    name = "gtsp-cut"
    accepts = ("gtsp",)

    def require_scope(self, problem: GTSP, options: Options) -> None:
        within = sum(len(cluster) ** 2 for cluster in problem.clusters)
        ways = 1 if Vertices.of(problem).undirected() else 2
        scope.require_room((len(problem) ** 2 - within) // 2 * ways + len(problem))

    def build(self, mip: "Program", problem: GTSP, options: Options) -> Decoder:
        vertices = Vertices.of(problem)
        if not options.plain:
            vertices = vertices.without_copies()
            mip.rely_on_own_cuts()
            if problem.known_tour:
                mip.seek_only_better()
        if undirected := vertices.undirected():
            read = _build_undirected(mip, undirected, len(vertices.weights))
        else:
            read = _build_directed(mip, vertices, problem.length(problem.quick_tour()))

        def decode(value: Values) -> Answer:
            nodes = [n for i in read(value) for n in np.flatnonzero(vertices.of_node == i).tolist()]
            firsts = np.unique(problem.cluster_of[nodes], return_index=True)[1]
            return Answer([nodes[index] for index in sorted(firsts)])

        return decode


class Vertices(NamedTuple):
    """The vertices of the model. One may stand for several nodes, and so serve several clusters."""

    weights: IntArray
    serves: BoolArray  # by cluster and vertex
    linked: BoolArray  # the pairs of vertices that a tour may need both of
    of_node: IntArray

    @classmethod
    def of(cls, problem: GTSP) -> "Vertices":
        cluster_of = problem.cluster_of
        serves = np.arange(len(problem.clusters))[:, None] == cluster_of
        linked = cluster_of[:, None] != cluster_of
        return cls(problem.weights, serves, linked, np.arange(len(problem)))

    def without_copies(self) -> "Vertices":
        """A split copies a position into many clusters, and every order of the copies is a tour.

        They become one vertex, if no detour is a short cut, so that a cluster may be passed twice.
        """
        ways = np.hstack([self.weights, self.weights.T, np.eye(len(self.weights), 1, dtype=int)])
        _, firsts, kinds = np.unique(ways, axis=0, return_index=True, return_inverse=True)
        kept, of_node = np.unique(firsts[kinds.ravel()], return_inverse=True)
        weights = self.weights[np.ix_(kept, kept)]
        has_depot = self.serves[0, 0] and self.serves[0].sum() == 1
        short_cuts = (weights > weights[:, [k]] + weights[k] for k in range(1, len(kept)))
        if len(kept) in (len(ways), 2) or not has_depot or any(map(np.any, short_cuts)):
            return self
        serves = self.serves @ (of_node[:, None] == np.arange(len(kept)))
        serves_more = serves.T @ ~serves
        return Vertices(weights, serves, serves_more & serves_more.T, of_node)

    def undirected(self) -> "Vertices | None":
        """If it can be. The end of an open route is a twin of vertex 0."""
        uneven = (self.weights != self.weights.T) & self.linked
        if not uneven.any():
            return self
        if uneven[1:, 1:].any() or self.serves[self.serves[:, 0]].sum() > 1:
            return None
        weights, serves = np.pad(self.weights, (0, 1)), np.pad(self.serves, (0, 1))
        weights[1:-1, -1], serves[-1, -1] = self.weights[1:, 0], True
        return Vertices(
            weights, serves, np.pad(self.linked, (0, 1), constant_values=True), self.of_node
        )


def _build_undirected(mip: "Program", vertices: Vertices, size: int) -> _Reader:
    """Vertex `size`, if there is one, is the twin."""
    is_open = len(vertices.weights) > size
    edges = [(i, j) for i, j in np.argwhere(np.triu(vertices.linked, 1)).tolist()]
    # A tour of two vertices takes its one edge there and back.
    x = mip.integers("x", edges, 2 if vertices.serves[1:].all(axis=0).any() else 1)
    y = mip.binaries("y", range(len(vertices.weights)))
    mip.minimize(x, vertices.weights)  # (EC.1a)
    for i in y:
        around = ((min(i, j), max(i, j)) for j in y)
        mip.require(mip.sum(x[e] for e in around if e in x) == 2 * y[i])  # (EC.1b)
    _require_clusters(mip, y, vertices.serves)
    if is_open:
        mip.require(x[0, size] == 1)
    mip.require_lazily(Subtours(mip, x, y, vertices.serves).violated)

    def read(value: Values) -> list[int]:
        chosen = [e for e in edges if value(x[e]) > 0.5]
        # Without its first edge, or that to the twin, the cycle is a path.
        gap = (0, size) if is_open else chosen[0]
        ways = [UNUSED if e == gap and len(chosen) > 1 else ONCE for e in chosen]
        return [i for i, _ in euler_walk(chosen, ways, gap[0]) if i < size]

    return read


def _build_directed(mip: "Program", vertices: Vertices, ceiling: float) -> _Reader:
    """An arc that outweighs a whole tour, as a prohibitive one does, gets no variable."""
    usable = vertices.linked & (vertices.weights <= ceiling)
    x = mip.binaries("x", [(i, j) for i, j in np.argwhere(usable).tolist()])
    y = mip.binaries("y", range(len(usable)))
    mip.minimize(x, vertices.weights)
    for i in y:
        mip.require(mip.sum(x[i, j] for j in y if (i, j) in x) == y[i])
        mip.require(mip.sum(x[j, i] for j in y if (j, i) in x) == y[i])
    _require_clusters(mip, y, vertices.serves)
    mip.require_lazily(Subtours(mip, x, y, vertices.serves).violated)

    def read(value: Values) -> list[int]:
        following = dict(arc for arc in x if value(x[arc]) > 0.5)
        tour = [min(following)]
        while following[tour[-1]] != tour[0]:
            tour.append(following[tour[-1]])
        return tour

    return read


def _require_clusters(mip: "Program", y: dict[int, Term], serves: BoolArray) -> None:
    """(EC.1c); but exactly once where no vertex is shared, since a detour need not be longer."""
    if serves.sum() > len(y):
        mip.branch_first(y.values())
    for cluster in serves:
        visits = mip.sum(y[i] for i in np.flatnonzero(cluster).tolist())
        mip.require(visits >= 1 if serves[:, cluster].sum() > cluster.sum() else visits == 1)


class Subtours:
    """The generalized subtour elimination constraints."""

    def __init__(
        self,
        mip: "Program",
        x: dict[tuple[int, int], Term],
        y: dict[int, Term],
        serves: BoolArray,
    ) -> None:
        self._mip, self._serves = mip, serves
        self._edges, self._x, self._y = np.array(list(x)), list(x.values()), y

    def violated(self, value: Values, integral: bool) -> Iterator[Inequality]:
        support = Support(len(self._y), self._edges, np.array([value(x) for x in self._x]))
        visited = np.array([value(y) for y in self._y.values()])
        vertices, root = np.flatnonzero(visited > NO_FLOW), int(visited.argmax())
        searches = [iter(support.components(vertices))]
        if not integral:
            min_cuts = (support.beyond_min_cut(root, [j]) for j in vertices.tolist() if j != root)
            clusters = (np.flatnonzero(c).tolist() for c in self._serves if not c[root])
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
        mostly_inside = self._serves @ (visited * inside) > 0.5
        side = np.where(visited > NO_FLOW, inside, mostly_inside @ self._serves)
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
        if not (self._serves @ ~side).all():
            return 1.0, 1
        vertex = int(np.where(side, visited, -1).argmax())
        return visited[vertex], self._y[vertex]

"""Models in which each vertex of a complete graph gets one successor."""

from abc import abstractmethod
from collections.abc import Mapping
from itertools import permutations
from typing import TYPE_CHECKING

from tsptransform.model import ATSP, Problem
from tsptransform.solvers.base import Answer, Options
from tsptransform.solvers.models import scope
from tsptransform.solvers.models.base import ModelSolver
from tsptransform.solvers.models.terms import Decoder, Term, Values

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

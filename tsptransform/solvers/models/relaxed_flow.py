"""Irnich and Lüke (2025): states that keep parities only, and subtours cut off as they appear."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray
from tsptransform.model import Problem
from tsptransform.solvers.base import Options
from tsptransform.solvers.exact.states import FROM_BOTH, FROM_HEAD, FROM_TAIL, ONCE, TWICE, WAYS
from tsptransform.solvers.models import scope
from tsptransform.solvers.models.base import ModelSolver
from tsptransform.solvers.models.network_flow import StateFlow
from tsptransform.solvers.models.support import (
    LEAST_VIOLATION,
    NO_FLOW,
    Support,
    crossing,
    distinct,
)
from tsptransform.solvers.models.terms import Decoder, Inequality, Term, Values

if TYPE_CHECKING:
    from tsptransform.solvers.models.program import Program

#: The ways that take the picker to a set of junctions, by which ends of the corridor it has.
_VISITS = {
    (True, True): [ONCE, TWICE, FROM_TAIL, FROM_HEAD, FROM_BOTH],  # type IIa, (3b)
    (True, False): [FROM_TAIL, FROM_BOTH],  # type IIb, (3c) and (3d)
    (False, True): [FROM_HEAD, FROM_BOTH],
}


class RelaxedFlow(ModelSolver):
    name = "relaxed-flow"
    requires = ("pyscipopt", "scipy.sparse.csgraph")

    def require_scope(self, problem: Problem, options: Options) -> None:
        scope.require_two_way_corridors(problem)

    def build(self, mip: "Program", problem: Problem, options: Options) -> Decoder:
        flow = StateFlow(mip, problem, connected=False)
        mip.require_lazily(Subtours(mip, flow).violated)  # (1d)
        return flow.decode


class Subtours:
    """Sections 4.2 and 4.3. A set of junctions is always the side without the start."""

    def __init__(self, mip: "Program", flow: StateFlow) -> None:
        self._mip, self._actions, self._graph = mip, flow.actions, flow.corridors.graph
        self._edges = np.array(self._graph.corridors)
        self._subaisles = np.flatnonzero(self._graph.stocked)
        self._ends_of_item = np.repeat(self._edges, np.diff(flow.corridors.first), axis=0)
        skus = np.array(flow.actions.sku)
        self._around_skus: list[list[int]] = [
            np.unique(self._ends_of_item[skus == sku]).tolist() for sku in np.unique(skus)
        ]
        variables: list[list[list[Term]]] = [[[] for _ in range(WAYS)] for _ in self._edges]
        for (_, _, corridor, way, _), variable in flow.x.items():
            variables[corridor][way].append(variable)
        self._uses = [[mip.sum(of_way) for of_way in by_way] for by_way in variables]
        self._passes = [uses[ONCE] + 2 * uses[TWICE] for uses in self._uses]  # f of (2a), (2b)

    def violated(self, value: Values, integral: bool) -> Iterator[Inequality]:
        used = np.array([[value(term) for term in by_way] for by_way in self._uses])
        support = Support(self._edges.max() + 1, self._edges, used[:, ONCE] + 2 * used[:, TWICE])
        entered = self._subaisles[used[self._subaisles][:, _VISITS[True, True]].sum(1) > NO_FLOW]
        components = support.components(self._edges[entered].ravel())
        cuts = [cut for inside in components for cut in self._cut(inside, support, used)]
        yield from cuts
        if not cuts and not integral:
            for inside in distinct(self._min_cuts(support, self._edges[entered].tolist())):
                yield from self._cut(inside, support, used)

    def _min_cuts(self, support: Support, subaisles: list[list[int]]) -> Iterator[BoolArray]:
        start = self._graph.start
        for junctions in [*self._around_skus, *subaisles]:  # for types I and IIa
            if start not in junctions:
                yield support.beyond_min_cut(start, junctions)
        for tail, head in subaisles:  # for type IIb
            side = support.beyond_min_cut(tail, [head])
            yield ~side if side[start] else side

    def _cut(self, inside: BoolArray, support: Support, used: FloatArray) -> Iterator[Inequality]:
        """The constraint that the set violates most, if it violates any."""
        if inside[self._graph.start]:
            return
        crossings = 1 if inside[list(self._graph.ends)].any() else 2  # a route may end in there
        share, visit = (1.0, 1) if self._is_required(inside) else self._surest_visit(inside, used)
        if support.leaving(inside) < crossings * share - LEAST_VIOLATION:
            passes = self._mip.sum(self._passes[c] for c in crossing(self._edges, inside))
            yield passes >= crossings * visit

    def _is_required(self, inside: BoolArray) -> bool:
        """Type I, (3a): the stock that can be reached from outside does not suffice."""
        actions, outside = self._actions, ~inside[self._ends_of_item].all(axis=1)
        reachable = np.bincount(actions.sku, outside * actions.held)
        return bool((reachable < actions.wanted)[1:].any())

    def _surest_visit(self, inside: BoolArray, used: FloatArray) -> tuple[float, Term]:
        """Of the sums that are 1 only if the picker comes to the set, the largest."""
        share, corridor, ways = 0.0, 0, []
        for ends, its_ways in _VISITS.items():
            fitting = (inside[self._edges] == ends).all(axis=1) & self._graph.stocked
            shares = used[:, its_ways].sum(axis=1) * fitting
            if shares.max() > share:
                share, corridor, ways = shares.max(), shares.argmax(), its_ways
        return share, self._mip.sum(self._uses[corridor][way] for way in ways)

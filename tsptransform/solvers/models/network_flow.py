"""Heßler and Irnich (2024), numbered as in Irnich and Lüke (2025)."""

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from tsptransform.errors import UnsuitableSolverError
from tsptransform.model import Problem
from tsptransform.solvers.base import Answer, Options
from tsptransform.solvers.exact.state_space import TooLarge, state_space, without_dead_ends
from tsptransform.solvers.exact.states import IDLE, UNUSED, WAYS, Rules
from tsptransform.solvers.exact.walks import items_in_order
from tsptransform.solvers.models import scope
from tsptransform.solvers.models.actions import Actions
from tsptransform.solvers.models.base import ModelSolver
from tsptransform.solvers.models.corridors import Corridors
from tsptransform.solvers.models.flows import net_inflows
from tsptransform.solvers.models.terms import Decoder, Values

if TYPE_CHECKING:
    from tsptransform.solvers.models.program import Program

#: It is held against an estimate for states with connectivity, far above that for parities alone.
_MOST_ARCS = 20 * scope.MOST_VARIABLES


class NetworkFlow(ModelSolver):
    name = "network-flow"

    def require_scope(self, problem: Problem, options: Options) -> None:
        if (blocks := scope.block_layout(problem).blocks) > 2:
            raise UnsuitableSolverError(
                f"it covers one or two blocks, not {blocks}. Use relaxed-flow"
            )
        scope.require_two_way_corridors(problem)

    def build(self, mip: "Program", problem: Problem, options: Options) -> Decoder:
        return StateFlow(mip, problem, connected=True).decode


class StateFlow:
    """A path through the state space whose actions meet the demand.

    The keys of x are source state, target state, corridor, way, and the number of the action.
    """

    def __init__(self, mip: "Program", problem: Problem, connected: bool) -> None:
        self.corridors = Corridors(problem)
        self.actions = Actions(self.corridors, problem.candidates)
        self._by_way = [self.actions.of(c) for c in range(len(self.corridors.graph.corridors))]
        arcs = self._arcs(Rules(connected, dominance=False))
        scope.require_room(sum(len(self._by_way[c][way]) for *_, c, way in arcs))
        action = {
            (source, target, c, way, number): action
            for source, target, c, way in arcs
            for number, action in enumerate(self._by_way[c][way])
        }
        self.x = x = mip.binaries("x", action)
        mip.minimize(x, {edge: action[edge].ticks for edge in x})  # (1a)
        goal = arcs[-1][1]
        for state, kept in net_inflows(mip, x).items():
            mip.require(kept == (state == goal) - (state == 0))  # (1b)
        supplies = defaultdict(list)
        for edge in x:
            for sku, pieces in action[edge].supply:
                supplies[sku].append((pieces, x[edge]))
        for sku, supply in supplies.items():
            collected = mip.sum(pieces * variable for pieces, variable in supply)
            mip.require(collected >= self.actions.wanted[sku])  # (1c)

    def decode(self, value: Values) -> Answer:
        taken = [edge[2:] for edge, variable in self.x.items() if value(variable) > 0.5]
        ways = [way for _, way, _ in taken]
        gaps = [self._by_way[c][way][number].gap for c, way, number in taken]
        graph = self.corridors.graph
        items = items_in_order(graph.corridors, graph.start, self.corridors.first, ways, gaps)
        return Answer([0, *(self.corridors.node[item] for item in items)])

    def _arcs(self, rules: Rules) -> list[tuple[int, int, int, int]]:
        """Source, target, corridor and way of the transitions that have an action."""
        try:
            arcs = state_space(self.corridors.graph, _MOST_ARCS, rules)
        except TooLarge:
            raise scope.too_large() from None
        way_of = [UNUSED if way == IDLE else way for way in range(WAYS)]
        has_action = np.array([way in by_way for by_way in self._by_way for way in way_of])
        arcs = without_dead_ends(arcs[has_action[arcs[:, 2]]])
        scope.require_room(len(arcs))
        return [(*states, move // WAYS, way_of[move % WAYS]) for *states, move in arcs.tolist()]

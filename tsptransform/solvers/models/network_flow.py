"""The models that send a flow through a state space, numbered as in Irnich and Lüke (2025)."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray
from tsptransform.errors import UnsuitableSolverError
from tsptransform.model import Problem
from tsptransform.model.candidates import Candidates
from tsptransform.solvers.base import Answer, Options
from tsptransform.solvers.exact.state_space import TooLarge, state_space, without_dead_ends
from tsptransform.solvers.exact.states import (
    FROM_BOTH,
    FROM_HEAD,
    FROM_TAIL,
    IDLE,
    ONCE,
    TWICE,
    UNUSED,
    WAYS,
    StateRules,
    items_in_order,
)
from tsptransform.solvers.models import scope
from tsptransform.solvers.models.base import ModelSolver, net_inflows
from tsptransform.solvers.models.support import (
    LEAST_VIOLATION,
    NO_FLOW,
    Corridors,
    Decoder,
    Inequality,
    Support,
    Term,
    Values,
    crossing,
    distinct,
    small_pieces,
)

if TYPE_CHECKING:
    from tsptransform.solvers.models.program import Program


Supply = tuple[tuple[int, int], ...]  # SKUs and their pieces

#: The way in which items are reached, by whether any lie before the gap and any beyond it.
_WAYS = {(0, 0): UNUSED, (1, 0): FROM_TAIL, (0, 1): FROM_HEAD, (1, 1): FROM_BOTH}


class Action(NamedTuple):
    """Heßler and Irnich's *action*: a way through a corridor, with its turning points."""

    ticks: int
    gap: tuple[int, int]  # it misses the items from the one to before the other
    supply: Supply


class Actions:
    """The actions of each corridor.

    Left out are actions that leave a SKU short, and those with a cheaper one's supply.
    """

    def __init__(self, corridors: Corridors, candidates: Candidates) -> None:
        held, self.wanted = small_pieces(candidates)
        self._corridors = corridors
        self.sku: list[int] = candidates.sku[corridors.node].tolist()  # of each item
        self.held = [held[node] for node in corridors.node]
        self._spare = [-pieces for pieces in self.wanted]
        for sku, pieces in zip(self.sku, self.held, strict=True):
            self._spare[sku] += pieces

    def of(self, corridor: int) -> dict[int, list[Action]]:
        """The corridor's actions by their way."""
        items, offset = self._corridors.items(corridor), self._corridors.offset
        length = int(self._corridors.graph.ticks[corridor])
        stock: Counter[int] = Counter()
        for item in items:
            stock[self.sku[item]] += self.held[item]
        cheapest: dict[tuple[int, Supply], Action] = {}
        for tried, (low, high, missed) in enumerate(self._gaps(items)):
            scope.require_room(tried)
            before, beyond = low > items.start, high < items.stop
            depth = (offset[low - 1] if before else 0) + (length - offset[high] if beyond else 0)
            action = Action(2 * depth, (low, high), self._supply(stock - missed))
            key = _WAYS[before, beyond], action.supply
            cheapest[key] = min(action, cheapest.get(key, action))
        through = (items.stop, items.stop), self._supply(stock)
        by_way = {ONCE: [Action(length, *through)], TWICE: [Action(2 * length, *through)]}
        for (way, _), action in cheapest.items():
            by_way.setdefault(way, []).append(action)
        return by_way

    def _gaps(self, items: range) -> Iterator[tuple[int, int, Counter[int]]]:
        """Each stretch of items that the order can do without, and the pieces on it."""
        offset = self._corridors.offset
        turns = {items.start, items.stop, *(i for i in items[1:] if offset[i] > offset[i - 1])}
        for low in sorted(turns):
            missed: Counter[int] = Counter()
            yield low, low, missed
            for item in range(low, items.stop):
                sku = self.sku[item]
                missed[sku] += self.held[item]
                if missed[sku] > self._spare[sku]:
                    break
                if item + 1 in turns:
                    yield low, item + 1, missed

    def _supply(self, passed: Counter[int]) -> Supply:
        return tuple((sku, min(pieces, self.wanted[sku])) for sku, pieces in passed.items())


#: It is held against an estimate for states with connectivity, far above that for parities alone.
_MOST_ARCS = 20 * scope.MOST_VARIABLES


class NetworkFlow(ModelSolver):
    """The model of Heßler and Irnich (2024)."""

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
        arcs = self._arcs(StateRules(connected, dominance=False))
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

    def _arcs(self, rules: StateRules) -> list[tuple[int, int, int, int]]:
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


#: The ways that take the picker to a set of junctions, by which ends of the corridor it has.
_VISITS = {
    (True, True): [ONCE, TWICE, FROM_TAIL, FROM_HEAD, FROM_BOTH],  # type IIa, (3b)
    (True, False): [FROM_TAIL, FROM_BOTH],  # type IIb, (3c) and (3d)
    (False, True): [FROM_HEAD, FROM_BOTH],
}


class RelaxedFlow(ModelSolver):
    """The model of Irnich and Lüke (2025).

    Its states keep parities only, and subtours are cut off as they appear.
    """

    name = "relaxed-flow"

    def require_scope(self, problem: Problem, options: Options) -> None:
        scope.require_two_way_corridors(problem)

    def build(self, mip: "Program", problem: Problem, options: Options) -> Decoder:
        flow = StateFlow(mip, problem, connected=False)
        mip.require_lazily(JunctionSubtours(mip, flow).violated)  # (1d)
        return flow.decode


class JunctionSubtours:
    """The relaxed model's subtour constraints.

    Sections 4.2 and 4.3. A set of junctions is always the side without the start.
    """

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

"""Best-first branch and bound on the state space, with Lagrangian bounds.

Each branch makes the walk pass one item, or forbids that. Two additions serve the hard cases.

*Covers* lift the bound where SKUs need several stops. Whatever a route takes from some of a SKU's
items, the other items must supply the rest of its demand. That rest is a SKU of its own, stocked at
copies of those items, so it gets multipliers like any other. Capping each item at the rest, and not
at the demand, is what makes it stronger.

*Neighbourhoods* improve long lists, on which the matrix search cannot tell which aisles to give up,
since each serves many SKUs. A small tree plans some stretches of the incumbent's walk anew.
"""

import heapq
import math
from collections.abc import Callable, Generator, Iterator, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.layouts.network.corridor_graph import CorridorGraph
from tsptransform.model.candidates import Candidates
from tsptransform.solvers.exact.decomposition import (
    MOST_COST,
    Stops,
    cheapest_items,
    explore_timed,
    stops_of,
)
from tsptransform.solvers.exact.relaxation import BANNED, FORCED, FREE, Instance, Status, lay_out
from tsptransform.solvers.exact.state_space import Arcs, state_space
from tsptransform.solvers.exact.states import items_in_order
from tsptransform.solvers.exact.subgradient import BestWalk, choose_items, explore

_ARCS_BETWEEN_PAUSES = 100_000_000
_CALL_WORK = 15_000
_MOST_PIECES = 300  # of a knapsack, whose table has a column for each


class TreeParameters(NamedTuple):
    """The tuning of the tree, of its covers and of its neighbourhoods."""

    #: Subgradient steps in a round at the root. Their size falls by the decay from round to round.
    root_steps: int = 20
    root_step_size: float = 1.0
    root_decay: float = 0.85
    #: The rounds go on while one closes this share of the gap, or leaves this share of the arcs.
    root_rounds: int = 16
    least_rise: float = 0.05
    most_arcs_left: float = 0.9
    #: At any other node.
    steps: int = 25
    step_size: float = 0.7
    #: Bytes of open nodes, beyond which the tree goes depth first.
    memory: int = 500_000_000
    #: Nodes, after which the tree starts over with covers. Most proofs end before those would pay.
    covers_after: float = 20
    cover_rounds: int = 4
    cover_steps: int = 80
    cover_step_size: float = 1.5
    #: A cover sets aside the items that are visited this often, and any subset of the next few.
    sure: float = 0.999
    doubts: int = 5
    #: Visits are rough, so a cover that is met this far counts as met.
    violated: float = 0.95
    #: A neighbourhood has so many nodes, and frees a share of the corridors in a few windows. The
    #: share grows while the small trees close.
    neighbourhood_nodes: int = 5
    most_windows: int = 4
    first_share: float = 0.25
    growth: float = 1.05


_TUNING = TreeParameters()


def with_covers(instance: Instance, skus: int, visits: FloatArray) -> tuple[Instance, IntArray]:
    """Add the cover that `visits` violate most, if any, for each of the first `skus` SKUs.

    Also returns the old item behind each new one. Copies follow their original.
    """
    copied, sku, rest = _most_violated(instance, skus, visits)
    items = np.concatenate([np.arange(len(instance.sku)), copied])
    order = np.argsort(items, kind="stable")
    origin = items[order]
    wider = Instance(
        instance.length,
        np.searchsorted(origin, instance.first),
        instance.offset[origin],
        np.concatenate([instance.sku, len(instance.demand) + sku])[order],
        instance.quantity[origin],
        np.concatenate([instance.demand, rest]),
    )
    return wider, origin


def _most_violated(
    instance: Instance, skus: int, visits: FloatArray
) -> tuple[IntArray, IntArray, IntArray]:
    """The items to copy, the number of the cover of each, and each cover's demand."""
    real = instance.sku < skus
    sure, items = real & (visits >= _TUNING.sure), np.flatnonzero(real & (visits < _TUNING.sure))
    need = instance.demand[:skus].copy()
    np.subtract.at(need, instance.sku[sure], instance.quantity[sure])
    items = items[need[instance.sku[items]] > 0]
    if not len(items):
        return items, items, items
    items = items[np.lexsort((-visits[items], instance.sku[items]))]
    wanted, first, group = np.unique(instance.sku[items], return_index=True, return_inverse=True)
    rank, quantity = np.arange(len(items)) - first[group], instance.quantity[items, None]
    # A row for each item or SKU, and a column for each subset to set aside.
    aside = ((np.arange(2**_TUNING.doubts) >> np.minimum(rank, _TUNING.doubts)[:, None]) & 1) == 1
    rest = need[wanted, None] - np.add.reduceat(quantity * aside, first)
    share = np.minimum(quantity / np.maximum(rest, 1)[group], 1)
    weight = visits[items, None] * ~aside
    met = np.minimum(  # by pieces and by shares, as in the subproblem
        np.add.reduceat(share * weight, first),
        np.add.reduceat(np.where(share < 1, 0.5, 1) * weight, first),
    )
    met[(rest <= 0) | (rest == instance.demand[wanted, None])] = np.inf
    rows, subset = np.arange(len(wanted)), met.argmin(axis=1)
    violated = met[rows, subset] < _TUNING.violated
    copied = violated[group] & ~aside[np.arange(len(items)), subset[group]]
    return items[copied], (np.cumsum(violated) - 1)[group[copied]], rest[rows, subset][violated]


_BRIEF = TreeParameters(root_rounds=4, covers_after=math.inf)


class _Node(NamedTuple):
    """An open node: what is decided, the arcs that are left, and where its multipliers stand."""

    bound: float
    age: int  # negative, so that the newest of equals comes first
    arcs: Arcs
    status: Status
    multipliers: FloatArray

    @property
    def size(self) -> int:
        return (self.arcs.nbytes + self.multipliers.nbytes) // 2 + self.status.nbytes + 300


class Tree:
    """The search tree of one pick list.

    The objective's `granularity` is what any two routes differ by a multiple of.
    """

    parameters = _TUNING

    def __init__(
        self, instance: Instance, arcs: Arcs, granularity: int, stops: Stops | None
    ) -> None:
        self._stops, self._kernel = stops, partial(explore_timed, stops) if stops else explore
        self.instance, self._all_arcs, self._granularity = instance, arcs, float(granularity)
        corridors = len(instance.length)
        ways, gaps = np.zeros(corridors, np.int64), np.zeros((corridors, 2), np.int64)
        self._skus = len(instance.demand)  # any later ones are covers
        self._given = np.arange(len(instance.sku))  # the items that are not a cover's copies
        self._incumbent = BestWalk(np.full(1, np.inf), ways, gaps)
        self.work = self.nodes = self._bytes = 0
        self._open: list[_Node] = []
        self._diving: list[_Node] = []
        self._working_bound = 0.0

    @property
    def incumbent(self) -> BestWalk:
        """In terms of the items that the tree was given."""
        gaps = np.searchsorted(self._given, self._incumbent.gaps)
        return self._incumbent._replace(gaps=gaps)

    @property
    def length(self) -> float:
        return float(self._incumbent.length[0])

    @property
    def lower_bound(self) -> float:
        """Valid whenever `grow` pauses."""
        open_bounds = [node.bound for node in self._open[:1] + self._diving]
        lowest = min(self._working_bound, self.length, *open_bounds)
        if self.length == math.inf:
            return math.ceil(lowest)
        return math.ceil(lowest) + (self.length - math.ceil(lowest)) % self._granularity

    def sibling(self) -> "Tree":
        """A new tree for a brief look. It shares the incumbent, and so cannot have covers."""
        tree = Tree(self.instance, self._all_arcs, int(self._granularity), self._stops)
        tree._incumbent, tree.parameters = self._incumbent, _BRIEF
        return tree

    def grow(self, status: Status | None = None) -> Iterator[None]:
        """Pauses often, from the first route on, and ends with the proof."""
        free = np.zeros(len(self.instance.sku), np.int8)
        root = yield from self._root(free if status is None else status)
        if self.instance.demand.max(initial=0) > 1 and not self._stops:
            yield from self._branch(until=self.parameters.covers_after)
            if self._is_promising(self.lower_bound):
                yield from self._root_with_covers(root)
        yield from self._branch(until=math.inf)

    def offer(self, items: IntArray) -> None:
        """Take these items, which meet the demand, if their best route beats the incumbent."""
        self._route_items(self._all_arcs, self._given[items])

    def _branch(self, until: float) -> Iterator[None]:
        while (self._open or self._diving) and self.nodes < until:
            node = self._diving.pop() if self._diving else heapq.heappop(self._open)
            self._bytes -= node.size
            if self._is_promising(node.bound):
                self.nodes += 1
                node, item, _ = self._explore(
                    node, self.parameters.steps, self.parameters.step_size
                )
                self._split(node, item)
                yield

    def _root(self, status: Status) -> Generator[None, None, _Node]:
        root = _Node(0.0, 0, self._all_arcs, status, self._zeros())
        root, item, _ = self._explore(root, 1, self.parameters.root_step_size)
        for round_ in range(self.parameters.root_rounds):
            self._working_bound = root.bound
            if not self._is_promising(root.bound):
                break
            yield
            before, length = root, self.length
            root, item, _ = self._explore(
                root,
                self.parameters.root_steps,
                self.parameters.root_step_size * self.parameters.root_decay**round_,
            )
            rising = root.bound - before.bound > self.parameters.least_rise * (
                self.length - root.bound
            )
            if not (
                rising
                or self.length < length
                or len(root.arcs) < self.parameters.most_arcs_left * len(before.arcs)
            ):
                break
        self._split(root, item)
        self._working_bound = math.inf
        return root

    def _root_with_covers(self, root: _Node) -> Iterator[None]:
        """Start over from a stronger root."""
        root = root._replace(bound=self.lower_bound)
        self._open, self._diving, self._bytes = [], [], 0
        root, item, visits = self._explore(
            root, self.parameters.cover_steps, self.parameters.cover_step_size
        )
        for _ in range(self.parameters.cover_rounds):
            self._working_bound = root.bound
            if not self._is_promising(root.bound):
                break
            yield
            root = self._add_covers(root, visits)
            root, item, visits = self._explore(
                root, self.parameters.cover_steps, self.parameters.cover_step_size
            )
        self._split(root, item)
        self._working_bound = math.inf

    def _add_covers(self, root: _Node, visits: FloatArray) -> _Node:
        visits = np.where(root.status == FREE, visits, root.status == FORCED)
        self.instance, origin = with_covers(self.instance, self._skus, visits)
        self._given = np.searchsorted(origin, self._given)
        self._incumbent.gaps[:] = np.searchsorted(origin, self._incumbent.gaps)
        multipliers = self._zeros()
        multipliers[: len(root.multipliers)] = root.multipliers
        return root._replace(status=root.status[origin], multipliers=multipliers)

    def _explore(self, node: _Node, steps: int, step_size: float) -> tuple[_Node, int, FloatArray]:
        """The narrowed node, the item to split it on, and how often paths passed each item."""
        status, multipliers = node.status.copy(), node.multipliers.copy()
        steps = max(1, min(steps, _ARCS_BETWEEN_PAUSES // len(node.arcs)))
        tree = self.instance, self._incumbent, self._granularity
        found = self._kernel(*tree, node.arcs, status, multipliers, steps, step_size)
        bound, arcs, ranking, visits, item, work = found
        self.work += work + _CALL_WORK
        if self._is_promising(bound):
            self._route_items(arcs, self._given[np.argsort(ranking[self._given], kind="stable")])
        return _Node(max(bound, node.bound), 0, arcs, status, multipliers), item, visits

    def _route_items(self, arcs: Arcs, order: IntArray) -> None:
        tree = self.instance, self._incumbent, self._granularity
        status = choose_items(self.instance, order)
        self.work += self._kernel(*tree, arcs, status, self._zeros(), 1, 0.0)[-1] + _CALL_WORK

    def _split(self, node: _Node, item: int) -> None:
        if not self._is_promising(node.bound):
            return
        # Without an item, fixing has decided them all, and one more look settles the node.
        for decision in (BANNED, FORCED) if item >= 0 else (None,):
            status = node.status.copy()
            if decision:
                status[item] = decision
            age = -2 * self.nodes - (decision == FORCED)
            child = node._replace(age=age, status=status)
            self._bytes += child.size
            if self._diving or self._bytes > self.parameters.memory:
                self._diving.append(child)
            else:
                heapq.heappush(self._open, child)

    def _is_promising(self, bound: float) -> bool:
        return bound <= self.length - self._granularity and bound < math.inf

    def _zeros(self) -> FloatArray:
        own = len(self.instance.sku) if self._stops else 0
        return np.zeros((len(self.instance.demand) + own, 2))


def improve(tree: Tree, seed: int) -> Iterator[None]:
    """Better the incumbent of a tree that is not grown, without end. It pauses often."""
    random, share, first = np.random.default_rng(seed), _TUNING.first_share, tree.instance.first
    corridors, items = len(first) - 1, np.arange(first[-1])
    corridor_of = np.repeat(np.arange(corridors), np.diff(first))
    while True:
        gaps = tree.incumbent.gaps[corridor_of]
        is_kept = (items < gaps[:, 0]) | (items >= gaps[:, 1])
        windows = int(random.integers(1, _TUNING.most_windows + 1))
        for begin in random.integers(corridors, size=windows):
            is_kept &= (corridor_of - begin) % corridors > share * corridors / windows
        part = tree.sibling()
        for _ in part.grow((FORCED * is_kept).astype(np.int8)):
            if part.nodes >= _TUNING.neighbourhood_nodes:
                break
            tree.work, part.work = tree.work + part.work, 0
            yield
        tree.work += part.work
        share = (
            share / _TUNING.growth
            if part.nodes >= _TUNING.neighbourhood_nodes
            else min(1, share * _TUNING.growth)
        )
        yield


class Engine:
    """One picking problem in the state space: from its corridor graph to a tour of its nodes."""

    def __init__(
        self,
        graph: CorridorGraph,
        candidates: Candidates,
        most_arcs: float,
        in_time: Callable[[], bool],
        decomposed: bool = False,
    ) -> None:
        self._graph = graph
        self._instance, self._nodes = lay_out(graph, candidates)
        arcs = state_space(graph, most_arcs, in_time=in_time)
        self.arcs = len(arcs)
        granularity, self._stops = _granularity(graph) * candidates.walk_weight, None
        #: What every route pays for its stops, which the tree leaves out.
        self.constant = 0
        if decomposed or candidates.stop_cost.any():
            quantity, demand, extra, self.constant = _stop_knapsacks(candidates)
            if decomposed or extra.any():
                held = quantity[self._nodes]
                self._instance = self._instance._replace(quantity=held, demand=demand[1:])
                self._stops = stops_of(self._instance, extra[self._nodes].astype(np.float64))
                granularity = math.gcd(granularity, int(np.gcd.reduce(extra)))
        self.tree = Tree(self._instance, arcs, granularity or 1, self._stops)

    @property
    def is_decomposed(self) -> bool:
        return self._stops is not None

    def tour(self) -> list[int]:
        """The incumbent, with as few stops as its walk allows."""
        graph, instance, (_, ways, gaps) = self._graph, self._instance, self.tree.incumbent
        first = instance.first.tolist()
        items = np.array(
            items_in_order(graph.corridors, graph.start, first, ways.tolist(), gaps.tolist())
        )
        if self._stops:
            cost = np.full(len(instance.sku), np.inf)
            cost[items] = self._stops.cost[items]
            items = items[cheapest_items(instance, self._stops, cost)[items]]
        useful = np.minimum(instance.quantity[items], instance.demand[instance.sku[items]])
        chosen = choose_items(instance, items[np.argsort(-useful, kind="stable")])
        return [0, *self._nodes[items[chosen[items] > 0]].tolist()]

    def offer(self, tour: Sequence[int]) -> None:
        self.tree.offer(np.flatnonzero(np.isin(self._nodes, tour)))


def takes_times(graph: CorridorGraph, candidates: Candidates) -> bool:
    if candidates.stop_cost.any():
        return not candidates.shares_stops and can_decompose(graph, candidates)
    return 2 * int(graph.ticks.sum()) * candidates.walk_weight < MOST_COST


def can_decompose(graph: CorridorGraph, candidates: Candidates) -> bool:
    """Whether the SKUs' knapsacks are small, and all sums of the objective are exact."""
    walks = 2 * int(graph.ticks.sum()) * candidates.walk_weight
    if walks + candidates.stop_cost.sum(dtype=float) > MOST_COST:
        return False
    is_small = candidates.demand.max() <= _MOST_PIECES
    return bool(is_small or _stop_knapsacks(candidates)[1].max() <= _MOST_PIECES)


def _stop_knapsacks(candidates: Candidates) -> tuple[IntArray, IntArray, IntArray, int]:
    """Quantities and demands in the lowest terms, stop costs that can be saved, and the others."""
    sku, first, cost = candidates.sku, candidates.first[:-1], candidates.stop_cost
    quantity = np.minimum(candidates.quantity, candidates.demand[sku])
    is_needed, counts = candidates.needed(), np.diff(candidates.first)
    takes_all = np.logical_and.reduceat(is_needed, first)
    unit = np.gcd.reduceat(quantity, first)
    demand = np.where(takes_all, counts, -(-candidates.demand // unit))
    quantity = np.where(takes_all[sku], 1, quantity // unit[sku])
    least = np.minimum.reduceat(cost, first) * (demand == 1)
    extra = cost - least[sku]
    fixed = int(least.sum() + extra[is_needed].sum())
    return quantity, demand, extra * ~is_needed, fixed


def _granularity(graph: CorridorGraph) -> int:
    """What the lengths of any two routes differ by a multiple of."""
    unit = max(1, int(np.gcd(np.gcd.reduce(graph.ticks), np.gcd.reduce(graph.offset_of))))
    odd = (graph.ticks // unit % 2).astype(np.int8).tobytes()
    return unit * (2 if _has_one_parity(graph.corridors, odd, graph.start, graph.ends) else 1)


@lru_cache(maxsize=256)
def _has_one_parity(
    corridors: tuple[tuple[int, int], ...], odd: bytes, start: int, ends: tuple[int, ...]
) -> bool:
    """Whether all walks from the start to an end are even, or all odd."""
    around: dict[int, list[tuple[int, int]]] = {}
    for (tail, head), step in zip(corridors, odd, strict=True):
        around.setdefault(tail, []).append((head, step))
        around.setdefault(head, []).append((tail, step))
    parity, reached = {start: 0}, [start]
    for junction in reached:
        for other, step in around[junction]:
            if other not in parity:
                reached.append(other)
            if parity.setdefault(other, parity[junction] ^ step) != parity[junction] ^ step:
                return False
    return len({parity[end] for end in ends}) == 1

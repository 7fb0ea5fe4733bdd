"""Branch and bound: best first, with Lagrangian bounds."""

import heapq
import math
from collections.abc import Generator, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.solvers.exact.covers import with_covers
from tsptransform.solvers.exact.instance import BANNED, FORCED, FREE, Instance, Status
from tsptransform.solvers.exact.nodes import choose_items, explore
from tsptransform.solvers.exact.state_space import Arcs
from tsptransform.solvers.exact.stops import Stops
from tsptransform.solvers.exact.subgradient import Incumbent
from tsptransform.solvers.exact.timed_nodes import explore_timed

_ROOT_STEPS, _ROOT_STEP_SIZE, _ROOT_DECAY = 20, 1.0, 0.85
_STEPS, _STEP_SIZE = 25, 0.7
_COVER_STEPS, _COVER_ROUNDS, _COVER_STEP_SIZE = 80, 4, 1.5
_ARCS_BETWEEN_PAUSES = 100_000_000
_CALL_WORK = 15_000


class Strategy(NamedTuple):
    root_rounds: int = 16
    covers_after: float = 20  # nodes; most proofs end before covers would pay
    memory: int = 500_000_000  # bytes of open nodes, beyond which the tree goes depth first


_BRIEF = Strategy(root_rounds=4, covers_after=math.inf)


class _Node(NamedTuple):
    bound: float
    age: int  # negative, so that the newest of equals comes first
    arcs: Arcs
    status: Status
    multipliers: FloatArray

    @property
    def size(self) -> int:
        return (self.arcs.nbytes + self.multipliers.nbytes) // 2 + self.status.nbytes + 300


class Tree:
    """The objective's `granularity` is what any two routes differ by a multiple of."""

    strategy = Strategy()

    def __init__(
        self, instance: Instance, arcs: Arcs, granularity: int, stops: Stops | None
    ) -> None:
        self._stops, self._kernel = stops, partial(explore_timed, stops) if stops else explore
        self.instance, self._all_arcs, self._granularity = instance, arcs, float(granularity)
        corridors = len(instance.length)
        ways, gaps = np.zeros(corridors, np.int64), np.zeros((corridors, 2), np.int64)
        self._skus = len(instance.demand)  # any later ones are covers
        self._given = np.arange(len(instance.sku))  # the items that are not a cover's copies
        self._incumbent = Incumbent(np.full(1, np.inf), ways, gaps)
        self.work = self.nodes = self._bytes = 0
        self._open: list[_Node] = []
        self._diving: list[_Node] = []
        self._working_bound = 0.0

    @property
    def incumbent(self) -> Incumbent:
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
        tree._incumbent, tree.strategy = self._incumbent, _BRIEF
        return tree

    def grow(self, status: Status | None = None) -> Iterator[None]:
        """Pauses often, from the first route on, and ends with the proof."""
        free = np.zeros(len(self.instance.sku), np.int8)
        root = yield from self._root(free if status is None else status)
        if self.instance.demand.max(initial=0) > 1 and not self._stops:
            yield from self._branch(until=self.strategy.covers_after)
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
                node, item, _ = self._explore(node, _STEPS, _STEP_SIZE)
                self._split(node, item)
                yield

    def _root(self, status: Status) -> Generator[None, None, _Node]:
        root = _Node(0.0, 0, self._all_arcs, status, self._zeros())
        root, item, _ = self._explore(root, 1, _ROOT_STEP_SIZE)
        for round_ in range(self.strategy.root_rounds):
            self._working_bound = root.bound
            if not self._is_promising(root.bound):
                break
            yield
            before, length = root, self.length
            root, item, _ = self._explore(root, _ROOT_STEPS, _ROOT_STEP_SIZE * _ROOT_DECAY**round_)
            rising = root.bound - before.bound > 0.05 * (self.length - root.bound)
            if not (rising or self.length < length or len(root.arcs) < 0.9 * len(before.arcs)):
                break
        self._split(root, item)
        self._working_bound = math.inf
        return root

    def _root_with_covers(self, root: _Node) -> Iterator[None]:
        """Start over from a stronger root."""
        root = root._replace(bound=self.lower_bound)
        self._open, self._diving, self._bytes = [], [], 0
        root, item, visits = self._explore(root, _COVER_STEPS, _COVER_STEP_SIZE)
        for _ in range(_COVER_ROUNDS):
            self._working_bound = root.bound
            if not self._is_promising(root.bound):
                break
            yield
            root = self._add_covers(root, visits)
            root, item, visits = self._explore(root, _COVER_STEPS, _COVER_STEP_SIZE)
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
            if self._diving or self._bytes > self.strategy.memory:
                self._diving.append(child)
            else:
                heapq.heappush(self._open, child)

    def _is_promising(self, bound: float) -> bool:
        return bound <= self.length - self._granularity and bound < math.inf

    def _zeros(self) -> FloatArray:
        own = len(self.instance.sku) if self._stops else 0
        return np.zeros((len(self.instance.demand) + own, 2))

"""Branch and bound: the branch with the lowest bound first."""

import heapq
import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.solvers.exact.covers import with_covers
from tsptransform.solvers.exact.nodes import choose_items, explore
from tsptransform.solvers.exact.shelves import BANNED, FORCED, FREE, Shelves, Status
from tsptransform.solvers.exact.state_space import Arcs
from tsptransform.solvers.exact.subgradient import Incumbent

_ROOT_STEPS, _ROOT_ROUNDS, _ROOT_PACE, _ROOT_SLOWING = 20, 16, 1.0, 0.85
_STEPS, _PACE = 25, 0.7
_COVERS_AFTER = 20  # branches; most proofs end before covers would pay
_COVER_STEPS, _COVER_ROUNDS, _COVER_PACE = 80, 4, 1.5
_ARCS_BETWEEN_PAUSES = 100_000_000
_CALL_WORK = 15_000
_MEMORY = 500_000_000  # bytes of waiting branches, beyond which the tree goes depth first


class _Branch(NamedTuple):
    bound: float
    age: int  # negative, so that the newest of equals comes first
    arcs: Arcs
    status: Status
    prices: FloatArray

    @property
    def size(self) -> int:
        return (self.arcs.nbytes + self.prices.nbytes) // 2 + self.status.nbytes + 300


class Tree:
    """All routes' lengths differ by multiples of `grain`."""

    def __init__(self, shelves: Shelves, arcs: Arcs, grain: int) -> None:
        self._shelves, self._all_arcs, self._grain = shelves, arcs, float(grain)
        corridors = len(shelves.length)
        ways, gaps = np.zeros(corridors, np.int64), np.zeros((corridors, 2), np.int64)
        self._skus = len(shelves.demand)  # any later ones are covers
        self._given = np.arange(len(shelves.sku))  # the items that are not a cover's copies
        self._incumbent = Incumbent(np.full(1, np.inf), ways, gaps)
        self.work = self.branches = 0
        self._waiting: list[_Branch] = []
        self._diving: list[_Branch] = []
        self._bytes = 0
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
        open_bounds = [branch.bound for branch in self._waiting[:1] + self._diving]
        lowest = min(self._working_bound, self.length, *open_bounds)
        if self.length == math.inf:
            return math.ceil(lowest)
        return self.length - (self.length - math.ceil(lowest)) // self._grain * self._grain

    def grow(self) -> Iterator[None]:
        """Pauses often, from the first route on, and ends with the proof."""
        root = yield from self._root()
        if self._shelves.demand.max(initial=0) > 1:
            yield from self._branch(until=_COVERS_AFTER)
            if self._is_promising(self.lower_bound):
                yield from self._root_with_covers(root)
        yield from self._branch(until=math.inf)

    def offer(self, items: IntArray) -> None:
        """Take these items, which meet the demand, if their best route beats the incumbent."""
        self._route_items(self._all_arcs, self._given[items])

    def _branch(self, until: float) -> Iterator[None]:
        while (self._waiting or self._diving) and self.branches < until:
            branch = self._diving.pop() if self._diving else heapq.heappop(self._waiting)
            self._bytes -= branch.size
            if self._is_promising(branch.bound):
                self.branches += 1
                branch, item, _ = self._explore(branch, _STEPS, _PACE)
                self._split(branch, item)
                yield

    def _root(self) -> Generator[None, None, _Branch]:
        status = np.zeros(len(self._shelves.sku), np.int8)
        root = _Branch(0.0, 0, self._all_arcs, status, self._no_prices())
        root, item, _ = self._explore(root, 1, _ROOT_PACE)
        for round_ in range(_ROOT_ROUNDS):
            self._working_bound = root.bound
            if not self._is_promising(root.bound):
                break
            yield
            before, length = root, self.length
            root, item, _ = self._explore(root, _ROOT_STEPS, _ROOT_PACE * _ROOT_SLOWING**round_)
            rising = root.bound - before.bound > 0.05 * (self.length - root.bound)
            if not (rising or self.length < length or len(root.arcs) < 0.9 * len(before.arcs)):
                break
        self._split(root, item)
        self._working_bound = math.inf
        return root

    def _root_with_covers(self, root: _Branch) -> Iterator[None]:
        """Start over from a stronger root."""
        root = root._replace(bound=self.lower_bound)
        self._waiting, self._diving, self._bytes = [], [], 0
        root, item, visits = self._explore(root, _COVER_STEPS, _COVER_PACE)
        for _ in range(_COVER_ROUNDS):
            self._working_bound = root.bound
            if not self._is_promising(root.bound):
                break
            yield
            root = self._add_covers(root, visits)
            root, item, visits = self._explore(root, _COVER_STEPS, _COVER_PACE)
        self._split(root, item)
        self._working_bound = math.inf

    def _add_covers(self, root: _Branch, visits: FloatArray) -> _Branch:
        visits = np.where(root.status == FREE, visits, root.status == FORCED)
        self._shelves, origin = with_covers(self._shelves, self._skus, visits)
        self._given = np.searchsorted(origin, self._given)
        self._incumbent.gaps[:] = np.searchsorted(origin, self._incumbent.gaps)
        prices = self._no_prices()
        prices[: len(root.prices)] = root.prices
        return root._replace(status=root.status[origin], prices=prices)

    def _explore(self, branch: _Branch, steps: int, pace: float) -> tuple[_Branch, int, FloatArray]:
        """The narrowed branch, the item to split it on, and how often paths passed each item."""
        status, prices = branch.status.copy(), branch.prices.copy()
        steps = max(1, min(steps, _ARCS_BETWEEN_PAUSES // len(branch.arcs)))
        bound, arcs, ranking, visits, item, work = explore(
            self._shelves, branch.arcs, status, prices, self._incumbent, self._grain, steps, pace
        )
        self.work += work + _CALL_WORK
        if self._is_promising(bound):
            self._route_items(arcs, self._given[np.argsort(ranking[self._given], kind="stable")])
        return _Branch(max(bound, branch.bound), 0, arcs, status, prices), item, visits

    def _route_items(self, arcs: Arcs, order: IntArray) -> None:
        status, prices = choose_items(self._shelves, order), self._no_prices()
        result = explore(self._shelves, arcs, status, prices, self._incumbent, self._grain, 1, 0.0)
        self.work += result[-1] + _CALL_WORK

    def _split(self, branch: _Branch, item: int) -> None:
        if not self._is_promising(branch.bound):
            return
        # Without an item, fixing has decided them all, and one more look settles the branch.
        for decision in (BANNED, FORCED) if item >= 0 else (None,):
            status = branch.status.copy()
            if decision:
                status[item] = decision
            age = -2 * self.branches - (decision == FORCED)
            child = branch._replace(age=age, status=status)
            self._bytes += child.size
            if self._diving or self._bytes > _MEMORY:
                self._diving.append(child)
            else:
                heapq.heappush(self._waiting, child)

    def _is_promising(self, bound: float) -> bool:
        return bound <= self.length - self._grain and bound < math.inf

    def _no_prices(self) -> FloatArray:
        return np.zeros((len(self._shelves.demand), 2))

"""Branch and cut: best first, with a dive for a better incumbent now and then."""

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from tsptransform.solvers.branch_and_cut.branches import Branch, Brancher, Node
from tsptransform.solvers.branch_and_cut.relaxation import NODE, ROOT, Relaxation
from tsptransform.solvers.branch_and_cut.walks import tour_of

_PLUNGE = 0.3  # of the gap, by which a child may exceed the lowest bound and still come next
_DIVE_FROM = 100  # stops; the search does as well on fewer
_DIVE_SHARE = 0.4  # of the work
_DIVE_STEP = 0.1  # of the fractional sums, rounded up at once


class CutTree:
    """It starts from a tour, which need not be good."""

    def __init__(self, relaxation: Relaxation, tour: Sequence[int], length: int) -> None:
        self._relaxation, self._brancher = relaxation, Brancher(relaxation)
        self.tour, self.length = list(tour), length
        self.offer(tour, length)
        relaxation.begin_with(tour)
        self.nodes = 0
        self._open: list[Node] = []
        self._ages = itertools.count(0, -2)
        self._unsettled = math.inf  # the lowest bound of nodes that were left without a proof
        self._is_diving, self._dive_work = False, 0.0

    @property
    def work(self) -> float:
        return self._relaxation.program.work

    @property
    def lower_bound(self) -> int:
        """Valid whenever `grow` pauses."""
        relaxation, step = self._relaxation, self._relaxation.model.granularity
        working = math.inf if self._is_diving else relaxation.bound
        others = [self._unsettled, relaxation.beyond_core, *(node.bound for node in self._open[:1])]
        lowest = min(working, *others)
        return self.length if lowest > relaxation.cutoff else -(-math.ceil(lowest) // step) * step

    def offer(self, tour: Sequence[int], length: int) -> None:
        if length <= self.length:
            self.tour, self.length = list(tour), length
            step = self._relaxation.model.granularity
            cutoff = (length - 1) // step * step
            self._relaxation.cutoff = cutoff if cutoff < 2**53 else math.nextafter(cutoff, math.inf)

    def grow(self) -> Iterator[None]:
        relaxation = self._relaxation
        node: Node | None = Node(0.0, 0, relaxation.model.upper > 0, {})
        while node:
            self._brancher.enter(node)
            yield from relaxation.tighten(NODE if self.nodes else ROOT)
            self.nodes += 1
            if node.last:
                gain = min(relaxation.bound, self.length) - node.bound
                self._brancher.learn(node.last, gain)
            node = self._narrowed(node)
            children = self._children(node)
            if (
                children
                and len(self.tour) > _DIVE_FROM
                and self._dive_work < _DIVE_SHARE * self.work
            ):
                for child in children:
                    heapq.heappush(self._open, child)
                yield from self._dive(node)
                children = []
            node = self._next(children)
            relaxation.bound, self._is_diving = node.bound if node else math.inf, False
            yield

    def _narrowed(self, node: Node) -> Node:
        allowed = self._relaxation.program.upper > 0
        return Node(self._relaxation.bound, next(self._ages), allowed, node.limits)

    def _children(self, node: Node) -> list[Node]:
        relaxation = self._relaxation
        if node.bound > relaxation.cutoff:
            return []
        if relaxation.x is not None and not relaxation.is_whole:
            return self._brancher.children(node, relaxation.x)
        self._take_solution()
        relaxation.take_bound()  # beside a new incumbent, its last digits count
        self._unsettled = min(self._unsettled, relaxation.bound)
        return []

    def _next(self, children: list[Node]) -> Node | None:
        """A child is quicker to solve than a node from afar."""
        cutoff, node = self._relaxation.cutoff, None
        lowest = min((each.bound for each in children + self._open[:1]), default=math.inf)
        if children and children[0].bound <= lowest + _PLUNGE * (cutoff - lowest):
            node = children.pop(0)
        for child in children:
            heapq.heappush(self._open, child)
        return node or (heapq.heappop(self._open) if lowest <= cutoff else None)

    def _dive(self, node: Node) -> Iterator[None]:
        """Round up what is nearest to it, until the solution is whole or too dear."""
        relaxation, began, self._is_diving = self._relaxation, self.work, True
        while relaxation.x is not None and relaxation.bound <= relaxation.cutoff:
            if relaxation.is_whole:
                self._take_solution()
                break
            sums = sorted(self._brancher.fractional(relaxation.x).items(), key=lambda s: -s[1] % 1)
            for columns, value in sums[: 1 + int(_DIVE_STEP * len(sums))]:
                if value % 1 > 0.6 or columns == sums[0][0]:
                    node = node.after(Branch(columns, value, up=True))
            self._brancher.enter(node)
            yield from relaxation.tighten(NODE)
            node = self._narrowed(node)
            yield
        self._dive_work += self.work - began

    def _take_solution(self) -> None:
        relaxation = self._relaxation
        if relaxation.x is not None:
            model, x = relaxation.model, np.rint(relaxation.x).astype(np.int64)
            if tour := tour_of(model, relaxation.demands, x):
                self.offer(tour, sum((x * model.cost).tolist()))

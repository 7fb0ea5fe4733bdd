"""The tree of branch and cut: best first, with a dive for a better incumbent now and then.

Each node runs a cutting-plane loop, and is then split on whether an item is passed.
"""

import heapq
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray
from tsptransform.layouts import Blocks
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.model import GTSP, Problem
from tsptransform.solvers.branch_and_cut.formulations import (
    MissingLinks,
    StockedCorridors,
    corridor_model,
    stocked_corridors,
)
from tsptransform.solvers.branch_and_cut.network import Model, Rows, rows_of, total, tour_of
from tsptransform.solvers.branch_and_cut.program import CUT, MODEL, LinearProgram
from tsptransform.solvers.branch_and_cut.separation import (
    collected,
    connectivity_cuts,
    new_cut_list,
    parity_cuts,
)
from tsptransform.solvers.task import Demands, Task

MOST_NODES = 2000  # of a matrix, all of whose links are priced in each round
_MOST_PASSES = 1_500_000  # pairs of a way and an item on it
_JUNCTIONS_PER_ITEM, _ANYWAY = 6, 400  # beyond these, the matrix is the smaller model


class CutTreeParameters(NamedTuple):
    """The tuning of the cutting-plane loop and of the tree."""

    #: Of one round. Below a few, subtour cuts are sought too.
    most_cuts: int = 300
    few_cuts: int = 10
    #: Idle rows are dropped once there are more than this.
    least_dropped: int = 20
    #: The share of the gap by which a child may exceed the lowest bound and still come next.
    plunge: float = 0.3
    #: Stops, from which the tree dives for routes; the search does as well on fewer.
    dive_from: int = 100
    #: Dives get this share of the work, and round up this share of the fractional sums at once.
    dive_share: float = 0.4
    dive_step: float = 0.1


_TUNING = CutTreeParameters()


class CuttingEffort(NamedTuple):
    """How long the cutting-plane loop goes on at a node."""

    nested: int  # cuts sought for each SKU in a round
    age: int  # solves after which a slack row is dropped
    patience: int  # rounds,
    progress: float  # in which this share of the gap must close


ROOT, NODE = CuttingEffort(3, 3, 3, 0.03), CuttingEffort(2, 6, 1, 0.1)


class Relaxation:
    """The linear relaxation at one node, with its cutting-plane loop.

    `bound` holds for the solutions at this node that cost at most `cutoff`.
    """

    def __init__(self, model: Model, demands: Demands, missing: MissingLinks | None) -> None:
        self.model, self.demands, self._missing = model, demands, missing
        self.program = LinearProgram(model.cost, model.upper, model.rows)
        self.cutoff = self.beyond_core = math.inf  # the latter bounds routes with missing links
        self.bound = self._priced_bound = 0.0
        self.x: FloatArray | None = None  # None if there is no optimum
        self.passed: FloatArray = np.zeros(0)  # how often `x` passes each item
        self._rounds = 0

    @property
    def is_whole(self) -> bool:
        return self.x is not None and bool(abs(self.x - np.rint(self.x)).max() < 1e-6)

    def begin_with(self, tour: Sequence[int]) -> None:
        if self._missing:
            self._add_links(self._missing.first_links(tour))

    def tighten(self, effort: CuttingEffort) -> Iterator[None]:
        """Solve and add cuts until they no longer pay. It pauses often."""
        program, history = self.program, list[float]()
        _, age, patience, progress = effort
        while True:
            is_solved = program.solve(math.inf if self._missing else self.cutoff)
            self.x = program.primal()
            links = self.take_bound()
            if self.bound > self.cutoff or (is_solved and self.x is None and links is None):
                break
            if is_solved:
                history.append(program.objective)
                rise = history[-1] - history[max(0, len(history) - 1 - patience)]
                stalls = len(history) > patience**2 and rise < progress * (self.cutoff - self.bound)
                cuts = None if self.x is None else self._separate(self.x, effort)
                if links is None and (cuts is None or (stalls and not self.is_whole)):
                    break
                self._drop_idle_rows(age)
                if cuts is not None:
                    program.add_rows(cuts, CUT)
                if links is not None:
                    self._add_links(links)
            yield
        if self._missing and self.bound <= self.cutoff:
            links, least = self._missing.core(self.cutoff - self._priced_bound)
            self._add_links(links)
            self._missing, self.beyond_core = None, max(self.bound, self._priced_bound + least)
            yield from self.tighten(NODE)

    def take_bound(self) -> BoolArray | None:
        """Also does reduced-cost fixing. Returns the missing links that are wanted, if any."""
        program = self.program
        dual, lost, links = program.dual(self.cutoff), 0.0, None
        if self._missing:
            lost, links = self._missing.price(program, dual)
        self._priced_bound = dual.bound + lost
        self.bound = max(self.bound, dual.finer + lost)
        if not self._missing:
            useless = dual.bound + dual.reduced_cost > self.cutoff
            program.bound_columns(np.where(useless, 0, program.upper))
        return links if links is not None and links.any() else None

    def _add_links(self, links: BoolArray) -> None:
        if self._missing:
            self.model = self._missing.add(self.model, self.program, links)

    def _separate(self, x: FloatArray, effort: CuttingEffort) -> Rows | None:
        network, demands = self.model.network, self.demands
        cuts, skus = new_cut_list(network, _TUNING.most_cuts), len(demands.demand)
        self._rounds += 1
        # Any cluster of a GTSP will do for its depot, and each gives other cuts.
        root = self._rounds % skus if demands.first[1] > 1 else 0
        turn = self._rounds * 7919 % skus
        self.passed = connectivity_cuts(
            network,
            demands,
            x,
            self.program.upper,
            cuts,
            root,
            turn,
            effort.nested,
            _TUNING.few_cuts,
        )
        if not self.model.directed and not cuts.size[0]:
            links = np.flatnonzero((network.times == 1) & (x > 1e-6))
            parity_cuts(network, x, links[np.argsort(abs(x[links] - 0.5), kind="stable")], cuts)
        self.program.work += len(x) * (15 * skus + 60 * int(cuts.size[0]))
        return collected(cuts) if cuts.size[0] else None

    def _drop_idle_rows(self, age: int) -> None:
        program = self.program
        is_free = np.isinf(program.matrix.lower) & np.isinf(program.matrix.upper)
        gone = (program.idle >= age) & ((program.keys == CUT) | is_free) & (program.keys != MODEL)
        if gone.sum() > _TUNING.least_dropped:
            program.drop_rows(gone)


def corridors_of(problem: Problem | GTSP, is_brief: bool = False) -> StockedCorridors | None:
    """None where the matrix suits better. In two-way corridors, its first bounds come sooner."""
    if not isinstance(problem, Problem) or not isinstance(problem.layout, CorridorLayout):
        return None
    layout, candidates = problem.layout, problem.candidates
    if candidates.is_ranked:
        return None
    if is_brief and not layout.has_one_way and len(candidates) <= _ANYWAY:
        return None
    most = _ANYWAY + _JUNCTIONS_PER_ITEM * len(candidates)
    if candidates.shares_stops or (
        isinstance(layout, Blocks) and layout.aisles * layout.blocks > most
    ):
        return None
    if len(layout.skeleton.junctions) > most:
        return None
    floor = stocked_corridors(layout, problem)
    passes = sum(len(each.items) ** (1 if each.one_way else 2) for each in floor.stretches)
    return floor if passes <= _MOST_PASSES else None


def relaxation_of(task: Task, floor: StockedCorridors | None) -> Relaxation | None:
    """None if the problem is too large for either model."""
    if floor:
        model = corridor_model(floor, task.demands, task.walk_weight, task.stop_cost)
        return Relaxation(model, task.demands, None)
    if len(task.demands.sku) > MOST_NODES:
        return None
    missing = MissingLinks(task.ticks, task.demands, task.stop_cost, task.rank)
    return Relaxation(missing.empty_model(), task.demands, missing)


#: Columns whose sum is a whole number, such as the ways that pass one item.
Sum = tuple[int, ...]
_FREE = (-math.inf, math.inf)


class Branch(NamedTuple):
    """The decision to round a fractional sum of columns up or down."""

    columns: Sum
    value: float
    up: bool

    @property
    def distance(self) -> float:
        return 1 - self.value % 1 if self.up else self.value % 1


class Node(NamedTuple):
    """An open node: the columns that it allows, and the limits that its branches set."""

    bound: float
    age: int  # negative, so that the newest of equals comes first
    allowed: BoolArray  # the columns
    limits: Mapping[Sum, tuple[float, float]]
    last: Branch | None = None

    def after(self, branch: Branch) -> "Node":
        columns, value, up = branch
        if value < 1 and not up:
            allowed = self.allowed.copy()
            allowed[list(columns)] = False
            return self._replace(allowed=allowed, last=branch)
        lower, upper = self.limits.get(columns, _FREE)
        limits = (math.ceil(value), upper) if up else (lower, math.floor(value))
        return self._replace(
            age=self.age - up, limits={**self.limits, columns: limits}, last=branch
        )


class Brancher:
    """The choice of what to branch on.

    It goes by pseudo-costs: how far each branch has raised the bound before.
    """

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        self._keys: dict[Sum, int] = {}
        self._gains: tuple[dict[Sum, list[float]], ...] = ({}, {})

    def enter(self, node: Node) -> None:
        """Make the linear program that of this node."""
        program, model = self._relaxation.program, self._relaxation.model
        self._relaxation.bound = node.bound
        program.bound_columns(node.allowed * model.upper)
        wanted = {self._keys.setdefault(each, len(self._keys)): each for each in node.limits}
        for row in np.flatnonzero(program.keys >= 0).tolist():
            program.bound_row(row, *node.limits.get(wanted.pop(program.keys[row], ()), _FREE))
        for key, columns in wanted.items():
            rows = rows_of([total(columns, *node.limits[columns])], model.network.junctions)
            program.add_rows(rows, key)

    def learn(self, branch: Branch, gain: float) -> None:
        self._gains[branch.up].setdefault(branch.columns, []).append(gain / branch.distance)

    def fractional(self, x: FloatArray) -> dict[Sum, float]:
        """Whether items are passed or stopped at; once that is nearly settled, any column too."""
        network, passed = self._relaxation.model.network, self._relaxation.passed
        first, ways = network.passing
        items = np.flatnonzero(abs(passed - 0.5) < 0.499).tolist()
        found = {tuple(ways[first[i] : first[i + 1]].tolist()): float(passed[i]) for i in items}
        doubtful = abs(x - np.rint(x)) >= 1e-6
        if any(abs(value - 0.5) < 0.4 for value in found.values()):
            doubtful &= np.isin(np.arange(len(x)), network.stop)
        return found | {(column,): float(x[column]) for column in np.flatnonzero(doubtful).tolist()}

    def children(self, node: Node, x: FloatArray) -> list[Node]:
        """The more likely one first."""
        usual = [fmean(map(fmean, gains.values())) if gains else 1.0 for gains in self._gains]
        least, network = 1e-3 * max(usual) + 1e-9, self._relaxation.model.network
        depth = self._relaxation.program.depths()
        depth = (depth + 0.1 * depth.mean() + 1e-9) / (1.1 * depth.mean() + 1e-9)

        def score(pair: tuple[Sum, float]) -> float:
            # Until a branch has been tried, it is taken to gain more where it is dear to get to.
            guess = math.sqrt(depth[network.tail[pair[0][0]]])
            gains = (self._gains[up].get(pair[0], [guess * usual[up]]) for up in (0, 1))
            down, up = (max(least, fmean(each)) for each in gains)
            return down * up * (pair[1] % 1) * (1 - pair[1] % 1)

        columns, value = max(self.fractional(x).items(), key=score)
        sides = (True, False) if value % 1 > 0.4 else (False, True)
        return [node.after(Branch(columns, value, up)) for up in sides]


class CutTree:
    """The search tree of one problem. It starts from a tour, which need not be good."""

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
                and len(self.tour) > _TUNING.dive_from
                and self._dive_work < _TUNING.dive_share * self.work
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
        if children and children[0].bound <= lowest + _TUNING.plunge * (cutoff - lowest):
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
            for columns, value in sums[: 1 + int(_TUNING.dive_step * len(sums))]:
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

"""Proofs for ranks that are too large for the subsets.

A route with ranks falls into *sections*, which meet at *waypoints*: the last stop of one rank, or
the first of the next. Between two given waypoints, a large rank is a picking problem without
ranks, and any of our methods can prove it. There are too many pairs of waypoints to prove them
all, so this is a lazy shortest path (Dellin and Srinivasa 2016): find the best chain of waypoints
by lower bounds, prove one of its sections, and repeat. By the triangle inequality, each proof also
bounds the section between all other pairs.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.lengths import UNREACHABLE
from tsptransform.model import Problem
from tsptransform.model.lines import PartOf
from tsptransform.model.polish import without_surplus
from tsptransform.solvers.exact.portfolio import Method, Portfolio
from tsptransform.solvers.exact.subsets import Paths, ranks_of, work_by_rank
from tsptransform.solvers.task import Task

_SET_UP_WORK, _SET_UP_WORK_PER_NODE = 2e6, 20_000  # of one proof
_FULL_PROOF = 20e6  # work that is spent on a pair even though it is known to be useless
_MOST_WAYPOINTS = 1500  # between two ranks

_FAR = UNREACHABLE

_Chain = list[tuple[int, int]]  # the source and the target of each section


class _Section:
    """Some ranks, with bounds on their cost from each of the `sources` to each of `targets`."""

    def __init__(
        self, problem: Problem, ranks: list[int], sources: list[str], targets: list[str]
    ) -> None:
        self._problem, self.ranks, self.sources, self.targets = problem, ranks, sources, targets
        found = problem.candidates
        self.nodes = _nodes(problem, ranks)
        locations = [found.locations[node] for node in self.nodes]
        # These have a column, or a row, for each of `nodes`.
        self._from_sources = self._ways(sources, locations) + found.stop_cost[self.nodes]
        self._to_targets = self._ways(locations, targets)
        self.lower = self._ways(sources, targets)
        self.upper = np.full(self.lower.shape, _FAR)
        #: The pairs whose proof has ended, though endless decimals may have left a tiny gap.
        self.done: set[tuple[int, int]] = set()

    def gap(self, source: int, target: int) -> int:
        """What a proof for this pair could still settle."""
        is_done = (source, target) in self.done
        return 0 if is_done else int(self.upper[source, target] - self.lower[source, target])

    def path(self, source: int, target: int) -> list[int]:
        """The nodes that cost `upper`."""
        raise NotImplementedError

    def _ways(self, sources: Sequence[str], targets: Sequence[str]) -> IntArray:
        return self._problem.layout.ticks(sources, targets) * self._problem.candidates.walk_weight


class _SmallRanks(_Section):
    """Ranks in a row that the subsets solve, from whichever side has fewer waypoints."""

    def fill(self, task: Task, in_time: Callable[[], bool]) -> Iterator[None]:
        self._is_backward = len(self.targets) < len(self.sources)
        self._ticks, self._tabled = task.ticks, ranks_of(task, self.ranks)
        self._entries, self._exits, costs = self._from_sources, self._to_targets, self.upper
        if self._is_backward:
            self._ticks, self._tabled = self._ticks.T, self._tabled[::-1]
            self._entries, self._exits, costs = self._exits.T, self._entries.T, costs.T
        self._entries = self._entries[:, self.nodes.searchsorted(self._tabled[0].nodes)]
        self._exits = self._exits[self.nodes.searchsorted(self._tabled[-1].nodes)]
        for row in range(len(costs)):
            costs[row] = (self._paths(row, in_time).lengths[:, None] + self._exits).min(axis=0)
            yield
        self.lower = self.upper

    def path(self, source: int, target: int) -> list[int]:
        step = -1 if self._is_backward else 1
        row, column = (source, target)[::step]
        return self._paths(row, lambda: True).best(self._exits[:, column])[::step]

    def _paths(self, row: int, in_time: Callable[[], bool]) -> Paths:
        return Paths(self._ticks, self._tabled, self._entries[row], in_time)


class _LargeRank(_Section):
    """One rank, whose bounds come from proofs for single pairs of waypoints."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._paths: list[list[int]] = []
        self._best_path = np.zeros(self.lower.shape, np.int64)

    def part(self, source: int, target: int) -> PartOf:
        return PartOf(self._problem, self.nodes, self.sources[source], self.targets[target])

    def path(self, source: int, target: int) -> list[int]:
        return self._paths[self._best_path[source, target]]

    def add_bound(self, source: int, target: int, bound: int) -> None:
        """A path between another pair would serve this one too, with a walk before and after."""
        before, after = self.sources[source : source + 1], self.targets[target : target + 1]
        detours = self._ways(before, self.sources).T + self._ways(self.targets, after).T
        np.maximum(self.lower, bound - detours, out=self.lower)

    def add_path(self, path: list[int]) -> None:
        """It serves all pairs, forwards and backwards."""
        for nodes in (path, path[::-1]):
            inner = int(self._problem.candidates.ticks[nodes[:-1], nodes[1:]].sum())
            first, last = self.nodes.searchsorted([nodes[0], nodes[-1]])
            costs = self._from_sources[:, first, None] + inner + self._to_targets[last]
            if (is_better := costs < self.upper).any():
                self.upper[is_better], self._best_path[is_better] = (
                    costs[is_better],
                    len(self._paths),
                )
                self._paths.append(nodes)


class Waypoints(Method):
    """The lazy shortest path through the waypoints.

    `prover` chooses the methods for one pair. A rank whose subsets take at most `small_rank` work
    is solved by them, for all pairs at once.
    """

    name = "waypoints"

    def __init__(
        self,
        problem: Problem,
        task: Task,
        prover: Callable[[Problem], Portfolio],
        small_rank: float,
    ) -> None:
        self._problem, self._task, self._prover = problem, task, prover
        self._work_by_rank, self._small_rank = np.append(0, work_by_rank(task)), small_rank
        self._groups: list[list[int]] = []  # the ranks of each section
        for is_small, run in groupby(range(1, len(self._work_by_rank)), self._is_small):
            ranks = list(run)
            self._groups += [ranks] if is_small else [[rank] for rank in ranks]
        between = (
            min(self._locations(before[-1]), self._locations(after[0]), key=len)
            for before, after in pairwise(self._groups)
        )
        ways = problem.layout.ticks([problem.start], problem.end)[0]
        ends = [end for end, way in zip(problem.end, ways, strict=True) if way < UNREACHABLE]
        self._waypoints = [[problem.start], *between, ends]
        self._proofs, self._tour = 0, list[int]()

    def estimate(self, work_of: Callable[[Problem], float]) -> float:
        """The work of a typical proof, given that of a section between two waypoints."""
        total = 0.0
        for ranks, (sources, targets) in zip(self._groups, pairwise(self._waypoints), strict=True):
            if self._is_small(ranks[0]):
                total += min(len(sources), len(targets)) * self._work_by_rank[ranks].sum()
            else:
                nodes = _nodes(self._problem, ranks)
                each = work_of(PartOf(self._problem, nodes, sources[0], targets[-1]))
                proofs = 1 + math.sqrt(len(sources) * len(targets))
                total += proofs * (each + _set_up_work(nodes))
        return total

    def steps(self, portfolio: Portfolio) -> Iterator[None]:
        self._problem.candidates.measure(portfolio.monitor.may_set_up)
        sections: list[_Section] = []
        for ranks, (sources, targets) in zip(self._groups, pairwise(self._waypoints), strict=True):
            if self._is_small(ranks[0]):
                sections.append(small := _SmallRanks(self._problem, ranks, sources, targets))
                for _ in small.fill(self._task, portfolio.monitor.in_time):
                    self.work += self._work_by_rank[ranks].sum()
                    yield
            else:
                sections.append(_LargeRank(self._problem, ranks, sources, targets))
                self.work += 10 * (len(sources) + len(targets)) * len(sections[-1].nodes)
                yield
        while True:
            if portfolio.best.length < self.length:
                self._adopt(sections, portfolio.best.tour())
            incumbent = self._take_best_route(sections)
            self.lower_bound, chain = _shortest_chain([section.lower for section in sections])
            self.work += 20 * sum(section.lower.size for section in sections)
            yield
            # A good route comes sooner if the best one so far is settled first.
            is_open = self.length < math.inf and _gaps(sections, incumbent).any()
            if is_open and _lowest(sections, incumbent) < portfolio.best.length:
                chain = incumbent
            gaps = _gaps(sections, chain)
            section, pair = sections[gaps.argmax()], chain[gaps.argmax()]
            if not gaps.any() or not isinstance(section, _LargeRank):
                return
            useless = section.lower[pair] + portfolio.best.length - _lowest(sections, chain)
            yield from self._prove(section, *pair, useless)

    def tour(self) -> list[int]:
        return self._tour

    def details(self) -> dict[str, Any]:
        return {"method": self.name, "branches": self._proofs}

    def _prove(
        self, section: _LargeRank, source: int, target: int, useless: float
    ) -> Iterator[None]:
        inner = self._prover(section.part(source, target))
        before = self.work + _set_up_work(section.nodes)
        for _ in inner.turns():
            if inner.work > _FULL_PROOF:
                if inner.leader.lower_bound >= useless:
                    break
                self.work = before + inner.work
                yield
        else:
            section.done.add((source, target))
        self.work, self._proofs = before + inner.work, self._proofs + 1
        section.add_bound(source, target, int(inner.leader.lower_bound))
        if inner.best.length < math.inf:
            tour = inner.best.tour()
            section.add_path(section.nodes[np.roll(tour, -tour.index(0))[1:]].tolist())

    def _adopt(self, sections: list[_Section], tour: list[int]) -> None:
        nodes = np.array(self._task.for_problem(tour)[1:])
        for section in sections:
            if isinstance(section, _LargeRank):
                section.add_path(nodes[np.isin(nodes, section.nodes)].tolist())

    def _take_best_route(self, sections: list[_Section]) -> _Chain:
        length, chain = _shortest_chain([section.upper for section in sections])
        if length < min(self.length, _FAR):
            paths = (section.path(*pair) for section, pair in zip(sections, chain, strict=True))
            tour = np.concatenate([[0], *paths])
            self._tour = without_surplus(self._problem.candidates, tour).tolist()
            self.length = self._task.length(self._tour)
        return chain

    def _is_small(self, rank: int) -> bool:
        return bool(self._work_by_rank[rank] <= self._small_rank)

    def _locations(self, rank: int) -> list[str]:
        found = self._problem.candidates
        return list(dict.fromkeys(found.locations[n] for n in np.flatnonzero(found.rank == rank)))


def suits_waypoints(problem: Problem) -> bool:
    """Whether all pairs of waypoints can be held, and no one-way corridor is a dead end."""
    layout, start = problem.layout, [problem.start]
    sizes = np.bincount(problem.candidates.rank)
    if np.minimum(sizes[1:], sizes[:-1]).max() > _MOST_WAYPOINTS:
        return False
    if layout.is_connected or (isinstance(layout, CorridorLayout) and not layout.has_one_way):
        return True
    return bool(layout.ticks([*problem.candidates.locations, *problem.end], start).max() < _FAR)


def _nodes(problem: Problem, ranks: list[int]) -> IntArray:
    """The depot, and those of these ranks."""
    return np.flatnonzero(np.isin(problem.candidates.rank, [0, *ranks]))


def _set_up_work(nodes: IntArray) -> float:
    return _SET_UP_WORK + _SET_UP_WORK_PER_NODE * len(nodes)


def _lowest(sections: list[_Section], chain: _Chain) -> int:
    return sum(int(section.lower[pair]) for section, pair in zip(sections, chain, strict=True))


def _gaps(sections: list[_Section], chain: _Chain) -> IntArray:
    return np.array([section.gap(*pair) for section, pair in zip(sections, chain, strict=True)])


def _shortest_chain(costs: list[IntArray]) -> tuple[int, _Chain]:
    """The least sum of one entry from each matrix, each in the row of the last one's column."""
    reached, choices = np.zeros(1, np.int64), []
    for matrix in costs:
        totals = reached[:, None] + matrix
        choices.append(totals.argmin(axis=0))
        reached = totals.min(axis=0).clip(max=_FAR)
    backwards = [int(reached.argmin())]
    for choice in reversed(choices):
        backwards.append(int(choice[backwards[-1]]))
    return int(reached.min()), list(pairwise(backwards[::-1]))

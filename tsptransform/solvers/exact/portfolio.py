"""The methods that seek a route or a proof, and how they take turns at one problem."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tsptransform.layouts.network.corridor_graph import CorridorGraph
from tsptransform.model import GTSP, Problem
from tsptransform.model.polish import without_surplus
from tsptransform.runtime.compiler.kernels import NotCompiled
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.solvers.exact.branch_and_bound import Engine, Tree, can_decompose, improve
from tsptransform.solvers.exact.state_space import TooLarge
from tsptransform.solvers.exact.subsets import best_tour
from tsptransform.solvers.monitor import Monitor
from tsptransform.solvers.search.annealer import COOLINGS_PER_RUN, TourAnnealer
from tsptransform.solvers.task import Task

_SET_UP_WORK, _SET_UP_WORK_PER_NODE = 1e6, 10_000  # of the cut model
WORK_PER_SECOND = 1e9
_ROUNDING = 1e-9  # a gap that is left only because lengths have many digits


class PortfolioParameters(NamedTuple):
    """The tuning of how the methods share the work."""

    #: The method with the best bound gets so many times its share.
    leader: int = 3
    #: The search's share beside a proof's 1. It gets as much as the leader while no proof is in
    #: sight, until so many coolings' worth of work have found nothing better.
    search_share: float = 0.2
    search_patience: int = 100
    #: Work, before which no proof is judged to be out of sight.
    least_judged: float = 500e6


_TUNING = PortfolioParameters()


class Method:
    """A way to a route or to a bound, which works in short steps.

    A unit of *work* is roughly a nanosecond. Unlike time, it is the same in every run.
    """

    name = ""
    proves = True
    begins = 0.0  # once all methods together have done that much work
    credit = 0.0  # work that it does before it takes turns
    share = 1.0
    most = math.inf
    work = 0.0
    length = math.inf  # of its incumbent
    lower_bound = 0.0

    def steps(self, portfolio: "Portfolio") -> Iterator[None]:
        """Keep `work`, `length` and `lower_bound` up to date, and pause often."""
        raise NotImplementedError

    def tour(self) -> list[int]:
        raise NotImplementedError

    def details(self) -> dict[str, Any]:
        return {"method": self.name}

    def share_in(self, portfolio: "Portfolio") -> float:
        """Its part of the work for now, beside the other methods' parts."""
        return self.share * (_TUNING.leader if self is portfolio.leader and self.proves else 1)


class Portfolio:
    """Several methods at one problem, with one incumbent and one bound."""

    def __init__(self, methods: Sequence[Method], monitor: Monitor, most_work: float) -> None:
        self.monitor, self.most_work, self._methods = monitor, most_work, methods
        self.best = self.leader = methods[0]  # with the incumbent, and with the bound
        self.work, self.is_proving = 0.0, True
        self._bounds: list[tuple[float, float]] = []  # each rise: the leader's work, and the bound

    def run(self) -> None:
        """Until the proof, the deadline or the end of the work; but it always seeks a tour."""
        for _ in self.turns():
            if self.best.length < math.inf and self.monitor.wants_report():
                self.monitor.report(self.best.length, self.leader.lower_bound)

    def turns(self) -> Iterator[None]:
        """Like `run`, but it pauses after each turn."""
        running = {method: method.steps(self) for method in self._methods}
        while running:
            method = self._next(list(running))
            try:
                if next(running[method], True) or method.work > method.most:
                    del running[method]
            except OutOfTime:
                if self.best.length == math.inf:
                    raise
                break
            self.is_proving = any(each.proves for each in running)
            self.work = sum(each.work for each in self._methods)
            if method.length < self.best.length:
                self.best = method
            if method.proves and method.lower_bound >= self.leader.lower_bound:
                self.leader = method
            length, bound = self.best.length, self.leader.lower_bound
            if not self._bounds or bound > self._bounds[-1][1]:
                self._bounds.append((self.leader.work, bound))
            is_over = self.work > self.most_work or not self.monitor.in_time()
            if bound >= length or (is_over and length < math.inf):
                break
            yield

    def is_proof_in_sight(self) -> bool:
        """Whether the bound may meet the incumbent before the deadline, if there is one.

        A bound rises by about the same amount each time that its work doubles.
        """
        seconds, leader = self.monitor.options.seconds_left, self.leader
        if seconds == math.inf or leader.work < _TUNING.least_judged:
            return True
        earlier = next((b for work, b in reversed(self._bounds) if work <= leader.work / 2), 0.0)
        left = min(self.most_work - self.work, seconds * WORK_PER_SECOND)
        doublings = math.log2(1 + max(0.0, left) / leader.work)
        return leader.lower_bound + doublings * (leader.lower_bound - earlier) >= self.best.length

    def _next(self, methods: list[Method]) -> Method:
        def used(method: Method) -> float:
            return (method.work - method.credit) / method.share_in(self)

        begun = [method for method in methods if method.begins <= self.work]
        if not any(method.proves for method in begun) and self.best.length < math.inf:
            begun += sorted((m for m in methods if m.proves), key=lambda m: m.begins)[:1]
        return min(begun, key=used) if len(begun) > 1 else (begun or methods)[0]


class StateSpace(Method):
    """The proof by branch and bound on the state space."""

    name = "state space"
    patience = 2e9  # work beyond the estimate, before it starts over

    def __init__(self, problem: Problem, graph: CorridorGraph, most_arcs: float) -> None:
        self._problem, self._graph, self._most_arcs = problem, graph, most_arcs

    def steps(self, portfolio: Portfolio) -> Iterator[None]:
        """Quantities that resist the plain bound and its covers start over, decomposed."""
        try:
            for _ in self._follow(portfolio, decomposed=False):
                yield
                if self.work > self.credit + self.patience and self._gains_by_decomposing:
                    break
            else:
                return
            yield from self._follow(portfolio, decomposed=True)
        except TooLarge:
            return

    @cached_property
    def _gains_by_decomposing(self) -> bool:
        candidates = self._problem.candidates
        has_parts = bool((candidates.quantity < candidates.demand[candidates.sku]).any())
        return (
            has_parts and not self._engine.is_decomposed and can_decompose(self._graph, candidates)
        )

    def _follow(self, portfolio: Portfolio, decomposed: bool) -> Iterator[None]:
        candidates, in_time = self._problem.candidates, portfolio.monitor.in_time
        engine = Engine(self._graph, candidates, self._most_arcs, in_time, decomposed)
        tree, constant, before = engine.tree, engine.constant, self.work
        steps, goes_on = self._grow(tree, portfolio), True
        while goes_on:
            if portfolio.best.length < tree.length + constant:
                engine.offer(portfolio.best.tour())
            goes_on = not next(steps, True)
            self._engine, self.work, self.length = (
                engine,
                before + tree.work,
                tree.length + constant,
            )
            if self.proves:
                self.lower_bound = max(self.lower_bound, tree.lower_bound + constant)
            yield

    def _grow(self, tree: Tree, portfolio: Portfolio) -> Iterator[None]:
        return tree.grow()

    def neighbourhoods(self) -> "Neighbourhoods":
        return Neighbourhoods(self._problem, self._graph, self._most_arcs)

    def tour(self) -> list[int]:
        return self._engine.tour()

    def details(self) -> dict[str, Any]:
        return {"method": self.name, "arcs": self._engine.arcs, "branches": self._engine.tree.nodes}


class Neighbourhoods(StateSpace):
    """The large neighbourhood search in the state space."""

    name = "neighbourhoods"
    share = 1.5
    proves = False

    def steps(self, portfolio: Portfolio) -> Iterator[None]:
        with suppress(TooLarge):
            for _ in self._follow(portfolio, decomposed=False):
                yield
                if not portfolio.is_proving:
                    return

    def _grow(self, tree: Tree, portfolio: Portfolio) -> Iterator[None]:
        return improve(tree, portfolio.monitor.options.seed)


class Subsets(Method):
    """The proof by dynamic programming over subsets, in one step."""

    name = "subsets"

    def __init__(self, problem: Problem | GTSP, task: Task) -> None:
        self._problem, self._task = problem, task

    def steps(self, portfolio: Portfolio) -> Iterator[None]:
        try:
            tour = best_tour(self._task, portfolio.monitor.in_time)
        except NotCompiled:
            raise
        except OutOfTime:  # the search may still find a first route
            return
        if isinstance(self._problem, Problem):  # a stop on the way may be free, but is unwanted
            tour = without_surplus(self._problem.candidates, np.array(tour)).tolist()
        self._tour, self.work = tour, self.credit  # which is its estimate
        self.length = self.lower_bound = self._task.length(tour)
        yield

    def tour(self) -> list[int]:
        return self._tour


class BranchAndCut(Method):
    """The proof by branch and cut. It needs another method's tour to start from."""

    name = "branch and cut"

    def __init__(self, problem: Problem | GTSP, task: Task) -> None:
        self._problem, self._task = problem, task

    def steps(self, portfolio: Portfolio) -> Iterator[None]:
        from tsptransform.solvers.branch_and_cut.tree import CutTree, corridors_of, relaxation_of

        set_up = _SET_UP_WORK + _SET_UP_WORK_PER_NODE * len(self._task.demands.sku)
        if 3 * set_up > min(self.most, portfolio.most_work - portfolio.work):
            return
        relaxation = relaxation_of(self._task, corridors_of(self._problem, self.most < math.inf))
        if not relaxation or not portfolio.monitor.in_time():
            return
        tree = self._tree = CutTree(relaxation, portfolio.best.tour(), int(portfolio.best.length))
        for _ in tree.grow():
            self.work, self.length = set_up + tree.work, tree.length
            self.lower_bound = tree.lower_bound
            yield
            if portfolio.best.length < tree.length:
                tree.offer(portfolio.best.tour(), int(portfolio.best.length))

    def tour(self) -> list[int]:
        return self._tree.tour

    def details(self) -> dict[str, Any]:
        return {"method": self.name, "branches": self._tree.nodes}


class Annealing(Method):
    """The search on the matrix. Each step is one cooling."""

    name = "search"
    proves = False
    coolings = math.inf
    share = _TUNING.search_share
    time_share = 0.2  # of what is left, for one cooling

    def __init__(self, task: Task, annealer: TourAnnealer | None = None) -> None:
        self._task, self._annealer = task, annealer
        self._gives_up_at = math.inf  # its own work

    def share_in(self, portfolio: Portfolio) -> float:
        is_wanted = self.work < self._gives_up_at and not portfolio.is_proof_in_sight()
        return max(self.share, _TUNING.leader * is_wanted)

    def steps(self, portfolio: Portfolio) -> Iterator[None]:
        is_helper = self._annealer is None
        search = self._annealer = self._annealer or TourAnnealer(self._task, portfolio.monitor)
        done = 0
        while done < self.coolings:
            self.length = search.length
            if portfolio.best.length < search.length:
                search.adopt(portfolio.best.tour())
            most = self.time_share * (portfolio.most_work - portfolio.work)
            most = min(most, self.share * portfolio.work) if is_helper else most
            earlier = done if self.coolings == math.inf else done % COOLINGS_PER_RUN
            search.run(earlier, most, self.time_share, portfolio.leader.lower_bound or None)
            if not done or search.length < self.length:
                self._gives_up_at = search.work + _TUNING.search_patience * search.cooling_work()
            self.work, self.length, done = search.work, search.length, done + 1
            yield
            if self.coolings == math.inf and not portfolio.is_proving:
                is_close = portfolio.leader.lower_bound > (1 - _ROUNDING) * portfolio.best.length
                if is_close or portfolio.monitor.options.deadline is None:
                    return

    def tour(self) -> list[int]:
        return self._annealer.best if self._annealer else []

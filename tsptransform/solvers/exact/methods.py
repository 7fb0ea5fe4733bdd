"""The three ways to a proof, and the search that gives them incumbents."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from tsptransform.layouts.network.corridor_graph import CorridorGraph
from tsptransform.model import GTSP, Problem
from tsptransform.model.polish import without_surplus
from tsptransform.runtime.compiler.kernels import NotCompiled
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.solvers.exact.branch_and_bound import Tree
from tsptransform.solvers.exact.engine import Engine, can_decompose
from tsptransform.solvers.exact.neighbourhoods import improve
from tsptransform.solvers.exact.portfolio import Method, Portfolio
from tsptransform.solvers.exact.state_space import TooLarge
from tsptransform.solvers.exact.subsets import best_tour, subset_work
from tsptransform.solvers.native.tasks import Task
from tsptransform.solvers.search.annealer import COOLINGS_PER_RUN, Annealer

_SET_UP_WORK, _SET_UP_WORK_PER_NODE = 1e6, 10_000  # of the cut model
_ROUNDING = 1e-9  # a gap that is left only because lengths have many digits


class StateSpace(Method):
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
        self._tour, self.work = tour, subset_work(self._task)
        self.length = self.lower_bound = self._task.length(tour)
        yield

    def tour(self) -> list[int]:
        return self._tour


class BranchAndCut(Method):
    name = "branch and cut"

    def __init__(self, problem: Problem | GTSP, task: Task) -> None:
        self._problem, self._task = problem, task

    def steps(self, portfolio: Portfolio) -> Iterator[None]:
        from tsptransform.solvers.branch_and_cut.models import corridors_of, relaxation_of
        from tsptransform.solvers.branch_and_cut.tree import CutTree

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


class Search(Method):
    """Each step is one cooling."""

    name = "search"
    proves = False
    coolings = math.inf
    share = 0.2
    time_share = 0.2  # of what is left, for one cooling

    def __init__(self, task: Task, annealer: Annealer | None = None) -> None:
        self._task, self._annealer = task, annealer

    def steps(self, portfolio: Portfolio) -> Iterator[None]:
        is_helper = self._annealer is None
        search = self._annealer = self._annealer or Annealer(self._task, portfolio.monitor)
        done = 0
        while done < self.coolings:
            self.length = search.length
            if portfolio.best.length < search.length:
                search.adopt(portfolio.best.tour())
            most = self.time_share * (portfolio.most_work - portfolio.work)
            most = min(most, self.share * portfolio.work) if is_helper else most
            earlier = done if self.coolings == math.inf else done % COOLINGS_PER_RUN
            search.run(earlier, most, self.time_share, portfolio.leader.lower_bound or None)
            self.work, self.length, done = search.work, search.length, done + 1
            yield
            if self.coolings == math.inf and not portfolio.is_proving:
                is_close = portfolio.leader.lower_bound > (1 - _ROUNDING) * portfolio.best.length
                if is_close or portfolio.monitor.options.deadline is None:
                    return

    def tour(self) -> list[int]:
        return self._annealer.best if self._annealer else []

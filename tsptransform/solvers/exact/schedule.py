"""Chooses the methods for a problem, and the work that each may do."""

import dataclasses
import math
from typing import NamedTuple

from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.model import GTSP, Problem
from tsptransform.solvers.base import Answer
from tsptransform.solvers.exact.branch_and_bound import takes_times
from tsptransform.solvers.exact.portfolio import (
    WORK_PER_SECOND,
    Annealing,
    BranchAndCut,
    Method,
    Portfolio,
    StateSpace,
    Subsets,
)
from tsptransform.solvers.exact.state_space import estimated_arcs
from tsptransform.solvers.exact.subsets import subset_work, work_by_rank
from tsptransform.solvers.exact.waypoints import Waypoints, suits_waypoints
from tsptransform.solvers.monitor import Monitor
from tsptransform.solvers.search.annealer import COOLINGS_PER_RUN, TourAnnealer
from tsptransform.solvers.task import Task


class ScheduleParameters(NamedTuple):
    """The tuning of when each method runs. A unit of work is roughly a nanosecond."""

    #: Of a state space: 300 MB, and a few copies of that.
    most_arcs: float = 25_000_000
    #: A state space of this size is tried under any time limit.
    least_arcs: float = 20_000
    #: Of a typical proof, with scattered stock and with one position for each SKU.
    work_per_arc: float = 1000
    work_per_arc_without_choice: float = 30
    most_subset_work: float = 60e9
    #: From these estimates on, the search and branch and cut are tried first,
    dear_subsets: float = 150e6
    dear_state_space: float = 2e9
    #: for this share of the estimate.
    first_try: float = 0.25
    #: Work after which the search joins a proof, and branch and cut one that is overdue.
    search_helps_at: float = 100e6
    cuts_help_at: float = 1.5e9
    #: On a long list, the share of branch and cut beside the state space's 1.
    long_list_cut_share: float = 0.1
    #: The share of the work that is left for one cooling, where no time is given.
    quick_cooling: float = 0.5
    #: On a large matrix, the search's share, and what one cooling gets of the time that is left.
    large_matrix_share: float = 5
    large_matrix_cooling: float = 0.75
    #: Coolings' worth of work for the bound, where no proof is promised and no time is given.
    quick_bound: float = 1.1
    #: SKUs, from which neighbourhoods in the state space beat the search on the matrix.
    long_list: int = 60
    #: Nodes, from which a proof is unlikely and the route matters most.
    large_matrix: int = 400
    #: Work of the subsets for one rank, above which the route is sought by its waypoints.
    small_rank: float = 10e6
    #: Branch and cut in the corridors proves a list this short with about this work.
    short_list: int = 30
    short_list_work: float = 150e6


_USUAL = ScheduleParameters()
#: A section between waypoints is a short list, on which branch and cut does well.
_FOR_A_SECTION = ScheduleParameters(dear_state_space=200e6, first_try=1)


def prove(
    problem: Problem | GTSP, monitor: Monitor, work: float = math.inf, is_quick: bool = False
) -> Answer:
    """The best route and bound within `work` and the deadline.

    If it `is_quick` and no method promises a proof, the bound takes less work than the search.
    """
    schedule = _Schedule(problem, monitor, work, _USUAL)
    task, portfolio = schedule.task, schedule.portfolio(is_quick)
    portfolio.run()
    best, leader = portfolio.best, portfolio.leader
    bound = int(leader.lower_bound)
    details = leader.details() if bound or leader is best else {}
    if bound < best.length:
        bound = max(bound, task.easy_bound())
    is_exact = bound >= best.length or best.proves or leader is schedule.sure
    details["solver"] = "exact" if is_exact else "search"
    tour, interrupted = task.for_problem(best.tour()), monitor.interrupted
    return Answer(tour, lower_bound=bound, details=details, interrupted=interrupted)


def is_large_matrix(problem: Problem | GTSP) -> bool:
    if _has_corridors(problem):
        return False
    task = Task(problem)
    is_large = len(task.demands.sku) > _USUAL.large_matrix
    return is_large and subset_work(task) > _USUAL.most_subset_work


def _has_corridors(problem: Problem | GTSP) -> bool:
    return isinstance(problem, Problem) and isinstance(problem.layout, CorridorLayout)


class _Schedule:
    """The methods for one problem. The `sure` one promises a proof for an `estimate` of work."""

    def __init__(
        self, problem: Problem | GTSP, monitor: Monitor, work: float, tuning: ScheduleParameters
    ) -> None:
        self._problem, self._monitor, self._work, self._tuning = problem, monitor, work, tuning
        self.task = Task(problem)
        self._reach = min(work, monitor.options.seconds_left * WORK_PER_SECOND)
        self._waypoints: Waypoints | None = None  # where they help, but promise no proof
        self.sure, self.estimate = self._sure_method()

    def portfolio(self, is_quick: bool = False) -> Portfolio:
        sure, tuning = self.sure, self._tuning
        dear = tuning.dear_subsets if isinstance(sure, Subsets) else tuning.dear_state_space
        if sure and (self.estimate < dear or isinstance(sure, Waypoints)):
            methods = self._proof_first(sure)
        else:
            methods = self._search_first(is_quick)
        return Portfolio(methods, self._monitor, self._work)

    def _proof_first(self, sure: Method) -> list[Method]:
        """The others join only if the proof drags on."""
        estimate, tuning = self.estimate, self._tuning
        search, cuts = Annealing(self.task), BranchAndCut(self._problem, self.task)
        sure.credit, search.begins = estimate, tuning.search_helps_at
        cuts.begins = estimate + tuning.cuts_help_at
        if not isinstance(sure, StateSpace) or len(self.task.demands.demand) <= tuning.long_list:
            return [sure, search, cuts]
        helper = sure.neighbourhoods()
        helper.begins = 3 * estimate + 2 * search.begins
        sure.patience, search.most = 2 * search.begins, search.begins
        cuts.share = tuning.long_list_cut_share
        return [sure, search, cuts, helper]

    def _search_first(self, is_quick: bool) -> list[Method]:
        sure, tuning = self.sure, self._tuning
        annealer = TourAnnealer(self.task, self._monitor)
        search, cuts = Annealing(self.task, annealer), BranchAndCut(self._problem, self.task)
        methods, cuts.begins = [search, cuts], 1
        if sure:
            sure.begins, sure.credit = tuning.first_try * self.estimate, self.estimate
            return [*methods, sure]
        if is_quick:
            search.coolings = COOLINGS_PER_RUN * self._monitor.options.runs
            search.time_share = tuning.quick_cooling
            most = min(tuning.quick_bound * annealer.cooling_work(), self._work / 3)
            cuts.credit = cuts.most = most
        if waypoints := self._waypoints:
            waypoints.begins = 1
            methods = [search, waypoints] if is_quick else [*methods, waypoints]
        if is_large_matrix(self._problem):
            search.share, search.time_share = tuning.large_matrix_share, tuning.large_matrix_cooling
        return methods

    def _sure_method(self) -> tuple[Method | None, float]:
        """The cheapest of the methods whose work can be told in advance, if it is within reach."""
        problem, by_subsets = self._problem, subset_work(self.task)
        if isinstance(problem, Problem) and _has_corridors(problem):
            in_corridors = self._state_space if self.task.rank is None else self._by_waypoints
            method, estimate = in_corridors(problem, by_subsets)
            if method:
                return method, estimate
        if by_subsets <= min(self._tuning.most_subset_work, self._reach / 2):
            return Subsets(problem, self.task), by_subsets
        return None, math.inf

    def _state_space(self, problem: Problem, rival_work: float) -> tuple[Method | None, float]:
        layout, candidates, tuning = problem.layout, problem.candidates, self._tuning
        if not isinstance(layout, CorridorLayout) or layout.has_one_way:
            return None, math.inf
        graph = layout.corridor_graph(candidates.locations[1:], problem.start, problem.end)
        has_choice = len(candidates) > len(candidates.demand)
        each = tuning.work_per_arc if has_choice else tuning.work_per_arc_without_choice
        arcs = estimated_arcs(graph)
        most = min(tuning.most_arcs, max(tuning.least_arcs, self._reach / each))
        fits = arcs <= most and arcs * each < rival_work
        if fits and (not problem.times or takes_times(graph, candidates)):
            return StateSpace(problem, graph, most), arcs * each
        return None, math.inf

    def _by_waypoints(self, problem: Problem, rival_work: float) -> tuple[Method | None, float]:
        small = self._tuning.small_rank
        is_dear = min(self._reach, rival_work) > small and work_by_rank(self.task).max() > small
        if not is_dear or not suits_waypoints(problem):
            return None, math.inf
        # A section's lengths are not the route's, so its methods report nothing.
        quiet = Monitor(dataclasses.replace(self._monitor.options, progress=None))

        def schedule(section: Problem) -> _Schedule:
            return _Schedule(section, quiet, self._work, _FOR_A_SECTION)

        def work_of(section: Problem) -> float:
            is_short = len(section.lines) <= self._tuning.short_list
            by_cuts = self._tuning.short_list_work if is_short else math.inf
            return min(schedule(section).estimate, by_cuts)

        waypoints = Waypoints(problem, self.task, lambda part: schedule(part).portfolio(), small)
        estimate = waypoints.estimate(work_of)
        if estimate < min(rival_work, self._reach / 2):
            return waypoints, estimate
        self._waypoints = waypoints if estimate < math.inf or self._work == math.inf else None
        return None, math.inf

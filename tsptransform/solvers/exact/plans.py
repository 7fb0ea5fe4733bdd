"""Chooses the methods for a problem, and the work that each may do."""

import math

from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.model import GTSP, Problem
from tsptransform.solvers.base import Answer
from tsptransform.solvers.exact.engine import takes_times
from tsptransform.solvers.exact.methods import BranchAndCut, Search, StateSpace, Subsets
from tsptransform.solvers.exact.portfolio import Method, Portfolio
from tsptransform.solvers.exact.state_space import estimated_arcs
from tsptransform.solvers.exact.subsets import subset_work
from tsptransform.solvers.monitor import Monitor
from tsptransform.solvers.native.tasks import Task
from tsptransform.solvers.search.annealer import COOLINGS_PER_RUN, Annealer

_MOST_ARCS = 25_000_000  # 300 MB, and a few copies of that
_LEAST_ARCS = 20_000  # tried under any time limit
_MOST_SUBSET_WORK = 60e9
_WORK_PER_ARC, _WORK_PER_ARC_WITHOUT_CHOICE = 1000, 30  # for a typical proof
_WORK_PER_SECOND = 1e9
_DEAR_SUBSETS, _DEAR_STATE_SPACE = 150e6, 2e9  # from here on, branch and cut is tried first
_FIRST_TRY = 0.25  # of that work
_SEARCH_HELPS_AT, _CUTS_HELP_AT = 100e6, 1.5e9
_QUICK_BOUND = 1.1  # coolings' worth of work
_LONG_LIST = 60  # SKUs, from which neighbourhoods in the state space beat the matrix search
_LARGE_MATRIX = 400  # nodes, where a proof is unlikely and the route matters most


def prove(
    problem: Problem | GTSP, monitor: Monitor, work: float = math.inf, is_quick: bool = False
) -> Answer:
    """The best route and bound within `work` and the deadline.

    If it `is_quick` and no method promises a proof, the bound takes less work than the search.
    """
    task = Task(problem)
    reach = min(work, monitor.options.seconds_left * _WORK_PER_SECOND)
    sure, estimate = _sure_method(problem, task, reach)
    cuts = BranchAndCut(problem, task)
    if sure and estimate < (_DEAR_SUBSETS if isinstance(sure, Subsets) else _DEAR_STATE_SPACE):
        methods = _with_helpers(sure, estimate, cuts, task)
    else:
        annealer = Annealer(task, monitor)
        search = Search(task, annealer)
        methods, cuts.begins = [search, cuts], 1
        if sure:
            sure.begins, sure.credit = _FIRST_TRY * estimate, estimate
            methods.append(sure)
        elif is_quick:
            search.coolings, search.time_share = COOLINGS_PER_RUN * monitor.options.runs, 0.5
            cuts.credit = cuts.most = min(_QUICK_BOUND * annealer.cooling_work(), work / 3)
        if not sure and is_large_matrix(problem):
            search.share, search.time_share = 5, 0.75
    portfolio = Portfolio(methods, monitor, work)
    portfolio.run()
    best, leader = portfolio.best, portfolio.leader
    bound = int(leader.lower_bound)
    details = leader.details() if bound or leader is best else {}
    if bound < best.length:
        bound = max(bound, task.easy_bound())
    is_exact = bound >= best.length or best.proves or leader is sure
    details["solver"] = "exact" if is_exact else "search"
    tour, interrupted = task.for_problem(best.tour()), monitor.interrupted
    return Answer(tour, lower_bound=bound, details=details, interrupted=interrupted)


def _with_helpers(sure: Method, estimate: float, cuts: Method, task: Task) -> list[Method]:
    """The others join only if the proof drags on."""
    search = Search(task)
    sure.credit, search.begins, cuts.begins = estimate, _SEARCH_HELPS_AT, estimate + _CUTS_HELP_AT
    if not isinstance(sure, StateSpace) or len(task.demands.demand) <= _LONG_LIST:
        return [sure, search, cuts]
    helper = sure.neighbourhoods()
    helper.begins = 3 * estimate + 2 * _SEARCH_HELPS_AT
    sure.patience, search.most, cuts.share = 2 * _SEARCH_HELPS_AT, _SEARCH_HELPS_AT, 0.1
    return [sure, search, cuts, helper]


def is_large_matrix(problem: Problem | GTSP) -> bool:
    task = Task(problem)
    has_corridors = isinstance(problem, Problem) and isinstance(problem.layout, CorridorLayout)
    if has_corridors and task.rank is None:
        return False
    return len(task.demands.sku) > _LARGE_MATRIX and subset_work(task) > _MOST_SUBSET_WORK


def _sure_method(problem: Problem | GTSP, task: Task, reach: float) -> tuple[Method | None, float]:
    """The cheaper of the methods whose work can be told in advance, if it is within reach."""
    by_subsets = subset_work(task)
    layout = problem.layout if isinstance(problem, Problem) else None
    if isinstance(problem, Problem) and isinstance(layout, CorridorLayout):
        candidates = problem.candidates
        if not layout.has_one_way and task.rank is None:
            graph = layout.corridor_graph(candidates.locations[1:], problem.start, problem.end)
            has_choice = len(candidates) > len(candidates.demand)
            each = _WORK_PER_ARC if has_choice else _WORK_PER_ARC_WITHOUT_CHOICE
            arcs, most = estimated_arcs(graph), min(_MOST_ARCS, max(_LEAST_ARCS, reach / each))
            if (
                arcs <= most
                and arcs * each < by_subsets
                and (not problem.times or takes_times(graph, candidates))
            ):
                return StateSpace(problem, graph, most), arcs * each
    if by_subsets <= min(_MOST_SUBSET_WORK, reach / 2):
        return Subsets(problem, task), by_subsets
    return None, math.inf

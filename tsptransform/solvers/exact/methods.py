"""Chooses the cheaper way to a proof, and sees it through."""

import math

import numpy as np

from tsptransform.errors import UnsuitableSolverError
from tsptransform.layouts.network.corridor_graph import CorridorGraph
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.problems import GTSP, Problem
from tsptransform.problems.matrices import OutOfTime
from tsptransform.problems.polish import without_surplus
from tsptransform.solvers.base import Answer
from tsptransform.solvers.exact.engine import Engine
from tsptransform.solvers.exact.state_space import TooLarge, estimated_arcs
from tsptransform.solvers.exact.subsets import best_tour, subset_work
from tsptransform.solvers.native.monitor import Monitor
from tsptransform.solvers.native.tasks import Task
from tsptransform.solvers.search.annealer import Annealer

_MOST_ARCS = 25_000_000  # 300 MB, and a few copies of that
_MOST_SUBSET_WORK = 60e9
_WORK_PER_ARC = 1000  # for a typical proof
_WORK_PER_ARC_WITHOUT_CHOICE = 30
_LEAST_ARCS = 20_000  # tried under any time limit
_FIRST_SEARCH_AT = 100e6
_SEARCH_SHARE = 0.3


def prove(problem: Problem | GTSP, monitor: Monitor, work: float, stops_at_work: bool) -> Answer:
    """`UnsuitableSolverError` if no method promises a proof within `work`."""
    task = Task(problem)
    graph = _corridor_graph(problem)
    arcs = estimated_arcs(graph) if graph else math.inf
    has_choice = len(task.demands.sku) > len(task.demands.demand)
    each_arc = _WORK_PER_ARC if has_choice else _WORK_PER_ARC_WITHOUT_CHOICE
    most_arcs = min(_MOST_ARCS, max(_LEAST_ARCS, work / each_arc))
    by_subsets = subset_work(task.demands)
    if graph and isinstance(problem, Problem) and arcs * each_arc < by_subsets:
        try:
            engine = Engine(graph, problem.candidates, most_arcs, monitor.in_time)
        except TooLarge:
            if not monitor.in_time():
                return _unproven(task, monitor)
        else:
            return _by_engine(engine, task, monitor, work if stops_at_work else math.inf)
    if by_subsets > min(_MOST_SUBSET_WORK, work / 2):
        raise UnsuitableSolverError(_why_not(problem, arcs))
    tour = best_tour(task, monitor.in_time)
    if tour is None:
        return _unproven(task, monitor)
    if isinstance(problem, Problem):  # a stop on the way costs nothing, but is not wanted
        tour = without_surplus(problem.candidates, np.array(tour)).tolist()
    return Answer(task.for_problem(tour), optimal=True, details={"method": "subsets"})


def _corridor_graph(problem: Problem | GTSP) -> CorridorGraph | None:
    if not isinstance(problem, Problem) or not isinstance(problem.layout, CorridorLayout):
        return None
    if problem.layout.has_one_way or problem.times:
        return None
    locations = problem.candidates.locations[1:]
    return problem.layout.corridor_graph(locations, problem.start, problem.end)


def _by_engine(engine: Engine, task: Task, monitor: Monitor, work: float) -> Answer:
    """A proof that drags on gets help from the search, since a better route prunes more."""
    tree, search, next_search = engine.tree, None, _FIRST_SEARCH_AT
    for _ in tree.grow():
        if not monitor.in_time() or tree.work > work:
            break
        if monitor.wants_report():
            monitor.report(tree.length, tree.lower_bound)
        if tree.work > next_search and tree.nodes:
            try:
                search = search or Annealer(task, monitor)
            except OutOfTime:
                break
            search.adopt(engine.tour())
            search.cool(tree.work * _SEARCH_SHARE, tree.lower_bound)
            engine.offer(search.best)
            next_search = 2 * tree.work
    details = {"method": "state space", "arcs": engine.arcs, "branches": tree.nodes}
    bound = int(tree.lower_bound)
    return Answer(
        engine.tour(), lower_bound=bound, details=details, interrupted=monitor.interrupted
    )


def _unproven(task: Task, monitor: Monitor) -> Answer:
    """The deadline came before the first route."""
    search = Annealer(task, monitor)
    return Answer(
        task.for_problem(search.best),
        lower_bound=task.easy_bound(),
        interrupted=monitor.interrupted,
    )


def _why_not(problem: Problem | GTSP, arcs: float) -> str:
    if not isinstance(problem, Problem) or not isinstance(problem.layout, CorridorLayout):
        reason = "a bare matrix has no corridors to sweep"
    elif problem.layout.has_one_way:
        reason = "its sweep cannot handle one-way corridors"
    else:
        size = f"about {arcs:,.0f} arcs" if math.isfinite(arcs) else "billions of arcs"
        reason = f"the layout is too wide, with a state space of {size}"
    return (
        f"exact declines this problem: {reason}, and it has too many SKUs and positions for the "
        "method of subsets. Use the solver auto or search"
    )

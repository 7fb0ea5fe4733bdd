"""Solves a picking problem through one GTSP, or through the best of several."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from tsptransform.errors import InfeasibleError, SizeError, SolverError, warn
from tsptransform.pipeline.tours import solve_tour_problem
from tsptransform.problems import Problem
from tsptransform.problems.polish import tour_ticks
from tsptransform.solvers.base import Answer, Options, Solver
from tsptransform.transforms.resplit import resplit
from tsptransform.transforms.splits import SPLITS, FullSplit, PositionSplit, SplitStep

SPLIT_NAMES = ("no", "sku", "position", "full", "best")
_MOST_RESPLITS, _MOST_IDLE_RESPLITS = 20, 8
_SHARE_OF_TIME = 0.3
_LEAST_SHARED_SECONDS = 0.5
_FULL_SPLIT_GROWTH = 8  # nodes for each position, beyond which it costs more than it gains

_Incumbent = Callable[[], Sequence[int] | None]


def solve_by_splits(problem: Problem, solver: Solver, split: str, options: Options) -> Answer:
    """The best tour of candidate nodes. It has a bound only from a split that loses nothing."""
    best: Answer | None = None
    shortest = 0
    bounds = []

    def incumbent() -> Sequence[int] | None:
        return None if best is None else best.tour

    for name, step in _steps(problem, split, options, incumbent):
        shares_time = split == "best" and solver.uses_all_time
        its_options = options if step.exact else _for_lossy_split(options, shares_time)
        try:
            answer = solve_tour_problem(step.problem, solver, its_options)
        except SolverError as error:
            if best is None:
                raise
            if options.seconds_left > 0.5:
                warn(f"the best route so far is returned, since {error}")
            break
        tour = step.candidate_tour(answer.tour)
        ticks = tour_ticks(problem.candidates, tour)
        if best is None or ticks < shortest:
            best, shortest = Answer(tour.tolist(), details={**answer.details, "split": name}), ticks
        if step.exact and answer.lower_bound is not None:
            bounds.append(answer.lower_bound)
        if options.progress:
            options.progress(shortest, max(bounds, default=None))
        if answer.interrupted:
            best = dataclasses.replace(best, interrupted=True)
        if step.exact or answer.interrupted or options.seconds_left == 0:
            break
    assert best is not None
    return dataclasses.replace(best, lower_bound=max(bounds, default=None))


def one_split(problem: Problem, split: str, plain: bool) -> SplitStep:
    """The named split; for "best", the most promising one."""
    if split != "best":
        return SPLITS[split](plain=plain).apply(problem)
    step = PositionSplit(plain=plain).apply(problem)
    return step if step.exact or _too_fine(problem) else FullSplit(plain=plain).apply(problem)


def _steps(
    problem: Problem, split: str, options: Options, incumbent: _Incumbent
) -> Iterator[tuple[str, SplitStep]]:
    if split != "best":
        yield split, one_split(problem, split, options.plain)
        return
    seen = set()
    for name, step in _schemes_and_resplits(problem, options, incumbent):
        nodes = step.candidate_of.tolist()
        clusters = frozenset(
            frozenset(nodes[n] for n in nodes_) for nodes_ in step.problem.clusters
        )
        if (clusters, len(nodes)) not in seen:
            seen.add((clusters, len(nodes)))
            yield name, step


def _schemes_and_resplits(
    problem: Problem, options: Options, incumbent: _Incumbent
) -> Iterator[tuple[str, SplitStep]]:
    for name, scheme in SPLITS.items():
        if scheme is FullSplit and _too_fine(problem) and not options.plain:
            continue
        try:
            yield name, scheme(plain=options.plain).apply(problem)
        except (InfeasibleError, SizeError):
            continue
    random = np.random.default_rng(options.seed)
    idle = 0
    for _ in range(0 if options.plain else _MOST_RESPLITS):
        tour = incumbent()
        assert tour is not None  # Position-split can always serve
        try:
            yield "re-split", resplit(problem, np.array(tour), random)
        except SizeError:
            return
        idle = idle + 1 if incumbent() == tour else 0
        if idle >= _MOST_IDLE_RESPLITS:
            return


def _too_fine(problem: Problem) -> bool:
    return FullSplit().size(problem) > max(200, _FULL_SPLIT_GROWTH * len(problem.candidates))


def _for_lossy_split(options: Options, shares_time: bool) -> Options:
    """Its bounds are not the problem's, so its solver reports no progress."""
    deadline = options.deadline
    if deadline is not None and shares_time and options.seconds_left > _LEAST_SHARED_SECONDS:
        deadline -= options.seconds_left * (1 - _SHARE_OF_TIME)
    return dataclasses.replace(options, progress=None, deadline=deadline)

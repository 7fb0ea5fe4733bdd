"""`solve`: the one call."""

import dataclasses
import math
import time
from collections.abc import Callable, Mapping
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, SolverError, TourError, UnsuitableSolverError, warn
from tsptransform.lengths import from_ticks
from tsptransform.pipeline.splits import SPLIT_NAMES, solve_by_splits
from tsptransform.pipeline.tours import believed_bound, solve_tour_problem
from tsptransform.problems import AnyProblem, Problem, Route, TourProblem
from tsptransform.problems.route import tour_route
from tsptransform.problems.tours import checked_nodes
from tsptransform.problems.walks import route_through
from tsptransform.solvers.base import Answer, Options, Solver
from tsptransform.solvers.registry import SolverLike, chain_solver, find_solver
from tsptransform.solvers.runner import run_solver
from tsptransform.transforms.solver_chain import TOUR_KINDS

Progress = Callable[[float | None, float | None], None]


def solve(
    problem: AnyProblem,
    solver: SolverLike | None = None,
    *,
    split: str | None = None,
    plain: bool = False,
    runs: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    parameters: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Route:
    """Route a problem.

    `solver` is a name, a `Solver` or a function from a matrix to a tour. The default is "auto";
    with `split` or `plain`, which ask for the chain, it is "lkh" if installed and else "highs".
    `time_limit` is in seconds, for the whole call. `parameters` go to the solver. `progress` is
    called now and then with the best length and the lower bound so far; either may be None.
    """
    began = time.monotonic()
    if not isinstance(problem, Problem | TourProblem):
        raise InputError(
            f"solve takes a problem, such as `read` gives, not {values.shown(problem)}"
        )
    decimals = problem.layout.decimals if isinstance(problem, Problem) else problem.decimals
    if time_limit is not None and values.finite(time_limit, "the time limit") <= 0:
        raise InputError(f"the time limit must be above 0 seconds, not {time_limit}")
    options = Options(
        runs=values.whole(1 if runs is None else runs, "runs", 1, 10**9),
        seed=values.whole(seed, "the seed", 0, 2**63 - 1),
        plain=values.flag(plain, "plain"),
        deadline=None if time_limit is None else began + float(time_limit),
        parameters=dict(values.mapping(parameters or {}, "parameters")),
        progress=progress and _in_units(progress, decimals),
    )
    if split is not None:
        values.choice(split, "split", SPLIT_NAMES)
    if solver is None:
        solver = chain_solver() if split or plain else "auto"
    chosen = find_solver(solver)
    _check_parameters(chosen, options)
    if isinstance(problem, Problem):
        route, ticks, answer = _solve_picking(problem, chosen, split, options)
    else:
        route, ticks, answer = _solve_tour(problem, chosen, options)
    bound = answer.lower_bound
    if bound is not None and bound > ticks:
        warn(f"{chosen.name} gave a lower bound above the length of a route, so it is ignored")
        bound = None
    details = dict(answer.details)
    return dataclasses.replace(
        route,
        optimal=bound == ticks,
        lower_bound=None if bound is None else from_ticks(int(bound), decimals),
        solver=details.pop("solver", chosen.name),
        interrupted=answer.interrupted,
        details=details,
        seconds=time.monotonic() - began,
    )


def _solve_picking(
    problem: Problem, solver: Solver, split: str | None, options: Options
) -> tuple[Route, int, Answer]:
    takes_tours = any(kind in solver.accepts for kind in TOUR_KINDS)
    direct = problem.kind in solver.accepts and split in (None, "best")
    if not (direct or takes_tours):
        raise UnsuitableSolverError(f"{solver.name} takes the picking problem whole, with no split")
    if not problem.demand:
        route, ticks = route_through(problem, [])
        return route, ticks, Answer([0], lower_bound=ticks)
    if not direct:
        answer = solve_by_splits(problem, solver, split or "best", options)
        return *route_through(problem, answer.tour), answer
    answer = run_solver(solver, problem, options)
    try:
        nodes = checked_nodes(answer.tour, len(problem.candidates)).tolist()
        route, ticks = route_through(problem, nodes, answer.walk)
    except TourError as error:
        raise SolverError(f"{solver.name} returned no valid route: {error}") from None
    bound = believed_bound(solver, answer, ticks)
    return route, ticks, dataclasses.replace(answer, lower_bound=bound)


def _solve_tour(
    problem: TourProblem, solver: Solver, options: Options
) -> tuple[Route, int, Answer]:
    whole = problem.in_ticks()
    answer = solve_tour_problem(whole, solver, options)
    return tour_route(problem, answer.tour), int(whole.length(answer.tour)), answer


def _check_parameters(solver: Solver, options: Options) -> None:
    if solver.parameters is None:
        return
    for name in options.parameters:
        if not solver.parameters:
            raise InputError(f"{solver.name} takes no parameters, but was given {name!r}")
        values.choice(name, f"parameter of {solver.name}", solver.parameters)


def _in_units(progress: Progress, decimals: int) -> Progress:
    def converted(ticks: float | None) -> float | None:
        known = ticks is not None and math.isfinite(ticks)
        return from_ticks(int(ticks or 0), decimals) if known else None

    return lambda length, bound: progress(converted(length), converted(bound))

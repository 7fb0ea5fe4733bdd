"""`solve`: the one call."""

import dataclasses
import logging
import math
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, SolverError, TourError, UnsuitableSolverError, warn
from tsptransform.layouts import Blocks, Matrix
from tsptransform.lengths import from_ticks
from tsptransform.model import AnyProblem, Problem, Route
from tsptransform.model.checks import require_problem
from tsptransform.model.route import tour_route
from tsptransform.model.tours import checked_nodes
from tsptransform.model.walks import route_through
from tsptransform.pipeline.chains import ChainSettings, checked_route, own_step, running
from tsptransform.pipeline.crowds import is_crowded, solve_in_parts
from tsptransform.pipeline.splits import solve_by_splits
from tsptransform.pipeline.tours import believed_bound, decoded, solve_tour_problem
from tsptransform.runtime.interrupts import cancellable
from tsptransform.runtime.progress import Progress, incumbents
from tsptransform.solvers.base import Answer, Options, Solver, declined, run_solver, unsupported
from tsptransform.solvers.policies import Policy
from tsptransform.solvers.registry import SolverLike, chain_solver, find_solver
from tsptransform.transforms import Transformer
from tsptransform.transforms.tours import TOUR_KINDS

_MANY_STOPS, _SECONDS_OF_A_LEG = 1000, 1.5e-4
_UNITS = ("length", "seconds")  # in which the keys of `details` end
_log = logging.getLogger(__name__)


def solve(
    problem: AnyProblem,
    solver: SolverLike | None = None,
    *,
    split: str | None = None,
    chain: Transformer | str | None = None,
    plain: bool = False,
    without: Iterable[str] = (),
    runs: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    parameters: Mapping[str, Any] | None = None,
    progress: bool | Progress | None = None,
    cancel: threading.Event | None = None,
) -> Route:
    """Find the shortest route for a problem or, if it has `times`, the quickest.

    Args:
        problem: A picking problem, GTSP, CTSP, ATSP, TSP or SOP.
        solver: A solver's name, a `Solver`, or a function from a matrix to a tour. The default
            is "auto", or a TSP solver if one of the next four arguments asks for the chain.
        split: How the chain splits demands of several pieces: "no", "sku", "position", "full",
            "best", or "cover", which loses no route.
        chain: A transformer to begin with, or its "MODULE:NAME". Whatever is missing up to the
            solver's kind of problem is added.
        plain: Run the chain or the model without our additions to the published method.
        without: Single additions to leave out of the chain: "start", "covers", "re-splits",
            "narrowing", "warm-start", "polish", "uniting", "penalties" or "repair".
        runs: The number of independent runs of a heuristic.
        time_limit: Seconds for the whole call.
        seed: The random seed.
        parameters: The solver's own settings, by name.
        progress: True shows a line on standard error during a long call. A function is called
            now and then with the best length or time so far and the lower bound; either may be
            None.
        cancel: An event that another thread may set. It acts like Ctrl-C: the best route so far
            is returned, marked as `interrupted`.

    Returns:
        A route that has been checked and measured anew.

    Raises:
        InputError: An argument is malformed, the problem is beyond a size limit, or `chain` does
            not support one of its features.
        InfeasibleError: There is no route, or none under the chosen split.
        MissingSolverError: The solver is unknown or not installed.
        UnsuitableSolverError: The problem is outside the solver's scope.
        SolverError: The solver failed, or had no route when time ran out or it was cancelled.
    """
    began = time.monotonic()
    require_problem(problem, "solve")
    deadline = values.deadline(time_limit, began)
    with cancellable(cancel), incumbents(progress) as report:
        options = Options(
            runs=values.whole(1 if runs is None else runs, "runs", 1, 10**9),
            seed=values.whole(seed, "the seed", 0, 2**63 - 1),
            plain=values.flag(plain, "plain"),
            deadline=deadline,
            parameters=dict(values.mapping({} if parameters is None else parameters, "parameters")),
            progress=report,
        )
        settings = ChainSettings.of(split, chain, options.plain, without)
        chosen = _usual_solver(problem, settings) if solver is None else find_solver(solver)
        _check_parameters(chosen, options)
        _log.info("solving %r with %s", problem, chosen.name)
        route = (_solve_by_chain if settings.chain else _solve)(problem, chosen, settings, options)
    return dataclasses.replace(route, seconds=time.monotonic() - began)


def _usual_solver(problem: AnyProblem, settings: ChainSettings) -> Solver:
    if problem.kind == "sop":
        return lkh if "sop" in (lkh := chain_solver()).accepts else find_solver("highs")
    return chain_solver() if settings.asks_for_chain else find_solver("auto")


def _solve(problem: AnyProblem, solver: Solver, settings: ChainSettings, options: Options) -> Route:
    """The `progress` of these options hears the user's unit."""
    in_units: Callable[[int], float] = (
        problem.candidates.in_units
        if isinstance(problem, Problem)
        else partial(from_ticks, decimals=problem.decimals)
    )
    if report := options.progress:
        options = dataclasses.replace(options, progress=_in_units(report, in_units))
    if isinstance(problem, Problem):
        route, ticks, answer = _solve_picking(problem, solver, settings, options)
    else:
        whole = problem.in_ticks()
        answer = solve_tour_problem(whole, solver, options, settings.aids)
        route, ticks = tour_route(problem, answer.tour), int(whole.length(answer.tour))
    bound = answer.lower_bound
    if bound is not None and bound > ticks:
        warn(f"{solver.name} gave a lower bound above the length of a route, so it is ignored")
        bound = None
    if options.progress and not answer.interrupted:
        options.progress(ticks, bound)
    details = dict(answer.details)
    lowest = None if bound is None else in_units(int(bound))
    # Times with endless decimals are rounded down, which must not have mattered.
    optimal = bound == ticks and math.isclose(in_units(ticks), route.objective, rel_tol=1e-10)
    return dataclasses.replace(
        route,
        optimal=optimal,
        lower_bound=route.objective if optimal else lowest,
        solver=details.pop("solver", solver.name),
        interrupted=answer.interrupted,
        details=details,
    )


def _solve_by_chain(
    problem: AnyProblem, solver: Solver, settings: ChainSettings, options: Options
) -> Route:
    """Solve what the user's chain makes of the problem. Its route is checked, and never changed."""
    step = own_step(problem, settings)
    exact, progress = step.exact, options.progress

    def report(length: float | None, bound: float | None) -> None:
        if progress and exact:
            progress(*(None if end is None else step.objective(end) for end in (length, bound)))

    inner = _solve(step.problem, solver, settings, dataclasses.replace(options, progress=report))
    details, unit = dict(inner.details), "seconds" if "times" in problem.features else "length"
    with running():
        try:
            tour = inner if inner.tour is None else [node - 1 for node in inner.tour]
            solution, proper = decoded(step, tour, solver, settings.aids)
            route = checked_route(problem, solution)
        except TourError as error:
            raise SolverError(
                f"the chain made no valid route of {solver.name}'s: {error}"
            ) from None
        bound = (
            None if inner.lower_bound is None or not exact else step.objective(inner.lower_bound)
        )
        is_solvers = all(details.pop(f"solver_{key}", 0) is not None for key in _UNITS)
        details = {key: value for key, value in details.items() if not key.endswith(_UNITS)}
        if is_solvers and proper:
            details[f"raw_{unit}"] = step.objective(inner.objective)
    details[f"solver_{unit}"] = route.objective if is_solvers else None
    details.setdefault("solver_calls", int(is_solvers))
    if not proper:
        details["repaired"] = True
    optimal = bound is not None and math.isclose(bound, route.objective, rel_tol=1e-12)
    if bound is not None and bound > route.objective and not optimal:
        warn("the chain gave a lower bound above the length of a route, so it cannot be exact")
        bound = None
    bound = route.objective if optimal else bound
    if progress and not inner.interrupted:
        progress(route.objective, bound)
    outcome = {"solver": inner.solver, "interrupted": inner.interrupted, "details": details}
    return dataclasses.replace(route, optimal=optimal, lower_bound=bound, **outcome)  # type: ignore[arg-type]


def _solve_picking(
    problem: Problem, solver: Solver, settings: ChainSettings, options: Options, whole: bool = True
) -> tuple[Route, int, Answer]:
    takes_tours = any(kind in solver.accepts for kind in TOUR_KINDS)
    direct = problem.kind in solver.accepts and settings.split in (None, "best")
    if direct and (lacking := unsupported(solver, problem)):
        direct = False
        if not takes_tours:
            raise declined(solver, lacking)
    if not (direct or takes_tours):
        raise UnsuitableSolverError(f"{solver.name} takes the picking problem whole, with no split")
    if not problem.demand:
        route, ticks = route_through(problem, [])
        return route, ticks, Answer([0], lower_bound=ticks)
    for_a_proof = direct and solver.proves and not options.plain
    if whole and not isinstance(solver, Policy) and is_crowded(problem, for_a_proof):
        answer = solve_in_parts(
            problem,
            lambda part, its: _solve_picking(part, solver, settings, its, whole=False),
            options,
            solver,
        )
        return *route_through(problem, answer.tour, answer.walk, options.deadline), answer
    if not direct:
        answer = solve_by_splits(problem, solver, settings, options)
        return *route_through(problem, answer.tour, None, options.deadline), answer
    answer = run_solver(solver, problem, _with_time_to_trace(problem, options))
    try:
        nodes = checked_nodes(answer.tour, len(problem.candidates)).tolist()
        route, ticks = route_through(problem, nodes, answer.walk, options.deadline)
    except TourError as error:
        raise SolverError(f"{solver.name} returned no valid route: {error}") from None
    bound = believed_bound(solver, answer, ticks)
    return route, ticks, dataclasses.replace(answer, lower_bound=bound)


def _with_time_to_trace(problem: Problem, options: Options) -> Options:
    """The solver ends a little early where thousands of legs must then be found in a graph."""
    layout, stops = problem.layout, len(problem.lines)
    is_quick = isinstance(layout, Matrix) or (isinstance(layout, Blocks) and layout.is_regular)
    if options.deadline is None or is_quick or stops < _MANY_STOPS:
        return options
    reserve = min(stops * _SECONDS_OF_A_LEG, options.seconds_left / 2)
    return dataclasses.replace(options, deadline=options.deadline - reserve)


def _check_parameters(solver: Solver, options: Options) -> None:
    if solver.parameters is None:
        return
    for name in options.parameters:
        if not solver.parameters:
            raise InputError(f"{solver.name} takes no parameters, but was given {name!r}")
        values.choice(name, f"parameter of {solver.name}", solver.parameters)


def _in_units(progress: Progress, in_units: Callable[[int], float]) -> Progress:
    def converted(ticks: float | None) -> float | None:
        known = ticks is not None and math.isfinite(ticks)
        return in_units(int(ticks or 0)) if known else None

    return lambda length, bound: progress(converted(length), converted(bound))

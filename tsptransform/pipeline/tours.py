"""Solves a tour problem with any solver that the chain can reach."""

import dataclasses
import math
import numbers
from collections.abc import Collection
from typing import Any

from tsptransform.errors import InfeasibleError, SolverError, TourError, UnsuitableSolverError, warn
from tsptransform.model import GTSP, TourProblem
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.solvers.base import Answer, Options, Solver, run_solver
from tsptransform.transforms import Step
from tsptransform.transforms.tours import Canonical, CanonicalStep, carried, fitted, links_to

_SECONDS_FOR_AN_ARC = 1e-7  # to build the chain and hand it over; twice what we measure
_OVERRUN = 0.2  # seconds by which that may pass the deadline


def solve_tour_problem(
    problem: TourProblem, solver: Solver, options: Options, aids: Collection[str]
) -> Answer:
    """As `solve_through_chain`, for any GTSP too. A quick tour stands in at the deadline."""
    if problem.features:
        return _solve_canonical(Canonical().apply(problem), solver, options, aids)
    try:
        return solve_through_chain(problem, solver, options, aids)
    except OutOfTime:
        pass
    except SolverError as error:
        if not (is_timeout(error, options) and links_to(problem.kind, solver.accepts, False)):
            raise
    warn(f"{solver.name} found no tour within the time limit, so this one is only a first guess")
    return Answer(problem.quick_tour(), details={"solver_length": None})


def _solve_canonical(
    step: CanonicalStep, solver: Solver, options: Options, aids: Collection[str]
) -> Answer:
    answer = solve_tour_problem(step.problem, solver, options, aids)
    try:
        return dataclasses.replace(answer, tour=step.decode(answer.tour))
    except TourError as error:
        if (answer.lower_bound or 0) >= step.prohibitive:
            raise InfeasibleError("every tour of this GTSP takes a forbidden arc") from None
        raise SolverError(f"{solver.name} found no valid tour: {error}") from None


def solve_through_chain(
    problem: TourProblem,
    solver: Solver,
    options: Options,
    aids: Collection[str],
    ranks: tuple[int, ...] = (),
) -> Answer:
    """A checked tour of a problem with whole weights, and a bound that is valid for it."""
    links = links_to(problem.kind, solver.accepts, "penalties" not in aids, ranks)
    if links is None and problem.kind == "sop":
        raise UnsuitableSolverError(
            f"{solver.name} cannot mind precedences; highs and LKH-3's executable can"
        )
    if links is None:
        raise UnsuitableSolverError(
            f"{solver.name} takes picking problems only, and this is a {problem.kind.upper()}"
        )
    if len(problem) < 3 or (isinstance(problem, GTSP) and len(problem.clusters) == 1):
        tour = problem.quick_tour()  # there is no choice, and most solvers refuse these
        return Answer(tour, lower_bound=problem.length(tour))
    if links:
        require_time(len(problem), solver, options)
    step, rounded = fitted(problem, links, solver.max_weight)
    if options.start is not None and isinstance(problem, GTSP):
        options = dataclasses.replace(options, start=carried(options.start, problem, step.problem))
    if report := options.progress:
        options = dataclasses.replace(
            options, progress=lambda *ends: report(*(v and step.objective(v) for v in ends))
        )
    # The tour that sized the penalties must not be a start in disguise.
    is_blind = solver.takes_start or "warm-start" not in aids
    answer = run_solver(solver, step.problem.knowing(None) if is_blind else step.problem, options)
    try:
        nodes = step.problem.checked(answer.tour).tolist()
        tour, proper = decoded(step, nodes, solver, aids)
    except TourError as error:
        raise SolverError(f"{solver.name} returned no valid tour: {error}") from None
    length = int(step.problem.length(nodes))
    bound = believed_bound(solver, answer, length)
    if bound is not None and bound >= length and not proper:
        bound = None  # a broken tour is never optimal, so the claim is false
    if bound is not None:
        bound = max(0, int(step.objective(bound)))
        if bound > problem.length(problem.quick_tour()):
            warn(f"{solver.name} gave a lower bound above the length of a tour, so it is ignored")
            bound = None
    mishaps = {"weights_rounded": rounded, "repaired": not proper}
    details = {**answer.details, **{key: True for key in mishaps if mishaps[key]}}
    return Answer(tour, lower_bound=bound, details=details, interrupted=answer.interrupted)


def require_time(nodes: int, solver: Solver, options: Options) -> None:
    """Building a chain cannot be cut short, so raise `OutOfTime` rather than begin too late."""
    doubled = not {"gtsp", "ctsp", "atsp", "sop"} & set(solver.accepts)
    if (nodes * (1 + doubled)) ** 2 * _SECONDS_FOR_AN_ARC > options.seconds_left + _OVERRUN:
        raise OutOfTime


def is_timeout(error: Exception, options: Options) -> bool:
    """Whether the solver only ran out of time, and did not fail."""
    return options.deadline is not None and "time limit" in str(error)


def believed_bound(solver: Solver, answer: Answer, length: int) -> int | None:
    """The lower bound that an answer of this length stands for, in whole units."""
    if not solver.proves:
        return None
    if answer.optimal:
        return length
    bound = answer.lower_bound
    if not isinstance(bound, numbers.Real) or not math.isfinite(bound):
        return None
    return max(0, int(bound) if bound == int(bound) else math.ceil(bound - 1e-6 - abs(bound) / 1e9))


def decoded(step: Step, nodes: Any, solver: Solver, aids: Collection[str]) -> tuple[Any, bool]:
    """What a step makes of a solver's tour, and whether it did without repair."""
    try:
        return step.decode(nodes), True
    except TourError as error:
        if "repair" not in aids:
            raise
        mended = step.decode(nodes, repair=True)
        warn(f"a tour of {solver.name} had to be repaired, and may be poor: {error}")
        return mended, False

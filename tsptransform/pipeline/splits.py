"""Solves a picking problem through one GTSP, or through several in rounds around its best route."""

import dataclasses
import math
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.errors import InfeasibleError, SizeError, SolverError, warn
from tsptransform.model import Problem
from tsptransform.model.polish import polished, tour_ticks
from tsptransform.model.walks import in_code_order
from tsptransform.pipeline.tours import is_timeout, require_time, solve_through_chain
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.runtime.interrupts import raise_if_cancelled
from tsptransform.solvers.base import Answer, Options, Solver
from tsptransform.transforms.narrow import SMALL, completed, narrowed, supplies, usual_size
from tsptransform.transforms.splits import (
    SPLITS,
    FullSplit,
    PositionSplit,
    SplitStep,
    own_tour,
    resplit,
)

_GRACE = 0.3  # seconds past the deadline, in which a route may still be finished
_POLISH_SECONDS_FOR_A_STOP = 3e-4
_SHARE_OF_TIME, _LEAST_SHARED_SECONDS = 0.3, 0.5


class Incumbent:
    """The start is kept apart from the solver's best, so that neither gets the other's credit.

    Unless it `competes`, the start stands in only where the solver has no tour.
    """

    def __init__(self, problem: Problem, solver: Solver, options: Options, competes: bool) -> None:
        self.problem, self.solver, self.options = problem, solver, options
        self.start: IntArray | None = None
        self.found: IntArray | None = None  # the solver's best
        self.latest: IntArray = np.zeros(1, np.int64)  # the solver's last, better or not
        self.costly: list[int] = []  # SKUs that were left out of the latest, and cost a detour
        self.bound: float | None = None
        self.interrupted = False
        self._competes, self._calls = competes, 0
        self._details: dict[str, Any] = {}

    @property
    def tour(self) -> IntArray:
        """Of two equals, the solver's."""
        tours = (self.found, self.start if self._competes or self.found is None else None)
        return min((tour for tour in tours if tour is not None), key=self.ticks)

    def ticks(self, tour: IntArray) -> int:
        return tour_ticks(self.problem.candidates, tour)

    def begin(self, through: Sequence[int] = ()) -> IntArray:
        """Build a start by farthest insertion, or raise `OutOfTime`. The best of all is kept."""
        self.problem.candidates.measure(self._in_time)
        tour = self._finished([0, *through])
        self.start = tour if self.start is None else min(self.start, tour, key=self.ticks)
        return tour

    def challenge(
        self, name: str, step: SplitStep, shares_time: bool, **changes: Sequence[int] | int
    ) -> bool:
        """Have the solver tour a split, with `changes` to its options. Tell whether that gained."""
        raise_if_cancelled()
        before = math.inf if self.found is None and not self._competes else self.ticks(self.tour)
        options = dataclasses.replace(self.options, **changes)  # type: ignore[arg-type]
        if not step.exact:
            options = _for_lossy_split(options, shares_time and self.solver.uses_all_time)
        answer = solve_through_chain(step.problem, self.solver, options)
        stops = step.stops(answer.tour)
        self.latest = stops if options.plain else self._finished(stops.tolist())
        self._calls += 1
        if self.found is None or self.ticks(self.latest) < self.ticks(self.found):
            self.found, self._details = self.latest, {**answer.details, "split": name}
        if step.exact and answer.lower_bound is not None:
            self.bound = max(self.bound or 0, answer.lower_bound)
        self.interrupted |= answer.interrupted
        if self.options.progress:
            self.options.progress(self.ticks(self.tour), self.bound)
        return self.ticks(self.tour) < before

    def answer(self) -> Answer:
        """Where time ran out before there was a start, the bins are taken in code order."""
        problem, details = self.problem, dict(self._details)
        unit = "seconds" if problem.times else "length"
        if self.start is None and self.found is None:
            tour = [0, *in_code_order(problem)]
        else:
            tour = self.tour.tolist()
            if self.start is not None:
                details[f"start_{unit}"] = self._in_units(self.start)
        details[f"solver_{unit}"] = None if self.found is None else self._in_units(self.found)
        details["solver_calls"] = self._calls
        return Answer(tour, lower_bound=self.bound, details=details, interrupted=self.interrupted)

    def _in_units(self, tour: IntArray) -> float:
        return self.problem.candidates.in_units(self.ticks(tour))

    def _finished(self, stops: Iterable[int]) -> IntArray:
        candidates = self.problem.candidates
        tour, self.costly = completed(candidates, stops, self._in_time)
        has_time = self._in_time(len(tour) * _POLISH_SECONDS_FOR_A_STOP)
        return polished(candidates, tour) if has_time else tour

    def _in_time(self, seconds: float = 0) -> bool:
        raise_if_cancelled()
        deadline = self.options.deadline
        return deadline is None or time.monotonic() + seconds < deadline + _GRACE


def _for_lossy_split(options: Options, shares_time: bool) -> Options:
    """Its bounds are not the problem's, so its solver reports no progress."""
    deadline = options.deadline
    if deadline is not None and shares_time and options.seconds_left > _LEAST_SHARED_SECONDS:
        deadline -= options.seconds_left * (1 - _SHARE_OF_TIME)
    return dataclasses.replace(options, progress=None, deadline=deadline)


SPLIT_NAMES = ("no", "sku", "position", "full", "best")
_QUICKLY_SOLVED_WHOLE = 200  # positions
_FULL_SPLIT_GROWTH = 8  # nodes for each position, beyond which it costs more than it gains


def solve_by_splits(problem: Problem, solver: Solver, split: str, options: Options) -> Answer:
    """The best tour of candidate nodes. It has a bound only from a split that loses nothing."""
    # A named split, the plain chain and a GTSP solver are asked for to see what they give alone.
    helped = split == "best" and not options.plain and "gtsp" not in solver.accepts
    best = Incumbent(problem, solver, options, competes=helped)
    try:
        if helped or options.deadline is not None:
            best.begin()
        if split != "best":
            require_time(SPLITS[split]().size(problem), solver, options)
            best.challenge(split, one_split(problem, split, options.plain), False)
        else:
            _try_all(best, narrows=helped and not solver.proves)
    except OutOfTime:
        pass
    except SolverError as error:
        if not is_timeout(error, options):
            if best.found is None:
                raise
            warn(f"the best route so far is returned, since {error}")
    except KeyboardInterrupt:
        if best.found is None:
            raise
        best.interrupted = True
    if best.found is None:
        warn(
            f"{solver.name} found no tour within the time limit, so the route is only a first guess"
        )
    return best.answer()


def one_split(problem: Problem, split: str, plain: bool) -> SplitStep:
    """The named split; for "best", the most promising one."""
    if split != "best":
        return SPLITS[split](plain=plain).apply(problem)
    step = PositionSplit(plain=plain).apply(problem)
    return step if step.exact or _too_fine(problem) else FullSplit(plain=plain).apply(problem)


def _try_all(best: Incumbent, narrows: bool) -> None:
    seen: set[object] = set()
    positions = len(best.problem.candidates) - 1
    # A list with little choice of positions is best solved whole, but a long one takes its time.
    hurried = best.options.deadline is not None and positions > _QUICKLY_SOLVED_WHOLE
    if not narrows or (positions <= usual_size(best.tour) and not hurried):
        if _try_schemes(best, seen) or best.options.plain:
            return
        if not narrows or positions <= SMALL:
            with suppress(SizeError):
                resplit_rounds(best, seen)
            return
    narrowed_rounds(best)


def _try_schemes(best: Incumbent, seen: set[object]) -> bool:
    """Tell whether that settles it, as a split does that loses nothing."""
    problem, options = best.problem, best.options
    # The paper knows only whole pieces, so even the plain chain skips too many fractions.
    units = (problem.candidates.as_quantity(sku, 1) for sku in range(len(problem.lines) + 1))
    skips_fine = not options.plain or min(units) < 1
    for name, scheme in SPLITS.items():
        if scheme is FullSplit and skips_fine and _too_fine(problem):
            continue
        try:
            require_time(scheme().size(problem), best.solver, options)
            step = scheme(plain=options.plain).apply(problem)
        except (InfeasibleError, SizeError, OutOfTime):
            if best.found is None:  # the first, Position-split, can always serve
                raise
            continue
        if is_new(step, seen):
            best.challenge(name, step, True)
        if step.exact or best.interrupted or not options.seconds_left:
            return True
    return False


def _too_fine(problem: Problem) -> bool:
    return FullSplit().size(problem) > max(200, _FULL_SPLIT_GROWTH * len(problem.candidates))


_MOST_RESPLITS, _MOST_IDLE_RESPLITS = 20, 8
_MOST_IDLE_ROUNDS = 12
_PATIENCE_WITH_START, _PATIENCE_WITH_TIME_LIMIT = 2, 4  # factors on the idle rounds
_MOST_STUCK_ROUNDS = 6
_SPREAD_OF_SIZE = (0.6, 1.3)  # factors on the usual size of a narrowed problem
_MOST_POSITIONS = 2000  # of a round; split and doubled, they stay within our limit on nodes
_SCARCER = 0.7  # the factor on the supply of a SKU that was left out, and cost a detour
_ARCS_IN_A_SECOND = 5e5  # of a narrowed problem, for each second that is left


def resplit_rounds(best: Incumbent, seen: set[object]) -> None:
    """Each round has all positions. A split that has been `seen` counts as an idle round."""
    random, idle = np.random.default_rng(best.options.seed), 0
    for _ in range(_MOST_RESPLITS):
        if idle >= _MOST_IDLE_RESPLITS or best.interrupted or not best.options.seconds_left:
            return
        require_time(len(best.problem.candidates), best.solver, best.options)
        step = resplit(best.problem, best.tour, random)
        idle = 0 if is_new(step, seen) and best.challenge("re-split", step, True) else idle + 1


def narrowed_rounds(best: Incumbent) -> None:
    """Each round has the scarcest SKUs, at positions near the current and the latest tour.

    Where the current tour is stuck, a new start takes its place.
    """
    problem, options = best.problem, best.options
    random, supply = np.random.default_rng(options.seed), supplies(problem.candidates)
    patience = _MOST_IDLE_ROUNDS
    if best.solver.takes_start:  # its rounds are quick
        patience *= _PATIENCE_WITH_START if options.deadline is None else _PATIENCE_WITH_TIME_LIMIT
    tour = latest = best.tour
    idle, stuck, seconds = 0, 0, 0.0
    while idle < patience and not best.interrupted and options.seconds_left > seconds / 2:
        began = time.monotonic()
        if stuck == _MOST_STUCK_ROUNDS:
            stuck, supply = 0, supplies(problem.candidates)
            tour = best.begin(random.integers(1, len(problem.candidates), size=2).tolist())
        size = min(usual_size(tour) * random.uniform(*_SPREAD_OF_SIZE), _most_positions(options))
        kept = narrowed(problem.candidates, [tour, latest], supply, size, random)
        step, seed = resplit(problem, tour, random, kept), int(random.integers(2**31))
        gained = best.challenge("narrowed", step, True, start=own_tour(step, tour), seed=seed)
        supply[best.costly] *= _SCARCER
        latest = best.latest
        idle = 0 if gained else idle + 1
        stuck = 0 if best.ticks(latest) < best.ticks(tour) else stuck + 1
        tour, seconds = min(latest, tour, key=best.ticks), time.monotonic() - began


def _most_positions(options: Options) -> float:
    return min(_MOST_POSITIONS, 2 * SMALL + math.sqrt(_ARCS_IN_A_SECOND * options.seconds_left))


def is_new(step: SplitStep, seen: set[object]) -> bool:
    nodes = step.candidate_of.tolist()
    clusters = frozenset(frozenset(nodes[n] for n in members) for members in step.problem.clusters)
    count = len(seen)
    seen.add((clusters, len(nodes)))
    return len(seen) > count

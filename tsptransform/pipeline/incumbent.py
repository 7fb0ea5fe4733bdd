"""The best route of a chain so far, and the calls of its solver that try to better it."""

import dataclasses
import math
import time
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.model import Problem
from tsptransform.model.polish import polished, tour_ticks
from tsptransform.model.walks import in_code_order
from tsptransform.pipeline.tours import solve_through_chain
from tsptransform.runtime.interrupts import raise_if_cancelled
from tsptransform.solvers.base import Answer, Options, Solver
from tsptransform.transforms.insertion import completed
from tsptransform.transforms.splits import SplitStep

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

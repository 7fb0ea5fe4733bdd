"""Solves a picking problem through one GTSP, or through several in rounds around its best route.

There are three kinds of round. *Covers* tighten a relaxation until its tour is a route, which is
exact. *Re-splits* deal a small problem's pieces out anew. *Narrowed* rounds give a heuristic only
the scarcest SKUs of a large problem.
"""

import dataclasses
import math
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.errors import InfeasibleError, SizeError, SolverError, warn
from tsptransform.model import Problem
from tsptransform.model.polish import polished, tour_ticks
from tsptransform.model.walks import in_code_order
from tsptransform.pipeline.chains import ChainSettings
from tsptransform.pipeline.tours import is_timeout, require_time, solve_through_chain
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.runtime.interrupts import raise_if_cancelled
from tsptransform.solvers.base import Answer, Options, Solver
from tsptransform.transforms.covers import (
    Cover,
    CoverSplit,
    ExactClusters,
    cover_step,
    exact_clusters,
    missed_covers,
    within_reach,
)
from tsptransform.transforms.narrow import NARROWING, completed, narrowed, supplies, usual_size
from tsptransform.transforms.splits import (
    SPLITS,
    FullSplit,
    PositionSplit,
    SplitStep,
    own_tour,
    resplit,
)


@dataclass(frozen=True)
class RoundParameters:
    """When the chain's rounds end, and how large they are.

    Attributes:
        most_resplits: Re-splits end after so many,
        idle_resplits: or after so many in a row without a gain.
        idle_rounds: Narrowed rounds end after so many in a row without a gain.
        patience_with_start: The factor on that for a solver that takes a start, and so is quick,
        patience_with_time_limit: and the factor for such a solver under a time limit.
        stuck_rounds: After so many that leave the current tour as it is, a new start replaces it.
        stuck_rounds_with_ranks: The same with ranks, where a round changes only a few of them.
        spread_of_size: The least and the greatest factor on a narrowed problem's usual size.
        most_positions: Of a narrowed problem. Split and doubled, they stay within our limit.
        arcs_in_a_second: Of a narrowed problem, for each second that is left.
        scarcer: The factor on the supply of a SKU that was left out, and cost a detour.
        quickly_solved: So many nodes need no narrowing, and covers beyond them give way to it.
        full_split_growth: Nodes for each position, beyond which Full-split does not pay.
        share_of_time: What one round may take of the time left, if its solver would use it all,
        least_shared_seconds: unless no more than this is left.
        grace_seconds: How long after the deadline a route may still be finished.
        polish_seconds: What polishing takes for each stop.
    """

    most_resplits: int = 20
    idle_resplits: int = 8
    idle_rounds: int = 12
    patience_with_start: int = 2
    patience_with_time_limit: int = 4
    stuck_rounds: int = 6
    stuck_rounds_with_ranks: int = 2
    spread_of_size: tuple[float, float] = (0.6, 1.3)
    most_positions: int = 2000
    arcs_in_a_second: float = 5e5
    scarcer: float = 0.7
    quickly_solved: int = 200
    full_split_growth: int = 8
    share_of_time: float = 0.3
    least_shared_seconds: float = 0.5
    grace_seconds: float = 0.3
    polish_seconds: float = 3e-4


ROUNDS = RoundParameters()


class Found(NamedTuple):
    """What became of one tour of the solver. Tours are of candidate nodes."""

    stops: IntArray  # the solver's own, which may fall short of the demand
    raw: IntArray  # completed, where they do
    tour: IntArray  # and polished
    details: dict[str, Any]


class Incumbent:
    """The best route of a chain so far, and the calls of its solver that try to better it.

    Our start is kept apart from the solver's best, so that neither gets the other's credit. Unless
    it `competes`, the start stands in only where the solver has no tour.
    """

    def __init__(
        self, problem: Problem, solver: Solver, options: Options, settings: ChainSettings
    ) -> None:
        self.problem, self.solver, self.options = problem, solver, options
        self.aids = settings.aids
        # A named split and a GTSP solver are asked for to see what they give alone.
        self.is_free = settings.split in (None, "best") and "gtsp" not in solver.accepts
        self.competes = self.is_free and "start" in self.aids
        self.start: IntArray | None = None
        self.found: Found | None = None  # the solver's best
        self.costly: list[int] = []  # SKUs that were left out of its latest, and cost a detour
        self.bound: float | None = None
        self.interrupted = False
        self._calls, self._is_one_call = 0, settings.split in SPLITS
        self._mishaps: dict[str, bool] = {}  # of any call

    @property
    def tour(self) -> IntArray:
        """Of two equals, the solver's."""
        start = self.start if self.competes or self.found is None else None
        tours = (self.found and self.found.tour, start)
        return min((tour for tour in tours if tour is not None), key=self.ticks)

    @property
    def has_tour(self) -> bool:
        """Whether there is one that rounds may build on."""
        return self.competes or self.found is not None

    @property
    def is_over(self) -> bool:
        proven = self.found is not None and self.ticks(self.tour) <= (self.bound or -1)
        return proven or self.interrupted or not self.options.seconds_left

    def ticks(self, tour: IntArray) -> int:
        return tour_ticks(self.problem.candidates, tour)

    def begin(self, through: Sequence[int] = ()) -> IntArray:
        """Build a start by farthest insertion, or raise `OutOfTime`. The best of all is kept."""
        candidates = self.problem.candidates
        candidates.measure(self.in_time)
        tour = self._polished(self._completed(candidates.in_rank_order([0, *through])))
        self.start = tour if self.start is None else min(self.start, tour, key=self.ticks)
        return tour

    def challenge(
        self,
        name: str,
        step: SplitStep,
        start: Sequence[int] | None = None,
        seed: int | None = None,
    ) -> Found:
        """Have the solver tour a split, and keep what that leads to if it is its best."""
        raise_if_cancelled()
        options = dataclasses.replace(
            self.options if step.exact else self._options_of_a_round(name),
            start=start if "warm-start" in self.aids else None,
            seed=self.options.seed if seed is None else seed,
        )
        answer = solve_through_chain(step.problem, self.solver, options, self.aids, step.ranks)
        self.interrupted |= answer.interrupted
        details = {**answer.details, "split": name}
        stops = step.stops(answer.tour)
        if fault := step.fault(stops):  # the paper has no such arcs, so even `plain` mends these
            warn(f"a tour of {self.solver.name} had to be repaired, and may be poor: {fault}")
            details["repaired"] = True
            stops = np.array(self.problem.candidates.in_rank_order(stops.tolist()))
        # Covers may lack the positions that only longer routes reach, and still give a bound.
        if (name == "cover" or step.is_relaxation) and answer.lower_bound is not None and not fault:
            self.bound = max(self.bound or 0, answer.lower_bound)
        raw = self._completed(stops.tolist()) if step.partial or fault else stops
        found = Found(stops, raw, self._polished(raw), details)
        self._calls += 1
        self._mishaps |= {key: True for key in ("repaired", "weights_rounded") if key in details}
        if self.found is None or self.ticks(found.tour) < self.ticks(self.found.tour):
            self.found = found
        if self.options.progress:
            self.options.progress(self.ticks(self.tour), self.bound)
        return found

    def answer(self) -> Answer:
        """Where time ran out before there was a start, the bins are taken in code order."""
        problem, found = self.problem, self.found
        unit = "seconds" if problem.times else "length"
        details = {**(found.details if found else {}), **self._mishaps}
        if self.start is None and found is None:
            tour = [0, *in_code_order(problem)]
        else:
            tour = self.tour.tolist()
            if self.start is not None:
                details[f"start_{unit}"] = self._in_units(self.start)
        if found:
            details[f"raw_{unit}"] = self._in_units(found.raw)
        details[f"solver_{unit}"] = found and self._in_units(found.tour)
        details["solver_calls"] = self._calls
        return Answer(tour, lower_bound=self.bound, details=details, interrupted=self.interrupted)

    def in_time(self, seconds: float = 0) -> bool:
        """Whether work of so many seconds still fits. On a small problem it always does."""
        raise_if_cancelled()
        deadline = self.options.deadline
        if deadline is None or len(self.problem.candidates) <= ROUNDS.quickly_solved:
            return True
        return time.monotonic() + seconds < deadline + ROUNDS.grace_seconds

    def _options_of_a_round(self, name: str) -> Options:
        """Its tours or its bounds are not the problem's, so its solver reports no progress."""
        options, deadline = self.options, self.options.deadline
        needs_its_proof = name == "cover" and self.solver.proves
        shares = self.solver.uses_all_time and not self._is_one_call and not needs_its_proof
        if deadline is not None and shares and options.seconds_left > ROUNDS.least_shared_seconds:
            deadline -= options.seconds_left * (1 - ROUNDS.share_of_time)
        return dataclasses.replace(options, progress=None, deadline=deadline)

    def _in_units(self, tour: IntArray) -> float:
        return self.problem.candidates.in_units(self.ticks(tour))

    def _completed(self, stops: Iterable[int]) -> IntArray:
        tour, self.costly = completed(self.problem.candidates, stops, self.in_time)
        return tour

    def _polished(self, tour: IntArray) -> IntArray:
        wanted = "polish" in self.aids and self.in_time(len(tour) * ROUNDS.polish_seconds)
        return polished(self.problem.candidates, tour) if wanted else tour


def solve_by_splits(
    problem: Problem, solver: Solver, settings: ChainSettings, options: Options
) -> Answer:
    """The best tour of candidate nodes. It has a bound only from splits that lose nothing."""
    best, split = Incumbent(problem, solver, options, settings), settings.split or "best"
    try:
        if best.competes or options.deadline is not None:
            best.begin()
        if split == "best":
            _try_all(best)
        elif split == "cover":
            _cover_rounds(best)
        else:
            require_time(SPLITS[split]().size(problem), solver, options)
            best.challenge(split, one_split(problem, split, "uniting" not in best.aids))
    except OutOfTime:
        pass
    except (SizeError, SolverError) as error:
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
    if split == "cover":
        return CoverSplit(plain=plain).apply(problem)
    if split != "best":
        return SPLITS[split](plain=plain).apply(problem)
    step = PositionSplit(plain=plain).apply(problem)
    return step if step.exact or _too_fine(problem) else FullSplit(plain=plain).apply(problem)


def _try_all(best: Incumbent) -> None:
    aids, positions, seen = best.aids, len(best.problem.candidates) - 1, set[object]()
    if "covers" in aids and _covers_help(best):
        with suppress(SizeError):
            _cover_rounds(best, math.inf if best.solver.proves else ROUNDS.quickly_solved)
        if best.found and best.is_over:
            return
    narrows = best.is_free and "narrowing" in aids and not best.solver.proves

    def is_large() -> bool:
        """A list with little choice of positions is best solved whole, if there is time."""
        hurried = best.options.deadline is not None and positions > ROUNDS.quickly_solved
        return narrows and (hurried or positions > usual_size(best.tour))

    if not (best.has_tour and is_large()):
        is_exact = _try_schemes(best, seen)
        if best.is_over or (is_exact and not is_large()):
            return
    if narrows and positions > NARROWING.positions:
        _narrowed_rounds(best)
    elif "re-splits" in aids:
        with suppress(SizeError):
            _resplit_rounds(best, seen)


def _covers_help(best: Incumbent) -> bool:
    """Whether there is a choice among positions that hold too little, and room for covers."""
    found = best.problem.candidates
    is_long = len(found.demand) > ROUNDS.quickly_solved / 2 and not best.solver.proves
    return not is_long and bool(
        ((found.quantity < found.demand[found.sku]) & ~found.needed()).any()
    )


def _try_schemes(best: Incumbent, seen: set[object]) -> bool:
    """Tell whether one of the four lost nothing."""
    problem, options = best.problem, best.options
    # The paper knows only whole pieces, so even the plain chain skips too many fractions.
    units = (problem.candidates.as_quantity(sku, 1) for sku in range(len(problem.lines) + 1))
    skips_fine = not options.plain or min(units) < 1
    for name, scheme in SPLITS.items():
        if scheme is FullSplit and skips_fine and _too_fine(problem):
            continue
        try:
            require_time(scheme().size(problem), best.solver, options)
            step = scheme(plain="uniting" not in best.aids).apply(problem)
        except (InfeasibleError, SizeError, OutOfTime):
            if best.found is None:  # the first, Position-split, can always serve
                raise
            continue
        if _is_new(step, seen):
            best.challenge(name, step)
        if step.exact or best.is_over:
            return step.exact
    return False


def _too_fine(problem: Problem) -> bool:
    most = max(ROUNDS.quickly_solved, ROUNDS.full_split_growth * len(problem.candidates))
    return FullSplit().size(problem) > most


def _cover_rounds(best: Incumbent, most_nodes: float = math.inf) -> None:
    """Each round adds the covers that the last tour missed, until no route is shorter than a tour.

    A solver that proves gets a SKU whole as soon as that takes fewer nodes than its covers.
    """
    problem, candidates = best.problem, best.problem.candidates
    candidates.measure(best.in_time)
    covers: list[Cover] = []
    parts: dict[int, ExactClusters] = {}
    missed, route = missed_covers(candidates, [0], best.in_time, least=2)
    while missed:
        covers += missed
        sizes = Counter(int(candidates.sku[node]) for cover in covers for node in cover)
        for sku, size in sizes.items() if best.solver.proves else ():
            if part := exact_clusters(candidates, sku, size - 1):
                parts[sku] = part
        covers = [cover for cover in covers if candidates.sku[cover[0]] not in parts]
        route = best.tour if best.has_tour else route
        near = within_reach(candidates, covers, best.ticks(route))
        nodes = 1 + sum(map(len, near)) + sum(part.nodes for part in parts.values())
        if nodes > most_nodes:
            return
        require_time(nodes, best.solver, best.options)
        step = cover_step(problem, near, parts, route, plain=False, partial=True)
        # A heuristic that is stuck at the route's own tour gets a second try from scratch.
        for start in [step.problem.known_tour, None][: 1 + best.solver.takes_start]:
            stops = best.challenge("cover", step, start).stops
            if best.is_over:
                return
            if best.ticks(stops) < best.ticks(best.tour):
                break
        else:
            return
        missed = missed_covers(candidates, stops.tolist(), best.in_time)[0]
        missed = [c for c in missed if c not in covers and candidates.sku[c[0]] not in parts]


def _resplit_rounds(best: Incumbent, seen: set[object]) -> None:
    """Each round has all positions. A split that has been `seen` counts as an idle round."""
    random, idle = np.random.default_rng(best.options.seed), 0
    for _ in range(ROUNDS.most_resplits):
        if idle >= ROUNDS.idle_resplits or best.is_over:
            return
        require_time(len(best.problem.candidates), best.solver, best.options)
        step, before = resplit(best.problem, best.tour, random), best.ticks(best.tour)
        if _is_new(step, seen):
            best.challenge("re-split", step)
        idle = 0 if best.ticks(best.tour) < before else idle + 1


def _narrowed_rounds(best: Incumbent) -> None:
    """Each round has the scarcest SKUs, at positions near the current and the latest tour.

    Where the current tour is stuck, a new start takes its place.
    """
    problem, options = best.problem, best.options
    random, supply = np.random.default_rng(options.seed), supplies(problem.candidates)
    patience = ROUNDS.idle_rounds
    if best.solver.takes_start:
        unlimited = options.deadline is None
        patience *= ROUNDS.patience_with_start if unlimited else ROUNDS.patience_with_time_limit
    most_stuck = (
        ROUNDS.stuck_rounds_with_ranks if problem.candidates.is_ranked else ROUNDS.stuck_rounds
    )
    tour = latest = best.tour
    idle, stuck, seconds = 0, 0, 0.0
    while idle < patience and not best.is_over and options.seconds_left > seconds / 2:
        began = time.monotonic()
        if stuck == most_stuck and best.competes:
            stuck, supply = 0, supplies(problem.candidates)
            tour = best.begin(random.integers(1, len(problem.candidates), size=2).tolist())
        affordable = 2 * NARROWING.positions + math.sqrt(
            ROUNDS.arcs_in_a_second * options.seconds_left
        )
        size = usual_size(tour) * random.uniform(*ROUNDS.spread_of_size)
        size = min(size, ROUNDS.most_positions, affordable)
        kept = narrowed(problem.candidates, [tour, latest], supply, size, random)
        step, before = resplit(problem, tour, random, kept), best.ticks(best.tour)
        seed = int(random.integers(2**31))
        latest = best.challenge("narrowed", step, own_tour(step, tour), seed).tour
        supply[best.costly] *= ROUNDS.scarcer
        idle = 0 if best.ticks(best.tour) < before else idle + 1
        stuck = 0 if best.ticks(latest) < best.ticks(tour) else stuck + 1
        tour, seconds = min(latest, tour, key=best.ticks), time.monotonic() - began


def _is_new(step: SplitStep, seen: set[object]) -> bool:
    nodes = step.candidate_of.tolist()
    clusters = frozenset(frozenset(nodes[n] for n in members) for members in step.problem.clusters)
    count = len(seen)
    seen.add((clusters, len(nodes)))
    return len(seen) > count

"""Splits a problem anew around the incumbent, round after round, until that gains no more."""

import math
import time

import numpy as np

from tsptransform.pipeline.incumbent import Incumbent
from tsptransform.pipeline.tours import require_time
from tsptransform.solvers.base import Options
from tsptransform.transforms.narrow import SMALL, narrowed, supplies, usual_size
from tsptransform.transforms.resplit import own_tour, resplit
from tsptransform.transforms.splits import SplitStep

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

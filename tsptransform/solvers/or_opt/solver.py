"""The solver `or-opt`."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.model import ATSP
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.solvers.base import Answer, Options, Solver
from tsptransform.solvers.monitor import Monitor
from tsptransform.solvers.or_opt.trials import DRAWS, run_trials
from tsptransform.solvers.runner import no_tour

_NEIGHBOURS = 40  # since in the chain, prohibitive arcs within a cluster are among the nearest
_ATTEMPTS, _ATTEMPTS_FROM_A_START = 4, 2  # for each run
_TRIALS_FOR_A_NODE = 5  # in one attempt; fewer below `_FULL_EFFORT` nodes
_FULL_EFFORT = 100
_BATCH = 20  # trials between two looks at the clock
_MOST_SHUFFLED = 500  # nodes, beyond which later attempts go on from the best tour


class OrOpt(Solver):
    """Iterated Or-opt with chains of exchanges. It knows nothing of clusters or warehouses."""

    name = "or-opt"
    accepts = ("atsp",)
    licence = "MIT"
    takes_start = True
    isolation = "never"

    def solve(self, problem: ATSP, options: Options) -> Answer:
        best = None
        with Monitor(options) as monitor, suppress(OutOfTime):
            for tour in _tours(problem, monitor):
                if best is None or _length(problem, tour) <= _length(problem, best):
                    best = tour.copy()
        if best is None and monitor.interrupted:
            raise KeyboardInterrupt
        if best is None:
            raise no_tour(self, options)
        return Answer(best.tolist(), interrupted=monitor.interrupted)


def _tours(problem: ATSP, monitor: Monitor) -> Iterator[IntArray]:
    """The tour after each batch of trials. Later attempts begin from a random tour."""
    options, size = monitor.options, len(problem)
    random = np.random.default_rng(options.seed)
    weights, neighbours = problem.weights, _nearest(problem.weights, random, monitor)
    tour = np.array(problem.quick_tour() if options.start is None else options.start, np.int64)
    attempts = _ATTEMPTS if options.start is None else _ATTEMPTS_FROM_A_START
    trials = _TRIALS_FOR_A_NODE * size * min(size, _FULL_EFFORT) // _FULL_EFFORT * (size > 3)
    for _ in range(attempts * options.runs):
        for batch in [0] + [_BATCH] * -(-trials // _BATCH):
            run_trials(
                weights,
                neighbours,
                tour,
                random.integers(2**31, size=(batch, DRAWS), dtype=np.int64),
            )
            yield tour
            if not monitor.in_time():
                return
        if size <= _MOST_SHUFFLED:
            tour = random.permutation(tour)


def _nearest(weights: IntArray, random: np.random.Generator, monitor: Monitor) -> IntArray:
    """Each node's candidate successors, the nearest first. Ties are broken at random."""
    size, count = len(weights), min(_NEIGHBOURS, len(weights) - 1)
    nearest = np.empty((size, count), np.int64)
    for node, row in enumerate(weights):
        if not monitor.may_set_up():
            raise OutOfTime
        keys = row + random.random(size) / 2
        keys[node] = np.inf
        some = np.argpartition(keys, count - 1)[:count]
        nearest[node] = some[np.argsort(keys[some])]
    return nearest


def _length(problem: ATSP, tour: IntArray) -> int:
    return int(problem.weights[tour[:-1], tour[1:]].sum() + problem.weights[tour[-1], tour[0]])

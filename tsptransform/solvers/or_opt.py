"""The solver `or-opt`: our own ATSP heuristic, so that the chain has one on every install.

It is an iterated local search, which kicks the tour, improves it, and keeps it unless it is worse.
It improves by chains of exchanges that swap two neighbouring stretches, and so reverse none: the
variable-depth search of Kanellakis and Papadimitriou (1980). A tour is its `order` of nodes, and
each node's `place` in that order.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.model import ATSP
from tsptransform.runtime.compiler.decorators import kernel, routine
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.solvers.base import Answer, Options, Solver, no_tour
from tsptransform.solvers.monitor import Monitor

_DRAWS = 5  # random numbers for one kick
_BATCH = 20  # trials between two looks at the clock


class OrOptParameters(NamedTuple):
    """The tuning of `or-opt`."""

    #: Exchanges in one chain.
    depth: int = 6
    #: Successors tried for each node: many, since the chain's prohibitive arcs within a cluster are
    #: among the nearest.
    neighbours: int = 40
    #: Places along the tour, within which a kick cuts it.
    reach: int = 50
    #: For each run, without a starting tour and with one.
    attempts: int = 4
    attempts_from_a_start: int = 2
    #: Kicks in one attempt, and the nodes below which there are fewer.
    trials_for_a_node: int = 5
    full_effort: int = 100
    #: Nodes, beyond which later attempts go on from the best tour.
    most_shuffled: int = 500


_TUNING = OrOptParameters()


@routine
def exchange(order: IntArray, place: IntArray, spare: IntArray, a: int, b: int, c: int) -> None:
    """Cut the tour after a, b and c, which it meets in this order, and swap the two stretches."""
    size = len(order)
    first = place[a] + 1
    one, both = (place[b] - place[a]) % size, (place[c] - place[a]) % size
    for step in range(both):
        spare[step] = order[(first + (one + step) % both) % size]
    for step in range(both):
        index = (first + step) % size
        order[index] = spare[step]
        place[spare[step]] = index


@routine
def improve_from(
    weights: IntArray,
    neighbours: IntArray,
    order: IntArray,
    place: IntArray,
    spare: IntArray,
    chain: IntArray,
    node: int,
) -> tuple[int, int]:
    """Try to do without the arc that leaves `node`.

    Returns the gain and the number of exchanges made. The rows of `chain` hold the three nodes of
    each exchange, and then the three that followed them.
    """
    size = len(order)
    head = order[(place[node] + 1) % size]
    a, gain, depth = node, weights[node, head], 0
    while depth < _TUNING.depth:
        # `gain` counts the arc from a to `head` as cut.
        best, best_b, best_c, closes = 0, -1, -1, False
        for after_b in neighbours[a]:
            first_gain = gain - weights[a, after_b]
            if first_gain <= 0:
                break
            b = order[place[after_b] - 1]
            if b == a or _is_fresh(chain, depth, b):
                continue
            first_gain += weights[b, after_b]
            passed = (place[after_b] - place[head]) % size
            for after_c in neighbours[b]:
                second_gain = first_gain - weights[b, after_c]
                if second_gain <= 0:
                    break
                if (place[after_c] - place[head]) % size <= passed:
                    continue
                c = order[place[after_c] - 1]
                second_gain += weights[c, after_c]
                if second_gain > weights[c, head]:
                    if not closes or second_gain - weights[c, head] > best:
                        best, best_b, best_c, closes = second_gain - weights[c, head], b, c, True
                elif not closes and second_gain > best and not _is_fresh(chain, depth, c):
                    best, best_b, best_c = second_gain, b, c
        if best_b < 0:
            break
        # a, head ... b, after_b ... c, after_c becomes a, after_b ... c, head ... b, after_c.
        after_b, after_c = order[(place[best_b] + 1) % size], order[(place[best_c] + 1) % size]
        chain[depth, 0], chain[depth, 1], chain[depth, 2] = a, best_b, best_c
        chain[depth, 3], chain[depth, 4], chain[depth, 5] = head, after_b, after_c
        exchange(order, place, spare, a, best_b, best_c)
        depth += 1
        if closes:
            return best, depth
        a, gain = best_c, best
    for undone in range(depth - 1, -1, -1):
        exchange(order, place, spare, chain[undone, 0], chain[undone, 2], chain[undone, 1])
    return 0, 0


@routine
def _is_fresh(chain: IntArray, depth: int, node: int) -> bool:
    """Whether the arc that leaves `node` was added in this chain."""
    for step in range(depth):  # noqa: SIM110 (Numba has no generator expressions)
        if chain[step, 0] == node or chain[step, 1] == node:
            return True
    return False


def _work(weights: IntArray, neighbours: IntArray, best: IntArray, draws: IntArray) -> float:
    return (len(draws) or len(best) / 2) * (20_000 + 100 * len(best))


@kernel(work=_work)
def run_trials(weights: IntArray, neighbours: IntArray, best: IntArray, draws: IntArray) -> None:
    """Improve `best` in place, with a kick for each row of `draws`; without rows, just descend."""
    size = len(best)
    order, place, spare = best.copy(), np.empty(size, np.int64), np.empty(size, np.int64)
    place[order] = np.arange(size)
    chain, is_open = np.empty((_TUNING.depth, 6), np.int64), np.zeros(size, np.bool_)
    stack = np.empty(size, np.int64)
    for trial in range(max(1, len(draws))):
        if len(draws):
            gain, count = _kick(weights, order, place, spare, draws[trial], stack)
        else:
            gain, count = 0, size
            for node in range(size):
                stack[node] = node
        for index in range(count):
            is_open[stack[index]] = True
        while count:
            count -= 1
            node = stack[count]
            is_open[node] = False
            gained, depth = improve_from(weights, neighbours, order, place, spare, chain, node)
            gain += gained
            for step in range(depth):
                for touched in chain[step]:
                    if not is_open[touched]:
                        is_open[touched], stack[count] = True, touched
                        count += 1
        for index in range(size):
            if gain >= 0:
                best[index] = order[index]
            else:
                order[index] = best[index]
                place[best[index]] = index


@routine
def _kick(
    weights: IntArray,
    order: IntArray,
    place: IntArray,
    spare: IntArray,
    draws: IntArray,
    cuts: IntArray,
) -> tuple[int, int]:
    """A double bridge, which no chain undoes. Returns its gain, and how many `cuts` it made."""
    size = len(order)
    span = min(size, _TUNING.reach)
    slack, index, gain = span - 4, draws[0] % size, 0
    for cut in range(4):
        cuts[cut] = order[index % size]
        gain += weights[cuts[cut], order[(index + 1) % size]]
        step = draws[cut + 1] % (min(slack, span // 2) + 1)
        index, slack = index + 1 + step, slack - step
    exchange(order, place, spare, cuts[0], cuts[1], cuts[2])
    exchange(order, place, spare, cuts[0], cuts[1], cuts[3])
    for cut in range(4):
        gain -= weights[cuts[cut], order[(place[cuts[cut]] + 1) % size]]
    return gain, 4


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
    attempts = _TUNING.attempts if options.start is None else _TUNING.attempts_from_a_start
    trials = (
        _TUNING.trials_for_a_node
        * size
        * min(size, _TUNING.full_effort)
        // _TUNING.full_effort
        * (size > 3)
    )
    for _ in range(attempts * options.runs):
        for batch in [0] + [_BATCH] * -(-trials // _BATCH):
            run_trials(
                weights,
                neighbours,
                tour,
                random.integers(2**31, size=(batch, _DRAWS), dtype=np.int64),
            )
            yield tour
            if not monitor.in_time():
                return
        if size <= _TUNING.most_shuffled:
            tour = random.permutation(tour)


def _nearest(weights: IntArray, random: np.random.Generator, monitor: Monitor) -> IntArray:
    """Each node's candidate successors, the nearest first. Ties are broken at random."""
    size, count = len(weights), min(_TUNING.neighbours, len(weights) - 1)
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

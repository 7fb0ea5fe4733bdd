"""Iterated local search: kick the tour, improve it, and keep it unless it is worse."""

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.runtime.compiler.decorators import kernel, routine
from tsptransform.solvers.or_opt.moves import DEPTH, exchange, improve_from

DRAWS = 5  # random numbers for one kick
_REACH = 50  # places along the tour, within which a kick cuts it


def _work(weights: IntArray, neighbours: IntArray, best: IntArray, draws: IntArray) -> float:
    return (len(draws) or len(best) / 2) * (20_000 + 100 * len(best))


@kernel(work=_work)
def run_trials(weights: IntArray, neighbours: IntArray, best: IntArray, draws: IntArray) -> None:
    """Improve `best` in place, with a kick for each row of `draws`; without rows, just descend."""
    size = len(best)
    order, place, spare = best.copy(), np.empty(size, np.int64), np.empty(size, np.int64)
    place[order] = np.arange(size)
    chain, is_open = np.empty((DEPTH, 6), np.int64), np.zeros(size, np.bool_)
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
    span = min(size, _REACH)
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

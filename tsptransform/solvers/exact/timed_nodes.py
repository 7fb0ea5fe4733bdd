"""The compiled work on one node of the tree, where stops cost."""

from typing import Any

import numpy as np

from tsptransform.arrays import FloatArray
from tsptransform.runtime.compiler.decorators import kernel
from tsptransform.solvers.exact.decomposition import credit, decompose
from tsptransform.solvers.exact.instance import FORCED, FREE, Instance, Status, propagate
from tsptransform.solvers.exact.lagrangian import (
    PIECES,
    reduce_costs,
)
from tsptransform.solvers.exact.nodes import NEVER, explore_work
from tsptransform.solvers.exact.paths import first_arcs, to_goal, trace
from tsptransform.solvers.exact.reduced_cost_fixing import fix
from tsptransform.solvers.exact.state_space import Arcs
from tsptransform.solvers.exact.stops import Stops, cheapest, mark_cheapest
from tsptransform.solvers.exact.subgradient import (
    DECAY,
    PATIENCE,
    RECENCY,
    Incumbent,
    record,
)
from tsptransform.solvers.exact.timed_subgradient import follow, take_step


def _work(_: Stops, *arguments: Any) -> float:
    return 2 * explore_work(*arguments)


@kernel(work=_work)
def explore_timed(
    stops: Stops,
    instance: Instance,
    incumbent: Incumbent,
    granularity: float,
    arcs: Arcs,
    status: Status,
    multipliers: FloatArray,
    steps: int,
    step_size: float,
) -> tuple[float, Arcs, FloatArray, FloatArray, int, int]:
    """As `explore`."""
    skus, items, corridors = len(instance.demand), len(status), len(instance.length)
    need, visits, ranking = np.empty(skus, np.int64), np.zeros(items), np.full(items, np.inf)
    if not propagate(instance, status, need):
        return np.inf, arcs, ranking, visits, -1, 20 * items
    relaxed, sacks = decompose(instance, stops, status, need)
    first, remaining = first_arcs(arcs), np.empty(arcs[-1, 1] + 1)
    moves, passed, ones = np.empty(corridors, np.int64), np.full(items, np.inf), np.zeros((skus, 2))
    for sku in range(skus):
        ones[sku, PIECES] = 1.0
    trial, slope = multipliers.copy(), np.zeros_like(multipliers)
    best, stalls, step, weight, weights = -np.inf, 0, 0, 1.0, 0.0
    while step < steps:
        constant = credit(instance, stops, relaxed, sacks, trial)
        reduce_costs(
            instance.length, relaxed, ones, relaxed.active if step else np.arange(corridors)
        )
        to_goal(arcs, relaxed.cost, remaining)
        step, bound, stalls = step + 1, remaining[0] + constant, stalls + 1
        if bound > best:
            best, stalls = bound, 0
            for row in range(len(trial)):
                multipliers[row, 0], multipliers[row, 1] = trial[row, 0], trial[row, 1]
        if best > min(incumbent.length[0], NEVER) - granularity:
            break
        trace(arcs, first, relaxed.cost, remaining, moves)
        length = follow(instance, stops, relaxed, sacks, moves, passed, slope) + remaining[0]
        if length < incumbent.length[0]:
            for sku in sacks.open:
                length += cheapest(instance, stops, sku, passed) - sacks.best[sku]
                if length >= incumbent.length[0]:
                    break
            if length < incumbent.length[0]:
                record(instance, relaxed, moves, length, incumbent)
        weight *= 1 + RECENCY / steps
        weights += weight
        for item in relaxed.item:
            visits[item] += weight * (passed[item] < np.inf)
        if stalls >= PATIENCE:
            step_size, stalls = step_size * DECAY, 0
        if incumbent.length[0] == np.inf or best > incumbent.length[0] - granularity:
            break
        take_step(relaxed, sacks, trial, slope, step_size * (incumbent.length[0] - bound))
    each_step = 2 * len(arcs) + 50 * len(relaxed.item) + 28 * corridors
    work, cutoff = (
        (step + 3) * each_step + 60 * items,
        min(incumbent.length[0], NEVER) - granularity,
    )
    if best > cutoff or len(relaxed.active) == 0 or step_size == 0:
        return best, arcs, ranking, visits, -1, work
    constant = credit(instance, stops, relaxed, sacks, multipliers)
    arcs = fix(instance, relaxed, arcs, ones, constant, status, cutoff, ranking)
    chosen, highest = -1, -1.0
    for item in range(items):
        passed[item] = stops.cost[item] if status[item] == FORCED else np.inf
        if status[item] == FREE and sacks.regret[item] < np.inf:
            visits[item] /= weights
            worth = max(0.0, min(sacks.worth[item], sacks.paid[instance.sku[item]]))
            score = (worth + 1e-3 * granularity) * (visits[item] * (1 - visits[item]) + 1e-9)
            if score > highest:
                chosen, highest = item, score
            detour = min(ranking[item], NEVER) - best + 0.5 * worth * (1 - visits[item])
            passed[item] = stops.cost[item] + detour
    for sku in range(skus):
        mark_cheapest(instance, stops, sku, passed, sacks.chosen)
    for item in range(items):
        ranking[item] = -np.inf if sacks.chosen[item] else stops.cost[item]
    return best, arcs, ranking, visits, chosen, work

"""The compiled work on one node of the tree."""

from typing import Any

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.runtime.compiler.decorators import kernel
from tsptransform.solvers.exact.instance import FORCED, FREE, Instance, Status, propagate
from tsptransform.solvers.exact.lagrangian import PIECES, SHARES, relax
from tsptransform.solvers.exact.reduced_cost_fixing import fix
from tsptransform.solvers.exact.state_space import Arcs
from tsptransform.solvers.exact.subgradient import Incumbent, constant_term, raise_bound

NEVER = 1e300


def explore_work(instance: Instance, *arguments: Any) -> float:
    _, _, arcs, _, _, steps, _ = arguments
    return float((steps + 3) * (2 * len(arcs) + 16 * len(instance.sku) + 28 * len(instance.length)))


@kernel(work=explore_work)
def explore(
    instance: Instance,
    incumbent: Incumbent,
    granularity: float,
    arcs: Arcs,
    status: Status,
    multipliers: FloatArray,
    steps: int,
    step_size: float,
) -> tuple[float, Arcs, FloatArray, FloatArray, int, int]:
    """Bound a node, and narrow its `status`, `multipliers` and arcs.

    Returns the bound, the arcs left, a key that ranks the items for `choose_items`, how often the
    paths passed each free item, the item to branch on (or -1), and the work done, which is roughly
    in nanoseconds.
    """
    need, visits = np.empty(len(instance.demand), np.int64), np.zeros(len(status))
    ranking = np.full(len(status), np.inf)
    if not propagate(instance, status, need):
        return np.inf, arcs, ranking, visits, -1, 20 * len(status)
    relaxed = relax(instance, status, need)
    bound, taken = raise_bound(
        instance, relaxed, arcs, multipliers, incumbent, visits, granularity, steps, step_size
    )
    each_step = 2 * len(arcs) + 16 * len(relaxed.item) + 20 * len(relaxed.active)
    work = (taken + 3) * (each_step + 8 * len(instance.length)) + 20 * len(status)
    cutoff = min(incumbent.length[0], NEVER) - granularity
    if bound > cutoff or len(relaxed.active) == 0:
        return bound, arcs, ranking, visits, -1, work
    constant = constant_term(multipliers, need)
    arcs = fix(instance, relaxed, arcs, multipliers, constant, status, cutoff, ranking)
    chosen, highest = -1, -1.0
    for item in range(len(status)):
        sku = instance.sku[item]
        if status[item] == FREE and need[sku] > 0:
            # An item of high dual value and in doubt raises the bound whichever way it is decided.
            worth = multipliers[sku, PIECES] * min(instance.quantity[item], need[sku])
            worth += multipliers[sku, SHARES] + 1e-3 * granularity
            score = worth * (visits[item] * (1 - visits[item]) + 1e-9)
            if score > highest:
                chosen, highest = item, score
            ranking[item] = min(ranking[item], NEVER) - 0.05 * bound * visits[item]
        else:
            ranking[item] = -np.inf if status[item] == FORCED else np.inf
    return bound, arcs, ranking, visits, chosen, work


@kernel
def choose_items(instance: Instance, order: IntArray) -> Status:
    """Force items in this order until demand is met, but none that is then spare."""
    status, missing = np.zeros(len(instance.sku), np.int8), instance.demand.copy()
    for item in order:
        if missing[instance.sku[item]] > 0:
            missing[instance.sku[item]] -= instance.quantity[item]
            status[item] = FORCED
    for item in order[::-1]:
        if status[item] == FORCED and missing[instance.sku[item]] + instance.quantity[item] <= 0:
            missing[instance.sku[item]] += instance.quantity[item]
            status[item] = FREE
    return status

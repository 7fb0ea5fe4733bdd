"""The compiled work on one branch of the tree."""

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.solvers.exact.lagrangian import PIECES, SHARES, open_market
from tsptransform.solvers.exact.reduced_cost_fixing import fix
from tsptransform.solvers.exact.shelves import FORCED, FREE, Shelves, Status, propagate
from tsptransform.solvers.exact.state_space import Arcs
from tsptransform.solvers.exact.subgradient import Incumbent, raise_bound
from tsptransform.solvers.native.compiler import kernel

_NEVER = 1e300


@kernel
def explore(
    shelves: Shelves,
    arcs: Arcs,
    status: Status,
    prices: FloatArray,
    incumbent: Incumbent,
    grain: float,
    steps: int,
    pace: float,
) -> tuple[float, Arcs, FloatArray, FloatArray, int, int]:
    """Bound a branch, and narrow its `status`, `prices` and arcs.

    Returns the bound, the arcs left, a key that ranks the items for `choose_items`, how often the
    paths passed each free item, the item to branch on (or -1), and the work done, which is roughly
    in nanoseconds.
    """
    need, visits = np.empty(len(shelves.demand), np.int64), np.zeros(len(status))
    ranking = np.full(len(status), np.inf)
    if not propagate(shelves, status, need):
        return np.inf, arcs, ranking, visits, -1, 20 * len(status)
    market = open_market(shelves, status, need)
    bound, taken = raise_bound(shelves, market, arcs, prices, incumbent, visits, grain, steps, pace)
    each_step = 2 * len(arcs) + 16 * len(market.item) + 20 * len(market.priced)
    work = (taken + 3) * (each_step + 8 * len(shelves.length)) + 20 * len(status)
    cutoff = min(incumbent.length[0], _NEVER) - grain
    if bound > cutoff or len(market.priced) == 0:
        return bound, arcs, ranking, visits, -1, work
    arcs = fix(shelves, market, arcs, prices, status, cutoff, ranking)
    chosen, highest = -1, -1.0
    for item in range(len(status)):
        sku = shelves.sku[item]
        if status[item] == FREE and need[sku] > 0:
            # An item that is dear and in doubt raises the bound whichever way it is decided.
            worth = prices[sku, PIECES] * min(shelves.quantity[item], need[sku])
            worth += prices[sku, SHARES] + 1e-3 * grain
            score = worth * (visits[item] * (1 - visits[item]) + 1e-9)
            if score > highest:
                chosen, highest = item, score
            ranking[item] = min(ranking[item], _NEVER) - 0.05 * bound * visits[item]
        else:
            ranking[item] = -np.inf if status[item] == FORCED else np.inf
    return bound, arcs, ranking, visits, chosen, work


@kernel
def choose_items(shelves: Shelves, order: IntArray) -> Status:
    """Force items in this order until demand is met, but none that is then spare."""
    status, missing = np.zeros(len(shelves.sku), np.int8), shelves.demand.copy()
    for item in order:
        if missing[shelves.sku[item]] > 0:
            missing[shelves.sku[item]] -= shelves.quantity[item]
            status[item] = FORCED
    for item in order[::-1]:
        if status[item] == FORCED and missing[shelves.sku[item]] + shelves.quantity[item] <= 0:
            missing[shelves.sku[item]] += shelves.quantity[item]
            status[item] = FREE
    return status

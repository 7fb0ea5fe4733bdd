"""Reduced-cost fixing: rules out the arcs and items that cannot beat the incumbent."""

import numpy as np

from tsptransform.arrays import FloatArray
from tsptransform.runtime.compiler.decorators import routine
from tsptransform.solvers.exact import states
from tsptransform.solvers.exact.instance import BANNED, FORCED, Instance, Status
from tsptransform.solvers.exact.lagrangian import Subproblem, reduce_costs
from tsptransform.solvers.exact.paths import from_origin, to_goal
from tsptransform.solvers.exact.state_space import Arcs


@routine
def fix(
    instance: Instance,
    relaxed: Subproblem,
    arcs: Arcs,
    multipliers: FloatArray,
    constant: float,
    status: Status,
    cutoff: float,
    passing: FloatArray,
) -> Arcs:
    """The arcs on paths within `cutoff`. Items are decided in `status`.

    `passing` gets a bound on the routes that pass each free item.
    """
    reduce_costs(instance.length, relaxed, multipliers, relaxed.active)
    size, cost = arcs[-1, 1] + 1, relaxed.cost
    before, after = np.empty(size), np.empty(size)
    from_origin(arcs, cost, before)
    to_goal(arcs, cost, after)
    around = np.full(len(cost), np.inf)  # the best path with each move, less the move itself
    kept, count = np.empty_like(arcs), 0
    number = np.zeros(size, np.uint32)
    for arc in range(len(arcs)):
        source, target, move = arcs[arc, 0], arcs[arc, 1], arcs[arc, 2]
        rest = before[source] + after[target] + constant
        if rest + cost[move] <= cutoff:
            around[move] = min(around[move], rest)
            kept[count, 0], kept[count, 1], kept[count, 2] = source, target, move
            number[target] = 1
            count += 1
    for state in range(1, size):
        number[state] += number[state - 1]
    compact = np.empty((count, 3), np.uint32)
    for arc in range(count):
        compact[arc, 0], compact[arc, 1] = number[kept[arc, 0]], number[kept[arc, 1]]
        compact[arc, 2] = kept[arc, 2]
    _fix_items(relaxed, around, status, cutoff, passing)
    return compact


@routine
def _fix_items(
    relaxed: Subproblem, around: FloatArray, status: Status, cutoff: float, passing: FloatArray
) -> None:
    """Each end of a corridor is costed alone here, which can only lower the bounds."""
    cost, quantity = relaxed.cost, relaxed.quantity
    from_tail, from_head = relaxed.from_tail, relaxed.from_head
    by_tail, rear_cost = np.empty(len(quantity)), np.empty(len(quantity))
    rear_open = np.empty(len(quantity), np.bool_)
    for corridor in relaxed.active:
        low, high = relaxed.first[corridor], relaxed.first[corridor + 1]
        barrier, base = relaxed.barrier[corridor], corridor * states.WAYS
        deepest, earliest = (high, low) if barrier < 0 else (barrier, barrier)
        both = around[base + states.FROM_BOTH]
        tail_only, head_only = around[base + states.FROM_TAIL], around[base + states.FROM_HEAD]
        unused = min(around[base + states.UNUSED], around[base + states.IDLE])
        through = min(
            around[base + states.ONCE] + cost[base + states.ONCE],
            around[base + states.TWICE] + cost[base + states.TWICE],
        )
        # Backwards: the cheapest turn from the head that stays behind each entry and misses no
        # forced one, and the best path that reaches the entry from the tail.
        rear, is_open, best = 0.0, True, through
        for entry in range(high - 1, low - 1, -1):
            if entry < deepest:
                others = min(both + rear, tail_only if is_open else np.inf)
                best = min(best, from_tail[entry + 1 + corridor] + others)
            by_tail[entry], rear_cost[entry], rear_open[entry] = best, rear, is_open
            own = from_head[entry + corridor] if entry >= earliest else np.inf
            rear = min(rear, own) if quantity[entry] else own
            is_open &= quantity[entry] > 0
        # Forwards: the same from the other end, and the verdict on each free entry.
        front, is_open, best = 0.0, True, np.inf
        for entry in range(low, high):
            if entry >= earliest:
                others = min(both + front, head_only if is_open else np.inf)
                best = min(best, from_head[entry + corridor] + others)
            if quantity[entry]:
                item = relaxed.item[entry]
                passing[item] = min(best, by_tail[entry])
                missing = min(
                    unused,
                    both + front + rear_cost[entry],
                    head_only + rear_cost[entry] if is_open else np.inf,
                    tail_only + front if rear_open[entry] else np.inf,
                )
                if passing[item] > cutoff or missing > cutoff:
                    status[item] = BANNED if passing[item] > cutoff else FORCED
            own = from_tail[entry + 1 + corridor] if entry < deepest else np.inf
            front = min(front, own) if quantity[entry] else own
            is_open &= quantity[entry] > 0

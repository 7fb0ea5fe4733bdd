"""The compiled work on one node of the tree, where stops cost nothing.

Subgradient steps with Polyak's step size raise the node's Lagrangian bound. Then reduced costs
narrow the node, and an item is chosen to branch on.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.runtime.compiler.decorators import kernel, routine
from tsptransform.solvers.exact.paths import first_arcs, to_goal, trace
from tsptransform.solvers.exact.relaxation import (
    FORCED,
    FREE,
    PIECES,
    SHARES,
    Instance,
    Status,
    Subproblem,
    fix,
    propagate,
    reduce_costs,
    relax,
    shares,
    turning_points,
)
from tsptransform.solvers.exact.state_space import Arcs
from tsptransform.solvers.exact.states import ONCE, TWICE, WAYS

_EXACT_BITS = 52
NEVER = 1e300


class StepParameters(NamedTuple):
    """The tuning of the subgradient method."""

    #: The weight of the last direction in the next.
    deflection: float = 0.5
    #: After so many steps without a better bound, the step size is multiplied by the decay.
    patience: int = 3
    decay: float = 0.75
    #: In `visits`, the last path counts e to this power times as much as the first.
    recency: float = 2.0
    #: In the decomposition, the weight of an item's own multiplier beside its SKU's two.
    item_weight: float = 0.3


STEPS = StepParameters()


class BestWalk(NamedTuple):
    """The best route: its way through each corridor, and the items before and after its gap."""

    length: FloatArray  # one number
    ways: IntArray
    gaps: IntArray


@routine
def raise_bound(
    instance: Instance,
    relaxed: Subproblem,
    arcs: Arcs,
    multipliers: FloatArray,
    incumbent: BestWalk,
    visits: FloatArray,
    granularity: float,
    steps: int,
    step_size: float,
) -> tuple[float, int]:
    """The best bound and the steps taken.

    It leaves the best `multipliers`, and in `visits` how often the paths passed each item.
    """
    need, corridors = relaxed.need, len(instance.length)
    first, remaining = first_arcs(arcs), np.empty(arcs[-1, 1] + 1)
    moves, passed = np.empty(corridors, np.int64), np.empty(len(relaxed.item), np.int64)
    trial, subgradient, direction = (
        multipliers.copy(),
        np.zeros_like(multipliers),
        np.zeros_like(multipliers),
    )
    longest = 2 * instance.length.sum()
    best, stalls, step, weight, weights = -np.inf, 0, 0, 1.0, 0.0
    while step < steps:
        constant = _round(trial, need, longest, len(relaxed.active))
        stale = relaxed.active if step else np.arange(corridors)
        reduce_costs(instance.length, relaxed, trial, stale)
        to_goal(arcs, relaxed.cost, remaining)
        step += 1
        if remaining[0] == np.inf:
            return np.inf, step
        bound = remaining[0] + constant
        trace(arcs, first, relaxed.cost, remaining, moves)
        count = _collect(relaxed, moves, subgradient, passed)
        penalty, covered = 0.0, True
        for sku in range(len(need)):
            penalty += trial[sku, 0] * subgradient[sku, 0] + trial[sku, 1] * subgradient[sku, 1]
            covered &= subgradient[sku, PIECES] <= 0
        if covered and bound - penalty < incumbent.length[0]:
            record(instance, relaxed, moves, bound - penalty, incumbent)
        if bound > best:
            best, stalls = bound, 0
            for sku in range(len(need)):
                multipliers[sku, 0], multipliers[sku, 1] = trial[sku, 0], trial[sku, 1]
        else:
            stalls += 1
        target = incumbent.length[0]
        if best > target - granularity:
            break
        weight *= 1 + STEPS.recency / steps
        weights += weight
        for index in range(count):
            visits[relaxed.item[passed[index]]] += weight
        if stalls >= STEPS.patience:
            step_size, stalls = step_size * STEPS.decay, 0
        if target == np.inf:
            break
        _step(trial, need, subgradient, direction, step_size * (target - bound))
    if weights:
        for item in range(len(visits)):
            visits[item] /= weights
    return best, step


@routine(allocates=False)
def constant_term(multipliers: FloatArray, need: IntArray) -> float:
    total = 0.0
    for sku in range(len(need)):
        total += multipliers[sku, PIECES] * need[sku] + multipliers[sku, SHARES] * 2
    return total


@routine(allocates=False)
def _round(multipliers: FloatArray, need: IntArray, longest: float, corridors: int) -> float:
    """Round multipliers to a grid on which every sum we form is exact, so that no bound errs.

    Any multipliers give a valid bound, so they may be halved until there is such a grid.
    """
    for sku in range(len(need)):
        if need[sku] == 1:  # then both constraints are the same
            multipliers[sku, PIECES] += 2 * multipliers[sku, SHARES]
        if need[sku] <= 1:
            multipliers[sku, PIECES] *= need[sku]
            multipliers[sku, SHARES] = 0.0
    shrink, largest = 1.0, (2 * corridors + 2) * constant_term(multipliers, need)
    while longest + shrink * largest >= 2.0**_EXACT_BITS:
        shrink /= 2
    grid = 2.0 ** (math.ceil(math.log2(longest + shrink * largest + 1)) - _EXACT_BITS)
    for sku in range(len(need)):
        for column in range(2):
            multipliers[sku, column] = np.floor(multipliers[sku, column] * (shrink / grid)) * grid
    return constant_term(multipliers, need)


@routine(allocates=False)
def _collect(
    relaxed: Subproblem, moves: IntArray, subgradient: FloatArray, passed: IntArray
) -> int:
    """Set the subgradient at a path, and list the entries that the path passes."""
    need, held, sku_of, quantity = relaxed.need, relaxed.held, relaxed.sku, relaxed.quantity
    for sku in range(len(need)):
        subgradient[sku, PIECES], subgradient[sku, SHARES] = need[sku], 2 * (need[sku] > 1)
    count = 0
    for corridor in relaxed.active:
        low, high = relaxed.first[corridor], relaxed.first[corridor + 1]
        front, rear = turning_points(relaxed.turns, corridor, moves[corridor] % WAYS, low, high)
        before = count
        for index in range(low, front + high - rear):
            entry = index if index < front else index + rear - front
            if quantity[entry]:
                held[sku_of[entry]] += quantity[entry]
                passed[count] = entry
                count += 1
        for index in range(before, count):
            sku = sku_of[passed[index]]
            subgradient[sku, PIECES] -= min(need[sku], held[sku])
            if need[sku] > 1:
                subgradient[sku, SHARES] -= shares(held[sku], need[sku])
            held[sku] = 0
    return count


@routine(allocates=False)
def _step(
    multipliers: FloatArray,
    need: IntArray,
    subgradient: FloatArray,
    direction: FloatArray,
    rise: float,
) -> None:
    """Polyak's step, along the subgradient averaged with the last direction."""
    norm = 0.0
    for sku in range(len(need)):
        for column in range(2):
            scale = 1 / max(1, need[sku]) if column == PIECES else 0.5
            slope = STEPS.deflection * direction[sku, column] + subgradient[sku, column] * scale
            if slope < 0 and multipliers[sku, column] == 0:
                slope = 0.0
            direction[sku, column] = slope
            norm += slope * slope
    if norm < 1e-12:
        return
    for sku in range(len(need)):
        for column in range(2):
            scale = 1 / max(1, need[sku]) if column == PIECES else 0.5
            change = rise / norm * direction[sku, column] * scale
            multipliers[sku, column] = max(0.0, multipliers[sku, column] + change)


@routine(allocates=False)
def record(
    instance: Instance, relaxed: Subproblem, moves: IntArray, length: float, incumbent: BestWalk
) -> None:
    incumbent.length[0] = length
    for corridor in range(len(moves)):
        way, low, high = (
            moves[corridor] % WAYS,
            relaxed.first[corridor],
            relaxed.first[corridor + 1],
        )
        front, rear = turning_points(relaxed.turns, corridor, way, low, high)
        begin, stop = instance.first[corridor], instance.first[corridor + 1]
        gap_begin = relaxed.item[front - 1] + 1 if front > low else begin
        incumbent.ways[corridor] = way
        incumbent.gaps[corridor, 0] = stop if way in (ONCE, TWICE) else gap_begin
        incumbent.gaps[corridor, 1] = relaxed.item[rear] if rear < high else stop


def explore_work(instance: Instance, *arguments: Any) -> float:
    _, _, arcs, _, _, steps, _ = arguments
    return float((steps + 3) * (2 * len(arcs) + 16 * len(instance.sku) + 28 * len(instance.length)))


@kernel(work=explore_work)
def explore(
    instance: Instance,
    incumbent: BestWalk,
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

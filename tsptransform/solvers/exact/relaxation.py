"""The Lagrangian relaxation at one node of the tree: what is decided, and what each way costs.

Heßler and Irnich (2024) add the demands to the state space as constraints. We relax them, with
multipliers for two constraints of each SKU. *Pieces*: over all corridors, the pieces passed add up
to the need, counting at most the need in each. *Shares*: either one corridor holds all of the need
(worth 2), or two hold some of it (worth 1 each).

`propagate` draws the consequences of a branch, `reduce_costs` prices the ways through each
corridor, and `fix` rules out the arcs and items that cannot beat the incumbent.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.layouts.network.corridor_graph import CorridorGraph
from tsptransform.model.candidates import Candidates
from tsptransform.runtime.compiler.decorators import routine
from tsptransform.solvers.exact import states
from tsptransform.solvers.exact.paths import from_origin, to_goal
from tsptransform.solvers.exact.state_space import Arcs

FREE, FORCED, BANNED = 0, 1, 2  # the walk may, must, or must not pass an item
PIECES, SHARES = 0, 1  # the columns of multipliers, a row for each SKU


Status = NDArray[np.int8]


class Instance(NamedTuple):
    """The pick list laid out along the corridors.

    *Items* are the candidate positions, ordered by corridor and along it. SKUs count from 0.
    """

    length: FloatArray  # of each corridor
    first: IntArray  # item of each corridor, and one more
    offset: FloatArray
    sku: IntArray
    quantity: IntArray
    demand: IntArray


def lay_out(graph: CorridorGraph, candidates: Candidates) -> tuple[Instance, IntArray]:
    """The instance, and the candidate node of each item."""
    order = np.lexsort((graph.offset_of, graph.corridor_of))
    nodes = order + 1
    instance = Instance(
        graph.ticks.astype(np.float64) * float(candidates.walk_weight),
        np.searchsorted(graph.corridor_of[order], np.arange(len(graph.ticks) + 1)),
        graph.offset_of[order].astype(np.float64) * float(candidates.walk_weight),
        candidates.sku[nodes] - 1,
        candidates.quantity[nodes],
        candidates.demand[1:],
    )
    return instance, nodes


@routine
def propagate(instance: Instance, status: Status, need: IntArray) -> bool:
    """Draw the consequences of `status`, and set what is still needed. False on a conflict."""
    spare = np.empty(len(need), np.int64)
    changed = True
    while changed:
        for corridor in range(len(instance.length)):
            first, stop = instance.first[corridor], instance.first[corridor + 1]
            if not (_tie(status, instance.offset, first, stop) and _close_gap(status, first, stop)):
                return False
        for sku in range(len(need)):
            need[sku] = instance.demand[sku]
            spare[sku] = -instance.demand[sku]
        for item in range(len(status)):
            sku = instance.sku[item]
            if status[item] == FORCED:
                need[sku] = max(0, need[sku] - instance.quantity[item])
            if status[item] != BANNED:
                spare[sku] += instance.quantity[item]
        for sku in range(len(need)):
            if spare[sku] < 0:
                return False
        changed = False
        for item in range(len(status)):
            if status[item] == FREE and instance.quantity[item] > spare[instance.sku[item]]:
                status[item] = FORCED
                changed = True
    return True


@routine(allocates=False, inline=True)
def _tie(status: Status, offset: FloatArray, first: int, stop: int) -> bool:
    """Items at one spot are passed together."""
    for item in range(first + 1, stop):
        if offset[item] == offset[item - 1]:
            status[item] |= status[item - 1]
    for item in range(stop - 1, first, -1):
        if offset[item] == offset[item - 1]:
            if status[item] == FORCED | BANNED:
                return False
            status[item - 1] = status[item]
    return True


@routine(allocates=False, inline=True)
def _close_gap(status: Status, first: int, stop: int) -> bool:
    """A walk misses one stretch of a corridor, and reaches the rest from the two ends."""
    low, high = stop, first - 1
    for item in range(first, stop):
        if status[item] == BANNED:
            low, high = min(low, item), item
    if low > high:
        return True
    for item in range(low, high):
        if status[item] == FORCED:
            return False
        status[item] = BANNED
    for item in range(low - 1, first, -1):
        if status[item] == FORCED:
            status[item - 1] = FORCED
    for item in range(high + 1, stop - 1):
        if status[item] == FORCED:
            status[item + 1] = FORCED
    return True


class Subproblem(NamedTuple):
    """The items that matter at one node of the tree, as *entries*, and room for their costs.

    A corridor of k entries has k + 1 gaps, numbered from `first[corridor] + corridor`. A walk
    turns at one gap from the tail and at the same or a later one from the head.
    """

    need: IntArray
    first: IntArray  # entry of each corridor, and one more
    barrier: IntArray  # the entry after a corridor's banned stretch, or -1
    active: IntArray  # the corridors with free entries
    repeats: BoolArray  # whether a corridor has a SKU twice
    item: IntArray
    sku: IntArray
    quantity: IntArray  # 0 if the entry is forced
    offset: FloatArray
    gains: FloatArray  # pieces and shares that an entry adds, coming from the tail and the head
    from_tail: FloatArray  # the cost of turning at each gap
    from_head: FloatArray
    cost: FloatArray  # of each corridor and way
    turns: IntArray  # the entry to turn before: from the tail, from the head, and the two of both
    held: IntArray  # scratch, all zero between uses


@routine
def relax(instance: Instance, status: Status, need: IntArray) -> Subproblem:
    corridors, items = len(instance.length), len(status)
    first, barrier = np.zeros(corridors + 1, np.int64), np.full(corridors, -1, np.int64)
    active, repeats = np.empty(corridors, np.int64), np.zeros(corridors, np.bool_)
    item_of, sku_of = np.empty(items, np.int64), np.empty(items, np.int64)
    quantity, offset = np.empty(items, np.int64), np.empty(items)
    gains, held = np.zeros((items, 4)), np.zeros(len(need), np.int64)
    entries = count = 0
    for corridor in range(corridors):
        low, high = instance.first[corridor], instance.first[corridor + 1]
        _add_gains(instance, status, need, held, gains, low, high, 1)
        _add_gains(instance, status, need, held, gains, high - 1, low - 1, -1)
        any_free = False
        for item in range(low, high):
            if status[item] == BANNED:
                barrier[corridor] = entries
            elif status[item] == FORCED or gains[item, 0] + gains[item, 2] > 0:
                item_of[entries], sku_of[entries] = item, instance.sku[item]
                quantity[entries] = instance.quantity[item] * (status[item] == FREE)
                offset[entries] = instance.offset[item]
                for column in range(4):
                    gains[entries, column] = gains[item, column]
                if status[item] == FREE:
                    any_free = True
                    repeats[corridor] |= held[sku_of[entries]] > 0
                    held[sku_of[entries]] = 1
                entries += 1
        for entry in range(first[corridor], entries):
            held[sku_of[entry]] = 0
        first[corridor + 1] = entries
        active[count] = corridor
        count += any_free
    gaps = entries + corridors
    return Subproblem(
        need,
        first,
        barrier,
        active[:count],
        repeats,
        item_of[:entries],
        sku_of[:entries],
        quantity[:entries],
        offset[:entries],
        gains,
        np.empty(gaps),
        np.empty(gaps),
        np.full(corridors * states.WAYS, np.inf),
        np.zeros((corridors, 4), np.int64),
        held,
    )


@routine
def shares(pieces: int, need: int) -> int:
    return int(pieces > 0) + int(pieces >= need)


@routine(allocates=False, inline=True)
def _add_gains(
    instance: Instance,
    status: Status,
    need: IntArray,
    held: IntArray,
    gains: FloatArray,
    begin: int,
    stop: int,
    step: int,
) -> None:
    for item in range(begin, stop, step):
        sku = instance.sku[item]
        if status[item] == BANNED:
            break
        if status[item] == FREE and need[sku] > 0:
            after = min(need[sku], held[sku] + instance.quantity[item])
            gains[item, 1 - step + PIECES] = after - held[sku]
            gains[item, 1 - step + SHARES] = shares(after, need[sku]) - shares(held[sku], need[sku])
            held[sku] = after
    for item in range(begin, stop, step):
        held[instance.sku[item]] = 0


@routine(allocates=False)
def reduce_costs(
    length: FloatArray, relaxed: Subproblem, multipliers: FloatArray, corridors: IntArray
) -> None:
    """Fill in the cost and the turning points of each way through these corridors."""
    first, sku, quantity, offset = relaxed.first, relaxed.sku, relaxed.quantity, relaxed.offset
    gains, cost, turns, need = relaxed.gains, relaxed.cost, relaxed.turns, relaxed.need
    from_tail, from_head, held = relaxed.from_tail, relaxed.from_head, relaxed.held
    for corridor in corridors:
        low, high, barrier = first[corridor], first[corridor + 1], relaxed.barrier[corridor]
        deepest, earliest = (high, low) if barrier < 0 else (barrier, barrier)
        # Until the next forced entry, the best turn so far from the tail stays open.
        gained, best_tail, tail_turn = 0.0, 0.0, low
        from_tail[low + corridor] = 0.0
        for entry in range(low, deepest):
            gained += multipliers[sku[entry], 0] * gains[entry, 0]
            gained += multipliers[sku[entry], 1] * gains[entry, 1]
            here = 2 * offset[entry] - gained
            from_tail[entry + 1 + corridor] = here
            if here < best_tail or quantity[entry] == 0:
                best_tail, tail_turn = here, entry + 1
        everything, any_forced = gained, False
        gained, best_head, head_turn = 0.0, 0.0, high
        from_head[high + corridor] = 0.0
        for entry in range(high - 1, earliest - 1, -1):
            gained += multipliers[sku[entry], 0] * gains[entry, 2]
            gained += multipliers[sku[entry], 1] * gains[entry, 3]
            here = 2 * (length[corridor] - offset[entry]) - gained
            from_head[entry + corridor] = here
            if here < best_head or quantity[entry] == 0:
                best_head, head_turn = here, entry
                any_forced |= quantity[entry] == 0
        base = corridor * states.WAYS
        if barrier < 0:
            cost[base + states.ONCE] = length[corridor] - everything
            cost[base + states.TWICE] = 2 * length[corridor] - everything
            cost[base + states.FROM_TAIL], cost[base + states.FROM_HEAD] = best_tail, best_head
            both, both_tail, both_head = _best_pair(
                from_tail, from_head, quantity, corridor, low, high
            )
        else:
            # Next to a barrier, forced entries reach all the way out to the corridor's end.
            forced_front = barrier > low and quantity[low] == 0
            cost[base + states.FROM_TAIL] = np.inf if any_forced else best_tail
            cost[base + states.FROM_HEAD] = np.inf if forced_front else best_head
            any_forced |= forced_front
            both, both_tail, both_head = best_tail + best_head, tail_turn, head_turn
        cost[base + states.UNUSED] = cost[base + states.IDLE] = np.inf if any_forced else 0.0
        if relaxed.repeats[corridor] and both_tail > low and both_head < high:
            # The two ends may have been credited with the same need. Try each pair that could win.
            floor, both = both, cost[base + states.FROM_TAIL]
            both_tail, both_head = tail_turn, high
            if cost[base + states.FROM_HEAD] < both:
                both, both_tail, both_head = cost[base + states.FROM_HEAD], low, head_turn
            for turn in range(low + 1, min(deepest, high - 1) + 1):
                held[sku[turn - 1]] += quantity[turn - 1]
                front, rear_low = from_tail[turn + corridor], max(turn, earliest)
                rear_high, cheapest = turn, np.inf
                if both <= floor or (front >= 0 and not any_forced):
                    continue
                while True:
                    if rear_high >= rear_low:
                        cheapest = min(cheapest, from_head[rear_high + corridor])
                    if rear_high == high or quantity[rear_high] == 0:
                        break
                    rear_high += 1
                if front + cheapest >= both:
                    continue
                gained = 0.0
                for entry in range(high - 1, rear_low - 1, -1):
                    its, wanted = sku[entry], need[sku[entry]]
                    had = min(wanted, held[its])
                    held[its] += quantity[entry]
                    has = min(wanted, held[its])
                    gained += multipliers[its, PIECES] * (has - had)
                    gained += multipliers[its, SHARES] * (shares(has, wanted) - shares(had, wanted))
                    here = front + 2 * (length[corridor] - offset[entry]) - gained
                    if entry <= rear_high and here < both:
                        both, both_tail, both_head = here, turn, entry
                for entry in range(rear_low, high):
                    held[sku[entry]] -= quantity[entry]
            for entry in range(low, high):
                held[sku[entry]] = 0
        cost[base + states.FROM_BOTH] = both
        turns[corridor, 0], turns[corridor, 1] = tail_turn, head_turn
        turns[corridor, 2], turns[corridor, 3] = both_tail, both_head


@routine(allocates=False, inline=True)
def _best_pair(
    from_tail: FloatArray,
    from_head: FloatArray,
    quantity: IntArray,
    corridor: int,
    low: int,
    high: int,
) -> tuple[float, int, int]:
    """The cheapest turns from both ends that leave out no forced entry, each end costed alone."""
    best, best_tail, best_head = from_head[low + corridor], low, low
    front, front_turn = 0.0, low
    for turn in range(low + 1, high + 1):
        if from_tail[turn + corridor] < front or quantity[turn - 1] == 0:
            front, front_turn = from_tail[turn + corridor], turn
        if front + from_head[turn + corridor] <= best:
            best, best_tail, best_head = front + from_head[turn + corridor], front_turn, turn
    return best, best_tail, best_head


@routine(allocates=False, inline=True)
def turning_points(
    turns: IntArray, corridor: int, way: int, low: int, high: int
) -> tuple[int, int]:
    """A way passes the entries before the first of these, and those from the second on."""
    if way in (states.ONCE, states.TWICE):
        return high, high
    if way == states.FROM_TAIL:
        return turns[corridor, 0], high
    if way == states.FROM_HEAD:
        return low, turns[corridor, 1]
    if way == states.FROM_BOTH:
        return turns[corridor, 2], turns[corridor, 3]
    return low, high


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

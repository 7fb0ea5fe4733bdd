"""The exact cost of a cart whose bins are fixed, in a narrow warehouse.

It is one shortest path through the state space of the exact engine, which is built once for all
the stops of a day (Ratliff and Rosenthal 1983). Costs are cached by the cart's key.
"""

from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.planning.batching.search.state import Carts
from tsptransform.planning.batching.workload import Workload, offsets
from tsptransform.runtime.compiler.decorators import routine, unsigned
from tsptransform.solvers.exact.paths import from_origin, to_goal
from tsptransform.solvers.exact.state_space import (
    Arcs,
    TooLarge,
    state_space,
    without_dead_ends,
)
from tsptransform.solvers.exact.states import (
    FROM_BOTH,
    FROM_HEAD,
    FROM_TAIL,
    IDLE,
    ONCE,
    TWICE,
    UNUSED,
    WAYS,
)

_WORD = 62  # bits, so that no word is negative
#: Powers of two differ modulo 67, so a remainder tells which bit is set.
_BIT_OF = np.zeros(67, np.int64)
_BIT_OF[[2**bit % 67 for bit in range(_WORD)]] = range(_WORD)


class Sweep(NamedTuple):
    """Stops are ranked by corridor and along it. A set of them is a row of bits."""

    arcs: Arcs
    length: FloatArray  # of each corridor, as a cost
    corridor: IntArray  # of each rank
    offset: FloatArray
    stop_cost: FloatArray
    trip_cost: float
    first: IntArray  # into `ranks`, for each order
    ranks: IntArray
    words: IntArray  # the stops of each order
    handling: FloatArray
    unstocked: FloatArray  # the cost of each corridor and way, without a stop
    cost: FloatArray  # scratch from here on
    distance: FloatArray
    before: FloatArray
    around: FloatArray
    marked: IntArray
    cache: FloatArray  # rows of key and cost
    work: IntArray  # one number


def sweep_for(
    workload: Workload, allocation: IntArray, most_arcs: int, cache_bits: int = 0
) -> Sweep | None:
    """For the bins of these picks. None if the layout has no state space of so few arcs."""
    site, orders = workload.site, workload.orders
    if not isinstance(site.layout, CorridorLayout) or site.layout.has_one_way:
        return None
    stops, stop_of = np.unique(workload.bins.stop[allocation[:, 1]], return_inverse=True)
    locations = [workload.locations[stop] for stop in stops.tolist()]
    graph = site.layout.corridor_graph(locations, site.start, site.end)
    try:
        arcs = np.ascontiguousarray(without_dead_ends(state_space(graph, most_arcs)))
    except TooLarge:
        return None
    ranked = np.lexsort((graph.offset_of, graph.corridor_of))
    ranks = ranked.argsort()[stop_of]
    order_of = np.searchsorted(orders.first, allocation[:, 0], "right") - 1
    words = np.zeros((len(workload), len(stops) // _WORD + 1), np.int64)
    np.bitwise_or.at(words, (order_of, ranks // _WORD), 1 << ranks % _WORD)
    length = graph.ticks.astype(np.float64) * workload.walk_cost
    unstocked = np.zeros((len(length), WAYS))
    unstocked[:, ONCE], unstocked[:, TWICE] = length, 2 * length
    return Sweep(
        arcs,
        length,
        graph.corridor_of[ranked],
        graph.offset_of[ranked].astype(np.float64) * workload.walk_cost,
        workload.stop_cost[stops[ranked]],
        workload.trip_cost,
        offsets(np.bincount(order_of, minlength=len(workload))),
        ranks,
        words,
        orders.handling,
        unstocked.ravel(),
        np.empty(unstocked.size),
        np.empty(arcs[-1, 1] + 1),
        np.empty(arcs[-1, 1] + 1),
        np.empty(unstocked.size),
        np.zeros(words.shape[1], np.int64),
        np.zeros((2**cache_bits, 2)),
        np.zeros(1, np.int64),
    )


@routine(inline=True, allocates=False)
def mark(sweep: Sweep, order: int) -> float:
    """Add an order's stops to those that `marked_cost` measures. Returns its handling."""
    for word in range(len(sweep.marked)):
        sweep.marked[word] |= sweep.words[order, word]
    return float(sweep.handling[order])


@routine(allocates=False)
def marked_cost(sweep: Sweep) -> float:
    """The cost of the best trip to the marked stops, without handling. It clears the marks."""
    cost, distance, arcs = sweep.cost, sweep.distance, sweep.arcs
    for move in range(len(cost)):
        cost[move] = sweep.unstocked[move]
    total, previous, reached, gap, stops = sweep.trip_cost, -1, 0.0, 0.0, 0
    for word in range(len(sweep.marked)):
        bits, sweep.marked[word] = sweep.marked[word], 0
        while bits:
            lowest = bits & -bits
            bits ^= lowest
            rank = unsigned(word * _WORD + _BIT_OF[unsigned(lowest) % unsigned(67)])
            corridor, offset = sweep.corridor[rank], sweep.offset[rank]
            base, length = corridor * WAYS, sweep.length[corridor]
            if corridor != previous:
                previous, reached, gap = corridor, 0.0, 0.0
                cost[base + UNUSED] = cost[base + IDLE] = np.inf
                cost[base + FROM_HEAD] = 2 * (length - offset)
            reached, gap = offset, max(gap, offset - reached)
            cost[base + FROM_TAIL] = 2 * offset
            cost[base + FROM_BOTH] = 2 * min(length - gap, offset)
            total += sweep.stop_cost[rank]
            stops += 1
    to_goal(arcs, cost, distance)
    sweep.work[0] += len(arcs) + 5 * stops + 60
    return float(total + distance[0])


@routine(inline=True, allocates=False)
def swept_cost(sweep: Sweep, carts: Carts, cart: int, toggled: int) -> float:
    """The cost of a cart with one order more or less; as it is, if `toggled` is -1."""
    key = carts.key[cart] ^ (carts.order_key[toggled] if toggled >= 0 else 0)
    if key == 0:
        return 0.0
    entry = key & (len(sweep.cache) - 1)
    sweep.work[0] += 20
    if sweep.cache[entry, 0] != key:
        sweep.cache[entry, 0] = key
        sweep.cache[entry, 1] = _measured(sweep, carts.members[cart, : carts.size[cart]], toggled)
    return float(sweep.cache[entry, 1])


@routine(allocates=False)
def _measured(sweep: Sweep, members: IntArray, toggled: int) -> float:
    handling, joins = 0.0, toggled >= 0
    for member in members:
        if member == toggled:
            joins = False
        else:
            handling += mark(sweep, member)
    if joins:
        handling += mark(sweep, toggled)
    return handling + marked_cost(sweep)


@routine(allocates=False)
def single_detours(sweep: Sweep, members: IntArray, detours: FloatArray) -> None:
    """What each stop alone would add to the best trip of these orders."""
    arcs, cost, around, marked = sweep.arcs, sweep.cost, sweep.around, sweep.marked
    for order in members:
        mark(sweep, order)
    for rank in range(len(detours)):
        detours[rank] = 0.0 if marked[rank // _WORD] >> rank % _WORD & 1 else np.inf
    marked_cost(sweep)
    from_origin(arcs, cost, sweep.before)
    for move in range(len(around)):
        around[move] = np.inf  # the best trip with this move, less the move itself
    for arc in range(unsigned(len(arcs))):
        rest = sweep.before[arcs[arc, 0]] + sweep.distance[arcs[arc, 1]]
        around[arcs[arc, 2]] = min(around[arcs[arc, 2]], rest)
    low = 0
    while low < len(detours):  # each run of unmarked stops lies in one gap of its corridor
        corridor, high = sweep.corridor[low], low
        while high < len(detours) and detours[high] and sweep.corridor[high] == corridor:
            high += 1
        base, length = corridor * WAYS, sweep.length[corridor]
        behind = sweep.offset[low - 1] if low and sweep.corridor[low - 1] == corridor else 0.0
        ahead = (
            sweep.offset[high]
            if high < len(detours) and sweep.corridor[high] == corridor
            else length
        )
        is_largest = 2 * (length - (ahead - behind)) <= cost[base + FROM_BOTH]
        through = min(around[base + ONCE] + length, around[base + TWICE] + 2 * length)
        for rank in range(low, high):
            offset = sweep.offset[rank]
            best = min(
                through,
                around[base + FROM_TAIL] + max(cost[base + FROM_TAIL], 2 * offset),
                around[base + FROM_HEAD] + max(cost[base + FROM_HEAD], 2 * (length - offset)),
                around[base + FROM_BOTH]
                + cost[base + FROM_BOTH]
                + 2 * is_largest * min(offset - behind, ahead - offset),
            )
            detours[rank] = best - sweep.distance[0] + sweep.stop_cost[rank]
        low = max(high, low + 1)
    sweep.work[0] += 2 * len(arcs) + 6 * len(detours)

"""Sets of walks through a narrow warehouse, and the orders that pay best on one walk.

A walk passes through a corridor, or goes some way in from its tail and from its head. A *domain*
narrows those choices for each corridor. Its cheapest walk is a shortest path in the state space of
Ratliff and Rosenthal (1983). Orders have prizes and the pieces in bins have prices, so a cart's
*profit* is the prizes of its orders less the prices of what they take.
"""

from typing import Any, NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.planning.batching.proofs.parameters import WALKING
from tsptransform.planning.batching.proofs.relaxation import most_orders, tightest_limit
from tsptransform.planning.batching.workload import Workload
from tsptransform.runtime.compiler.decorators import routine, unsigned
from tsptransform.solvers.exact.paths import from_origin, to_goal
from tsptransform.solvers.exact.state_space import Arcs, TooLarge, state_space, without_dead_ends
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

#: The columns of a domain, which has a row for each corridor: whether the walk passes through; and
#: if not, the least depth from each end, and the most. A depth of `OUTSIDE` reaches no bin.
PASS, TAIL, HEAD, MOST_TAIL, MOST_HEAD = range(5)
MAYBE, YES, NO = 0.0, 1.0, 2.0
OUTSIDE = -1.0


class Walks(NamedTuple):
    """The state space of a warehouse. Lengths and depths are costs."""

    arcs: Arcs
    first_arc: IntArray  # of each state
    length: FloatArray  # of each corridor
    stocked: IntArray  # the corridors that have bins
    trip_cost: float
    cost: FloatArray  # of each corridor and way; scratch from here on
    before: FloatArray  # the least cost of reaching each state
    after: FloatArray  # and of going on from it
    around: FloatArray  # the least cost of a walk with each corridor and way
    via: FloatArray  # likewise, if it may PASS through, or enter at the TAIL or the HEAD
    reach: FloatArray  # how deep bins are within reach from each end; infinite if it passes
    work: FloatArray  # one number


class Market(NamedTuple):
    """The orders with their prizes, and the bins with their prices."""

    prize: FloatArray
    load: IntArray
    limit: IntArray
    weight: FloatArray  # the loads by the tightest limit, as shares of it
    first_line: IntArray
    pool: IntArray  # of each line
    quantity: FloatArray
    first_bin: IntArray  # of each pool
    price: FloatArray  # of a piece in each bin
    held: FloatArray
    corridor: IntArray
    depth: FloatArray  # from the corridor's tail
    by_price: IntArray  # the bins of each pool
    offer: IntArray  # those of them that are within reach; scratch from here on
    offer_end: IntArray  # of each pool
    used: FloatArray  # the pieces that the cart takes from each bin
    left: FloatArray
    members: IntArray  # of the cart
    worth: FloatArray  # of some orders
    room: IntArray


def walks_and_market(whole: Workload) -> tuple[Walks, Market] | None:
    """Without prizes and prices. None unless the layout has a small state space."""
    site, orders, bins = whole.site, whole.orders, whole.bins
    if not isinstance(site.layout, CorridorLayout) or site.layout.has_one_way:
        return None
    graph = site.layout.corridor_graph(whole.locations, site.start, site.end)
    try:
        arcs = np.ascontiguousarray(without_dead_ends(state_space(graph, WALKING.most_arcs)))
    except TooLarge:
        return None
    length, states = graph.ticks.astype(float) * whole.walk_cost, int(arcs[-1, 1]) + 1
    cost = np.zeros((len(length), WAYS))
    cost[:, ONCE], cost[:, TWICE] = length, 2 * length
    walks = Walks(
        arcs,
        np.searchsorted(arcs[:, 0], np.arange(states)),
        length,
        np.unique(graph.corridor_of[bins.stop]),
        whole.trip_cost,
        cost.ravel(),
        before=np.zeros(states),
        after=np.zeros(states),
        around=np.zeros(cost.size),
        via=np.zeros((len(length), 3)),
        reach=np.zeros((len(length), 3)),
        work=np.zeros(1),
    )
    size, tightest = len(bins.stop), tightest_limit(orders)
    market = Market(
        np.zeros(len(whole)),
        np.ascontiguousarray(orders.load),
        orders.limit,
        # Slightly too light, so that rounding never keeps an order off a cart.
        np.maximum(1e-12, orders.load[:, tightest] / orders.limit[tightest] * (1 - 1e-9)),
        orders.first,
        orders.pool,
        orders.quantity.astype(float),
        bins.first,
        np.zeros(size),
        bins.quantity.astype(float),
        graph.corridor_of[bins.stop],
        graph.offset_of[bins.stop].astype(float) * whole.walk_cost,
        np.arange(size),
        np.zeros(size, np.int64),
        np.zeros(len(bins.first), np.int64),
        np.zeros(size),
        np.zeros(size),
        np.zeros(most_orders(orders) + 2, np.int64),
        np.zeros(len(whole) + 2),
        orders.limit.copy(),
    )
    return walks, market


def any_walk(walks: Walks) -> FloatArray:
    """The domain of all walks."""
    return np.tile([MAYBE, OUTSIDE, OUTSIDE, np.inf, np.inf], (len(walks.length), 1))


@routine(allocates=False)
def copy_domain(source: FloatArray, target: FloatArray) -> None:
    for corridor in range(len(source)):
        for column in range(MOST_HEAD + 1):
            target[corridor, column] = source[corridor, column]


@routine(allocates=False)
def cheapest_walk(walks: Walks, domain: FloatArray) -> float:
    """The least cost of a walk in the `domain`."""
    cost = walks.cost
    for corridor in walks.stocked:
        base, tail, head = corridor * WAYS, domain[corridor, TAIL], domain[corridor, HEAD]
        back = 2 * (max(tail, 0.0) + max(head, 0.0)) if domain[corridor, PASS] != YES else np.inf
        cost[base + ONCE] = walks.length[corridor] if domain[corridor, PASS] != NO else np.inf
        cost[base + TWICE], cost[base + FROM_BOTH] = 2 * cost[base + ONCE], back
        cost[base + FROM_TAIL] = back if head < 0 else np.inf
        cost[base + FROM_HEAD] = back if tail < 0 else np.inf
        cost[base + UNUSED] = cost[base + IDLE] = back if max(tail, head) < 0 else np.inf
    return shortest_path(walks)


@routine(allocates=False)
def shortest_path(walks: Walks) -> float:
    to_goal(walks.arcs, walks.cost, walks.after)
    walks.work[0] += 2 * len(walks.arcs) + 10 * len(walks.stocked)
    return float(walks.after[0] + walks.trip_cost)


@routine(inline=True, allocates=False)
def next_arc(walks: Walks, state: int) -> int:
    """The arc by which the last shortest path leaves a state."""
    arc, arcs = walks.first_arc[state], walks.arcs
    while walks.after[arcs[arc, 1]] + walks.cost[arcs[arc, 2]] > walks.after[state]:
        arc += 1
    return int(arc)


@routine(allocates=False)
def measure_detours(walks: Walks) -> None:
    """Fills `via`, after `cheapest_walk`."""
    arcs, around = walks.arcs, walks.around
    from_origin(arcs, walks.cost, walks.before)
    for move in range(len(around)):
        around[move] = np.inf
    for arc in range(unsigned(len(arcs))):
        move = arcs[arc, 2]
        total = walks.before[arcs[arc, 0]] + walks.cost[move] + walks.after[arcs[arc, 1]]
        around[move] = total if total < around[move] else around[move]
    for corridor in walks.stocked:
        base, trip = corridor * WAYS, walks.trip_cost
        walks.via[corridor, PASS] = trip + min(around[base + ONCE], around[base + TWICE])
        walks.via[corridor, TAIL] = trip + min(around[base + FROM_TAIL], around[base + FROM_BOTH])
        walks.via[corridor, HEAD] = trip + min(around[base + FROM_HEAD], around[base + FROM_BOTH])
    walks.work[0] += 4 * len(arcs) + 10 * len(walks.stocked)


@routine(inline=True, allocates=False)
def depth_from(walks: Walks, market: Market, slot: int, end: int) -> float:
    """How deep a bin lies in its corridor, from the `TAIL` or from the `HEAD`."""
    depth = market.depth[slot]
    return float(depth if end == TAIL else walks.length[market.corridor[slot]] - depth)


@routine(allocates=False)
def list_offers(walks: Walks, market: Market) -> None:
    """Lists the bins of each pool that are within `reach`, the cheapest first."""
    for pool in range(len(market.first_bin) - 1):
        end = market.first_bin[pool]
        for index in range(unsigned(end), unsigned(market.first_bin[pool + 1])):
            slot = unsigned(market.by_price[index])
            corridor, depth = unsigned(market.corridor[slot]), market.depth[slot]
            market.offer[unsigned(end)], market.used[slot] = slot, 0.0
            end += (depth <= walks.reach[corridor, TAIL]) | (
                walks.length[corridor] - depth <= walks.reach[corridor, HEAD]
            )
        market.offer_end[pool] = end
    walks.work[0] += 5 * len(market.offer)


@routine(inline=True, allocates=False)
def value_of(
    market: Market, order: int, price: FloatArray, stock: FloatArray, taken: float
) -> float:
    """An order's prize less the price of the first pieces on offer; -inf if there are too few.

    That share of those pieces which is `taken` is added to `used`.
    """
    value = market.prize[order]
    for line in range(unsigned(market.first_line[order]), unsigned(market.first_line[order + 1])):
        missing, pool = market.quantity[line], unsigned(market.pool[line])
        for index in range(unsigned(market.first_bin[pool]), unsigned(market.offer_end[pool])):
            slot = unsigned(market.offer[index])
            pieces = min(missing, stock[slot])
            missing, value = missing - pieces, value - pieces * price[slot]
            if taken:
                market.used[slot] += taken * pieces
            if missing <= 0:
                break
        if missing > 0:
            return -np.inf
    return float(value)


@routine(allocates=False)
def most_profit(market: Market, orders: IntArray, fixed: int, price: FloatArray) -> float:
    """A bound for the profit of a cart that has the first `fixed` orders, and any of the others.

    It is a fractional knapsack, in which each order has the stock on offer to itself. The orders
    in it are `members`, up to a -1, and their `worth` is the share of them that is.
    """
    members, worth, profit, room, size = market.members, market.worth, 0.0, 1.0, fixed
    for index in range(len(orders)):
        order = orders[index]
        value = value_of(market, order, price, market.held, 0.0)
        if index < fixed:
            members[index], worth[index] = order, 1.0
            profit, room = profit + value, room - market.weight[order]
        elif value > 0:
            place, value = size, value / market.weight[order]
            while place > fixed and worth[place - 1] < value:
                members[place], worth[place] = members[place - 1], worth[place - 1]
                place -= 1
            members[place], worth[place] = order, value
            size = min(size + 1, len(members) - 1)
    place = fixed
    while place < size and room > 0:
        share = min(room, market.weight[members[place]])
        profit, room = profit + share * worth[place], room - share
        worth[place] = share / market.weight[members[place]]
        place += 1
    members[place] = -1
    return float(profit)


@routine(inline=True, allocates=False)
def fits(market: Market, order: int) -> bool:
    """Whether it does into the `room`."""
    does_fit = True
    for limit in range(len(market.room)):
        does_fit &= market.load[order, limit] <= market.room[limit]
    return does_fit


@routine(allocates=False)
def load_cart(walks: Walks, market: Market, priority: FloatArray, first: IntArray) -> float:
    """Loads the `first` orders, and then greedily by their value times their `priority`.

    No bin is overdrawn. Returns the profit, which is -inf if the first cannot all be served. The
    cart's orders are `members`, up to a -1.
    """
    worth, left, size, profit = market.worth, market.left, 0, 0.0
    list_offers(walks, market)
    for slot in range(len(left)):
        left[slot] = market.held[slot]
    for limit in range(len(market.room)):
        market.room[limit] = market.limit[limit]
    for order in range(len(market.prize)):
        value = value_of(market, order, market.price, left, 0.0)
        worth[order] = value * priority[order] / market.weight[order]
    walks.work[0] += 12 * len(market.pool)
    while True:
        best: Any = first[size] if size < len(first) else np.argmax(worth[: len(market.prize)])
        walks.work[0] += 60 + len(market.prize)
        if size >= len(first) and worth[best] <= 0:
            break
        value = value_of(market, best, market.price, left, 0.0) if fits(market, best) else -np.inf
        if size >= len(first) and value * priority[best] / market.weight[best] < worth[best]:
            worth[best] = value * priority[best] / market.weight[best]  # others took its bins
            continue
        profit += value
        if value == -np.inf:
            break
        value_of(market, best, market.price, left, 1.0)
        for line in range(market.first_line[best], market.first_line[best + 1]):
            for index in range(
                market.first_bin[market.pool[line]], market.offer_end[market.pool[line]]
            ):
                slot = market.offer[index]
                left[slot] = market.held[slot] - market.used[slot]
        for limit in range(len(market.room)):
            market.room[limit] -= market.load[best, limit]
        market.members[size], worth[best], size = best, 0.0, size + 1
    market.members[size] = -1
    return float(profit)


@routine(allocates=False)
def trim_walk(walks: Walks, market: Market, domain: FloatArray) -> float:
    """Makes the `domain` ask for no more of the `reach` than the bins in use. Returns its cost."""
    for corridor in walks.stocked:
        domain[corridor, PASS], domain[corridor, TAIL] = MAYBE, OUTSIDE
        domain[corridor, HEAD] = OUTSIDE
    for slot in range(len(market.used)):
        if market.used[slot]:
            corridor = market.corridor[slot]
            end = TAIL if market.depth[slot] <= walks.reach[corridor, TAIL] else HEAD
            if walks.reach[corridor, TAIL] == np.inf:
                domain[corridor, PASS] = YES
            else:
                depth = depth_from(walks, market, slot, end)
                domain[corridor, end] = max(domain[corridor, end], depth)
    return cheapest_walk(walks, domain)


@routine(allocates=False)
def reach_of_cheapest(walks: Walks, domain: FloatArray) -> None:
    """Sets the `reach` to that of the walk which `cheapest_walk` has found."""
    state: Any = 0
    for corridor in range(len(walks.length)):
        arc = next_arc(walks, state)
        way, state = walks.arcs[arc, 2] % WAYS, np.int64(walks.arcs[arc, 1])
        passes = way in (ONCE, TWICE)
        walks.reach[corridor, TAIL] = np.inf if passes else domain[corridor, TAIL]
        walks.reach[corridor, HEAD] = domain[corridor, HEAD]


class FoundCarts(NamedTuple):
    """Carts as the columns of a linear program."""

    entries: FloatArray  # a row for each: 1 for its orders, and then minus its pieces of each bin
    cost: FloatArray  # infinite where there is none
    walk: FloatArray  # a domain, whose cheapest walk it takes


def found_carts(walks: Walks, market: Market, count: int) -> FoundCarts:
    entries = np.zeros((count, len(market.prize) + len(market.price)))
    return FoundCarts(entries, np.full(count, np.inf), np.tile(any_walk(walks), (count, 1, 1)))


@routine(allocates=False)
def keep_cart(market: Market, found: FoundCarts, row: int, cost: float, walk: FloatArray) -> None:
    """Stores the cart that was last loaded."""
    size = len(market.prize)
    for order in range(size):
        found.entries[row, order] = 0.0
    for order in market.members:
        if order < 0:
            break
        found.entries[row, order] = 1.0
    for slot in range(len(market.used)):
        found.entries[row, size + slot] = -market.used[slot]
    found.cost[row] = cost
    copy_domain(walk, found.walk[row])

"""Proves that no cart costs less than some share of its profit, by branch and bound over walks.

Listing sets of orders gets nowhere with a dozen on a cart, but a warehouse has few good walks. A
node is a domain of walks, and the orders that are still candidates. A quick bound lets each of them
have every bin within reach. The better one is Lagrangian: a *toll* on each bin is paid by the
orders that take from it, and earned by a walk that passes it. Branches decide whether a corridor is
passed, how deep it is entered, and whether an order is on the cart.
"""

from typing import Any, NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.proofs.parameters import Walking
from tsptransform.planning.batching.proofs.walks import (
    HEAD,
    MAYBE,
    MOST_HEAD,
    MOST_TAIL,
    NO,
    OUTSIDE,
    PASS,
    TAIL,
    YES,
    FoundCarts,
    Market,
    Walks,
    any_walk,
    cheapest_walk,
    copy_domain,
    depth_from,
    fits,
    keep_cart,
    list_offers,
    load_cart,
    measure_detours,
    most_profit,
    next_arc,
    reach_of_cheapest,
    shortest_path,
    trim_walk,
    value_of,
)
from tsptransform.runtime.compiler.decorators import kernel, routine, unsigned
from tsptransform.solvers.exact.states import FROM_BOTH, FROM_HEAD, FROM_TAIL, ONCE, TWICE, WAYS

OPEN, FOUND = range(2)
_FIXED, _CANDIDATES = range(2)
_ORDER = 3  # a kind of branch, beside PASS, TAIL and HEAD


class WalkTree(NamedTuple):
    """A stack of the open nodes. Most arrays have a row for each."""

    share: FloatArray  # one number: what is to be proven. A cart that refutes it lowers it
    counts: IntArray  # of the OPEN nodes, and of the carts FOUND
    domain: FloatArray
    orders: IntArray  # those that are _FIXED on the cart, and then the other _CANDIDATES
    sizes: IntArray
    ceiling: FloatArray  # the highest cost of interest
    toll: FloatArray
    by_place: IntArray  # all bins, by corridor and depth
    pool: IntArray  # of each bin
    walk: FloatArray  # scratch from here on
    priority: FloatArray


class Tolls(NamedTuple):
    """The scratch of one node's subgradient steps."""

    bins: IntArray  # those that a candidate may use, by corridor and depth
    span: IntArray  # of each corridor in them
    wanted: FloatArray  # of each pool
    supply: FloatArray  # of each bin, as far as it is wanted
    price: FloatArray  # with the toll
    direction: FloatArray
    best: FloatArray
    depths: FloatArray  # of each corridor's best way from the tail, the head, and both
    passed: FloatArray  # how often the steps' walks did, for each corridor
    reached: FloatArray  # likewise, for each bin and end
    loaded: FloatArray  # and for each order


def walk_tree(
    walks: Walks, market: Market, share: float, most_nodes: int
) -> tuple[WalkTree, Tolls]:
    size, bins, corridors = len(market.prize), len(market.price), len(walks.length)
    tree = WalkTree(
        np.array([share]),
        np.array([1, 0]),
        np.tile(any_walk(walks), (most_nodes, 1, 1)),
        np.tile(np.arange(size), (most_nodes, 1)),
        np.tile([0, size], (most_nodes, 1)),
        np.full(most_nodes, 1e18),
        np.zeros((most_nodes, bins)),
        np.lexsort((market.depth, market.corridor)),
        np.repeat(np.arange(len(market.first_bin) - 1), np.diff(market.first_bin)),
        any_walk(walks),
        np.ones(size),
    )
    tolls = Tolls(
        np.zeros(bins, np.int64),
        np.zeros((corridors, 2), np.int64),
        np.zeros(len(market.first_bin)),
        np.zeros(bins),
        np.zeros(bins),
        np.zeros(bins),
        np.zeros(bins),
        np.zeros((corridors, 4)),
        np.zeros(corridors),
        np.zeros((bins, 3)),
        np.zeros(size),
    )
    return tree, tolls


@kernel(work=lambda *arguments: arguments[-1], allocates=False)
def grow(
    walks: Walks,
    market: Market,
    tree: WalkTree,
    tolls: Tolls,
    found: FoundCarts,
    tuning: Walking,
    work: float,
) -> None:
    """Goes on depth first, until no node is open, the stack is full, or the `work` is spent."""
    last = walks.work[0] + work
    while 0 < tree.counts[OPEN] < len(tree.ceiling) and walks.work[0] < last:
        node = tree.counts[OPEN] - 1
        if not _narrowed(walks, market, tree, node):
            tree.counts[OPEN] -= 1
            continue
        steps = _relax(walks, market, tree, tolls, node, tuning)
        if not steps:
            tree.counts[OPEN] -= 1
            continue
        kind, where, depth = _best_branch(walks, market, tree, tolls, node, steps, tuning)
        for order in range(len(tree.priority)):
            tree.priority[order] = 1 + 3 * tolls.loaded[order] / steps
        _try_cart(walks, market, tree, found, node, tuning)  # on the walk of the last step
        if kind < 0 or kind == _ORDER:
            cheapest_walk(walks, tree.domain[node])
            reach_of_cheapest(walks, tree.domain[node])
            _try_cart(walks, market, tree, found, node, tuning)
        if kind < 0:  # that cart was the only one
            tree.counts[OPEN] -= 1
        else:
            _branch(tree, node, kind, where, depth)


@routine(allocates=False)
def _narrowed(walks: Walks, market: Market, tree: WalkTree, node: int) -> bool:
    """Rules out the walks that cost more than any profit, and the orders that only they serve.

    Returns whether anything is left.
    """
    domain, orders, fixed = tree.domain[node], tree.orders[node], tree.sizes[node, _FIXED]
    cost = cheapest_walk(walks, domain)
    if cost > tree.ceiling[node]:
        return False
    measure_detours(walks)
    for limit in range(len(market.room)):
        market.room[limit] = market.limit[limit]
        for order in orders[:fixed]:
            market.room[limit] -= market.load[order, limit]
    while True:
        ceiling, size = tree.ceiling[node], fixed
        for corridor in walks.stocked:
            for end in range(TAIL, HEAD + 1):
                spare, most = ceiling - walks.via[corridor, end], end + MOST_TAIL - TAIL
                deepest = max(0.0, domain[corridor, end]) + spare / 2 if spare >= 0 else OUTSIDE
                domain[corridor, most] = min(domain[corridor, most], deepest)
                walks.reach[corridor, end] = domain[corridor, most]
            if walks.via[corridor, PASS] <= ceiling:
                walks.reach[corridor, TAIL] = np.inf
            else:
                domain[corridor, PASS] = NO
        list_offers(walks, market)
        for order in orders[fixed : tree.sizes[node, _CANDIDATES]]:
            if fits(market, order) and value_of(market, order, market.price, market.held, 0.0) > 0:
                orders[size], size = order, size + 1
        tree.sizes[node, _CANDIDATES] = size
        profit = tree.share[0] * most_profit(market, orders[:size], fixed, market.price)
        walks.work[0] += 30 * len(market.pool) * size / len(orders)
        if profit <= cost:
            return False
        tree.ceiling[node] = min(ceiling, np.ceil(profit) - 1)
        if tree.ceiling[node] - cost >= 0.9 * (ceiling - cost):
            return True


@routine(allocates=False)
def _relax(
    walks: Walks, market: Market, tree: WalkTree, tolls: Tolls, node: int, tuning: Walking
) -> float:
    """Moves the tolls by deflected subgradient steps, with Polyak's length.

    Returns 0 if they settle the node, and else the weight of the steps that `tolls` has counted.
    """
    toll, share, fixed = tree.toll[node], tree.share[0], tree.sizes[node, _FIXED]
    orders = tree.orders[node, : tree.sizes[node, _CANDIDATES]]
    bins = tolls.bins[: _gather(walks, market, tree, tolls, orders)]
    best, earlier, steps = np.inf, np.inf, 0
    while True:
        for slot in bins:
            tolls.price[slot], market.used[slot] = market.price[slot] + toll[slot] / share, 0.0
        _sort_offers(market, tolls)
        excess = share * most_profit(market, orders, fixed, tolls.price)
        excess -= _tolled_walk(walks, market, tolls, tree.domain[node], toll)
        walks.work[0] += (
            500 + 25 * len(bins) + 20 * len(market.pool) * len(orders) / len(tree.priority)
        )
        if excess < 0:
            return 0.0
        if excess < best:
            best = excess
            for slot in bins:
                tolls.best[slot] = toll[slot]
        steps += 1
        norm = _subgradient(walks, market, tolls, toll, steps, tuning.deflection)
        if (steps % tuning.steps == 0 and best >= tuning.progress * earlier) or norm == 0:
            break
        earlier = best if steps == 1 or steps % tuning.steps == 0 else earlier
        length = (excess + tuning.overshoot * tree.ceiling[node]) / norm
        for slot in bins:
            toll[slot] = max(0.0, toll[slot] + length * tolls.direction[slot] / tolls.supply[slot])
    for slot in bins:
        toll[slot] = tolls.best[slot]
    return steps * (steps + 1) / 2


@routine(allocates=False)
def _gather(walks: Walks, market: Market, tree: WalkTree, tolls: Tolls, orders: IntArray) -> int:
    """Lists the bins within reach that these orders want, and returns their number."""
    for pool in range(len(tolls.wanted)):
        tolls.wanted[pool] = 0.0
    for order in range(len(tolls.loaded)):
        tolls.loaded[order] = 0.0
    for order in orders:
        for line in range(market.first_line[order], market.first_line[order + 1]):
            tolls.wanted[market.pool[line]] += market.quantity[line]
    for corridor in walks.stocked:
        tolls.span[corridor, 0], tolls.span[corridor, 1], tolls.passed[corridor] = 0, 0, 0.0
    size = 0
    for slot in tree.by_place:
        corridor, wanted = market.corridor[slot], tolls.wanted[tree.pool[slot]]
        if wanted and (
            market.depth[slot] <= walks.reach[corridor, TAIL]
            or depth_from(walks, market, slot, HEAD) <= walks.reach[corridor, HEAD]
        ):
            if not tolls.span[corridor, 1]:
                tolls.span[corridor, 0] = size
            tolls.bins[size], size = slot, size + 1
            tolls.span[corridor, 1], tolls.supply[slot] = size, min(market.held[slot], wanted)
            tolls.direction[slot] = tolls.reached[slot, TAIL] = tolls.reached[slot, HEAD] = 0.0
    walks.work[0] += 8 * len(tree.by_place)
    return size


@routine(allocates=False)
def _sort_offers(market: Market, tolls: Tolls) -> None:
    """By insertion, since a step changes little."""
    offer = market.offer
    for pool in range(len(tolls.wanted) - 1):
        first = market.first_bin[pool]
        for index in range(first + 1, market.offer_end[pool] if tolls.wanted[pool] else 0):
            slot, place = offer[unsigned(index)], index
            price = tolls.price[unsigned(slot)]
            while place > first and tolls.price[unsigned(offer[unsigned(place - 1)])] > price:
                offer[unsigned(place)] = offer[unsigned(place - 1)]
                place -= 1
            offer[unsigned(place)] = slot


@routine(allocates=False)
def _tolled_walk(
    walks: Walks, market: Market, tolls: Tolls, domain: FloatArray, toll: FloatArray
) -> float:
    """The least that a walk in the `domain` costs, less the tolls of the pieces that it passes."""
    cost = walks.cost
    for corridor in walks.stocked:
        length, base = walks.length[corridor], corridor * WAYS
        tail, head = domain[corridor, TAIL], domain[corridor, HEAD]
        span = range(unsigned(tolls.span[corridor, 0]), unsigned(tolls.span[corridor, 1]))
        sure, optional = 0.0, 0.0
        for index in span:
            slot = unsigned(tolls.bins[index])
            if market.depth[slot] <= tail or length - market.depth[slot] <= head:
                sure += toll[slot] * tolls.supply[slot]
            else:
                optional += toll[slot] * tolls.supply[slot]
        cost[base + ONCE] = length - sure - optional if domain[corridor, PASS] != NO else np.inf
        cost[base + TWICE] = cost[base + ONCE] + length
        if domain[corridor, PASS] == YES:
            continue
        # What going deeper adds at best: from the tail to before this bin, the head, and both.
        by_tail, by_head, by_both, behind, depths = 0.0, 0.0, np.inf, 0.0, tolls.depths[corridor]
        depths[0], depths[1] = tail, head
        for index in span:
            slot = unsigned(tolls.bins[index])
            depth = market.depth[slot]
            if depth <= tail or length - depth <= head:
                continue
            if length - depth <= domain[corridor, MOST_HEAD]:
                extra = 2 * (length - depth - max(head, 0.0)) - (optional - behind)
                if extra < by_head:
                    by_head, depths[1] = extra, length - depth
                if extra + by_tail < by_both:
                    by_both, depths[2], depths[3] = extra + by_tail, depths[0], length - depth
            behind += toll[slot] * tolls.supply[slot]
            extra = 2 * (depth - max(tail, 0.0)) - behind
            if extra < by_tail and depth <= domain[corridor, MOST_TAIL]:
                by_tail, depths[0] = extra, depth
        if by_tail <= by_both:
            by_both, depths[2], depths[3] = by_tail, depths[0], head
        least = 2 * (max(tail, 0.0) + max(head, 0.0)) - sure
        cost[base + FROM_BOTH] = least + by_both
        cost[base + FROM_TAIL] = least + by_tail if head < 0 else np.inf
        cost[base + FROM_HEAD] = least + by_head if tail < 0 else np.inf
    return shortest_path(walks)


@routine(allocates=False)
def _subgradient(
    walks: Walks, market: Market, tolls: Tolls, toll: FloatArray, weight: int, deflection: float
) -> float:
    """Turns the `direction` to what the orders take less what the walk passes. Returns its norm.

    It also counts what they do, with a `weight`.
    """
    for place in range(len(market.members)):
        order = market.members[place]
        if order < 0:
            break
        value_of(market, order, tolls.price, market.held, market.worth[place])
        tolls.loaded[order] += weight * market.worth[place]
    state: Any
    state, norm = 0, 0.0
    for corridor in range(len(walks.length)):
        arc, tail, head = next_arc(walks, state), OUTSIDE, OUTSIDE
        way, state = walks.arcs[arc, 2] % WAYS, np.int64(walks.arcs[arc, 1])
        if way in (ONCE, TWICE):
            tail = np.inf
            tolls.passed[corridor] += weight
        elif way == FROM_BOTH:
            tail, head = tolls.depths[corridor, 2], tolls.depths[corridor, 3]
        elif way == FROM_TAIL:
            tail = tolls.depths[corridor, 0]
        elif way == FROM_HEAD:
            head = tolls.depths[corridor, 1]
        walks.reach[corridor, TAIL], walks.reach[corridor, HEAD] = tail, head
        for index in range(unsigned(tolls.span[corridor, 0]), unsigned(tolls.span[corridor, 1])):
            slot = unsigned(tolls.bins[index])
            slope = market.used[slot] + deflection * tolls.direction[slot]
            if market.depth[slot] <= tail:
                slope -= tolls.supply[slot]
                tolls.reached[slot, TAIL] += weight * (tail < np.inf)
            elif walks.length[corridor] - market.depth[slot] <= head:
                slope -= tolls.supply[slot]
                tolls.reached[slot, HEAD] += weight
            tolls.direction[slot] = slope = slope if slope > 0 or toll[slot] > 0 else 0.0
            norm += slope * slope / tolls.supply[slot]
    return norm


@routine(allocates=False)
def _best_branch(
    walks: Walks,
    market: Market,
    tree: WalkTree,
    tolls: Tolls,
    node: int,
    steps: float,
    tuning: Walking,
) -> tuple[int, int, float]:
    """The kind, the corridor or order, and the depth: where the steps have wavered most.

    The kind is -1 if nothing is left to decide.
    """
    domain, best, kind, where, cut = tree.domain[node], 0.0, -1, 0, 0.0
    for corridor in walks.stocked:
        low, high = tolls.span[corridor, 0], tolls.span[corridor, 1]
        if domain[corridor, PASS] == MAYBE and low < high:
            often = tolls.passed[corridor] / steps
            score = (walks.length[corridor] + 1e-3) * (often * (1 - often) + tuning.doubt_of_pass)
            if score > best:
                best, kind, where = score, PASS, corridor
        for end in range(TAIL, HEAD + 1 if domain[corridor, PASS] != YES else TAIL):
            least, most = domain[corridor, end], domain[corridor, end + MOST_TAIL - TAIL]
            score, moment, before = 0.0, 0.0, max(0.0, least)
            for index in range(high - low):
                slot = tolls.bins[low + index if end == TAIL else high - 1 - index]
                depth, other = depth_from(walks, market, slot, end), TAIL + HEAD - end
                if (
                    least < depth <= most
                    and walks.length[corridor] - depth > domain[corridor, other]
                ):
                    often = tolls.reached[slot, end] / steps
                    part = (2 * (depth - before) + 1e-3) * (often * (1 - often) + tuning.doubt)
                    score, moment, before = score + part, moment + part * depth, depth
            if score > best:
                best, kind, where = score, end if domain[corridor, PASS] == NO else PASS, corridor
                cut = min(before, max(least + 1, np.floor(moment / score + 1e-6)))
    for index in range(tree.sizes[node, _FIXED], tree.sizes[node, _CANDIDATES]):
        order = tree.orders[node, index]
        often = tolls.loaded[order] / steps
        score = tuning.order_weight * market.prize[order] * (often * (1 - often) + tuning.doubt)
        if score > best or kind < 0:
            best, kind, where = score, _ORDER, index
    return kind, where, cut


@routine(allocates=False)
def _try_cart(
    walks: Walks, market: Market, tree: WalkTree, found: FoundCarts, node: int, tuning: Walking
) -> None:
    """Loads a cart from the bins within `reach`. If it refutes the share, that is lowered."""
    profit = load_cart(walks, market, tree.priority, tree.orders[node, : tree.sizes[node, _FIXED]])
    cost = trim_walk(walks, market, tree.walk)
    if cost < profit:
        keep_cart(market, found, tree.counts[FOUND] % len(found.cost), cost, tree.walk)
        tree.counts[FOUND] += 1
    if cost < tree.share[0] * profit:
        tree.share[0] = cost / profit * (1 - tuning.margin)


@routine(allocates=False)
def _branch(tree: WalkTree, node: int, kind: int, where: int, depth: float) -> None:
    """The node keeps the walks or carts without the thing, and a new one gets those with it."""
    child, domain, orders, sizes = node + 1, tree.domain, tree.orders, tree.sizes
    copy_domain(domain[node], domain[child])
    fixed, size = sizes[node, _FIXED], sizes[node, _CANDIDATES]
    for index in range(size):
        orders[child, index] = orders[node, index]
    for slot in range(tree.toll.shape[1]):
        tree.toll[child, slot] = tree.toll[node, slot]
    sizes[child, _FIXED], sizes[child, _CANDIDATES] = fixed, size
    tree.ceiling[child] = tree.ceiling[node]
    tree.counts[OPEN] += 1
    if kind == PASS:
        domain[node, where, PASS], domain[child, where, PASS] = NO, YES
    elif kind == _ORDER:
        orders[child, fixed], orders[child, where] = orders[node, where], orders[node, fixed]
        orders[node, where] = orders[node, size - 1]
        sizes[child, _FIXED], sizes[node, _CANDIDATES] = fixed + 1, size - 1
    else:
        domain[node, where, kind + MOST_TAIL - TAIL], domain[child, where, kind] = depth - 1, depth

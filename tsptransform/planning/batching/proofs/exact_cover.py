"""Tries all plans of a few carts depth first, which beats a linear program for every branch."""

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.proofs.columns import NOBODY
from tsptransform.runtime.compiler.decorators import kernel, routine, unsigned


@kernel(work=lambda *arguments: arguments[-1])
def cheapest_cover(
    members: IntArray,
    cost: FloatArray,
    excess: FloatArray,
    orders: int,
    limit: float,
    floor: float,
    work: float,
) -> tuple[IntArray, bool, float]:
    """The carts of the best plan found that costs at most `limit`, whether the search came to an
    end, and its work. A plan costs at least `floor` plus the `excess` of each of its carts,
    which come by rising excess.
    """
    lists = np.empty((orders + 1, len(cost)), np.int64)  # the carts still possible, by depth
    sizes, tried = np.zeros(orders + 1, np.int64), np.zeros(orders + 1, np.int64)
    needs, plan = np.zeros(orders + 1, np.int64), np.zeros(orders + 1, np.int64)
    paid, lowest = np.zeros(orders + 1), np.full(orders + 1, floor)
    covered_at = np.full(orders + 1, orders + 1)  # the depth; the last entry is for NOBODY
    ways, least = np.zeros(orders, np.int64), np.zeros(orders)
    for cart in range(len(cost)):
        lists[0, cart] = cart
    best, depth, spent, is_new = plan[:0].copy(), 0, 0.0, True
    sizes[0] = len(cost)
    while depth >= 0 and spent < work:
        carts = lists[depth, : sizes[depth]]
        for order in range(orders):
            if covered_at[order] >= depth:
                covered_at[order] = orders + 1
        if is_new:
            needs[depth], ahead = _scarcest(members, excess, carts, covered_at, ways, least)
            tried[depth] = 0 if lowest[depth] + ahead <= limit else len(carts)
            if needs[depth] == NOBODY and paid[depth] <= limit:
                best, limit = plan[:depth].copy(), paid[depth] - 1
        spent += 60 + 6 * orders + 5 * members.shape[1] * len(carts)
        cart = NOBODY
        while tried[depth] < len(carts) and cart == NOBODY:
            for order in members[carts[tried[depth]]]:
                cart = carts[tried[depth]] if order == needs[depth] else cart
            tried[depth] += 1
        is_new = cart != NOBODY
        if is_new:
            for order in members[cart]:
                covered_at[order] = depth if order != NOBODY else orders + 1
            plan[depth], depth = cart, depth + 1
            paid[depth], lowest[depth] = (
                paid[depth - 1] + cost[cart],
                lowest[depth - 1] + excess[cart],
            )
            sizes[depth] = _kept(
                members, excess, carts, covered_at, limit - lowest[depth], lists[depth]
            )
        else:
            depth -= 1
    return best, depth < 0, spent


@routine(inline=True)
def _scarcest(
    members: IntArray,
    excess: FloatArray,
    carts: IntArray,
    covered_at: IntArray,
    ways: IntArray,
    least: FloatArray,
) -> tuple[int, float]:
    """The uncovered order with the fewest carts, and the least excess that is still to come."""
    for order in range(len(ways)):
        ways[order], least[order] = 0, np.inf
    for cart in carts:
        row, size = members[unsigned(cart)], 1
        while size < len(row) and row[size] != NOBODY:
            size += 1
        share = excess[unsigned(cart)] / size
        for place in range(size):
            member = unsigned(row[place])
            ways[member] += 1
            least[member] = min(least[member], share)
    scarcest, ahead = NOBODY, 0.0
    for order in range(len(ways)):
        if covered_at[order] > len(ways):
            ahead += least[order]
            if scarcest == NOBODY or ways[order] < ways[scarcest]:
                scarcest = order
    return scarcest, ahead


@routine(inline=True)
def _kept(
    members: IntArray,
    excess: FloatArray,
    carts: IntArray,
    covered_at: IntArray,
    room: float,
    kept: IntArray,
) -> int:
    """Lists the carts that still fit, and returns their number. They come by rising excess."""
    size = 0
    for cart in carts:
        if excess[unsigned(cart)] > room:
            break
        is_free = True
        for place in range(members.shape[1]):
            is_free &= covered_at[members[unsigned(cart), place]] == len(covered_at)
        kept[size] = cart
        size += is_free
    return size

"""Chains of exchanges that swap two neighbouring stretches of a tour, and so reverse none.

It is the variable-depth search of Kanellakis and Papadimitriou (1980). A tour is its `order` of
nodes, and each node's `place` in that order.
"""

from tsptransform.arrays import IntArray
from tsptransform.runtime.compiler.decorators import routine

DEPTH = 6  # exchanges in one chain


@routine
def exchange(order: IntArray, place: IntArray, spare: IntArray, a: int, b: int, c: int) -> None:
    """Cut the tour after a, b and c, which it meets in this order, and swap the two stretches."""
    size = len(order)
    first = place[a] + 1
    one, both = (place[b] - place[a]) % size, (place[c] - place[a]) % size
    for step in range(both):
        spare[step] = order[(first + (one + step) % both) % size]
    for step in range(both):
        index = (first + step) % size
        order[index] = spare[step]
        place[spare[step]] = index


@routine
def improve_from(
    weights: IntArray,
    neighbours: IntArray,
    order: IntArray,
    place: IntArray,
    spare: IntArray,
    chain: IntArray,
    node: int,
) -> tuple[int, int]:
    """Try to do without the arc that leaves `node`.

    Returns the gain and the number of exchanges made. The rows of `chain` hold the three nodes of
    each exchange, and then the three that followed them.
    """
    size = len(order)
    head = order[(place[node] + 1) % size]
    a, gain, depth = node, weights[node, head], 0
    while depth < DEPTH:
        # `gain` counts the arc from a to `head` as cut.
        best, best_b, best_c, closes = 0, -1, -1, False
        for after_b in neighbours[a]:
            first_gain = gain - weights[a, after_b]
            if first_gain <= 0:
                break
            b = order[place[after_b] - 1]
            if b == a or _is_fresh(chain, depth, b):
                continue
            first_gain += weights[b, after_b]
            passed = (place[after_b] - place[head]) % size
            for after_c in neighbours[b]:
                second_gain = first_gain - weights[b, after_c]
                if second_gain <= 0:
                    break
                if (place[after_c] - place[head]) % size <= passed:
                    continue
                c = order[place[after_c] - 1]
                second_gain += weights[c, after_c]
                if second_gain > weights[c, head]:
                    if not closes or second_gain - weights[c, head] > best:
                        best, best_b, best_c, closes = second_gain - weights[c, head], b, c, True
                elif not closes and second_gain > best and not _is_fresh(chain, depth, c):
                    best, best_b, best_c = second_gain, b, c
        if best_b < 0:
            break
        # a, head ... b, after_b ... c, after_c becomes a, after_b ... c, head ... b, after_c.
        after_b, after_c = order[(place[best_b] + 1) % size], order[(place[best_c] + 1) % size]
        chain[depth, 0], chain[depth, 1], chain[depth, 2] = a, best_b, best_c
        chain[depth, 3], chain[depth, 4], chain[depth, 5] = head, after_b, after_c
        exchange(order, place, spare, a, best_b, best_c)
        depth += 1
        if closes:
            return best, depth
        a, gain = best_c, best
    for undone in range(depth - 1, -1, -1):
        exchange(order, place, spare, chain[undone, 0], chain[undone, 2], chain[undone, 1])
    return 0, 0


@routine
def _is_fresh(chain: IntArray, depth: int, node: int) -> bool:
    """Whether the arc that leaves `node` was added in this chain."""
    for step in range(depth):  # noqa: SIM110 (Numba has no generator expressions)
        if chain[step, 0] == node or chain[step, 1] == node:
            return True
    return False

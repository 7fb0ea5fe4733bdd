"""Inequalities that say more of one SKU's demand than that its pieces add up.

Whatever a route takes from some items that are *set aside*, the others must supply the rest of
the demand. Mixed-integer rounding of that by some divisor gives each quantity a whole *worth*.
"""

from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.runtime.compiler.decorators import routine
from tsptransform.solvers.native.tasks import Demands

_SURE = 0.999  # items taken this often are always set aside
_DOUBTS = 5  # and so is each subset of the next most taken ones, in turn
_FINEST = 64  # parts of a demand, since a linear program does badly with huge coefficients


class Knapsack(NamedTuple):
    sku: int
    rest: int
    divisor: int
    aside: int  # a bit for each doubt, or -1 to set nothing aside


@routine
def worth(knapsack: Knapsack, pieces: int) -> int:
    """Subadditive, so the worths of any parts that hold the rest add up to the rest's own."""
    rest, divisor = knapsack.rest, knapsack.divisor
    remainder = (rest - 1) % divisor + 1
    pieces = min(pieces, rest)
    rounded = remainder * (pieces // divisor) + min(pieces % divisor, remainder)
    whole = remainder * ((rest - 1) // divisor + 1)
    return -(-rounded // (1 + whole // _FINEST))


@routine(allocates=False)
def rank_doubts(demands: Demands, sku: int, taken: FloatArray, rank: IntArray) -> int:
    """Number the SKU's doubts from 0; sure items get -1 and others 62. Returns their count."""
    low, high = demands.first[sku], demands.first[sku + 1]
    for item in range(low, high):
        rank[item] = -1 if taken[item] >= _SURE else 62
    for doubt in range(_DOUBTS):
        best = -1
        for item in range(low, high):
            if rank[item] == 62 and taken[item] > 1e-6 and (best < 0 or taken[item] > taken[best]):
                best = item
        if best < 0:
            return doubt
        rank[best] = doubt
    return _DOUBTS


@routine
def is_aside(aside: int, rank: int) -> bool:
    return aside >= 0 and (rank < 0 or (aside >> rank) & 1 == 1)


@routine
def tightest(
    demands: Demands, sku: int, taken: FloatArray, rank: IntArray, found: IntArray, slack: float
) -> int:
    """Fill `found` with the rest, divisor and aside of those that `taken` meets least well.

    Only those count that it meets at most 1 + `slack` times. Returns how many there are.
    """
    low, high, quantity = demands.first[sku], demands.first[sku + 1], demands.quantity
    met = np.full(len(found), 1 + slack)
    for aside in range(-1, 1 << rank_doubts(demands, sku, taken, rank)):
        rest = demands.demand[sku]
        for item in range(low, high):
            rest -= quantity[item] * is_aside(aside, rank[item])
        if rest <= 0 or (aside >= 0 and rest == demands.demand[sku]):
            continue
        for source in range(low - 2, high):
            divisor = rest - (low - 1 - source) if source < low else quantity[source]
            if source >= low and (rank[source] == 62 or not 1 < divisor < rest - 1):
                continue
            if divisor < 1 or (divisor == 1 and rest == 2):
                continue
            knapsack, total = Knapsack(sku, rest, divisor, aside), 0.0
            for item in range(low, high):
                if taken[item] > 0 and not is_aside(aside, rank[item]):
                    total += taken[item] * worth(knapsack, quantity[item])
            total /= worth(knapsack, rest)
            worst, is_new = 0, True
            for index in range(len(met)):
                worst = index if met[index] > met[worst] else worst
                if met[index] == total and found[index, 0] == rest and found[index, 2] == aside:
                    is_new = False
            if is_new and total < met[worst]:
                met[worst] = total
                found[worst, 0], found[worst, 1], found[worst, 2] = rest, divisor, aside
    count = 0
    while count < len(met) and met[count] < 1 + slack:
        count += 1
    return count

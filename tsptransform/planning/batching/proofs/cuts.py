"""Finds inequalities that every plan keeps, and a fractional one breaks."""

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.planning.batching.proofs.master import TOLERANCE, Crowds
from tsptransform.planning.batching.proofs.relaxation import fewest_carts
from tsptransform.planning.batching.workload import Orders

_LEAST_VIOLATION = 0.05
_MOST_ORDERS = 100
_CUTS_FOR_AN_ORDER = 3
STEPS = 4096  # to which values are rounded, so that their sums are the same on every machine


def violated_triples(has: BoolArray, values: FloatArray) -> tuple[IntArray, float]:
    """Three orders of which more than one cart has two, the worst first; and the work it took."""
    fractional = (values > TOLERANCE) & (values < 1 - TOLERANCE)
    orders = np.flatnonzero(has[fractional].any(axis=0))[:_MOST_ORDERS]
    has, weights = has[fractional][:, orders], np.rint(values[fractional] * STEPS)
    pairs = (has.T * weights) @ has
    found, excesses = [np.zeros((0, 3), np.int64)], [np.zeros(0)]
    for one in range(len(orders) - 2):
        rest = slice(one + 1, None)
        with_it = has[has[:, one], rest]
        all_three = (with_it.T * weights[has[:, one]]) @ with_it
        excess = pairs[one, rest, None] + pairs[one, rest] + pairs[rest, rest] - 2 * all_three
        two, three = np.nonzero(np.triu(excess > STEPS * (1 + _LEAST_VIOLATION), 1))
        found.append(np.column_stack([np.zeros_like(two), two + 1, three + 1]) + one)
        excesses.append(excess[two, three])
    worst_first = np.argsort(-np.concatenate(excesses), kind="stable")[: 20 * len(orders)]
    uses, chosen = [0] * len(orders), []
    for triple in np.concatenate(found)[worst_first].tolist():
        if all(uses[order] < _CUTS_FOR_AN_ORDER for order in triple):
            chosen.append(triple)
            for order in triple:
                uses[order] += 1
    return orders[np.array(chosen, np.int64).reshape(-1, 3)], 6e4 * len(orders) + 5 * len(
        orders
    ) ** 3


def violated_crowds(has: BoolArray, values: FloatArray, orders: Orders) -> Crowds:
    """Sets of orders that are on fewer carts than they fill; the worst for each number of carts.

    From all orders, it drops those of the cart that frees the most carts for its load, and so on.
    """
    used = values > TOLERANCE
    has, weights = has[used], np.rint(values[used] * STEPS)
    share = np.rint((orders.load / orders.limit).max(axis=1) * STEPS) + 1
    crowd, worst = np.ones(has.shape[1], bool), dict[int, tuple[float, BoolArray]]()
    while (serves := (has & crowd).sum(axis=1) > 0).any():
        need = fewest_carts(orders._replace(load=orders.load[crowd]))
        lack = need - weights[serves].sum() / STEPS
        if lack > worst.get(need, (_LEAST_VIOLATION,))[0]:
            worst[need] = lack, crowd
        parts = (has[serves] & crowd).astype(float)
        freed = (parts @ (1 - parts).T == 0).T @ weights[serves]
        crowd = crowd & (parts[(freed / (parts @ share)).argmax()] == 0)
    sets = np.array([crowd for _, crowd in worst.values()], bool).reshape(-1, has.shape[1])
    return Crowds(sets, np.array(list(worst), float))

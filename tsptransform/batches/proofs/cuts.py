"""Finds three orders of which a fractional plan has two on more than one cart."""

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.batches.proofs.master import TOLERANCE

_LEAST_VIOLATION = 0.05
_MOST_ORDERS = 100
_CUTS_FOR_AN_ORDER = 3
_STEPS = 4096  # to which values are rounded, so that their sums are the same on every machine


def violated_triples(has: BoolArray, values: FloatArray) -> tuple[IntArray, float]:
    """The most violated, spread over the orders; and the work that it took."""
    fractional = (values > TOLERANCE) & (values < 1 - TOLERANCE)
    orders = np.flatnonzero(has[fractional].any(axis=0))[:_MOST_ORDERS]
    has, weights = has[fractional][:, orders], np.rint(values[fractional] * _STEPS)
    pairs = (has.T * weights) @ has
    found, excesses = [np.zeros((0, 3), np.int64)], [np.zeros(0)]
    for one in range(len(orders) - 2):
        rest = slice(one + 1, None)
        with_it = has[has[:, one], rest]
        all_three = (with_it.T * weights[has[:, one]]) @ with_it
        excess = pairs[one, rest, None] + pairs[one, rest] + pairs[rest, rest] - 2 * all_three
        two, three = np.nonzero(np.triu(excess > _STEPS * (1 + _LEAST_VIOLATION), 1))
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

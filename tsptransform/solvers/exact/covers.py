"""Knapsack covers, which lift the bound where SKUs need several stops.

Whatever a route takes from some of a SKU's items, the other items must supply the rest of its
demand. That rest is a SKU of its own, stocked at copies of those items, so it gets multipliers
like any other. Capping each item at the rest, and not at the demand, is what makes it stronger.
"""

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.solvers.exact.instance import Instance

_SURE = 0.999  # items visited this often are always set aside
_DOUBTS = 5  # and so is each subset of a SKU's next most visited items, in turn
_VIOLATED = 0.95  # visits are rough, so a cover met this far counts as met


def with_covers(instance: Instance, skus: int, visits: FloatArray) -> tuple[Instance, IntArray]:
    """Add the cover that `visits` violate most, if any, for each of the first `skus` SKUs.

    Also returns the old item behind each new one. Copies follow their original.
    """
    copied, sku, rest = _most_violated(instance, skus, visits)
    items = np.concatenate([np.arange(len(instance.sku)), copied])
    order = np.argsort(items, kind="stable")
    origin = items[order]
    wider = Instance(
        instance.length,
        np.searchsorted(origin, instance.first),
        instance.offset[origin],
        np.concatenate([instance.sku, len(instance.demand) + sku])[order],
        instance.quantity[origin],
        np.concatenate([instance.demand, rest]),
    )
    return wider, origin


def _most_violated(
    instance: Instance, skus: int, visits: FloatArray
) -> tuple[IntArray, IntArray, IntArray]:
    """The items to copy, the number of the cover of each, and each cover's demand."""
    real = instance.sku < skus
    sure, items = real & (visits >= _SURE), np.flatnonzero(real & (visits < _SURE))
    need = instance.demand[:skus].copy()
    np.subtract.at(need, instance.sku[sure], instance.quantity[sure])
    items = items[need[instance.sku[items]] > 0]
    if not len(items):
        return items, items, items
    items = items[np.lexsort((-visits[items], instance.sku[items]))]
    wanted, first, group = np.unique(instance.sku[items], return_index=True, return_inverse=True)
    rank, quantity = np.arange(len(items)) - first[group], instance.quantity[items, None]
    # A row for each item or SKU, and a column for each subset to set aside.
    aside = ((np.arange(2**_DOUBTS) >> np.minimum(rank, _DOUBTS)[:, None]) & 1) == 1
    rest = need[wanted, None] - np.add.reduceat(quantity * aside, first)
    share = np.minimum(quantity / np.maximum(rest, 1)[group], 1)
    weight = visits[items, None] * ~aside
    met = np.minimum(  # by pieces and by shares, as in the subproblem
        np.add.reduceat(share * weight, first),
        np.add.reduceat(np.where(share < 1, 0.5, 1) * weight, first),
    )
    met[(rest <= 0) | (rest == instance.demand[wanted, None])] = np.inf
    rows, subset = np.arange(len(wanted)), met.argmin(axis=1)
    violated = met[rows, subset] < _VIOLATED
    copied = violated[group] & ~aside[np.arange(len(items)), subset[group]]
    return items[copied], (np.cumsum(violated) - 1)[group[copied]], rest[rows, subset][violated]

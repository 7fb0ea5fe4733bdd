"""The ways to divide the plans of a node in two.

A node is the carts that are still allowed, and a range for their number. It branches on that
number, and then on whether two orders share a cart (Ryan and Foster 1981).
"""

import math
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.planning.batching.proofs.columns import Columns
from tsptransform.planning.batching.proofs.cuts import STEPS
from tsptransform.planning.batching.proofs.master import TOLERANCE


class Node(NamedTuple):
    bound: float
    allowed: IntArray
    carts: tuple[int, int]


def fractional_branch(
    node: Node, columns: Columns, has: BoolArray, values: FloatArray
) -> list[Node]:
    """There is none where the `values` of the carts in `has` are whole."""
    used, (fewest, most) = values > TOLERANCE, node.carts
    has, values = has[used], values[used]
    count = values.sum()
    if fewest < count < most and abs(count - round(count)) > 100 * TOLERANCE:
        ranges = [(fewest, math.floor(count)), (math.ceil(count), most)]
        return [node._replace(carts=carts) for carts in ranges[:: 1 if count % 1 < 0.5 else -1]]
    together = np.triu((has.T * np.round(values * STEPS)) @ has, 1) / STEPS
    score = np.minimum(together, 1.5 * (1 - together))
    for pair in np.argsort(-score.ravel(), kind="stable")[:10].tolist():
        if score.flat[pair] > 1e-3:
            members = columns.members[node.allowed]
            one, other = ((members == order).any(axis=1) for order in divmod(pair, len(score)))
            if (one & other).any() and (one ^ other).any():
                kept = one == other, ~(one & other)
                return [node._replace(allowed=node.allowed[some]) for some in kept]
    return []


def cart_branch(node: Node, columns: Columns, ways: IntArray, plan: IntArray) -> list[Node]:
    """With and without a cart, if possible of the `plan`. Each order is on so many `ways` carts."""
    members = columns.members[node.allowed]
    has_rival = np.append(ways > 1, False)[members].any(axis=1)
    chosen = (has_rival * (1 + np.isin(node.allowed, plan))).argmax()
    is_chosen = np.arange(len(members)) == chosen
    overlaps = np.isin(members, columns.orders_of(node.allowed[chosen])).any(axis=1)
    kept = is_chosen | ~overlaps, ~is_chosen
    return [node._replace(allowed=node.allowed[some]) for some in kept]

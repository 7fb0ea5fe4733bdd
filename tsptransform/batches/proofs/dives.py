"""Finds good plans where a proof is out of reach, by diving (Sadykov et al. 2019).

A dive fixes the cart that the relaxation uses most, solves for the other orders, and so on. Later
dives pass over a cart that an earlier one fixed, first once and then more often.
"""

import heapq
import itertools
from collections.abc import Callable

import numpy as np

from tsptransform.arrays import BoolArray
from tsptransform.batches.proofs.column_generation import ColumnGeneration
from tsptransform.batches.proofs.columns import Columns
from tsptransform.batches.proofs.master import TOLERANCE
from tsptransform.batches.proofs.record import Steps
from tsptransform.batches.proofs.relaxation import possible_carts
from tsptransform.batches.workload import Orders

_FEW_ORDERS, _FEW_CARTS, _MOST_CARTS = 30, 50_000, 2000


def dives(orders: Orders, root: ColumnGeneration, finish: Callable[[Columns], Steps]) -> Steps:
    """`finish` looks for the best plan among some carts. The dives use up the `root`."""
    size, serial = len(root.master.among), itertools.count(1)
    nothing = root.columns(np.arange(0))
    heap = [(0, 0, 0, nothing, frozenset[bytes]())]
    while heap:
        passes, _, _, fixed, passed = heapq.heappop(heap)
        while (among := ~np.isin(np.arange(size), fixed.members)).any():
            yield from root.restrict(among, fixed.cost.sum())
            yield from root.converge(1.0)
            if root.gap < 0:
                break
            if len(fixed.cost) and _are_few(orders, among):
                listing = yield from root.within_gap(_MOST_CARTS)
                yield from finish(fixed.joined(listing.columns))
                break
            values, has = root.solution.values, root.master.has
            used = np.flatnonzero(values > TOLERANCE)
            used = used[np.argsort(-values[used].round(3), kind="stable")]
            chosen = next((column for column in used if has[column].tobytes() not in passed), None)
            if chosen is None:
                break
            without = passed | {has[chosen].tobytes()}
            heapq.heappush(heap, (passes + 1, len(fixed.cost), next(serial), fixed, without))
            fixed = fixed.joined(root.columns(np.array([chosen])))
        else:
            yield from finish(fixed)


def _are_few(orders: Orders, among: BoolArray) -> bool:
    load = orders.load[among]
    return len(load) <= _FEW_ORDERS and possible_carts(orders._replace(load=load)) <= _FEW_CARTS

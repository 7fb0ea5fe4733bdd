"""Finds good plans where a proof is out of reach, by diving (Sadykov et al. 2019).

A dive fixes the cart that the relaxation uses most, solves for the other orders, and so on. Later
dives pass over a cart that an earlier one fixed, first once and then more often.
"""

import heapq
import itertools
from collections.abc import Callable

import numpy as np

from tsptransform.planning.batching.proofs.column_generation import ColumnGeneration
from tsptransform.planning.batching.proofs.columns import Columns
from tsptransform.planning.batching.proofs.master import TOLERANCE
from tsptransform.planning.batching.proofs.record import Steps
from tsptransform.planning.batching.proofs.relaxation import possible_carts
from tsptransform.planning.batching.workload import Orders

_STAND_BY = 20_000  # carts, which do instead of pricing as long as that is slow
_CARTS_TO_PRICE = 3e7
_FEW_ORDERS, _FEW_CARTS = 30, 50_000  # for which `finish` takes over
_MOST_CARTS = 2000


def dives(orders: Orders, root: ColumnGeneration, finish: Callable[[Columns], Steps]) -> Steps:
    """`finish` looks for the best plan among some carts. The dives use up the `root`."""
    size, serial = len(root.master.among), itertools.count(1)
    root.stand_by = (yield from root.within_gap(_STAND_BY)).columns
    nothing = root.columns(np.arange(0))
    heap = [(0, 0, 0, nothing, frozenset[bytes]())]
    while heap:
        passes, _, _, fixed, passed = heapq.heappop(heap)
        while (among := ~np.isin(np.arange(size), fixed.members)).any():
            yield from root.restrict(among, fixed.cost.sum())
            carts = possible_carts(orders._replace(load=orders.load[among]))
            if carts < _CARTS_TO_PRICE and root.gap >= 0:
                yield from root.converge(1.0)
            if root.gap < 0:
                break
            if len(fixed.cost) and among.sum() <= _FEW_ORDERS and carts <= _FEW_CARTS:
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

"""Chooses the way to a proof, and sees it through."""

import math
from enum import Enum

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.planning.batching.proofs.branch_and_cut import BranchAndCut
from tsptransform.planning.batching.proofs.cart_costs import CartCosts
from tsptransform.planning.batching.proofs.column_generation import ColumnGeneration
from tsptransform.planning.batching.proofs.columns import NOBODY, Columns, no_duals
from tsptransform.planning.batching.proofs.dives import dives
from tsptransform.planning.batching.proofs.enumeration import enumerate_carts
from tsptransform.planning.batching.proofs.radial_bound import RadialBound
from tsptransform.planning.batching.proofs.record import Record, Steps
from tsptransform.planning.batching.proofs.relaxation import (
    fewest_carts,
    is_scarce,
    most_orders,
    possible_carts,
)
from tsptransform.planning.batching.proofs.routes import Routes
from tsptransform.planning.batching.proofs.shared_stock import SharedStock
from tsptransform.planning.batching.proofs.subsets import Subsets
from tsptransform.planning.batching.workload import Workload

_FEW_ORDERS, _MOST_FOR_SUBSETS, _MOST_ORDERS = 12, 20, 400
_MOST_ALONE = 5000
_FEW_CARTS, _MOST_CARTS = 20_000, 150_000
_FIRST_EFFORT = 1e5  # for each pair of orders
_EFFORT_FOR_A_DIVE = 1.5e8  # for its last orders
#: The shares of the relaxation's value that are proven in turn.
_FACTORS = (0.9, 0.95, 1.0)


class Method(Enum):
    ALONE = "the radial bound, with the cost of each order alone"
    SUBSETS = "a search over sets of orders"
    ALL_CARTS = "branch and cut on all carts"
    GENERATION = "column generation, and then branch and cut on the carts within its gap"


def method_for(whole: Workload) -> Method | None:
    """Due times and scarce stock make a proof look at many plans, which subsets are quick at."""
    if not 0 < len(whole) <= _MOST_ORDERS:
        return Method.ALONE if 0 < len(whole) <= _MOST_ALONE else None
    carts = possible_carts(whole.orders)
    if whole.has_due_times and len(whole) <= _MOST_FOR_SUBSETS and carts <= _MOST_CARTS:
        return Method.SUBSETS
    if carts > _FEW_CARTS:
        return Method.GENERATION
    has_many_plans = len(whole) <= _MOST_FOR_SUBSETS and is_scarce(whole)
    return Method.SUBSETS if has_many_plans or len(whole) <= _FEW_ORDERS else Method.ALL_CARTS


class Proof:
    def __init__(self, whole: Workload, costs: CartCosts, record: Record) -> None:
        self._whole, self._costs, self._record = whole, costs, record
        self._stock = SharedStock(
            whole, costs.router and Routes(whole, costs.router, record), record
        )
        self._grain = costs.grain

    def steps(self, method: Method, radial: RadialBound) -> Steps:
        orders, size, record = self._whole.orders, len(self._whole), self._record
        singles = orders._replace(limit=np.ones(1, np.int64), load=np.ones((size, 1), np.int64))
        listing = yield from enumerate_carts(singles, self._costs, no_duals(size), math.inf, size)
        if len(listing.reduced) < size:  # one-way corridors leave an order without a route
            return
        alone = listing.columns.only(np.argsort(listing.columns.members[:, 0]))
        record.raise_bound(radial.given(alone.cost))
        if method == Method.ALONE:
            return
        padding = (0, 0), (0, most_orders(orders) - 1)
        alone = alone._replace(members=np.pad(alone.members, padding, constant_values=NOBODY))
        # A plan of more carts costs at least as much as so many of the cheapest orders alone.
        most = int((np.sort(alone.cost).cumsum() <= record.ceiling).sum())
        self._carts = fewest_carts(orders), max(most, fewest_carts(orders))
        if method != Method.GENERATION:
            most = int(min(_MOST_CARTS, possible_carts(orders))) + size
            listing = yield from enumerate_carts(
                orders, self._costs, no_duals(size), math.inf, most
            )
            if listing.complete_below == math.inf:
                if record.is_timed or (method == Method.SUBSETS and listing.columns.is_exact.all()):
                    yield from Subsets(self._whole, listing.columns, self._stock, record).prove()
                else:
                    yield from self._branched(listing.columns, math.inf, np.zeros((0, 3), np.int64))
                return
        if not record.is_timed:
            yield from self._generated(alone)

    def _generated(self, alone: Columns) -> Steps:
        """With the best duals, only carts whose reduced cost is within the gap can be of use."""
        orders, record, grain = self._whole.orders, self._record, self._grain
        root = ColumnGeneration(orders, self._costs, alone, self._carts, record)
        yield from root.approach()
        for factor in _FACTORS:
            yield from root.converge(factor)
        yield from root.cut()
        duals, triples = root.solution.duals, root.master.triples
        floor = duals.value  # until a listing has shown the least reduced cost
        searches = dives(
            orders,
            root,
            lambda columns: _limited(self._branched(columns, 0, triples[:0]), _EFFORT_FOR_A_DIVE),
        )
        effort, most = _FIRST_EFFORT * len(orders.load) ** 2, _FEW_CARTS // 2
        while True:  # a better plan narrows the gap, so the dives and the proof take turns
            yield from _limited(searches, effort)
            gap = 1.05 * max(0.0, record.ceiling - grain - floor) + grain / 10
            listing = yield from enumerate_carts(orders, self._costs, duals, gap, most)
            floor = duals.bound(listing.reduced.min(initial=0), self._carts[1])
            reach = math.ceil((floor + listing.complete_below) / grain) * grain
            steps = self._branched(listing.columns, reach, triples)
            is_last = reach >= record.ceiling or most >= _MOST_CARTS
            yield from _limited(steps, math.inf if is_last else effort / 2)
            if is_last:
                return
            effort, most = 2 * effort, min(3 * most, _MOST_CARTS)

    def _branched(self, columns: Columns, reach: float, triples: IntArray) -> Steps:
        tree = BranchAndCut(columns, reach, self._grain, self._stock, self._record)
        return tree.prove(self._whole.orders, self._carts, triples)


def _limited(steps: Steps, work: float) -> Steps:
    for spent in steps:
        yield spent
        if (work := work - spent) < 0:
            return

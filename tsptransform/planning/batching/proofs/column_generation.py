"""Solves the linear relaxation over all carts, without listing them."""

from collections.abc import Generator

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.planning.batching.proofs.cart_costs import CartCosts
from tsptransform.planning.batching.proofs.columns import (
    Columns,
    Duals,
    no_duals,
    reduced_costs,
    spread,
    work_of_reduced_costs,
)
from tsptransform.planning.batching.proofs.cuts import violated_triples
from tsptransform.planning.batching.proofs.enumeration import Listing, enumerate_carts
from tsptransform.planning.batching.proofs.master import Master
from tsptransform.planning.batching.proofs.record import Record, Steps
from tsptransform.planning.batching.proofs.relaxation import fewest_carts
from tsptransform.planning.batching.workload import Orders

_MOST_PRICED = 10_000
_COLUMNS_FOR_AN_ORDER, _CUTS_FOR_AN_ORDER = 10, 2  # in the master
_LEAST_GAIN = 0.03  # of the gap, for a round of cuts to be followed by another
_FIRST_WIDTH, _WIDER = 0.1, 1.2  # of the box around the duals, as a share of their mean
_BY_LOAD = 0.7  # the part of the first duals that follows an order's load, and not its own trip
_FIRST_FACTORS, _TRUSTS = (0.4, 0.5, 0.6, 0.7, 0.8), (0.7, 0.8)
_CLOSE_ENOUGH = 0.05  # of the gap, at which pricing may stop


class ColumnGeneration:
    """`alone` has the cart of each single order, and `carts` is a range for their number."""

    def __init__(
        self,
        orders: Orders,
        costs: CartCosts,
        alone: Columns,
        carts: tuple[int, int],
        record: Record,
    ) -> None:
        self._orders, self._costs, self._record = orders, costs, record
        self._size, self._most_carts, self._grain = len(alone.cost), carts[1], costs.grain
        self._centre: FloatArray | None = None  # the duals of the whole problem
        self.stand_by = alone  # carts that are tried before any pricing
        self._columns = alone  # all that the master has ever had
        plan = max(1.0, min(record.ceiling, alone.cost.sum()))
        self.master = Master(self._size, carts, plan)
        self.master.add_columns(alone, np.arange(self._size))
        load, trip = (orders.load / orders.limit).max(axis=1) + 1e-9, alone.cost + 1e-9
        fair = _BY_LOAD * load / load.sum() + (1 - _BY_LOAD) * trip / trip.sum()
        self._width, self._paid = _FIRST_WIDTH * plan / self._size, 0.0
        self._fair = no_duals(self._size)._replace(order=fair * plan, value=plan, error=plan * 1e-9)
        self.master.confine(fair * plan, self._width)
        self.solution = self.master.solve()

    @property
    def gap(self) -> float:
        """By how much a plan of interest may exceed the relaxation."""
        return self._record.ceiling - self._grain - self._paid - self.solution.duals.value

    def columns(self, indices: IntArray) -> Columns:
        """These of the master's."""
        return self._columns.only(self.master.labels[indices])

    def approach(self) -> Steps:
        """Comes near the best duals. Far from them, exact pricing would take longest."""
        for factor in _FIRST_FACTORS:
            listing = yield from self._priced(self._fair.scaled(factor))
            self._bound(self._fair.scaled(factor), listing)
            if len(listing.reduced):
                break
        width = self._width
        for trust in _TRUSTS:
            while True:
                listing = yield from self._priced(self.solution.duals, trust)
                if (yield from self._add(listing.columns)) and len(
                    listing.reduced
                ) > self._size / 4:
                    continue
                if trust < _TRUSTS[-1] or not (yield from self._move_box(width := width * _WIDER)):
                    break

    def converge(self, factor: float) -> Steps:
        """Until no cart pays at that `factor` of the duals, which proves as much of their value.

        Smaller duals prune far more, so they find the best carts quickly.
        """
        width = self._width
        while True:
            duals = self.solution.duals.scaled(factor)
            listing = yield from self._priced(duals)
            bound = self._bound(duals, listing)
            room = self._record.ceiling - self._grain - self._paid - bound
            if room < 0:
                return
            is_added = yield from self._add(listing.columns)
            if is_added and duals.value - bound > _CLOSE_ENOUGH * room:
                continue
            if factor < 1 or not (yield from self._move_box(width := width * _WIDER)):
                return

    def cut(self) -> Steps:
        """Adds cuts for as long as they help."""
        master = self.master
        while (gap := self.gap) > 0 and len(master.triples) < _CUTS_FOR_AN_ORDER * self._size:
            triples, work = violated_triples(master.has, self.solution.values)
            yield work
            if not len(triples):
                return
            master.drop_slack_cuts(self.solution.values)
            master.add_cuts(triples)
            yield from self._solve()
            yield from self.converge(1.0)
            if self.gap > gap * (1 - _LEAST_GAIN):
                return

    def restrict(self, among: BoolArray, paid: float) -> Steps:
        """To these orders. The others are on carts that cost what is `paid`."""
        fewest = fewest_carts(self._orders._replace(load=self._orders.load[among]))
        if self._centre is None:
            self._centre = self.solution.duals.order
        self._paid = paid
        self.master.confine(self._centre, self._width)
        self.master.restrict(among)
        self.master.limit_carts((fewest, max(fewest, self._most_carts)))
        yield from self._solve()
        is_covered = np.append(~among, False)[self.stand_by.members]
        fitting = self.stand_by.only(is_covered.sum(axis=1) == 0)
        yield 30.0 * len(self.stand_by.cost)
        width = self._width
        yield from self._add(fitting)
        while self.gap >= 0 and (yield from self._move_box(width := width * _WIDER)):
            yield from self._add(fitting)

    def within_gap(self, most: int) -> Generator[float, None, Listing]:
        """The carts that a plan of interest may have, or the best so many of them."""
        duals, gap = self.solution.duals, 1.1 * max(0.0, self.gap) + self._grain / 10
        return enumerate_carts(self._orders, self._costs, duals, gap, most, among=self.master.among)

    def _bound(self, duals: Duals, priced: Listing) -> float:
        bound = duals.bound(priced.reduced.min(initial=priced.complete_below), self._most_carts)
        if self.master.among.all():
            self._record.raise_bound(bound, self._grain)
        return bound

    def _move_box(self, width: float) -> Generator[float, None, bool]:
        """If the duals press against it. Returns whether they did."""
        if self.solution.is_feasible or width > self._record.ceiling:
            return False
        self.master.confine(self.solution.duals.order, width)
        yield from self._solve()
        return True

    def _priced(self, duals: Duals, trust: float = 1.0) -> Generator[float, None, Listing]:
        threshold, among = -self.master.tolerance, self.master.among
        return enumerate_carts(
            self._orders,
            self._costs,
            duals,
            threshold,
            _MOST_PRICED,
            among=among,
            trust=trust,
            is_pricing=True,
        )

    def _add(self, columns: Columns) -> Generator[float, None, bool]:
        """Lets the listed carts into the master as they are needed. Returns whether any was."""
        master, waiting, any_added = self.master, np.arange(len(columns.cost)), False
        while True:
            duals = self.solution.duals
            reduced = reduced_costs(columns, waiting, duals)
            yield work_of_reduced_costs(columns, waiting, duals)
            good = np.flatnonzero(reduced < -2 * master.tolerance)
            if len(good) <= any_added * master.among.sum() / 4:
                return any_added
            if len(master.labels) > _COLUMNS_FOR_AN_ORDER * self._size:
                master.thin_out(reduced_costs(self._columns, master.labels, duals), self.solution)
            chosen = good[spread(columns.members[waiting[good]], reduced[good])]
            new, size = columns.only(waiting[chosen]), len(self._columns.cost)
            self._columns, waiting = self._columns.joined(new), np.delete(waiting, chosen)
            master.add_columns(new, size + np.arange(len(chosen)))
            yield from self._solve()
            any_added = True

    def _solve(self) -> Steps:
        self.solution = self.master.solve()
        yield self.solution.work

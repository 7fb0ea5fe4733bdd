"""The linear relaxation of set partitioning: its master, its cuts, its solution, and dives.

Nothing that HiGHS says is taken on trust: bounds come from its duals, through `Duals.bound`.
"""

import heapq
import itertools
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.planning.batching.proofs.cart_costs import CartCosts
from tsptransform.planning.batching.proofs.parameters import DIVING, GENERATION
from tsptransform.planning.batching.proofs.pricing import (
    CartColumns,
    Duals,
    Listing,
    duals_of,
    enumerate_carts,
    incidence,
    no_duals,
    reduced_costs,
    spread,
    work_of_reduced_costs,
)
from tsptransform.planning.batching.proofs.relaxation import fewest_carts, possible_carts
from tsptransform.planning.batching.proofs.state import ProofState, Steps
from tsptransform.planning.batching.workload import Orders
from tsptransform.solvers.branch_and_cut.program import new_highs, run_alone

TOLERANCE = 1e-6  # within which a value counts as whole
_PRIMAL, _DUAL = 4, 1  # HiGHS's numbers for the simplex methods


class CapacityCuts(NamedTuple):
    """Sets of orders, each of which needs so many carts: the rounded capacity inequalities."""

    sets: BoolArray
    needs: FloatArray


class LinearSolution(NamedTuple):
    """A solution of the master, with its duals."""

    values: FloatArray  # of the columns
    duals: Duals
    is_feasible: bool  # or else it needs artificial columns
    work: float
    bonus: FloatArray  # the dual of each capacity cut, for a cart with any of its orders


class Master:
    """The linear program over some of the carts, in HiGHS.

    Its rows are the orders, the number of carts, the capacity cuts, and the subset-row cuts.
    One of those is three orders, of which at most one cart can have two (Jepsen et al. 2008).
    Artificial columns that cost a whole plan, the `ceiling`, keep it feasible.
    """

    def __init__(
        self,
        orders: int,
        carts: tuple[int, int],
        ceiling: float,
        capacity_cuts: CapacityCuts | None = None,
    ) -> None:
        self._orders, self._unit = orders, max(1.0, ceiling) / carts[0]
        self.tolerance = TOLERANCE * self._unit  # of a reduced cost
        self.labels = np.zeros(0, np.int64)  # the caller's name for each column
        self.has = np.zeros((0, orders), bool)
        self.triples = np.zeros((0, 3), np.int64)
        self.among = np.ones(orders, bool)  # the orders that need a cart
        self._highs: Any = new_highs()
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_scale_strategy", 0)
        self._sets, needs = capacity_cuts or CapacityCuts(np.zeros((0, orders), bool), np.zeros(0))
        self._needs, self._rows = needs, orders + 1 + len(needs)  # before the cuts
        lower, upper = np.ones(self._rows), np.ones(self._rows)
        lower[orders + 1 :], upper[orders + 1 :] = needs, np.inf
        self._highs.addRows(self._rows, lower, upper, *_sparse(np.zeros((self._rows, 0))))
        artificial = np.vstack([np.eye(self._rows), -np.eye(orders + 1, self._rows)])
        self._add(artificial, np.full(len(artificial), 2.0 * carts[0]))
        self._first = len(artificial)
        self.limit_carts(carts)

    def confine(self, centre: FloatArray, width: float) -> None:
        """Keeps the orders' duals within a box, so that they do not swing (Marsten et al. 1975)."""
        columns = np.r_[: self._orders, self._rows : self._first - 1].astype(np.int32)
        costs = np.concatenate([width + centre, width - centre]) / self._unit
        self._highs.changeColsCost(len(columns), columns, costs)
        # Some now cost less than nothing, and the model must stay bounded.
        self._highs.changeColsBounds(len(columns), columns, 0 * costs, np.full(len(columns), 2.0))
        self._method = _PRIMAL

    def add_columns(self, columns: CartColumns, labels: IntArray) -> None:
        has = incidence(columns.members, self._orders)
        rows = np.hstack(
            [has, np.ones((len(has), 1), bool), has @ self._sets.T, _in_cuts(has, self.triples)]
        )
        self._add(rows, columns.cost / self._unit)
        self.has, self.labels = np.vstack([self.has, has]), np.append(self.labels, labels)
        self._method = _PRIMAL

    def thin_out(self, reduced: FloatArray, solution: LinearSolution) -> None:
        """Drops the worse half of the columns, by their `reduced` costs."""
        is_dear = reduced >= max(self.tolerance, np.sort(reduced)[len(reduced) // 2])
        dropped = is_dear & (solution.values < TOLERANCE)
        self._highs.deleteCols(int(dropped.sum()), self._indices(np.flatnonzero(dropped)))
        self.has, self.labels = self.has[~dropped], self.labels[~dropped]

    def set_costs(self, columns: IntArray, costs: FloatArray) -> None:
        self._highs.changeColsCost(len(columns), self._indices(columns), costs / self._unit)
        self._method = _PRIMAL

    def allow(self, allowed: BoolArray) -> None:
        size, upper = len(allowed), np.where(allowed, np.inf, 0)
        self._highs.changeColsBounds(size, self._indices(np.arange(size)), np.zeros(size), upper)
        self._method = _DUAL

    def restrict(self, among: BoolArray) -> None:
        for order in np.flatnonzero(among != self.among).tolist():
            self._highs.changeRowBounds(order, *[float(among[order])] * 2)
        self.among = among
        self.allow(self.has[:, ~among].sum(axis=1) == 0)

    def limit_carts(self, carts: tuple[int, int]) -> None:
        self._highs.changeRowBounds(self._orders, *carts)
        self._carts, self._method = carts, _DUAL

    def add_cuts(self, triples: IntArray) -> None:
        size = len(triples)
        rows = np.hstack([np.zeros((size, self._first), bool), _in_cuts(self.has, triples).T])
        self._highs.addRows(size, np.full(size, -np.inf), np.ones(size), *_sparse(rows))
        self.triples, self._method = np.vstack([self.triples, triples]), _DUAL

    def drop_slack_cuts(self, values: FloatArray) -> None:
        used = values > TOLERANCE
        is_slack = (_in_cuts(self.has[used], self.triples) * values[used, None]).sum(axis=0) < 0.99
        rows = (np.flatnonzero(is_slack) + self._rows).astype(np.int32)
        self._highs.deleteRows(len(rows), rows)
        self.triples = self.triples[~is_slack]

    def solve(self) -> LinearSolution:
        highs, orders = self._highs, self._orders
        highs.setOptionValue("simplex_strategy", self._method)
        rows, entries = highs.getNumRow(), highs.getNumNz()
        each_step = 8000 + 150 * rows + 2 * entries
        highs.setOptionValue("simplex_iteration_limit", int(3e8 / each_step) + 10)
        run_alone(highs)
        solution, steps = highs.getSolution(), max(0, highs.getInfo().simplex_iteration_count)
        values, duals = np.zeros(highs.getNumCol()), np.zeros(rows)
        if solution.value_valid and solution.dual_valid:
            values = np.nan_to_num(solution.col_value, posinf=0, neginf=0)
            duals = np.nan_to_num(solution.row_dual, posinf=0, neginf=0) * self._unit
        carts = self._carts[0 if duals[orders] > 0 else 1]
        bonus, penalty = np.maximum(0, duals[orders + 1 : self._rows]), -duals[self._rows :]
        found = duals_of(duals[:orders] * self.among, duals[orders], carts, self.triples, penalty)
        return LinearSolution(
            values[self._first :],
            found.raised(float((bonus * self._needs).sum())),
            bool(values[: self._first].sum() < TOLERANCE),
            8e5 + (steps + 30) * each_step,
            bonus,
        )

    def _add(self, entries: FloatArray, costs: FloatArray) -> None:
        size = len(costs)
        self._highs.addCols(size, costs, np.zeros(size), np.full(size, np.inf), *_sparse(entries))

    def _indices(self, columns: IntArray) -> Any:
        return (columns + self._first).astype(np.int32)


def _in_cuts(has: BoolArray, triples: IntArray) -> BoolArray:
    one, two, three = (has[:, orders] for orders in triples.T)
    return one & two | (one | two) & three


def _sparse(entries: FloatArray) -> tuple[Any, ...]:
    """The rows of a matrix, as HiGHS takes them."""
    rows, columns = np.nonzero(entries)
    first = np.searchsorted(rows, np.arange(len(entries))).astype(np.int32)
    return len(rows), first, columns.astype(np.int32), entries[rows, columns].astype(float)


STEPS = 4096  # to which values are rounded, so that their sums are the same on every machine


def violated_triples(has: BoolArray, values: FloatArray) -> tuple[IntArray, float]:
    """Three orders of which more than one cart has two, the worst first; and the work it took."""
    fractional = (values > TOLERANCE) & (values < 1 - TOLERANCE)
    orders = np.flatnonzero(has[fractional].any(axis=0))[: GENERATION.most_orders_in_cuts]
    has, weights = has[fractional][:, orders], np.rint(values[fractional] * STEPS)
    pairs = (has.T * weights) @ has
    found, excesses = [np.zeros((0, 3), np.int64)], [np.zeros(0)]
    for one in range(len(orders) - 2):
        rest = slice(one + 1, None)
        with_it = has[has[:, one], rest]
        all_three = (with_it.T * weights[has[:, one]]) @ with_it
        excess = pairs[one, rest, None] + pairs[one, rest] + pairs[rest, rest] - 2 * all_three
        two, three = np.nonzero(np.triu(excess > STEPS * (1 + GENERATION.least_violation), 1))
        found.append(np.column_stack([np.zeros_like(two), two + 1, three + 1]) + one)
        excesses.append(excess[two, three])
    worst_first = np.argsort(-np.concatenate(excesses), kind="stable")[: 20 * len(orders)]
    uses, chosen = [0] * len(orders), []
    for triple in np.concatenate(found)[worst_first].tolist():
        if all(uses[order] < GENERATION.new_cuts_per_order for order in triple):
            chosen.append(triple)
            for order in triple:
                uses[order] += 1
    return orders[np.array(chosen, np.int64).reshape(-1, 3)], 6e4 * len(orders) + 5 * len(
        orders
    ) ** 3


def violated_capacity_cuts(has: BoolArray, values: FloatArray, orders: Orders) -> CapacityCuts:
    """Sets of orders that are on fewer carts than they fill; the worst for each number of carts.

    From all orders, it drops those of the cart that frees the most carts for its load, and so on.
    """
    used = values > TOLERANCE
    has, weights = has[used], np.rint(values[used] * STEPS)
    share = np.rint((orders.load / orders.limit).max(axis=1) * STEPS) + 1
    subset, worst = np.ones(has.shape[1], bool), dict[int, tuple[float, BoolArray]]()
    while (serves := (has & subset).sum(axis=1) > 0).any():
        need = fewest_carts(orders._replace(load=orders.load[subset]))
        lack = need - weights[serves].sum() / STEPS
        if lack > worst.get(need, (GENERATION.least_violation,))[0]:
            worst[need] = lack, subset
        parts = (has[serves] & subset).astype(float)
        freed = (parts @ (1 - parts).T == 0).T @ weights[serves]
        subset = subset & (parts[(freed / (parts @ share)).argmax()] == 0)
    sets = np.array([subset for _, subset in worst.values()], bool).reshape(-1, has.shape[1])
    return CapacityCuts(sets, np.array(list(worst), float))


class ColumnGeneration:
    """The relaxation over all carts, solved without listing them.

    `alone` has the cart of each single order, and `carts` is a range for their number.
    """

    def __init__(
        self,
        orders: Orders,
        costs: CartCosts,
        alone: CartColumns,
        carts: tuple[int, int],
        state: ProofState,
    ) -> None:
        self._orders, self._costs, self._state = orders, costs, state
        self._size, self._most_carts, self._divisor = len(alone.cost), carts[1], costs.divisor
        self._centre: FloatArray | None = None  # the duals of the whole problem
        self.stand_by = alone  # carts that are tried before any pricing
        self._columns = alone  # all that the master has ever had
        plan = max(1.0, min(state.ceiling, alone.cost.sum()))
        self.master = Master(self._size, carts, plan)
        self.master.add_columns(alone, np.arange(self._size))
        load, trip = (orders.load / orders.limit).max(axis=1) + 1e-9, alone.cost + 1e-9
        fair = GENERATION.by_load * load / load.sum() + (1 - GENERATION.by_load) * trip / trip.sum()
        self._width, self._paid = GENERATION.box_width * plan / self._size, 0.0
        self._fair = no_duals(self._size)._replace(order=fair * plan, value=plan, error=plan * 1e-9)
        self.master.confine(fair * plan, self._width)
        self.solution = self.master.solve()

    @property
    def gap(self) -> float:
        """By how much a plan of interest may exceed the relaxation."""
        return self._state.ceiling - self._divisor - self._paid - self.solution.duals.value

    def columns(self, indices: IntArray) -> CartColumns:
        """These of the master's."""
        return self._columns.only(self.master.labels[indices])

    def approach(self) -> Steps:
        """Comes near the best duals. Far from them, exact pricing would take longest."""
        for factor in GENERATION.first_factors:
            listing = yield from self._priced(self._fair.scaled(factor))
            self._bound(self._fair.scaled(factor), listing)
            if len(listing.reduced):
                break
        width = self._width
        for trust in GENERATION.trusts:
            while True:
                listing = yield from self._priced(self.solution.duals, trust)
                if (yield from self._add(listing.columns)) and len(
                    listing.reduced
                ) > self._size / 4:
                    continue
                if trust < GENERATION.trusts[-1] or not (
                    yield from self._move_box(width := width * GENERATION.box_growth)
                ):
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
            room = self._state.ceiling - self._divisor - self._paid - bound
            if room < 0:
                return
            is_added = yield from self._add(listing.columns)
            if is_added and duals.value - bound > GENERATION.close_enough * room:
                continue
            if factor < 1 or not (
                yield from self._move_box(width := width * GENERATION.box_growth)
            ):
                return

    def cut(self) -> Steps:
        """Adds cuts for as long as they help."""
        master = self.master
        while (gap := self.gap) > 0 and len(
            master.triples
        ) < GENERATION.cuts_per_order * self._size:
            triples, work = violated_triples(master.has, self.solution.values)
            yield work
            if not len(triples):
                return
            master.drop_slack_cuts(self.solution.values)
            master.add_cuts(triples)
            yield from self._solve()
            yield from self.converge(1.0)
            if self.gap > gap * (1 - GENERATION.least_gain):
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
        while self.gap >= 0 and (yield from self._move_box(width := width * GENERATION.box_growth)):
            yield from self._add(fitting)

    def within_gap(self, most: int) -> Generator[float, None, Listing]:
        """The carts that a plan of interest may have, or the best so many of them."""
        duals, gap = self.solution.duals, 1.1 * max(0.0, self.gap) + self._divisor / 10
        return enumerate_carts(self._orders, self._costs, duals, gap, most, among=self.master.among)

    def _bound(self, duals: Duals, priced: Listing) -> float:
        bound = duals.bound(priced.reduced.min(initial=priced.complete_below), self._most_carts)
        if self.master.among.all():
            self._state.raise_bound(bound, self._divisor)
        return bound

    def _move_box(self, width: float) -> Generator[float, None, bool]:
        """If the duals press against it. Returns whether they did."""
        if self.solution.is_feasible or width > self._state.ceiling:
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
            GENERATION.most_priced,
            among=among,
            trust=trust,
            is_pricing=True,
        )

    def _add(self, columns: CartColumns) -> Generator[float, None, bool]:
        """Lets the listed carts into the master as they are needed. Returns whether any was."""
        master, waiting, any_added = self.master, np.arange(len(columns.cost)), False
        while True:
            duals = self.solution.duals
            reduced = reduced_costs(columns, waiting, duals)
            yield work_of_reduced_costs(columns, waiting, duals)
            good = np.flatnonzero(reduced < -2 * master.tolerance)
            if len(good) <= any_added * master.among.sum() / 4:
                return any_added
            if len(master.labels) > GENERATION.columns_per_order * self._size:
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


def dives(orders: Orders, root: ColumnGeneration, finish: Callable[[CartColumns], Steps]) -> Steps:
    """Finds good plans where a proof is out of reach, by diving (Sadykov et al. 2019).

    A dive fixes the cart that the relaxation uses most, solves for the other orders, and so on.
    Later dives pass over a cart that an earlier one fixed, first once and then more often.
    `finish` looks for the best plan among some carts. The dives use up the `root`.
    """
    size, serial = len(root.master.among), itertools.count(1)
    root.stand_by = (yield from root.within_gap(DIVING.stand_by)).columns
    nothing = root.columns(np.arange(0))
    heap = [(0, 0, 0, nothing, frozenset[bytes]())]
    while heap:
        passes, _, _, fixed, passed = heapq.heappop(heap)
        while (among := ~np.isin(np.arange(size), fixed.members)).any():
            yield from root.restrict(among, fixed.cost.sum())
            carts = possible_carts(orders._replace(load=orders.load[among]))
            if carts < DIVING.carts_to_price and root.gap >= 0:
                yield from root.converge(1.0)
            if root.gap < 0:
                break
            if len(fixed.cost) and among.sum() <= DIVING.last_orders and carts <= DIVING.last_carts:
                listing = yield from root.within_gap(DIVING.last_columns)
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

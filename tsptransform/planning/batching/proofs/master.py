"""The linear relaxation of set partitioning, over some of the carts, in HiGHS.

Nothing that HiGHS says is taken on trust: bounds come from its duals, through `Duals.bound`.
"""

from typing import Any, NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.planning.batching.proofs.columns import Columns, Duals, duals_of, incidence

TOLERANCE = 1e-6  # within which a value counts as whole
_PRIMAL, _DUAL = 4, 1  # HiGHS's numbers for the simplex methods


class Crowds(NamedTuple):
    """Sets of orders, each of which needs so many carts: the rounded capacity inequalities."""

    sets: BoolArray
    needs: FloatArray


class Solution(NamedTuple):
    values: FloatArray  # of the columns
    duals: Duals
    is_feasible: bool  # or else it needs artificial columns
    work: float
    bonus: FloatArray  # of each crowd; it lowers the reduced cost of a cart that serves it


class Master:
    """Its rows are the orders, the number of carts, the crowds, and then the cuts.

    A cut is three orders, of which at most one cart can have two (Jepsen et al. 2008). Artificial
    columns that cost a whole plan, the `ceiling`, keep it feasible.
    """

    def __init__(
        self, orders: int, carts: tuple[int, int], ceiling: float, crowds: Crowds | None = None
    ) -> None:
        import highspy

        self._orders, self._unit = orders, max(1.0, ceiling) / carts[0]
        self.tolerance = TOLERANCE * self._unit  # of a reduced cost
        self.labels = np.zeros(0, np.int64)  # the caller's name for each column
        self.has = np.zeros((0, orders), bool)
        self.triples = np.zeros((0, 3), np.int64)
        self.among = np.ones(orders, bool)  # the orders that need a cart
        self._highs: Any = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("simplex_scale_strategy", 0)
        self._sets, needs = crowds or Crowds(np.zeros((0, orders), bool), np.zeros(0))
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

    def add_columns(self, columns: Columns, labels: IntArray) -> None:
        has = incidence(columns.members, self._orders)
        rows = np.hstack(
            [has, np.ones((len(has), 1), bool), has @ self._sets.T, _in_cuts(has, self.triples)]
        )
        self._add(rows, columns.cost / self._unit)
        self.has, self.labels = np.vstack([self.has, has]), np.append(self.labels, labels)
        self._method = _PRIMAL

    def thin_out(self, reduced: FloatArray, solution: Solution) -> None:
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

    def solve(self) -> Solution:
        highs, orders = self._highs, self._orders
        highs.setOptionValue("simplex_strategy", self._method)
        rows, entries = highs.getNumRow(), highs.getNumNz()
        each_step = 8000 + 150 * rows + 2 * entries
        highs.setOptionValue("simplex_iteration_limit", int(3e8 / each_step) + 10)
        highs.run()
        solution, steps = highs.getSolution(), max(0, highs.getInfo().simplex_iteration_count)
        values, duals = np.zeros(highs.getNumCol()), np.zeros(rows)
        if solution.value_valid and solution.dual_valid:
            values = np.nan_to_num(solution.col_value, posinf=0, neginf=0)
            duals = np.nan_to_num(solution.row_dual, posinf=0, neginf=0) * self._unit
        carts = self._carts[0 if duals[orders] > 0 else 1]
        bonus, penalty = np.maximum(0, duals[orders + 1 : self._rows]), -duals[self._rows :]
        found = duals_of(duals[:orders] * self.among, duals[orders], carts, self.triples, penalty)
        return Solution(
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

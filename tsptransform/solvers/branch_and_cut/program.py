"""The linear program in HiGHS, and bounds from it that no rounding error can spoil.

Any multipliers give a Lagrangian bound, provided that it is worked out without error. So those of
the floating-point solver are rounded to a grid on which all sums are exact (Neumaier and Shcherbina
2004).
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.solvers.branch_and_cut.network import Rows

_EXACT_BITS = 50  # of a float's 53, which leaves room for a few such sums to be added
_FINE = 2**24
MODEL, CUT = -2, -1  # the keys of rows; those of branches count from 0
_WORK_BETWEEN_PAUSES = 60e6
_CLOSE = 1e-9  # a relative gap that may be no more than HiGHS's rounding


class SparseRows(NamedTuple):
    """The constraints as whole entries, and each row's limits."""

    row: IntArray
    column: IntArray
    value: FloatArray
    lower: FloatArray
    upper: FloatArray


class Dual(NamedTuple):
    """A safe bound, with the multipliers and reduced costs behind it.

    A solution costs at least `bound`, plus the positive reduced costs of its columns.
    """

    bound: float
    reduced_cost: FloatArray
    multipliers: FloatArray
    grid: float
    finer: float  # a bound that is at least as good, but has no reduced costs


def safe_dual(
    matrix: SparseRows,
    cost: IntArray,
    upper: FloatArray,
    weight: FloatArray,
    multipliers: FloatArray,
) -> Dual:
    """The grid also suits links that are missing, whose entries are at most each row's `weight`."""
    row, column, value = matrix[:3]
    multipliers, side = _usable(matrix, multipliers)
    sizes = abs(multipliers)
    most = (abs(value) * np.maximum(upper, 1)[column]) @ sizes[row]
    largest = 1 + most + (abs(side) + weight) @ sizes
    grid = 2.0 ** (math.ceil(math.log2(largest)) - _EXACT_BITS)
    multipliers = np.rint(multipliers / grid) * grid
    paid = np.bincount(column, value * multipliers[row], len(cost))
    reduced_cost = on_grid(cost, grid) - paid
    bound = float(side @ multipliers + np.minimum(reduced_cost, 0) @ upper)
    return Dual(bound, reduced_cost, multipliers, grid, bound)


def on_grid(cost: IntArray, grid: float) -> FloatArray:
    """Costs may only be lowered."""
    capped = np.minimum(cost, int(min(grid * 2.0 ** (_EXACT_BITS + 1), 2**62)))
    return 1.0 * (capped - capped % int(min(grid, 2**62)) if grid > 1 else capped)


def refined_bound(
    matrix: SparseRows,
    cost: IntArray,
    upper: FloatArray,
    multipliers: FloatArray,
    correction: Callable[[FloatArray], FloatArray],
) -> int:
    """One step of iterative refinement in whole numbers of any size, for costs of many digits."""

    def reduced_costs(scaled: Any) -> Any:
        reduced = cost.astype(object) * _FINE
        np.subtract.at(reduced, matrix.column, _whole(matrix.value) * scaled[matrix.row])
        return reduced

    scaled = _whole(multipliers * _FINE)
    scaled += _whole(np.nan_to_num(correction(reduced_costs(scaled).astype(float))))
    usable, side = _usable(matrix, scaled.astype(float))
    scaled[usable == 0] = 0
    bound = _whole(side) @ scaled + np.minimum(reduced_costs(scaled), 0) @ _whole(upper)
    return int(-(-bound // _FINE))


def _usable(matrix: SparseRows, multipliers: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The multipliers whose sign suits their row, and the limit that each holds its row to."""
    side = np.where(multipliers > 0, matrix.lower, matrix.upper)
    usable = np.isfinite(side) & np.isfinite(multipliers)
    return np.where(usable, multipliers, 0), np.where(usable, side, 0)


def _whole(values: FloatArray) -> Any:
    return np.array(list(map(round, values.tolist())), object)


_OPTIONS = {
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 2,
}


def new_highs() -> Any:
    """A silent `highspy.Highs` on one thread, to be run by `run_alone`."""
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


def run_alone(highs: Any) -> None:
    """Solve, and leave the caller's own use of HiGHS as it was.

    All models of a thread share one scheduler. The first run fixes its number of threads, and a
    run that asks for another number fails. So we go along with one that exists, and keep none.
    """
    if highs.run().name == "kError":
        highs.setOptionValue("threads", 0)
        highs.run()
    _release_scheduler(highs)


def _release_scheduler(highs: Any) -> None:
    if highs.getOptionValue("threads")[1] == 1:
        highs.resetGlobalScheduler(True)


class LinearProgram:
    """A linear program in HiGHS, with a copy of its rows. Columns run from 0 to `upper`."""

    def __init__(self, cost: IntArray, upper: FloatArray, rows: Rows) -> None:
        self._highs = new_highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._unit = 2.0 ** math.ceil(math.log2(1 + np.median(cost[cost > 0].tolist() or 0)) - 3)
        none, nothing = np.zeros(0, np.int64), np.zeros(0)
        self.cost, self.upper = none, nothing
        self.matrix = SparseRows(none, none, nothing, nothing, nothing)
        self.inside, self.weight, self.keys = rows.inside[:0], nothing, none
        self.idle = none  # solves since each row was last tight
        self.work = self.objective = 0.0
        self._status, self._solution = "", self._highs.getSolution()
        self.add_columns(cost, upper, none, none, nothing)
        self.add_rows(rows, MODEL)

    def add_columns(
        self, cost: IntArray, upper: FloatArray, column: IntArray, row: IntArray, value: FloatArray
    ) -> None:
        """Their entries come ordered by `column`, which counts from 0 for the new ones."""
        first = np.searchsorted(column, np.arange(len(cost)))
        self._highs.addCols(
            len(cost), cost / self._unit, 0 * upper, upper, len(row), first, row, value
        )
        self._append(row, column + len(self.cost), value, np.zeros(0), np.zeros(0))
        self.cost, self.upper = np.append(self.cost, cost), np.append(self.upper, upper)

    def add_rows(self, rows: Rows, key: int) -> None:
        count = len(rows.lower)
        self._highs.addRows(
            count, rows.lower, rows.upper, len(rows.value), rows.first, rows.column, rows.value
        )
        numbers = np.repeat(len(self.keys) + np.arange(count), np.diff(rows.first))
        self._append(numbers, rows.column, rows.value, rows.lower, rows.upper)
        self.inside = np.concatenate([self.inside, rows.inside])
        self.weight = np.append(self.weight, rows.weight)
        self.keys = np.append(self.keys, np.full(count, key))
        self.idle = np.append(self.idle, np.zeros(count, np.int64))

    def drop_rows(self, gone: BoolArray) -> None:
        self._highs.deleteRows(int(gone.sum()), np.flatnonzero(gone))
        kept, (row, column, value, lower, upper) = ~gone, self.matrix
        entries, number = kept[row], np.cumsum(kept) - 1
        self.matrix = SparseRows(
            number[row[entries]], column[entries], value[entries], lower[kept], upper[kept]
        )
        self.inside, self.weight = self.inside[kept], self.weight[kept]
        self.keys, self.idle = self.keys[kept], self.idle[kept]

    def bound_row(self, row: int, lower: float, upper: float) -> None:
        if (lower, upper) != (self.matrix.lower[row], self.matrix.upper[row]):
            self.matrix.lower[row], self.matrix.upper[row] = lower, upper
            self._highs.changeRowBounds(row, lower, upper)

    def bound_columns(self, upper: FloatArray) -> None:
        changed = np.flatnonzero(upper != self.upper)
        if len(changed):
            self.upper[changed] = upper[changed]
            self._highs.changeColsBounds(len(changed), changed, 0.0 * changed, upper[changed])

    def solve(self, cutoff: float, iterations: float = math.inf) -> bool:
        """Run the dual simplex method for a while. False if it is not done yet."""
        highs, entries = self._highs, len(self.matrix.value)
        each = 5000 + len(self.keys) ** 2 // 100 + 10 * len(self.keys) + 2 * entries
        limit = min(iterations, 100 + _WORK_BETWEEN_PAUSES // each)
        highs.setOptionValue("simplex_iteration_limit", int(limit))
        highs.setOptionValue("objective_bound", cutoff / self._unit * (1 + 1e-6) + 1e-4)
        run_alone(highs)
        taken = max(0, highs.getInfoValue("simplex_iteration_count")[1])
        self.work += taken * each + 150_000 + 30 * entries + 100 * len(self.cost)
        self._status, self._solution = highs.getModelStatus().name, highs.getSolution()
        is_infeasible = self._status == "kInfeasible"
        self.objective = math.inf if is_infeasible else highs.getObjectiveValue() * self._unit
        return bool(self._status != "kIterationLimit")

    def primal(self) -> FloatArray | None:
        """The optimum, if there is one."""
        if self._status != "kOptimal":
            return None
        activity = np.array(self._solution.row_value)
        slack = np.minimum(activity - self.matrix.lower, self.matrix.upper - activity)
        self.idle = np.where(slack > 1e-6, self.idle + 1, 0)
        return np.array(self._solution.col_value).clip(0)

    def dual(self, cutoff: float) -> Dual:
        """It holds whatever HiGHS answered, and above `cutoff` it proves the node useless."""
        multipliers = np.array(self._solution.row_dual) * self._unit
        if self._status == "kInfeasible":
            ray = np.array(self._highs.getDualRay()[2])
            _release_scheduler(self._highs)  # since that may have solved anew
            multipliers = ray * (1e6 * (1 + cutoff) / abs(ray).max(initial=1e-9))
        if len(multipliers) != len(self.keys):
            multipliers = np.zeros(len(self.keys))
        dual = safe_dual(self.matrix, self.cost, self.upper, self.weight, multipliers)
        if self._status == "kOptimal" and (1 - _CLOSE) * cutoff < dual.bound <= cutoff > 1 / _CLOSE:
            finer = refined_bound(self.matrix, self.cost, self.upper, multipliers, self._correction)
            return dual._replace(finer=max(finer, dual.bound))
        return dual

    def depths(self) -> FloatArray:
        """For each junction, the multipliers of the cuts around it."""
        weights = np.maximum(self._solution.row_dual, 0) * self.weight * (self.keys == CUT)
        return np.asarray(weights @ self.inside)

    def _correction(self, reduced_cost: FloatArray) -> FloatArray:
        """The change of the multipliers that brings the basic columns' reduced costs to 0."""
        basic = self._highs.getBasicVariables()[1]
        residual = np.where(basic >= 0, reduced_cost[basic.clip(0)], 0.0)
        return np.array(self._highs.getBasisTransposeSolve(residual)[1])

    def _append(self, *parts: Any) -> None:
        joined: list[Any] = list(map(np.append, self.matrix, parts))
        self.matrix = SparseRows(*joined)

"""Bounds that no rounding error can spoil (Neumaier and Shcherbina 2004).

Any multipliers give a Lagrangian bound, provided that it is worked out without error. So those of
the floating-point solver are rounded to a grid on which all sums are exact.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray, IntArray

_EXACT_BITS = 50  # of a float's 53, which leaves room for a few such sums to be added
_FINE = 2**24


class Matrix(NamedTuple):
    """Whole entries, and each row's limits."""

    row: IntArray
    column: IntArray
    value: FloatArray
    lower: FloatArray
    upper: FloatArray


class Dual(NamedTuple):
    """A solution costs at least `bound`, plus the positive reduced costs of its columns."""

    bound: float
    reduced_cost: FloatArray
    multipliers: FloatArray
    grid: float
    finer: float  # a bound that is at least as good, but has no reduced costs


def safe_dual(
    matrix: Matrix, cost: IntArray, upper: FloatArray, weight: FloatArray, multipliers: FloatArray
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
    matrix: Matrix,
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


def _usable(matrix: Matrix, multipliers: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The multipliers whose sign suits their row, and the limit that each holds its row to."""
    side = np.where(multipliers > 0, matrix.lower, matrix.upper)
    usable = np.isfinite(side) & np.isfinite(multipliers)
    return np.where(usable, multipliers, 0), np.where(usable, side, 0)


def _whole(values: FloatArray) -> Any:
    return np.array(list(map(round, values.tolist())), object)

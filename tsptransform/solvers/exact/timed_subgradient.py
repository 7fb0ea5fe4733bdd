"""Subgradient steps on the multipliers of the Lagrangian decomposition."""

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.runtime.compiler.decorators import routine
from tsptransform.solvers.exact.decomposition import Knapsacks
from tsptransform.solvers.exact.instance import Instance
from tsptransform.solvers.exact.lagrangian import (
    PIECES,
    SHARES,
    Subproblem,
    shares,
    turning_points,
)
from tsptransform.solvers.exact.states import WAYS
from tsptransform.solvers.exact.stops import Stops
from tsptransform.solvers.exact.subgradient import (
    DEFLECTION,
)

_OWN = 0.3  # the weight of an item's own term beside its SKU's two


@routine(allocates=False)
def follow(
    instance: Instance,
    stops: Stops,
    relaxed: Subproblem,
    sacks: Knapsacks,
    moves: IntArray,
    passed: FloatArray,
    slope: FloatArray,
) -> float:
    """Turn `slope` towards the subgradient at a path, and set the cost of the items it passes.

    Returns the path's credits plus the SKUs' least costs.
    """
    skus, need, held, total = len(sacks.need), sacks.need, relaxed.held, sacks.settled
    for sku in sacks.open:
        total += sacks.best[sku]
        slope[sku, PIECES] *= DEFLECTION
        slope[sku, SHARES] *= DEFLECTION
    for entry in range(len(relaxed.item)):
        item, sku = relaxed.item[entry], relaxed.sku[entry]
        passed[item] = np.inf if relaxed.quantity[entry] else stops.cost[item]
        slope[skus + item, 0] *= DEFLECTION
        if relaxed.quantity[entry] and sacks.chosen[item]:
            pieces = min(instance.quantity[item], need[sku])
            slope[sku, PIECES] += pieces / need[sku]
            slope[sku, SHARES] += shares(pieces, need[sku]) / 2
            slope[skus + item, 0] += 1
    for corridor in relaxed.active:
        low, high = relaxed.first[corridor], relaxed.first[corridor + 1]
        front, rear = turning_points(relaxed.turns, corridor, moves[corridor] % WAYS, low, high)
        for begin, stop, step in ((low, front, 1), (high - 1, rear - 1, -1)):
            for entry in range(begin, stop, step):
                item, sku = relaxed.item[entry], relaxed.sku[entry]
                passed[item] = stops.cost[item]
                total += relaxed.gains[entry, 1 - step]
                if relaxed.quantity[entry] and sacks.worth[item] >= 0 and held[sku] < need[sku]:
                    before, held[sku] = (
                        held[sku],
                        min(need[sku], held[sku] + instance.quantity[item]),
                    )
                    slope[sku, PIECES] -= (held[sku] - before) / need[sku]
                    slope[sku, SHARES] -= (
                        shares(held[sku], need[sku]) - shares(before, need[sku])
                    ) / 2
                    slope[skus + item, 0] -= 1
            for entry in range(begin, stop, step):
                held[relaxed.sku[entry]] = 0
    return total


@routine(allocates=False)
def take_step(
    relaxed: Subproblem,
    sacks: Knapsacks,
    multipliers: FloatArray,
    slope: FloatArray,
    rise: float,
) -> None:
    """Polyak's step. Where one piece is needed, the pieces' multiplier alone does it all."""
    skus, need, norm = len(sacks.need), sacks.need, 1e-12
    for sku in sacks.open:
        if need[sku] == 1:
            multipliers[sku, PIECES] += 2 * multipliers[sku, SHARES]
            multipliers[sku, SHARES] = slope[sku, SHARES] = 0.0
        for column in range(2):
            if slope[sku, column] < 0 and multipliers[sku, column] == 0:
                slope[sku, column] = 0.0
            norm += slope[sku, column] * slope[sku, column]
    for entry in range(len(relaxed.item)):
        row = skus + relaxed.item[entry]
        slope[row, 0] *= need[relaxed.sku[entry]] > 1
        norm += _OWN * slope[row, 0] * slope[row, 0]
    for sku in sacks.open if norm > 1e-9 else sacks.open[:0]:
        for column in range(2):
            change = rise / norm * slope[sku, column] / (need[sku] if column == PIECES else 2)
            multipliers[sku, column] = max(0.0, multipliers[sku, column] + change)
    for item in relaxed.item if norm > 1e-9 else relaxed.item[:0]:
        multipliers[skus + item, 0] += rise / norm * _OWN * slope[skus + item, 0]

"""Stow returns in free bins before picking: a transformer of one's own, with forbidden arcs.

    python examples/stowing.py

A return is a SKU whose name begins with "stow:", and its stock lists the bins that could take it.
One piece of each SKU is wanted. The returns fill the cart, so no pick may come before them.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

import tsptransform as tt
from tsptransform.transforms import Positions, Step, Transformer


class StowFirst(Transformer):
    supports = ("times", "ranks")  # both are in the weights of `Positions`

    def apply(self, problem: Any) -> Step:
        positions = Positions(problem)
        stows = np.array([row.sku.startswith("stow:") for row in positions.stock])
        picks = ~stows & (np.arange(len(positions)) > 0)
        weights = np.where(picks[:, None] & stows, math.inf, positions.weights)
        clusters = [[0], *map(positions.of, problem.demand)]
        return StowStep(problem, tt.GTSP(weights, clusters), positions)


@dataclass(frozen=True)
class StowStep(Step):
    """It is not `exact`: the picking problem knows no stowing, and may have shorter routes."""

    positions: Positions

    def decode(self, tour: Iterable[int], *, repair: bool = False) -> tt.Route:
        return self.positions.route(tour)

    def objective(self, value: float) -> float:
        return self.positions.objective(value)


if __name__ == "__main__":
    stock = [("1-2", "A", 1), ("3-5", "A", 1), ("2-1", "B", 1)]
    stock += [("1-6", "stow:C", 1), ("4-3", "stow:C", 1), ("3-2", "stow:D", 1)]
    problem = tt.Problem(tt.Blocks(4, 6), stock, {row[1]: 1 for row in stock}, "X1-1")
    route = tt.solve(problem, chain=StowFirst())
    print(route.length, *(f"{stop.sku} at {stop.location}" for stop in route.stops), sep="\n")

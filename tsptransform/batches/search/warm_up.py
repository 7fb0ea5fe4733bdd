"""Problems just large enough to reach each kernel of the search."""

import math
from fractions import Fraction

import numpy as np

from tsptransform.batches.api import batch
from tsptransform.batches.day import Day
from tsptransform.batches.distances import BY_JUNCTIONS, Distances
from tsptransform.batches.drafts import first_come
from tsptransform.batches.search.annealer import Cooling
from tsptransform.batches.search.coolings import cooled
from tsptransform.batches.search.models import Models
from tsptransform.batches.search.parts import whole
from tsptransform.batches.search.zones import zones_of
from tsptransform.layouts import Blocks
from tsptransform.problems.plans import BatchingProblem
from tsptransform.waves.inputs import plain_inputs


def warm_up() -> None:
    stock = [("1-3", "a", 2), ("2-4", "b", 2)]
    orders = {"1": {"a": 1}, "2": {"b": 1}, "3": {"a": 1, "b": 1}}
    for rows in (stock, [*stock, ("3-1", "a", 2)]):  # by a sweep, and by tours
        problem = BatchingProblem(Blocks(3, 4), rows, orders, {"orders": 2}, "X1-1")
        batch(problem)
    _relocate(problem)
    ways = np.ones((1, 1), np.float32)
    zones_of(Distances(BY_JUNCTIONS, ways, ways, np.zeros((2, 3), np.int64), np.ones((2, 2))))


def _relocate(problem: BatchingProblem) -> None:
    """`batch` would do so only with hundreds of orders."""
    inputs = plain_inputs(problem.site, problem.stock, problem.orders)
    workload = Day(problem, inputs, [], Fraction()).workload
    part = whole(workload, first_come(workload), np.random.default_rng(0))
    cooling = Cooling(part, 1.0, 1.0, 1, math.inf, (0,), by_sweep=False, stiffness=1.0)
    cooled(Models(workload), cooling, lambda _: None)

"""Problems just large enough to reach each kernel of the search."""

import math
from fractions import Fraction

import numpy as np

from tsptransform.layouts import Blocks
from tsptransform.model.day import plain_day
from tsptransform.model.plans import BatchingProblem
from tsptransform.planning.batching.api import batch
from tsptransform.planning.batching.distances import BY_JUNCTIONS, Distances
from tsptransform.planning.batching.prepared import PreparedDay
from tsptransform.planning.batching.search.annealer import Cooling
from tsptransform.planning.batching.search.coolings import cooled
from tsptransform.planning.batching.search.models import Models
from tsptransform.planning.batching.search.parts import whole
from tsptransform.planning.batching.search.zones import zones_of
from tsptransform.planning.batching.solutions import first_come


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
    inputs = plain_day(problem.site, problem.stock, problem.orders)
    workload = PreparedDay(problem, inputs, [], Fraction()).workload
    part = whole(workload, first_come(workload), np.random.default_rng(0))
    cooling = Cooling(part, 1.0, 1.0, 1, math.inf, (0,), by_sweep=False, stiffness=1.0)
    cooled(Models(workload), cooling, lambda _: None)

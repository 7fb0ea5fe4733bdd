"""Problems just large enough to reach each kernel of the search."""

import math

import numpy as np

from tsptransform.layouts import Blocks
from tsptransform.model.plans import BatchingProblem
from tsptransform.planning.batching.api import batch
from tsptransform.planning.batching.prepared import PreparedDay
from tsptransform.planning.batching.search.annealer import Run
from tsptransform.planning.batching.search.detours import fill_legs
from tsptransform.planning.batching.search.driver import perform
from tsptransform.planning.batching.search.models import CostModels
from tsptransform.planning.batching.search.parameters import Phase
from tsptransform.planning.batching.search.parts import parts_of
from tsptransform.planning.batching.solutions import first_come


def warm_up() -> None:
    stock = [("1-3", "a", 2), ("2-4", "b", 2)]
    orders = {"1": {"a": 1}, "2": {"b": 1}, "3": {"a": 1, "b": 1}}
    for rows in (stock, [*stock, ("3-1", "a", 2)]):  # by a sweep, and by tours
        problem = BatchingProblem(Blocks(3, 4), rows, orders, {"orders": 2}, "X1-1")
        batch(problem)
    # `batch` would do the rest only with hundreds of orders, and thousands of locations.
    models = CostModels(workload := PreparedDay(problem, problem.day).workload)
    first = first_come(workload)
    (part,) = parts_of(workload, first, [np.arange(len(first.carts))], np.random.default_rng(0))
    perform(models, Run(part, Phase(1.0, 1.0, stiffness=1.0), 1, math.inf, 0))
    assert models.distances is not None
    fill_legs(models.distances, np.arange(2), 1.0, np.zeros((2, 2), np.int16))

"""Problems just large enough to reach each kernel of the search."""

import numpy as np

from tsptransform.batches.api import batch
from tsptransform.batches.distances import BY_JUNCTIONS, Distances
from tsptransform.batches.search.zones import zones_of
from tsptransform.layouts import Blocks
from tsptransform.problems.plans import BatchingProblem


def warm_up() -> None:
    stock = [("1-3", "a", 2), ("2-4", "b", 2)]
    orders = {"1": {"a": 1}, "2": {"b": 1}, "3": {"a": 1, "b": 1}}
    for rows in (stock, [*stock, ("3-1", "a", 2)]):  # by a sweep, and by tours
        batch(BatchingProblem(Blocks(3, 4), rows, orders, {"orders": 2}, "X1-1"))
    ways = np.ones((1, 1), np.float32)
    zones_of(Distances(BY_JUNCTIONS, ways, ways, np.zeros((2, 3), np.int64), np.ones((2, 2))))

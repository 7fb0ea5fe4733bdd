"""Problems just large enough to reach each kernel of the search and of the proofs."""

import math

import numpy as np

from tsptransform.layouts import Blocks
from tsptransform.model.plans import BatchingProblem
from tsptransform.planning.batching.api import batch
from tsptransform.planning.batching.prepared import PreparedDay
from tsptransform.planning.batching.proofs.prover import ProofMethod, Prover
from tsptransform.planning.batching.search.annealer import AnnealingRun
from tsptransform.planning.batching.search.detours import fill_legs
from tsptransform.planning.batching.search.driver import perform
from tsptransform.planning.batching.search.models import CostModels
from tsptransform.planning.batching.search.parameters import Phase
from tsptransform.planning.batching.search.parts import parts_of
from tsptransform.planning.batching.solutions import first_come
from tsptransform.solvers.base import Options
from tsptransform.solvers.monitor import Monitor

_STOCK = [("1-3", "a", 2), ("3-4", "b", 2)]
_SCATTERED = [*_STOCK, ("2-1", "a", 2)]


def warm_up_search() -> None:
    orders = {"1": {"a": 1}, "2": {"b": 1}, "3": {"a": 1, "b": 1}}
    for rows in (_STOCK, _SCATTERED):  # by a sweep, and by tours
        problem = BatchingProblem(Blocks(3, 4), rows, orders, {"orders": 2}, "X1-1")
        batch(problem)
    # `batch` would do the rest only with hundreds of orders, and thousands of locations.
    models = CostModels(workload := PreparedDay(problem, problem.day).workload)
    first = first_come(workload)
    (part,) = parts_of(workload, first, [np.arange(len(first.carts))], np.random.default_rng(0))
    perform(models, AnnealingRun(part, Phase(1.0, 1.0, stiffness=1.0), 1, math.inf, 0))
    assert models.distances is not None
    fill_legs(models.distances, np.arange(2), 1.0, np.zeros((2, 2), np.int16))


def warm_up_carts() -> None:
    for stock in (_STOCK, _SCATTERED):  # by a sweep, and by insertion
        _prove(stock, ProofMethod.GENERATION, math.inf)


def warm_up_walks() -> None:
    _prove(_SCATTERED, ProofMethod.WALKS, 1e8)


def _prove(stock: list[tuple[str, str, int]], method: ProofMethod, work: float) -> None:
    orders = {"1": {"a": 1}, "2": {"b": 1}, "3": {"a": 1}, "4": {"b": 1}}
    problem = BatchingProblem(Blocks(3, 4), stock, orders, {"orders": 2}, "X1-1")
    workload = PreparedDay(problem, problem.day).workload
    Prover(workload, method).improve(first_come(workload), Monitor(Options()), work)

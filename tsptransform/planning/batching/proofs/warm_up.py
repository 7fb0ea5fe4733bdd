"""Problems just large enough to reach each kernel of the proofs."""

import math

from tsptransform.layouts import Blocks
from tsptransform.model.plans import BatchingProblem
from tsptransform.planning.batching.prepared import PreparedDay
from tsptransform.planning.batching.proofs.prover import ProofMethod, Prover
from tsptransform.planning.batching.solutions import first_come
from tsptransform.solvers.base import Options
from tsptransform.solvers.monitor import Monitor

_STOCK = [("1-3", "a", 2), ("3-4", "b", 2)]
_SCATTERED = [*_STOCK, ("2-1", "a", 2)]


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

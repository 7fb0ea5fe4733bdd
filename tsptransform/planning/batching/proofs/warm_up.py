"""Problems just large enough to reach each kernel of the proofs."""

import math

from tsptransform.layouts import Blocks
from tsptransform.model.day import plain_day
from tsptransform.model.plans import BatchingProblem
from tsptransform.planning.batching.prepared import PreparedDay
from tsptransform.planning.batching.proofs.prover import ProofMethod, Prover
from tsptransform.planning.batching.solutions import first_come
from tsptransform.solvers.base import Options
from tsptransform.solvers.monitor import Monitor


def warm_up() -> None:
    stock = [("1-3", "a", 2), ("3-4", "b", 2)]
    orders = {"1": {"a": 1}, "2": {"b": 1}, "3": {"a": 1}, "4": {"b": 1}}
    for rows in (stock, [*stock, ("2-1", "a", 2)]):  # by a sweep, and by insertion
        problem = BatchingProblem(Blocks(3, 4), rows, orders, {"orders": 2}, "X1-1")
        inputs = plain_day(problem.site, problem.stock, problem.orders)
        workload = PreparedDay(problem, inputs).workload
        prover = Prover(workload, ProofMethod.GENERATION)
        prover.improve(first_come(workload), Monitor(Options()), math.inf)

"""Problems just large enough to reach each kernel of the proofs."""

import math
from fractions import Fraction

from tsptransform.batches.day import Day
from tsptransform.batches.drafts import first_come
from tsptransform.batches.proofs.methods import Method
from tsptransform.batches.proofs.prover import Prover
from tsptransform.layouts import Blocks
from tsptransform.problems.plans import BatchingProblem
from tsptransform.solvers.base import Options
from tsptransform.solvers.native.monitor import Monitor
from tsptransform.waves.inputs import plain_inputs


def warm_up() -> None:
    stock = [("1-3", "a", 2), ("3-4", "b", 2)]
    orders = {"1": {"a": 1}, "2": {"b": 1}, "3": {"a": 1}, "4": {"b": 1}}
    for rows in (stock, [*stock, ("2-1", "a", 2)]):  # by a sweep, and by insertion
        problem = BatchingProblem(Blocks(3, 4), rows, orders, {"orders": 2}, "X1-1")
        inputs = plain_inputs(problem.site, problem.stock, problem.orders)
        workload = Day(problem, inputs, (), Fraction()).workload
        prover = Prover(workload, Method.GENERATION)
        prover.improve(first_come(workload), Monitor(Options()), math.inf)

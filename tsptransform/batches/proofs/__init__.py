"""Lower bounds on the cost of a plan."""

import math

from tsptransform.batches.workload import Draft, Workload
from tsptransform.solvers.native.monitor import Monitor


class Prover:
    """Every plan handles all the pieces, on one trip at least."""

    def __init__(self, workload: Workload) -> None:
        self.bound = math.floor(workload.orders.handling.sum() + workload.trip_cost)

    def hope(self, work: float) -> float:
        return 0.0

    def improve(self, draft: Draft, monitor: Monitor, work: float) -> Draft:
        return draft

    def is_optimal(self, lateness: float, cost: float) -> bool:
        return lateness == 0 and cost <= self.bound

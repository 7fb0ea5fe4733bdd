"""What is known so far: the best plan, and how far its proof has come."""

import math
from collections.abc import Generator

from tsptransform.planning.batching import solutions
from tsptransform.planning.batching.workload import Solution, Workload
from tsptransform.solvers.base import Options

#: A piece of a proof. It yields the work that it has done, and may be paused there.
Steps = Generator[float, None, None]
#: The total lateness, and the cost without handling, which is the same in every plan.
Standing = tuple[float, float]


class ProofState:
    """The best plan and the best bound so far.

    Only a plan whose standing is below the `goal` is still of interest.

    The goal is the incumbent's standing, or that of a plan that could be neither built nor ruled
    out. Unless the state `is_timed`, the proofs ignore due times and take all lateness as 0.
    """

    def __init__(self, workload: Workload | None, is_timed: bool) -> None:
        """Plans are for the `workload`. It is None if only the bound is of use."""
        self.workload, self.is_timed = workload, is_timed
        self.handling = float(workload.orders.handling.sum()) if workload else 0.0
        self.options = Options()  # of the call at hand
        self.solution: Solution | None = None
        self.goal: Standing = (math.inf, math.inf)
        self.least: Standing = (0.0, 0.0)  # no plan stands lower
        self.bound = 0.0  # of the cost of the best plan
        self._standing: Standing = (math.inf, math.inf)

    @property
    def ceiling(self) -> float:
        return self.goal[1]

    @property
    def is_settled(self) -> bool:
        """Whether there is nothing left to prove."""
        return self.goal <= max(self.least, (0.0, self.bound))

    def offer(self, solution: Solution) -> None:
        assert self.workload
        lateness, cost = standing = solutions.standing(self.workload, solution)
        if standing <= self._standing:
            self.solution, self._standing = solution, standing
        self.concede((lateness if self.is_timed else 0.0, cost - self.handling))
        self.raise_least(self.least)

    def concede(self, standing: Standing) -> None:
        self.goal = min(self.goal, standing)

    def raise_bound(self, cost: float, divisor: int = 1) -> None:
        """No plan costs less, unless it is of no interest. Plans cost multiples of `divisor`."""
        if cost < self.ceiling:
            cost = -(-math.ceil(max(0.0, cost)) // divisor) * divisor
        self.bound = max(self.bound, min(cost, self.ceiling) if not self.is_timed else cost)

    def raise_least(self, standing: Standing) -> None:
        """No plan stands lower, unless it is of no interest."""
        self.least = max(self.least, min(standing, self.goal))
        # A plan that is later may be cheaper, so the lateness must be known to be the least.
        if not self.is_timed or self._standing[0] <= self.least[0]:
            self.bound = max(self.bound, self.least[1])

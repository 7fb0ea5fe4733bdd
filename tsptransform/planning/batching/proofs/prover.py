"""What the planner sees of the bounds and proofs."""

import math

from tsptransform.planning.batching.proofs.cart_costs import cart_costs
from tsptransform.planning.batching.proofs.efforts import FOR_A_GLANCE, budget_share
from tsptransform.planning.batching.proofs.methods import Method, Proof, method_for
from tsptransform.planning.batching.proofs.radial_bound import RadialBound
from tsptransform.planning.batching.proofs.record import Record, Steps
from tsptransform.planning.batching.proofs.relaxation import possible_carts, relaxed
from tsptransform.planning.batching.workload import Solution, Workload
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.solvers.monitor import Monitor

_EXACT_BELOW = 2**53  # beyond which floats lose whole units
_ROUNDING = 1e-10


class Prover:
    """It keeps what it has learnt from one call of `improve` to the next.

    It chooses its `method` by the size of the problem, unless one is given.
    """

    def __init__(self, workload: Workload, method: Method | None = None) -> None:
        self._whole = whole = relaxed(workload)
        self._method = method if method and len(whole) else method_for(whole)
        is_timed = whole.has_due_times and len(whole) == len(workload)
        self._record = Record(workload, is_timed and self._method == Method.SUBSETS)
        self._radial = RadialBound(workload, whole)
        self._record.raise_bound(self._radial.value)
        self._steps: Steps | None = None
        self._is_done = self._method is None

    @property
    def bound(self) -> int:
        """The best plan costs at least this."""
        bound = self._record.bound + self._record.handling
        return math.ceil(bound if bound < _EXACT_BELOW else bound * (1 - _ROUNDING))

    def is_optimal(self, lateness: float, cost: float) -> bool:
        """Whether a plan of this standing is known to be the best."""
        record = self._record
        if lateness <= 0 and cost <= self.bound:
            return True
        return cost < _EXACT_BELOW and (lateness, cost - record.handling) <= record.least

    def budget_share(self, work: float) -> float:
        """The share of so much work that is better spent here than on the search."""
        if self._is_done or self._record.is_settled:
            return 0.0
        return FOR_A_GLANCE if self._method == Method.ALONE else budget_share(self._whole, work)

    def improve(self, solution: Solution, monitor: Monitor, work: float) -> Solution:
        """Raises the bound, within so much `work`. Returns this draft or a better one."""
        record = self._record
        record.options = monitor.options
        record.offer(solution)
        steps = self._steps = self._steps or self._proof()
        try:
            while not self._is_done and work > 0 and monitor.in_time() and not record.is_settled:
                work -= next(steps)
        except StopIteration:
            self._is_done = True
        except BaseException as error:  # that has ended the steps, so they must begin anew
            self._steps = None
            if not isinstance(error, OutOfTime):
                raise
        return record.solution or solution

    def _proof(self) -> Steps:
        carts = 1 if self._method == Method.ALONE else possible_carts(self._whole.orders)
        costs = cart_costs(self._whole, carts)
        yield 1e6 + 2e4 * len(self._whole.locations)
        if costs and self._method:
            yield from Proof(self._whole, costs, self._record).steps(self._method, self._radial)

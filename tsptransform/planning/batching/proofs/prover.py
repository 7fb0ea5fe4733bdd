"""Chooses the way to a bound or a proof, and sees it through in the time that it is given."""

import math
from collections import defaultdict
from contextlib import suppress
from enum import Enum
from typing import ClassVar

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.errors import SolverError
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.planning.batching.distances import is_two_way
from tsptransform.planning.batching.proofs.branch_and_cut import CartTree
from tsptransform.planning.batching.proofs.cart_costs import CartCosts, CartRoutes, cart_costs
from tsptransform.planning.batching.proofs.column_generation import ColumnGeneration, dives
from tsptransform.planning.batching.proofs.parameters import (
    BUDGET,
    DIVING,
    GENERATION,
    SIZES,
    WALKING,
)
from tsptransform.planning.batching.proofs.pricing import (
    NOBODY,
    CartColumns,
    enumerate_carts,
    no_duals,
)
from tsptransform.planning.batching.proofs.relaxation import (
    RadialBound,
    RelaxedPart,
    fewest_carts,
    is_scarce,
    most_orders,
    parts_of,
    possible_carts,
)
from tsptransform.planning.batching.proofs.shared_stock import SharedStock
from tsptransform.planning.batching.proofs.state import ProofState, Steps
from tsptransform.planning.batching.proofs.subsets import SubsetSearch
from tsptransform.planning.batching.proofs.walk_bound import WalkBound
from tsptransform.planning.batching.proofs.walks import walks_and_market
from tsptransform.planning.batching.solutions import handling_of
from tsptransform.planning.batching.workload import Solution, Workload
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.solvers.monitor import Monitor

_EXACT_BELOW = 2**53  # beyond which floats lose whole units
_ROUNDING = 1e-10


class ProofMethod(Enum):
    """A way to a bound or a proof."""

    ALONE = "the radial bound, with the cost of each order alone"
    SUBSETS = "a search over sets of orders"
    ALL_CARTS = "branch and cut on all carts"
    GENERATION = "column generation, and then branch and cut on the carts within its gap"
    WALKS = "only the bound by walks, which comes before GENERATION where carts are large"


def method_for(whole: Workload) -> ProofMethod | None:
    """Due times and scarce stock make a proof look at many plans, which subsets are quick at."""
    if not 0 < len(whole) <= SIZES.most_orders:
        return ProofMethod.ALONE if 0 < len(whole) <= SIZES.most_alone else None
    carts = possible_carts(whole.orders)
    if whole.has_due_times and len(whole) <= SIZES.most_for_subsets and carts <= SIZES.most_carts:
        return ProofMethod.SUBSETS
    if carts > SIZES.few_carts:
        return ProofMethod.GENERATION
    has_many_plans = len(whole) <= SIZES.most_for_subsets and is_scarce(whole)
    return (
        ProofMethod.SUBSETS
        if has_many_plans or len(whole) <= SIZES.few_orders
        else ProofMethod.ALL_CARTS
    )


class Proof:
    """The steps of each method, which report to the `state`."""

    def __init__(self, whole: Workload, costs: CartCosts, state: ProofState) -> None:
        self._whole, self._costs, self._state = whole, costs, state
        self._stock = SharedStock(
            whole, costs.inserter and CartRoutes(whole, costs.inserter, state), state
        )
        self._divisor = costs.divisor

    def steps(self, method: ProofMethod, radial: RadialBound) -> Steps:
        orders, size, state = self._whole.orders, len(self._whole), self._state
        singles = orders._replace(limit=np.ones(1, np.int64), load=np.ones((size, 1), np.int64))
        listing = yield from enumerate_carts(singles, self._costs, no_duals(size), math.inf, size)
        if len(listing.reduced) < size:  # one-way corridors leave an order without a route
            return
        alone = listing.columns.only(np.argsort(listing.columns.members[:, 0]))
        state.raise_bound(radial.given(alone.cost))
        if method == ProofMethod.ALONE:
            return
        padding = (0, 0), (0, most_orders(orders) - 1)
        alone = alone._replace(members=np.pad(alone.members, padding, constant_values=NOBODY))
        # A plan of more carts costs at least as much as so many of the cheapest orders alone.
        most = int((np.sort(alone.cost).cumsum() <= state.ceiling).sum())
        self._carts = fewest_carts(orders), max(most, fewest_carts(orders))
        if method != ProofMethod.GENERATION:
            most = int(min(SIZES.most_carts, possible_carts(orders))) + size
            listing = yield from enumerate_carts(
                orders, self._costs, no_duals(size), math.inf, most
            )
            if listing.complete_below == math.inf:
                if state.is_timed or (
                    method == ProofMethod.SUBSETS and listing.columns.is_exact.all()
                ):
                    yield from SubsetSearch(
                        self._whole, listing.columns, self._stock, state
                    ).prove()
                else:
                    yield from self._branched(listing.columns, math.inf, np.zeros((0, 3), np.int64))
                return
        if not state.is_timed:
            yield from self._generated(alone)

    def _generated(self, alone: CartColumns) -> Steps:
        """With the best duals, only carts whose reduced cost is within the gap can be of use."""
        orders, state, divisor = self._whole.orders, self._state, self._divisor
        root = ColumnGeneration(orders, self._costs, alone, self._carts, state)
        yield from root.approach()
        for factor in GENERATION.factors:
            yield from root.converge(factor)
        yield from root.cut()
        duals, triples = root.solution.duals, root.master.triples
        floor = duals.value  # until a listing has shown the least reduced cost
        searches = dives(
            orders,
            root,
            lambda columns: _limited(self._branched(columns, 0, triples[:0]), DIVING.last_effort),
        )
        effort, most = DIVING.first_effort * len(orders.load) ** 2, SIZES.few_carts // 2
        while True:  # a better plan narrows the gap, so the dives and the proof take turns
            yield from _limited(searches, effort)
            gap = 1.05 * max(0.0, state.ceiling - divisor - floor) + divisor / 10
            listing = yield from enumerate_carts(orders, self._costs, duals, gap, most)
            floor = duals.bound(listing.reduced.min(initial=0), self._carts[1])
            reach = math.ceil((floor + listing.complete_below) / divisor) * divisor
            steps = self._branched(listing.columns, reach, triples)
            is_last = reach >= state.ceiling or most >= SIZES.most_carts
            yield from _limited(steps, math.inf if is_last else effort / 2)
            if is_last:
                return
            effort, most = 2 * effort, min(3 * most, SIZES.most_carts)

    def _branched(self, columns: CartColumns, reach: float, triples: IntArray) -> Steps:
        tree = CartTree(columns, reach, self._divisor, self._stock, self._state)
        return tree.prove(self._whole.orders, self._carts, triples)


def _limited(steps: Steps, work: float) -> Steps:
    for spent in steps:
        yield spent
        if (work := work - spent) < 0:
            return


class _PartProver:
    """The proof of one part, as far as it has come."""

    def __init__(self, workload: Workload, part: RelaxedPart, method: ProofMethod | None) -> None:
        self.part, whole = part, part.whole
        self._method = method or method_for(whole)
        is_timed = whole.has_due_times and self._method == ProofMethod.SUBSETS
        self.state = ProofState(workload if part.is_complete else None, is_timed)
        self._radial = RadialBound(workload if part.is_complete else whole)
        self.state.raise_bound(self._radial.value)
        self._steps: Steps | None = None
        self._has_ended, self.work = self._method is None, 0.0

    @property
    def is_open(self) -> bool:
        return not (self._has_ended or self.state.is_settled)

    def budget_share(self, work: float) -> float:
        if not self.is_open or self._method == ProofMethod.ALONE:
            return BUDGET.glance * self.is_open
        whole = self.part.whole
        share = _share_for_carts(whole, work)
        if _suits_walks(whole) and is_two_way(whole.site.layout):
            is_ample = work > BUDGET.work_per_order * len(whole) + BUDGET.work_for_walks
            share = max(share, BUDGET.walks if is_ample else BUDGET.rough_bound)
        return share

    def step(self) -> float:
        """Returns its work."""
        self._steps = self._steps or self._proof()
        try:
            work = next(self._steps)
        except StopIteration:
            self._has_ended, work = True, 0.0
        except BaseException:  # that has ended the steps, so they must begin anew
            self._steps = None
            raise
        self.work += work
        return work

    def _proof(self) -> Steps:
        if self._method == ProofMethod.GENERATION and _suits_walks(self.part.whole):
            yield from self._by_carts(ProofMethod.ALONE)  # the walks take long to reach that
            yield from self._by_walks()
        if self._method == ProofMethod.WALKS:
            yield from self._by_walks()
        elif self._method:
            yield from self._by_carts(self._method)

    def _by_carts(self, method: ProofMethod) -> Steps:
        whole = self.part.whole
        carts = 1 if method == ProofMethod.ALONE else possible_carts(whole.orders)
        costs = cart_costs(whole, carts)
        yield 1e6 + 2e4 * len(whole.locations)
        if costs:
            yield from Proof(whole, costs, self.state).steps(method, self._radial)

    def _by_walks(self) -> Steps:
        whole, state, stops = self.part.whole, self.state, self._radial.stops
        if found := walks_and_market(whole):
            bound = WalkBound(*found, state.ceiling - stops)
            for work in bound.steps():
                state.raise_bound(bound.value + stops)
                yield work
            state.raise_bound(bound.value + stops)


class Prover:
    """The source of a day's lower bound, and the judge of whether a plan is optimal.

    Both speak of plans that leave no order out for want of hours. It keeps what it has learnt from
    one call of `improve` to the next. It chooses its `method` by the sizes, unless one is given.
    """

    #: The rules of `Workload.features` under which its bounds hold. Ranks and stations are part of
    #: a cart's cost, and groups and zones make parts. Of the others it keeps what is easy to keep.
    supports: ClassVar = frozenset(
        {"ranks", "stations", "groups", "zones", "release", "hours", "transfers", "wall", "goal"}
    )

    def __init__(self, workload: Workload, method: ProofMethod | None = None) -> None:
        if unknown := workload.features - self.supports:
            raise SolverError(f"no bound is known for a plan with {', '.join(sorted(unknown))}")
        self._workload = workload
        self._handling = float(workload.orders.handling[~workload.rules.is_optional].sum())
        self._parts = [_PartProver(workload, part, method) for part in parts_of(workload)]
        self._complete = next((p.state for p in self._parts if p.part.is_complete), None)
        self._radial = 0.0 if self._complete else RadialBound(workload).value

    @property
    def bound(self) -> int:
        """The best plan costs at least this."""
        bound = max(self._radial, sum(part.state.bound for part in self._parts)) + self._handling
        return math.ceil(bound if bound < _EXACT_BELOW else bound * (1 - _ROUNDING))

    def is_optimal(self, lateness: float, cost: float) -> bool:
        """Whether a plan of this standing is known to be the best."""
        if lateness <= 0 and cost <= self.bound:
            return True
        least = self._complete.least if self._complete else (0.0, 0.0)
        return cost < _EXACT_BELOW and (lateness, cost - self._handling) <= least

    def budget_share(self, work: float) -> float:
        """The share of so much work that is better spent here than on the search."""
        parts = [part for part in self._parts if part.is_open]
        share = min((part.budget_share(work / len(parts)) for part in parts), default=0.0)
        # Parts give no plans, so they may take much only where they are likely to give a proof.
        is_exact = self._workload.is_whole.all() and not self._workload.rules.is_optional.any()
        return share if is_exact else min(share, BUDGET.close_bound)

    def improve(self, solution: Solution, monitor: Monitor, work: float) -> Solution:
        """Raises the bound, within so much `work`. Returns this solution or a better one."""
        workload, costs = self._workload, defaultdict[tuple[int, int], float](float)
        for cart in () if self._complete else solution.carts:
            key = int(workload.rules.group[cart.orders[0]]), workload.zone_of(cart)
            costs[key] += cart.cost - handling_of(workload, cart)
        for each in self._parts:
            each.state.options = monitor.options
            if each.part.is_complete:
                each.state.offer(solution)
            else:
                each.state.concede((0.0, costs[each.part.group, each.part.zone]))
        with suppress(OutOfTime):
            while work > 0 and monitor.in_time():
                if not (parts := [part for part in self._parts if part.is_open]):
                    break
                work -= min(parts, key=lambda part: part.work / len(part.part.whole)).step()
        return (self._complete and self._complete.solution) or solution


def _suits_walks(whole: Workload) -> bool:
    """Whether there are so many carts that a search over walks is quicker than one over them."""
    least = WALKING.least_carts if whole.has_choice else WALKING.least_fixed
    is_small = len(whole.bins.stop) <= WALKING.most_bins and whole.walk_cost > 0
    return is_small and possible_carts(whole.orders) > least


def _share_for_carts(whole: Workload, work: float) -> float:
    """A guess of the share of the `work` that the methods which list carts deserve."""
    carts = possible_carts(whole.orders)
    times = work / _relaxation_work(whole, carts)
    if len(whole) <= BUDGET.few_orders and times > 1:
        return BUDGET.proof
    is_easy = len(whole) <= max(BUDGET.some_orders, BUDGET.small_cart * fewest_carts(whole.orders))
    if times > (5 if is_easy else 30) and not whole.has_due_times:
        return BUDGET.dives
    if times > 1 / BUDGET.close_bound:
        return BUDGET.close_bound
    return BUDGET.rough_bound if carts < BUDGET.most_carts and times > 0.1 else BUDGET.glance


def _relaxation_work(whole: Workload, carts: float) -> float:
    """What it takes to solve the linear relaxation, where there are so many possible carts."""
    work = 1.3e6 * len(whole) * float((carts / 1e4) ** 0.2)
    layout = whole.site.layout
    if whole.has_choice or not isinstance(layout, CorridorLayout) or layout.has_one_way:
        stops = min(20, len(whole.orders.pool) / fewest_carts(whole.orders))
        work += min(carts, work / 3000) * 2e3 * 1.4**stops  # to route the carts by insertion
    return work

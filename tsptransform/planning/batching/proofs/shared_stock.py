"""Turns a grouping of the orders into its best plan, in which no bin is overdrawn.

Each cart first takes its own best route. Where that leaves some carts short of a pool, one of them
must stop at one more of its bins, and a branch tries each such cart and bin.
"""

import heapq
import itertools
from collections.abc import Generator, Sequence
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.planning.batching import solutions
from tsptransform.planning.batching.proofs.allocation import Allocation, Shortage
from tsptransform.planning.batching.proofs.record import Record, Standing, Steps
from tsptransform.planning.batching.proofs.routes import Demands, Routes
from tsptransform.planning.batching.proofs.solved_routes import Route
from tsptransform.planning.batching.workload import Cart, Solution, Workload

_SHORTAGES_TRIED = 4  # at a node, to branch on the one that raises the bound most
_MOST_NODES = 100_000


class _Node(NamedTuple):
    standing: Standing
    routes: list[Route]
    demands: list[Demands]


class SharedStock:
    """`routes` is None where the bins are fixed and the carts' costs are exact."""

    def __init__(self, whole: Workload, routes: Routes | None, record: Record) -> None:
        self._whole, self.routes, self._record = whole, routes, record

    def settle(self, carts: list[Cart]) -> Steps:
        """Afterwards, no plan with these carts is of interest.

        Their costs are lower bounds, without handling. If the record is timed, they keep their
        pickers and their order.
        """
        if self.routes is None:
            costs = [cart.cost for cart in carts]
            self._offer(
                Solution(
                    self._handled(carts, costs), solutions.allocation_in_code_order(self._whole)
                )
            )
            self._record.concede(self._standing(carts, costs))
            yield 1e5 * len(carts)
            return
        allocation = Allocation(self._whole, [cart.orders for cart in carts])
        routes = []
        for cart in carts:
            routes.append((yield from self.routes.best(cart.orders, Demands(), cart.cost)))
        if any(route.bound == np.inf for route in routes):
            return
        standing = self._standing(carts, [route.bound for route in routes])
        serial = itertools.count(1)
        heap = [(standing, 0, _Node(standing, routes, [Demands()] * len(carts)))]
        while heap and heap[0][0] < self._record.goal:
            node = heapq.heappop(heap)[-1]
            if any(route.cost == np.inf for route in node.routes):  # too hard to route
                self._record.concede(node.standing)
                return
            stops = [route.stops for route in node.routes]
            shortages = allocation.shortages(stops)
            yield 2e4 + 6e3 * len(allocation)
            if not shortages:
                self._offer(self._draft(carts, stops, allocation.allocation(stops)))
                yield 3e5 * len(carts)
            if not shortages or len(heap) > _MOST_NODES:
                self._record.concede(node.standing)
                return
            for child in (yield from self._best_branch(carts, node, shortages)):
                heapq.heappush(heap, (child.standing, -next(serial), child))

    def _best_branch(
        self, carts: list[Cart], node: _Node, shortages: list[Shortage]
    ) -> Generator[float, None, list[_Node]]:
        branches = []
        shortages.sort(key=lambda shortage: len(shortage.carts) * len(shortage.stops))
        for shortage in shortages[:_SHORTAGES_TRIED]:
            if not (children := (yield from self._children(carts, node, shortage))):
                return []
            branches.append(children)
        return max(branches, key=lambda children: min(child.standing for child in children))

    def _children(
        self, carts: list[Cart], node: _Node, shortage: Shortage
    ) -> Generator[float, None, list[_Node]]:
        assert self.routes
        children, demands = [], node.demands.copy()
        for cart, stop in itertools.product(shortage.carts, shortage.stops):
            required, banned = demands[cart]
            if stop in banned:
                continue
            routes, wanted = node.routes.copy(), demands.copy()
            wanted[cart] = Demands(required | {stop}, banned)
            known = routes[cart].bound
            routes[cart] = yield from self.routes.best(carts[cart].orders, wanted[cart], known)
            if routes[cart].bound < np.inf:
                standing = self._standing(carts, [route.bound for route in routes])
                if standing < self._record.goal:
                    children.append(_Node(standing, routes, wanted))
            demands[cart] = Demands(required, banned | {stop})  # this child has those plans
            yield 1.5e4 * (1 + len(carts) * self._record.is_timed)
        return children

    def _standing(self, carts: list[Cart], costs: Sequence[float]) -> Standing:
        if not self._record.is_timed:
            return 0.0, sum(costs)
        solution = Solution(self._handled(carts, costs), np.zeros((0, 3), np.int64))
        return solutions.standing(self._whole, solution)[0], sum(costs)

    def _handled(self, carts: list[Cart], costs: Sequence[float]) -> list[Cart]:
        handling = self._whole.orders.handling
        return [
            cart._replace(cost=float(cost + handling[cart.orders].sum()))
            for cart, cost in zip(carts, costs, strict=True)
        ]

    def _draft(self, carts: list[Cart], stops: list[list[int]], allocation: IntArray) -> Solution:
        """A stop at which a cart takes nothing in the end is left out."""
        whole, walked = self._whole, []
        for cart, some in zip(carts, stops, strict=True):
            used = whole.bins.stop[
                allocation[np.isin(allocation[:, 0], whole.lines_of(cart.orders)), 1]
            ]
            walked.append(cart._replace(stops=np.array(some, np.int64)[np.isin(some, used)]))
        return solutions.measured(whole, Solution(walked, allocation))

    def _offer(self, solution: Solution) -> None:
        """Unless it is a plan of the relaxed problem alone."""
        record = self._record
        orders = record.workload.orders
        if record.workload.is_whole.all() and all(
            (orders.load[cart.orders].sum(axis=0) <= orders.limit).all() for cart in solution.carts
        ):
            record.offer(
                solution if record.is_timed else solutions.queued(record.workload, solution)
            )

"""Turns a grouping of the orders into its best plan, in which no bin is overdrawn.

Each cart first takes its own best route. A maximum flow tells whether their stops can serve them
all. If not, it names carts of which one must stop at one more bin, and a branch tries each.
"""

import heapq
import itertools
from collections.abc import Generator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.planning.batching import solutions
from tsptransform.planning.batching.proofs.cart_costs import CartRoute, CartRoutes, Restrictions
from tsptransform.planning.batching.proofs.parameters import BRANCHING
from tsptransform.planning.batching.proofs.relaxation import Clocks, clocks_of
from tsptransform.planning.batching.proofs.state import ProofState, Standing, Steps
from tsptransform.planning.batching.workload import Cart, Solution, Workload


class Overdraft(NamedTuple):
    """Carts that need more than their bins hold, so that one must make one of these `stops`."""

    carts: list[int]
    stops: list[int]


class _Node(NamedTuple):
    standing: Standing
    routes: list[CartRoute]
    restrictions: list[Restrictions]


class SharedStock:
    """A branch and bound over the bins that carts compete for.

    `routes` is None where the bins are fixed and the carts' costs are exact.
    """

    def __init__(self, whole: Workload, routes: CartRoutes | None, state: ProofState) -> None:
        self._whole, self.routes, self._state = whole, routes, state
        self.clocks = clocks_of(whole) if state.is_timed else Clocks(np.zeros(0), 0.0)

    def settle(self, carts: list[Cart]) -> Steps:
        """Afterwards, no plan with these carts is of interest.

        Their costs are lower bounds, without handling. If the state is timed, they keep their
        pickers and their order.
        """
        if self.routes is None:
            costs = [cart.cost for cart in carts]
            self._offer(
                self._handled(carts, costs), solutions.allocation_in_code_order(self._whole)
            )
            self._state.concede(self._standing(carts, costs))
            yield 1e5 * len(carts)
            return
        flow = StockFlow(self._whole, [cart.orders for cart in carts])
        routes = []
        for cart in carts:
            routes.append((yield from self.routes.best(cart.orders, Restrictions(), cart.cost)))
        if any(route.bound == np.inf for route in routes):
            return
        standing = self._standing(carts, [route.bound for route in routes])
        serial = itertools.count(1)
        heap = [(standing, 0, _Node(standing, routes, [Restrictions()] * len(carts)))]
        while heap and heap[0][0] < self._state.goal:
            node = heapq.heappop(heap)[-1]
            if any(route.cost == np.inf for route in node.routes):  # too hard to route
                self._state.concede(node.standing)
                return
            stops = [route.stops for route in node.routes]
            overdrafts = flow.overdrafts(stops)
            yield 2e4 + 6e3 * len(flow)
            if not overdrafts:
                walked = [
                    cart._replace(stops=np.array(some, np.int64))
                    for cart, some in zip(carts, stops, strict=True)
                ]
                self._offer(walked, flow.allocation(stops))
                yield 3e5 * len(carts)
            if not overdrafts or len(heap) > BRANCHING.most_stock_nodes:
                self._state.concede(node.standing)
                return
            for child in (yield from self._best_branch(carts, node, overdrafts)):
                heapq.heappush(heap, (child.standing, -next(serial), child))

    def _best_branch(
        self, carts: list[Cart], node: _Node, overdrafts: list[Overdraft]
    ) -> Generator[float, None, list[_Node]]:
        branches = []
        overdrafts.sort(key=lambda overdraft: len(overdraft.carts) * len(overdraft.stops))
        for overdraft in overdrafts[: BRANCHING.overdrafts_tried]:
            if not (children := (yield from self._children(carts, node, overdraft))):
                return []
            branches.append(children)
        return max(branches, key=lambda children: min(child.standing for child in children))

    def _children(
        self, carts: list[Cart], node: _Node, overdraft: Overdraft
    ) -> Generator[float, None, list[_Node]]:
        assert self.routes
        children, restrictions = [], node.restrictions.copy()
        for cart, stop in itertools.product(overdraft.carts, overdraft.stops):
            required, banned = restrictions[cart]
            if stop in banned:
                continue
            routes, wanted = node.routes.copy(), restrictions.copy()
            wanted[cart] = Restrictions(required | {stop}, banned)
            known = routes[cart].bound
            routes[cart] = yield from self.routes.best(carts[cart].orders, wanted[cart], known)
            if routes[cart].bound < np.inf:
                standing = self._standing(carts, [route.bound for route in routes])
                if standing < self._state.goal:
                    children.append(_Node(standing, routes, wanted))
            restrictions[cart] = Restrictions(required, banned | {stop})  # see that child
            yield 1.5e4 * (1 + len(carts) * self._state.is_timed)
        return children

    def _standing(self, carts: list[Cart], costs: Sequence[float]) -> Standing:
        """By the relaxed `Clocks`."""
        if not self._state.is_timed:
            return 0.0, sum(costs)
        clocks, due, lateness = self.clocks.ready.tolist(), self._whole.orders.due, 0.0
        for cart in self._handled(carts, costs):
            if clocks:
                clocks[cart.picker] += self.clocks.transfer + cart.cost
            finish = clocks[cart.picker] if clocks else cart.cost
            lateness += float(np.maximum(0, finish - due[cart.orders]).sum())
        return lateness, sum(costs)

    def _handled(self, carts: list[Cart], costs: Sequence[float]) -> list[Cart]:
        handling = self._whole.orders.handling
        return [
            cart._replace(cost=float(cost + handling[cart.orders].sum()))
            for cart, cost in zip(carts, costs, strict=True)
        ]

    def _offer(self, carts: list[Cart], allocation: IntArray) -> None:
        """Unless it is a plan of the relaxed problem alone. Needless stops are left out."""
        state, workload, orders = self._state, self._state.workload, self._whole.orders
        if not workload or any(
            (workload.orders.load[cart.orders].sum(axis=0) > orders.limit).any() for cart in carts
        ):
            return
        solution = solutions.with_picks(workload, Solution(carts, allocation))
        if self.routes:
            used = [
                cart._replace(
                    stops=cart.stops[np.isin(cart.stops, workload.bins.stop[cart.picks[:, 1]])]
                )
                for cart in solution.carts
            ]
            solution = solutions.measured(workload, Solution(used, allocation))
        if not state.is_timed:
            solution = solutions.queued(workload, solution)
        if not any(solutions.objective(workload, solution)[:3]):  # it keeps the hours
            state.offer(solution)


class StockFlow:
    """The maximum flow of pieces from the bins to the carts of one grouping."""

    def __init__(self, workload: Workload, groups: Sequence[IntArray]) -> None:
        self._bins = workload.bins
        self._lines: dict[int, dict[int, list[tuple[int, int]]]] = {}  # by pool and cart
        for cart, orders in enumerate(groups):
            for line in workload.lines_of(orders).tolist():
                by_cart = self._lines.setdefault(int(workload.orders.pool[line]), {})
                by_cart.setdefault(cart, []).append((line, int(workload.orders.quantity[line])))

    def __len__(self) -> int:
        return len(self._lines)

    def overdrafts(self, stops: Sequence[Sequence[int]]) -> list[Overdraft]:
        """Each cart's `stops` must be enough for it alone."""
        shared = [pool for pool, by_cart in self._lines.items() if len(by_cart) > 1]
        return [short for pool in shared if (short := self._flow(pool, stops)[1])]

    def allocation(self, stops: Sequence[Sequence[int]]) -> IntArray:
        """For stops that leave no shortage."""
        allocation = []
        for pool, by_cart in self._lines.items():
            for cart, left in self._flow(pool, stops)[0].items():
                for line, missing in by_cart[cart]:
                    for slot in left:
                        if taken := min(missing, left[slot]):
                            allocation.append((line, slot, taken))
                            missing, left[slot] = missing - taken, left[slot] - taken
        return np.array(sorted(allocation), np.int64).reshape(-1, 3)

    def _flow(
        self, pool: int, stops: Sequence[Sequence[int]]
    ) -> tuple[dict[int, dict[int, int]], Overdraft | None]:
        """What each cart takes from each of its bins."""
        first, last = self._bins.first[pool : pool + 2].tolist()
        stop_of = dict(enumerate(self._bins.stop[first:last].tolist(), first))
        left = dict(enumerate(self._bins.quantity[first:last].tolist(), first))
        taken = {
            cart: {slot: 0 for slot, stop in stop_of.items() if stop in stops[cart]}
            for cart in self._lines[pool]
        }
        for cart, lines in self._lines[pool].items():
            missing = sum(quantity for _, quantity in lines)
            while missing:
                paths, end = _paths(cart, taken, left)
                if end is None:
                    reached = {slot for other in paths for slot in taken[other]}
                    beyond = [stop for slot, stop in stop_of.items() if slot not in reached]
                    return taken, Overdraft(list(paths), beyond)
                last_cart, slot = end
                moves = paths[last_cart]
                some = min(missing, left[slot], *(taken[giver][at] for _, at, giver in moves))
                for taker, at, giver in moves:
                    taken[taker][at] += some
                    taken[giver][at] -= some
                taken[last_cart][slot] += some
                missing, left[slot] = missing - some, left[slot] - some
        return taken, None


def _paths(
    first: int, taken: Mapping[int, Mapping[int, int]], left: Mapping[int, int]
) -> tuple[dict[int, list[tuple[int, int, int]]], tuple[int, int] | None]:
    """How pieces can pass to the `first` cart from others, in moves of taker, bin and giver.

    Also the nearest of those carts that has a bin with pieces left, and that bin.
    """
    paths: dict[int, list[tuple[int, int, int]]] = {first: []}
    queue = [first]
    for cart in queue:
        for slot in taken[cart]:
            if left[slot]:
                return paths, (cart, slot)
            for other in taken:
                if other not in paths and taken[other].get(slot):
                    paths[other] = [*paths[cart], (cart, slot, other)]
                    queue.append(other)
    return paths, None

"""Finds the best plan that a list of carts allows, by branch and cut."""

import heapq
import itertools
import math
from collections.abc import Generator

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.planning.batching.proofs.branches import Node, cart_branch, fractional_branch
from tsptransform.planning.batching.proofs.cart_costs import common_divisor
from tsptransform.planning.batching.proofs.columns import (
    Columns,
    reduced_costs,
    spread,
    work_of_reduced_costs,
)
from tsptransform.planning.batching.proofs.cuts import violated_crowds, violated_triples
from tsptransform.planning.batching.proofs.exact_cover import cheapest_cover
from tsptransform.planning.batching.proofs.master import TOLERANCE, Crowds, Master, Solution
from tsptransform.planning.batching.proofs.record import Record, Steps
from tsptransform.planning.batching.proofs.routes import Demands
from tsptransform.planning.batching.proofs.shared_stock import SharedStock
from tsptransform.planning.batching.workload import Cart, Orders

_MOST_BYTES = 200e6  # of the open nodes
_COLUMNS_FOR_AN_ORDER = 15  # in the master
_CUTS_FOR_AN_ORDER = 4
_MOST_FOR_A_COVER, _WORK_FOR_A_COVER = 4000.0, 8e6
_MOST_CROWDS = 40
_LEAST_GAIN = 0.02  # of the gap, for a round of cuts to be followed by another


class BranchAndCut:
    """The `columns` must hold the carts of every plan that costs less than `reach`.

    Every cart costs a multiple of the `grain`.
    """

    def __init__(
        self, columns: Columns, reach: float, grain: int, stock: SharedStock, record: Record
    ) -> None:
        self._columns, self._reach, self._stock, self._record = columns, reach, stock, record
        self._grain = common_divisor(columns.cost) if columns.is_exact.all() else grain
        self._few_carts = _MOST_FOR_A_COVER / 4

    def prove(self, orders: Orders, carts: tuple[int, int], triples: IntArray) -> Steps:
        """For plans with that range of `carts`. The `triples` are cuts to begin with."""
        size, serial = len(self._columns.cost), itertools.count(1)
        self._orders, self._crowds = (
            orders,
            Crowds(np.zeros((0, len(orders.load)), bool), np.zeros(0)),
        )
        self._build_master(carts, triples, np.arange(0))
        heap: list[tuple[float, int, bytes, tuple[int, int]]] = []
        node: Node | None = Node(0.0, np.arange(size), carts)
        is_root = True
        while node or (heap and heap[0][0] <= self._limit):
            if node is None:
                bound, _, packed, carts = heapq.heappop(heap)
                allowed = np.flatnonzero(np.unpackbits(np.frombuffer(packed, np.uint8)))
                node = Node(bound, allowed, carts)
            self._raise_bound(min(node.bound, heap[0][0]) if heap else node.bound)
            if len(heap) * size / 8 > _MOST_BYTES:
                return
            children = yield from self._children(node, is_root)
            # It goes on with the first child, since plans are found deep down.
            node, is_root = children[0] if children else None, False
            for bound, allowed, carts in children[1:]:
                packed = np.packbits(_marked(allowed, size)).tobytes()
                heapq.heappush(heap, (bound, next(serial), packed, carts))
            yield 3e5 + size
        self._raise_bound(math.inf)

    def _build_master(self, carts: tuple[int, int], triples: IntArray, labels: IntArray) -> None:
        columns, size = self._columns, len(self._orders.load)
        ceiling = min(self._record.ceiling, size * columns.cost.max(initial=0))
        self._master = Master(size, carts, ceiling, self._crowds)
        self._master.add_cuts(triples)
        self._master.add_columns(columns.only(labels), labels)

    def _reduced(self, allowed: IntArray, solution: Solution) -> FloatArray:
        reduced = reduced_costs(self._columns, allowed, solution.duals)
        if solution.bonus.any():
            places = self._columns.members[allowed].T.copy()
            for crowd in np.flatnonzero(solution.bonus):
                serves = np.append(self._crowds.sets[crowd], False)[places].any(axis=0)
                reduced -= solution.bonus[crowd] * serves
        return reduced

    def _add_crowds(self, node: Node, solution: Solution) -> bool:
        old, new = self._crowds, violated_crowds(self._master.has, solution.values, self._orders)
        if not len(new.needs) or len(old.needs) > _MOST_CROWDS:
            return False
        self._crowds = Crowds(np.vstack([old.sets, new.sets]), np.append(old.needs, new.needs))
        self._build_master(
            node.carts, self._master.triples, np.intersect1d(self._master.labels, node.allowed)
        )
        return True

    @property
    def _limit(self) -> float:
        """The highest cost of interest."""
        return float((math.ceil(self._record.ceiling) - 1) // self._grain * self._grain)

    def _raise_bound(self, bound: float) -> None:
        if bound < math.inf:
            bound = -(-math.ceil(bound) // self._grain) * self._grain
        self._record.raise_bound(min(bound, self._reach))

    def _children(self, node: Node, is_root: bool) -> Generator[float, None, list[Node]]:
        master = self._master
        master.allow(_marked(node.allowed, len(self._columns.cost))[master.labels])
        master.limit_carts(node.carts)
        while True:
            before = node.bound
            node, solution = yield from self._relaxed(node)
            if node.bound > self._limit or not len(node.allowed):
                return []
            if is_root:
                self._raise_bound(node.bound)
            if (yield from self._routed(solution)):
                continue
            if (yield from self._exhausted(node, solution)):
                return []
            if is_root and self._add_crowds(node, solution):
                master = self._master
                yield 5e6
                continue
            gains = node.bound - before > (self._limit - before) * _LEAST_GAIN * (
                1 if is_root else 10
            )
            if not gains:
                break
            triples, work = violated_triples(master.has, solution.values)
            yield work
            if not len(triples):
                break
            master.drop_slack_cuts(solution.values)
            if len(master.triples) > _CUTS_FOR_AN_ORDER * master.has.shape[1]:
                break
            master.add_cuts(triples)
        return fractional_branch(node, self._columns, master.has, solution.values) or (
            yield from self._whole_branch(node, solution)
        )

    def _relaxed(self, node: Node) -> Generator[float, None, tuple[Node, Solution]]:
        """Solves the node's linear program. Carts of too high a reduced cost are ruled out."""
        master, columns, (bound, allowed, carts) = self._master, self._columns, node
        size, orders = len(columns.cost), master.has.shape[1]
        while True:
            solution = master.solve()
            reduced = self._reduced(allowed, solution)
            yield solution.work + work_of_reduced_costs(columns, allowed, solution.duals) + size
            floor = solution.duals.bound(reduced.min(initial=0), carts[1])
            bound, kept = max(bound, floor), floor + reduced <= self._limit
            allowed, reduced = allowed[kept], reduced[kept]
            is_new = (reduced < -master.tolerance) & ~_marked(master.labels, size)[allowed]
            if bound > self._limit or not is_new.any():
                return Node(bound, allowed, carts), solution
            if len(master.labels) > _COLUMNS_FOR_AN_ORDER * orders and solution.is_feasible:
                self._drop_columns(allowed, reduced, solution)
            new = allowed[is_new][spread(columns.members[allowed[is_new]], reduced[is_new])]
            master.add_columns(columns.only(new), new)

    def _drop_columns(self, allowed: IntArray, reduced: FloatArray, solution: Solution) -> None:
        by_column = np.full(len(self._columns.cost), np.inf)
        by_column[allowed] = reduced
        self._master.thin_out(by_column[self._master.labels], solution)

    def _routed(self, solution: Solution) -> Generator[float, None, bool]:
        """Routes the carts in use whose costs are mere bounds. Returns whether any rose."""
        columns, labels = self._columns, self._master.labels
        used = np.flatnonzero((solution.values > TOLERANCE) & ~columns.is_exact[labels])
        before = columns.cost[labels[used]]
        for column in labels[used].tolist():
            assert self._stock.routes
            orders, known = columns.orders_of(column), columns.cost[column]
            route = yield from self._stock.routes.best(orders, Demands(), known)
            columns.cost[column] = min(route.bound, max(known, self._record.ceiling))
            columns.is_exact[column] = True  # as far as it will ever be
        if rose := bool((columns.cost[labels[used]] > before).any()):
            self._master.set_costs(used, columns.cost[labels[used]])
        return rose

    def _exhausted(self, node: Node, solution: Solution) -> Generator[float, None, bool]:
        """Tries all plans of a node with few carts. Returns whether none is left of interest."""
        if len(node.allowed) > self._few_carts or not self._columns.is_exact[node.allowed].all():
            return False
        reduced = self._reduced(node.allowed, solution)
        floor, ranked = (
            solution.duals.bound(reduced.min(), node.carts[1]),
            reduced.argsort(kind="stable"),
        )
        members, cost, _ = self._columns.only(node.allowed[ranked])
        excess, orders = np.maximum(0, reduced[ranked]), len(solution.duals.order)
        plan, is_complete, work = cheapest_cover(
            members, cost, excess, orders, self._limit, floor, _WORK_FOR_A_COVER
        )
        yield work + 1e5
        self._few_carts = min(_MOST_FOR_A_COVER, self._few_carts * (1.1 if is_complete else 0.9))
        if len(plan):
            yield from self._settled(node.allowed[ranked[plan]])
        return is_complete and not (len(plan) and cost[plan].sum() <= self._limit)

    def _whole_branch(self, node: Node, solution: Solution) -> Generator[float, None, list[Node]]:
        """Settles the plan at hand. Any other lacks one of its carts, or has another instead."""
        columns, master = self._columns, self._master
        used = solution.values > 0.5
        plan = master.labels[used]
        if (master.has[used].sum(axis=0) == 1).all():
            yield from self._settled(plan)
        members = columns.members[node.allowed]
        ways = np.bincount(members[members >= 0], minlength=master.has.shape[1])
        if node.bound > self._limit or ways.min() == 0:
            return []
        if ways.max() == 1:
            yield from self._settled(node.allowed)
            return []
        return cart_branch(node, columns, ways, plan)

    def _settled(self, plan: IntArray) -> Steps:
        columns, no_stops = self._columns, np.zeros(0, np.int64)
        if columns.cost[plan].sum() <= self._limit:
            carts = [Cart(columns.orders_of(c), no_stops, float(columns.cost[c])) for c in plan]
            yield from self._stock.settle(carts)


def _marked(indices: IntArray, size: int) -> BoolArray:
    marks = np.zeros(size, bool)
    marks[indices] = True
    return marks

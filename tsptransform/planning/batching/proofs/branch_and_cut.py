"""Finds the best plan that a list of carts allows, by branch and cut.

It branches on the number of carts, and then on whether two orders share one (Ryan and Foster 1981).
All plans of a node with few carts are tried depth first, which beats a linear program for each.
"""

import heapq
import itertools
import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.planning.batching.proofs.cart_costs import Restrictions, common_divisor
from tsptransform.planning.batching.proofs.column_generation import (
    STEPS,
    TOLERANCE,
    CapacityCuts,
    LinearSolution,
    Master,
    violated_capacity_cuts,
    violated_triples,
)
from tsptransform.planning.batching.proofs.parameters import BRANCHING
from tsptransform.planning.batching.proofs.pricing import (
    NOBODY,
    CartColumns,
    reduced_costs,
    spread,
    work_of_reduced_costs,
)
from tsptransform.planning.batching.proofs.shared_stock import SharedStock
from tsptransform.planning.batching.proofs.state import ProofState, Steps
from tsptransform.planning.batching.workload import Cart, Orders
from tsptransform.runtime.compiler.decorators import kernel, routine, unsigned


class BranchNode(NamedTuple):
    """The plans that have only the `allowed` carts, and a number of them in the range `carts`."""

    bound: float
    allowed: IntArray
    carts: tuple[int, int]


def fractional_branch(
    node: BranchNode, columns: CartColumns, has: BoolArray, values: FloatArray
) -> list[BranchNode]:
    """There is none where the `values` of the carts in `has` are whole."""
    used, (fewest, most) = values > TOLERANCE, node.carts
    has, values = has[used], values[used]
    count = values.sum()
    if fewest < count < most and abs(count - round(count)) > 100 * TOLERANCE:
        ranges = [(fewest, math.floor(count)), (math.ceil(count), most)]
        return [node._replace(carts=carts) for carts in ranges[:: 1 if count % 1 < 0.5 else -1]]
    together = np.triu((has.T * np.round(values * STEPS)) @ has, 1) / STEPS
    score = np.minimum(together, 1.5 * (1 - together))
    for pair in np.argsort(-score.ravel(), kind="stable")[:10].tolist():
        if score.flat[pair] > 1e-3:
            members = columns.members[node.allowed]
            one, other = ((members == order).any(axis=1) for order in divmod(pair, len(score)))
            if (one & other).any() and (one ^ other).any():
                kept = one == other, ~(one & other)
                return [node._replace(allowed=node.allowed[some]) for some in kept]
    return []


def cart_branch(
    node: BranchNode, columns: CartColumns, ways: IntArray, plan: IntArray
) -> list[BranchNode]:
    """With and without a cart, if possible of the `plan`. Each order is on so many `ways` carts."""
    members = columns.members[node.allowed]
    has_rival = np.append(ways > 1, False)[members].any(axis=1)
    chosen = (has_rival * (1 + np.isin(node.allowed, plan))).argmax()
    is_chosen = np.arange(len(members)) == chosen
    overlaps = np.isin(members, columns.orders_of(node.allowed[chosen])).any(axis=1)
    kept = is_chosen | ~overlaps, ~is_chosen
    return [node._replace(allowed=node.allowed[some]) for some in kept]


class CartTree:
    """A branch-and-cut tree over the `columns`.

    Those must hold the carts of every plan that costs less than `reach`, and every cart costs a
    multiple of the `divisor`.
    """

    def __init__(
        self,
        columns: CartColumns,
        reach: float,
        divisor: int,
        stock: SharedStock,
        state: ProofState,
    ) -> None:
        self._columns, self._reach, self._stock, self._state = columns, reach, stock, state
        self._divisor = common_divisor(columns.cost) if columns.is_exact.all() else divisor
        self._few_carts = BRANCHING.most_for_a_cover / 4

    def prove(self, orders: Orders, carts: tuple[int, int], triples: IntArray) -> Steps:
        """For plans with that range of `carts`. The `triples` are cuts to begin with."""
        size, serial = len(self._columns.cost), itertools.count(1)
        self._orders, self._capacity_cuts = (
            orders,
            CapacityCuts(np.zeros((0, len(orders.load)), bool), np.zeros(0)),
        )
        self._build_master(carts, triples, np.arange(0))
        heap: list[tuple[float, int, bytes, tuple[int, int]]] = []
        node: BranchNode | None = BranchNode(0.0, np.arange(size), carts)
        is_root = True
        while node or (heap and heap[0][0] <= self._limit):
            if node is None:
                bound, _, packed, carts = heapq.heappop(heap)
                allowed = np.flatnonzero(np.unpackbits(np.frombuffer(packed, np.uint8)))
                node = BranchNode(bound, allowed, carts)
            self._raise_bound(min(node.bound, heap[0][0]) if heap else node.bound)
            if len(heap) * size / 8 > BRANCHING.most_bytes:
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
        ceiling = min(self._state.ceiling, size * columns.cost.max(initial=0))
        self._master = Master(size, carts, ceiling, self._capacity_cuts)
        self._master.add_cuts(triples)
        self._master.add_columns(columns.only(labels), labels)

    def _reduced(self, allowed: IntArray, solution: LinearSolution) -> FloatArray:
        reduced = reduced_costs(self._columns, allowed, solution.duals)
        if solution.bonus.any():
            places = self._columns.members[allowed].T.copy()
            for subset in np.flatnonzero(solution.bonus):
                serves = np.append(self._capacity_cuts.sets[subset], False)[places].any(axis=0)
                reduced -= solution.bonus[subset] * serves
        return reduced

    def _add_capacity_cuts(self, node: BranchNode, solution: LinearSolution) -> bool:
        old, new = (
            self._capacity_cuts,
            violated_capacity_cuts(self._master.has, solution.values, self._orders),
        )
        if not len(new.needs) or len(old.needs) > BRANCHING.most_capacity_cuts:
            return False
        self._capacity_cuts = CapacityCuts(
            np.vstack([old.sets, new.sets]), np.append(old.needs, new.needs)
        )
        self._build_master(
            node.carts, self._master.triples, np.intersect1d(self._master.labels, node.allowed)
        )
        return True

    @property
    def _limit(self) -> float:
        """The highest cost of interest."""
        return float((math.ceil(self._state.ceiling) - 1) // self._divisor * self._divisor)

    def _raise_bound(self, bound: float) -> None:
        if bound < math.inf:
            bound = -(-math.ceil(bound) // self._divisor) * self._divisor
        self._state.raise_bound(min(bound, self._reach))

    def _children(
        self, node: BranchNode, is_root: bool
    ) -> Generator[float, None, list[BranchNode]]:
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
            if is_root and self._add_capacity_cuts(node, solution):
                master = self._master
                yield 5e6
                continue
            gains = node.bound - before > (self._limit - before) * BRANCHING.least_gain * (
                1 if is_root else 10
            )
            if not gains:
                break
            triples, work = violated_triples(master.has, solution.values)
            yield work
            if not len(triples):
                break
            master.drop_slack_cuts(solution.values)
            if len(master.triples) > BRANCHING.cuts_per_order * master.has.shape[1]:
                break
            master.add_cuts(triples)
        return fractional_branch(node, self._columns, master.has, solution.values) or (
            yield from self._whole_branch(node, solution)
        )

    def _relaxed(
        self, node: BranchNode
    ) -> Generator[float, None, tuple[BranchNode, LinearSolution]]:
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
                return BranchNode(bound, allowed, carts), solution
            if len(master.labels) > BRANCHING.columns_per_order * orders and solution.is_feasible:
                self._drop_columns(allowed, reduced, solution)
            new = allowed[is_new][spread(columns.members[allowed[is_new]], reduced[is_new])]
            master.add_columns(columns.only(new), new)

    def _drop_columns(
        self, allowed: IntArray, reduced: FloatArray, solution: LinearSolution
    ) -> None:
        by_column = np.full(len(self._columns.cost), np.inf)
        by_column[allowed] = reduced
        self._master.thin_out(by_column[self._master.labels], solution)

    def _routed(self, solution: LinearSolution) -> Generator[float, None, bool]:
        """Routes the carts in use whose costs are mere bounds. Returns whether any rose."""
        columns, labels = self._columns, self._master.labels
        used = np.flatnonzero((solution.values > TOLERANCE) & ~columns.is_exact[labels])
        before = columns.cost[labels[used]]
        for column in labels[used].tolist():
            assert self._stock.routes
            orders, known = columns.orders_of(column), columns.cost[column]
            route = yield from self._stock.routes.best(orders, Restrictions(), known)
            columns.cost[column] = min(route.bound, max(known, self._state.ceiling))
            columns.is_exact[column] = True  # as far as it will ever be
        if rose := bool((columns.cost[labels[used]] > before).any()):
            self._master.set_costs(used, columns.cost[labels[used]])
        return rose

    def _exhausted(
        self, node: BranchNode, solution: LinearSolution
    ) -> Generator[float, None, bool]:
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
            members, cost, excess, orders, self._limit, floor, BRANCHING.work_for_a_cover
        )
        yield work + 1e5
        self._few_carts = min(
            BRANCHING.most_for_a_cover, self._few_carts * (1.1 if is_complete else 0.9)
        )
        if len(plan):
            yield from self._settled(node.allowed[ranked[plan]])
        return is_complete and not (len(plan) and cost[plan].sum() <= self._limit)

    def _whole_branch(
        self, node: BranchNode, solution: LinearSolution
    ) -> Generator[float, None, list[BranchNode]]:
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


@kernel(work=lambda *arguments: arguments[-1])
def cheapest_cover(
    members: IntArray,
    cost: FloatArray,
    excess: FloatArray,
    orders: int,
    limit: float,
    floor: float,
    work: float,
) -> tuple[IntArray, bool, float]:
    """The carts of the best plan found that costs at most `limit`, whether the search came to an
    end, and its work. A plan costs at least `floor` plus the `excess` of each of its carts,
    which come by rising excess.
    """
    lists = np.empty((orders + 1, len(cost)), np.int64)  # the carts still possible, by depth
    sizes, tried = np.zeros(orders + 1, np.int64), np.zeros(orders + 1, np.int64)
    needs, plan = np.zeros(orders + 1, np.int64), np.zeros(orders + 1, np.int64)
    paid, lowest = np.zeros(orders + 1), np.full(orders + 1, floor)
    covered_at = np.full(orders + 1, orders + 1)  # the depth; the last entry is for NOBODY
    ways, least = np.zeros(orders, np.int64), np.zeros(orders)
    for cart in range(len(cost)):
        lists[0, cart] = cart
    best, depth, spent, is_new = plan[:0].copy(), 0, 0.0, True
    sizes[0] = len(cost)
    while depth >= 0 and spent < work:
        carts = lists[depth, : sizes[depth]]
        for order in range(orders):
            if covered_at[order] >= depth:
                covered_at[order] = orders + 1
        if is_new:
            needs[depth], ahead = _scarcest(members, excess, carts, covered_at, ways, least)
            tried[depth] = 0 if lowest[depth] + ahead <= limit else len(carts)
            if needs[depth] == NOBODY and paid[depth] <= limit:
                best, limit = plan[:depth].copy(), paid[depth] - 1
        spent += 60 + 6 * orders + 5 * members.shape[1] * len(carts)
        cart = NOBODY
        while tried[depth] < len(carts) and cart == NOBODY:
            for order in members[carts[tried[depth]]]:
                cart = carts[tried[depth]] if order == needs[depth] else cart
            tried[depth] += 1
        is_new = cart != NOBODY
        if is_new:
            for order in members[cart]:
                covered_at[order] = depth if order != NOBODY else orders + 1
            plan[depth], depth = cart, depth + 1
            paid[depth], lowest[depth] = (
                paid[depth - 1] + cost[cart],
                lowest[depth - 1] + excess[cart],
            )
            sizes[depth] = _kept(
                members, excess, carts, covered_at, limit - lowest[depth], lists[depth]
            )
        else:
            depth -= 1
    return best, depth < 0, spent


@routine(inline=True)
def _scarcest(
    members: IntArray,
    excess: FloatArray,
    carts: IntArray,
    covered_at: IntArray,
    ways: IntArray,
    least: FloatArray,
) -> tuple[int, float]:
    """The uncovered order with the fewest carts, and the least excess that is still to come."""
    for order in range(len(ways)):
        ways[order], least[order] = 0, np.inf
    for cart in carts:
        row, size = members[unsigned(cart)], 1
        while size < len(row) and row[size] != NOBODY:
            size += 1
        share = excess[unsigned(cart)] / size
        for place in range(size):
            member = unsigned(row[place])
            ways[member] += 1
            least[member] = min(least[member], share)
    scarcest, ahead = NOBODY, 0.0
    for order in range(len(ways)):
        if covered_at[order] > len(ways):
            ahead += least[order]
            if scarcest == NOBODY or ways[order] < ways[scarcest]:
                scarcest = order
    return scarcest, ahead


@routine(inline=True)
def _kept(
    members: IntArray,
    excess: FloatArray,
    carts: IntArray,
    covered_at: IntArray,
    room: float,
    kept: IntArray,
) -> int:
    """Lists the carts that still fit, and returns their number. They come by rising excess."""
    size = 0
    for cart in carts:
        if excess[unsigned(cart)] > room:
            break
        is_free = True
        for place in range(members.shape[1]):
            is_free &= covered_at[members[unsigned(cart), place]] == len(covered_at)
        kept[size] = cart
        size += is_free
    return size

"""Carts as the columns of a set partitioning model, and the search for those of low reduced cost.

The search is depth first. A cart costs no less than any part of it, and the orders still to join
gain at most a knapsack of their duals. The order that costs most joins first, since its branch has
the most candidates and needs the best bound.
"""

import math
from collections.abc import Generator
from typing import NamedTuple, Self

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.planning.batching.proofs.cart_costs import (
    WORK,
    CartCosts,
    CostCache,
    Inserter,
    least_cost,
)
from tsptransform.planning.batching.proofs.parameters import BUDGET, GENERATION
from tsptransform.planning.batching.proofs.relaxation import most_orders, tightest_limit
from tsptransform.planning.batching.search.sweeps import Sweep
from tsptransform.planning.batching.workload import Orders, offsets
from tsptransform.runtime.compiler.decorators import kernel, routine, unsigned

NOBODY = -1
_SUM_ERROR = 1e-12  # far more than sums of some thousand doubles lose


class CartColumns(NamedTuple):
    """A list of carts with their costs."""

    members: IntArray  # a row of orders for each cart, filled up with NOBODY
    cost: FloatArray
    is_exact: BoolArray  # or else the cost is a lower bound

    def only(self, chosen: IntArray | BoolArray | slice) -> Self:
        return type(self)(self.members[chosen], self.cost[chosen], self.is_exact[chosen])

    def joined(self, other: Self) -> Self:
        return type(self)(
            np.concatenate([self.members, other.members]),
            np.concatenate([self.cost, other.cost]),
            np.concatenate([self.is_exact, other.is_exact]),
        )

    def orders_of(self, column: int) -> IntArray:
        row = self.members[column]
        return np.sort(row[row != NOBODY])


class Duals(NamedTuple):
    """Dual prices of the orders, of a cart and of the cuts.

    Whatever they are, a plan costs at least `value` plus the reduced costs of its carts.
    """

    value: float
    error: float  # more than rounding can add to that sum
    order: FloatArray
    cart: float
    penalty: FloatArray  # of each cut, for a cart that has two of its three orders
    first: IntArray  # into `cuts`, for each order
    cuts: IntArray
    is_odd: IntArray  # scratch, for each cut

    def scaled(self, factor: float) -> Self:
        return self._replace(
            value=self.value * factor,
            order=self.order * factor,
            cart=self.cart * factor,
            penalty=self.penalty * factor,
        )

    def raised(self, value: float) -> Self:
        error = self.error + value * len(self.order) * _SUM_ERROR
        return self._replace(value=self.value + value, error=error)

    def bound(self, least_reduced_cost: float, most_carts: int) -> float:
        return self.value - self.error + most_carts * min(0.0, least_reduced_cost)


def duals_of(
    order: FloatArray, cart: float, carts: int, triples: IntArray, penalty: FloatArray
) -> Duals:
    """`carts` is the fewest that a plan has if the dual `cart` is positive, and else the most."""
    triples, penalty = triples[penalty > 0], penalty[penalty > 0]
    return Duals(
        float(order.sum() + cart * carts - penalty.sum()),
        float(np.abs(order).sum() + abs(cart) * len(order) + penalty.sum()) * _SUM_ERROR,
        np.ascontiguousarray(order),
        float(cart),
        penalty,
        offsets(np.bincount(triples.ravel(), minlength=len(order))),
        np.argsort(triples.ravel(), kind="stable") // 3,
        np.zeros(len(penalty), np.int64),
    )


def no_duals(orders: int) -> Duals:
    return duals_of(np.zeros(orders), 0.0, 0, np.zeros((0, 3), np.int64), np.zeros(0))


def incidence(members: IntArray, orders: int) -> BoolArray:
    """A row for each cart, and a column for each order."""
    has = np.zeros((len(members), orders + 1), bool)
    has[np.arange(len(members))[:, None], members] = True
    return has[:, :orders]


@routine(inline=True, allocates=False)
def charge(duals: Duals, order: int) -> float:
    """What an order adds to the reduced cost, besides the trip, of the orders toggled so far."""
    total = -duals.order[order]
    for index in range(duals.first[order], duals.first[order + 1]):
        total += duals.penalty[duals.cuts[index]] * duals.is_odd[duals.cuts[index]]
    return float(total)


@routine(inline=True, allocates=False)
def toggle(duals: Duals, order: int) -> None:
    for index in range(duals.first[order], duals.first[order + 1]):
        duals.is_odd[duals.cuts[index]] ^= 1


def work_of_reduced_costs(columns: CartColumns, chosen: IntArray, duals: Duals) -> float:
    return float(
        len(chosen) * columns.members.shape[1] * (5 + 2 * len(duals.cuts) / len(duals.order))
    )


@kernel(work=work_of_reduced_costs)
def reduced_costs(columns: CartColumns, chosen: IntArray, duals: Duals) -> FloatArray:
    found = np.empty(len(chosen))
    for index in range(len(chosen)):
        column, size = chosen[index], 0
        total = columns.cost[column] - duals.cart
        while size < columns.members.shape[1] and columns.members[column, size] != NOBODY:
            total += charge(duals, columns.members[column, size])
            toggle(duals, columns.members[column, size])
            size += 1
        for place in range(size):
            toggle(duals, columns.members[column, place])
        found[index] = total
    return found


def spread(members: IntArray, reduced: FloatArray) -> IntArray:
    """The few best carts for each order. The best of all would mostly share the same orders."""
    ranked = np.argsort(reduced, kind="stable") if len(reduced) < 20_000 else _lowest(reduced)
    chosen = []
    for _ in range(3):
        orders, first = np.unique(members[ranked].astype(np.int16), return_index=True)
        best = np.unique(first[orders != NOBODY] // members.shape[1])
        chosen.append(ranked[best])
        ranked = np.delete(ranked, best)
    return np.concatenate(chosen)


def _lowest(reduced: FloatArray) -> IntArray:
    some = np.flatnonzero(reduced <= np.partition(reduced, 10_000)[10_000])[:20_000]
    return some[np.argsort(reduced[some], kind="stable")]


_DEPTH, _FOUND = range(2)
_COUNT, _MEASURED = range(2)
_COST, _CHARGES = range(2)


class _Tree(NamedTuple):
    """The path to the current cart. Most arrays have a row for each number of members."""

    load: IntArray
    weight: IntArray  # the loads by the tightest limit
    limit: int  # which that is
    lightest: int
    trust: float
    is_pricing: bool
    threshold: FloatArray  # one number
    members: IntArray
    room: IntArray
    candidates: IntArray  # by falling dual for their weight
    joined: FloatArray  # the _COST and _CHARGES of the cart with each candidate
    own: FloatArray  # and those of the cart itself
    progress: IntArray
    state: IntArray
    found: CartColumns
    reduced: FloatArray


class Listing(NamedTuple):
    """The carts that a search has found, with their reduced costs."""

    columns: CartColumns
    reduced: FloatArray
    complete_below: float  # every cart with a lower reduced cost is listed


def enumerate_carts(
    orders: Orders,
    costs: CartCosts,
    duals: Duals,
    threshold: float,
    most: int,
    *,
    among: BoolArray | None = None,
    trust: float = 1.0,
    is_pricing: bool = False,
) -> Generator[float, None, Listing]:
    """Yields its work. Where there are many more than `most` carts, it lowers the threshold.

    The carts have orders from `among` only. Pricing keeps only carts that are nearly the best so
    far of their first order, so it is sure of the least reduced cost and of no other. With a
    `trust` below 1 it is a heuristic, which expects only that share of the knapsack's gain.
    """
    tree = _tree(orders, duals, 2 * most, among)._replace(trust=trust, is_pricing=is_pricing)
    duals, share = duals._replace(is_odd=duals.is_odd.copy()), BUDGET.first_slice
    state, tree.threshold[0] = tree.state, threshold
    while state[_DEPTH] >= 0:
        if state[_FOUND] == len(tree.reduced):
            best = np.argsort(tree.reduced, kind="stable")
            threshold = math.nextafter(tree.reduced[best[most]], -math.inf)
            for array in (*tree.found, tree.reduced):
                array[:most] = array[best[:most]]
            state[_FOUND], tree.threshold[0] = most, min(threshold, tree.threshold[0])
        before = costs.work
        _grow(*costs, tree, duals, threshold, share)
        share = min(BUDGET.longest_slice, 1.5 * share)
        yield costs.work - before + 5e4
    found = np.arange(state[_FOUND])
    return Listing(
        tree.found.only(found), tree.reduced[found], threshold if trust == 1 else -math.inf
    )


def _tree(orders: Orders, duals: Duals, capacity: int, among: BoolArray | None) -> _Tree:
    size, depth, limit = len(orders.load), most_orders(orders), tightest_limit(orders)
    weight = orders.load[:, limit].copy()
    tree = _Tree(
        orders.load,
        weight,
        limit,
        int(weight.min()),
        trust=1.0,
        is_pricing=False,
        threshold=np.zeros(1),
        members=np.zeros(depth + 1, np.int64),
        room=np.tile(orders.limit, (depth + 1, 1)),
        candidates=np.zeros((depth + 1, size), np.int64),
        joined=np.zeros((depth + 1, size, 2)),
        own=np.zeros((depth + 1, 2)),
        progress=np.zeros((depth + 1, 2), np.int64),
        state=np.zeros(2, np.int64),
        found=CartColumns(
            np.empty((capacity, depth), np.int64), np.empty(capacity), np.empty(capacity, bool)
        ),
        reduced=np.empty(capacity),
    )
    worth = np.where(duals.order > 0, np.inf, -np.inf)
    np.divide(duals.order, weight, out=worth, where=weight > 0)
    ranked = np.argsort(-worth, kind="stable")
    ranked = ranked if among is None else ranked[among[ranked]]
    tree.candidates[0, : len(ranked)] = ranked
    tree.progress[0, _COUNT], tree.own[0, _CHARGES] = len(ranked), -duals.cart
    return tree


@kernel(work=lambda *arguments: arguments[-1], allocates=False)
def _grow(
    sweep: Sweep | None,
    inserter: Inserter | None,
    cache: CostCache,
    tree: _Tree,
    duals: Duals,
    threshold: float,
    work: float,
) -> None:
    state, progress, joined = tree.state, tree.progress, tree.joined
    last = _spent(sweep, inserter, cache) + work
    while state[_DEPTH] >= 0 and state[_FOUND] < len(tree.reduced):
        if _spent(sweep, inserter, cache) > last:
            return
        depth = state[_DEPTH]
        if depth == 0:
            tree.threshold[0] = threshold
        index = progress[depth, _MEASURED]
        if index >= progress[depth, _COUNT]:
            cache.work[0] += 60 + 12 * progress[depth, _COUNT]
            _branch(tree, duals)
            continue
        order = tree.members[depth] = tree.candidates[depth, index]
        cost, charges = tree.own[depth, _COST], tree.own[depth, _CHARGES] + charge(duals, order)
        slack = tree.threshold[0] + tree.trust * _gain(tree, duals, depth, index) - charges
        if cost <= slack:
            cost, is_exact = least_cost(sweep, inserter, cache, tree.members[: depth + 1], cost)
            if cost + charges <= tree.threshold[0] and cost < np.inf:
                _keep(tree, cost, is_exact, cost + charges)
        joined[depth, index, _COST] = cost if cost <= slack else np.inf
        joined[depth, index, _CHARGES] = charges
        progress[depth, _MEASURED] += 1
        cache.work[0] += 250
        if progress[depth, _MEASURED] == progress[depth, _COUNT]:
            _drop_pruned(tree, depth)


@routine(inline=True, allocates=False)
def _keep(tree: _Tree, cost: float, is_exact: bool, reduced: float) -> None:
    depth, row, found = tree.state[_DEPTH], tree.state[_FOUND], tree.found
    for place in range(found.members.shape[1]):
        found.members[row, place] = tree.members[place] if place <= depth else NOBODY
    found.cost[row], found.is_exact[row], tree.reduced[row] = cost, is_exact, reduced
    tree.state[_FOUND] += 1
    if tree.is_pricing and depth:
        tree.threshold[0] = min(tree.threshold[0], GENERATION.nearly_best * reduced)


@routine(inline=True, allocates=False)
def _spent(sweep: Sweep | None, inserter: Inserter | None, cache: CostCache) -> int:
    spent = cache.work[0]
    if sweep is not None:
        spent += sweep.work[0]
    if inserter is not None:
        spent += inserter.counts[WORK]
    return int(spent)


@routine(inline=True, allocates=False)
def _gain(tree: _Tree, duals: Duals, depth: int, joins: int) -> float:
    """The most that the duals of other candidates can add up to, beside the one that `joins`."""
    room = left = tree.room[depth, tree.limit] - tree.weight[tree.candidates[depth, joins]]
    gain = 0.0
    for index in range(tree.progress[depth, _COUNT] if room >= tree.lightest else 0):
        order = unsigned(tree.candidates[depth, index])
        dual, weight = duals.order[order], tree.weight[order]
        if dual <= 0:
            break
        if index != joins and weight <= room and tree.joined[depth, index, _COST] < np.inf:
            if weight > left:
                return float(gain + dual * left / weight)
            gain, left = gain + dual, left - weight
    return gain


@routine(inline=True, allocates=False)
def _drop_pruned(tree: _Tree, depth: int) -> None:
    kept, joined = 0, tree.joined
    for index in range(tree.progress[depth, _COUNT]):
        if joined[depth, index, _COST] < np.inf:
            tree.candidates[depth, kept] = tree.candidates[depth, index]
            joined[depth, kept, _COST] = joined[depth, index, _COST]
            joined[depth, kept, _CHARGES] = joined[depth, index, _CHARGES]
            kept += 1
    tree.progress[depth, _COUNT] = kept


@routine(inline=True, allocates=False)
def _branch(tree: _Tree, duals: Duals) -> None:
    """Lets a candidate join, and takes it from the list. With none left, it goes back up."""
    depth, progress, joined = tree.state[_DEPTH], tree.progress, tree.joined
    if progress[depth, _COUNT] < 2 or depth + 1 == tree.found.members.shape[1]:
        tree.state[_DEPTH] -= 1
        if depth:
            toggle(duals, tree.members[depth - 1])
        return
    chosen, highest = 0, -np.inf
    for index in range(progress[depth, _COUNT]):
        if joined[depth, index, _COST] > highest:
            chosen, highest = index, joined[depth, index, _COST]
    order, count, below = tree.candidates[depth, chosen], 0, depth + 1
    cost, charges = joined[depth, chosen, _COST], joined[depth, chosen, _CHARGES]
    if cost + charges - tree.trust * _gain(tree, duals, depth, chosen) <= tree.threshold[0]:
        for limit in range(tree.room.shape[1]):
            tree.room[below, limit] = tree.room[depth, limit] - tree.load[order, limit]
        for index in range(progress[depth, _COUNT]):
            other, fits = unsigned(tree.candidates[depth, index]), index != chosen
            for limit in range(tree.room.shape[1]):
                fits &= tree.load[other, limit] <= tree.room[below, limit]
            tree.candidates[below, count], joined[below, count, _COST] = other, 0.0
            count += fits
    joined[depth, chosen, _COST] = np.inf
    _drop_pruned(tree, depth)
    if count:
        tree.members[depth], tree.state[_DEPTH] = order, below
        tree.own[below, _COST], tree.own[below, _CHARGES] = cost, charges
        progress[below, _COUNT], progress[below, _MEASURED] = count, 0
        toggle(duals, order)

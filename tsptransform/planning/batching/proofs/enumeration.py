"""Lists the carts whose reduced cost is at most a threshold, depth first.

A cart costs no less than any part of it, and the orders still to join gain at most a knapsack of
their duals. The order that costs most joins first, since its branch has the most candidates and
needs the best bound.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.planning.batching.proofs.cart_costs import Cache, CartCosts, least_cost
from tsptransform.planning.batching.proofs.columns import NOBODY, Columns, Duals, charge, toggle
from tsptransform.planning.batching.proofs.insertion import WORK, Router
from tsptransform.planning.batching.proofs.relaxation import most_orders, tightest_limit
from tsptransform.planning.batching.search.sweeps import Sweep
from tsptransform.planning.batching.workload import Orders
from tsptransform.runtime.compiler.decorators import kernel, routine, unsigned

_FIRST_SLICE, _LONGEST_SLICE = 2e5, 2e7  # of work; the first are small enough for Python
_NEARLY = 0.6  # of the best reduced cost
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
    found: Columns
    reduced: FloatArray


class Listing(NamedTuple):
    columns: Columns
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
    duals, share = duals._replace(is_odd=duals.is_odd.copy()), _FIRST_SLICE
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
        share = min(_LONGEST_SLICE, 1.5 * share)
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
        found=Columns(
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
    router: Router | None,
    cache: Cache,
    tree: _Tree,
    duals: Duals,
    threshold: float,
    work: float,
) -> None:
    state, progress, joined = tree.state, tree.progress, tree.joined
    last = _spent(sweep, router, cache) + work
    while state[_DEPTH] >= 0 and state[_FOUND] < len(tree.reduced):
        if _spent(sweep, router, cache) > last:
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
            cost, is_exact = least_cost(sweep, router, cache, tree.members[: depth + 1], cost)
            if cost + charges <= tree.threshold[0] and cost < np.inf:
                _keep(tree, cost, is_exact, cost + charges)
        joined[depth, index, _COST] = cost if cost <= slack else np.inf
        joined[depth, index, _CHARGES] = charges
        progress[depth, _MEASURED] += 1
        cache.work[0] += 250
        if progress[depth, _MEASURED] == progress[depth, _COUNT]:
            _drop_hopeless(tree, depth)


@routine(inline=True, allocates=False)
def _keep(tree: _Tree, cost: float, is_exact: bool, reduced: float) -> None:
    depth, row, found = tree.state[_DEPTH], tree.state[_FOUND], tree.found
    for place in range(found.members.shape[1]):
        found.members[row, place] = tree.members[place] if place <= depth else NOBODY
    found.cost[row], found.is_exact[row], tree.reduced[row] = cost, is_exact, reduced
    tree.state[_FOUND] += 1
    if tree.is_pricing and depth:
        tree.threshold[0] = min(tree.threshold[0], _NEARLY * reduced)


@routine(inline=True, allocates=False)
def _spent(sweep: Sweep | None, router: Router | None, cache: Cache) -> int:
    spent = cache.work[0]
    if sweep is not None:
        spent += sweep.work[0]
    if router is not None:
        spent += router.counts[WORK]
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
def _drop_hopeless(tree: _Tree, depth: int) -> None:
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
    _drop_hopeless(tree, depth)
    if count:
        tree.members[depth], tree.state[_DEPTH] = order, below
        tree.own[below, _COST], tree.own[below, _CHARGES] = cost, charges
        progress[below, _COUNT], progress[below, _MEASURED] = count, 0
        toggle(duals, order)

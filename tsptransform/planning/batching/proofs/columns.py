"""Carts as the columns of a set partitioning model, and their reduced costs."""

from typing import NamedTuple, Self

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.planning.batching.workload import offsets
from tsptransform.runtime.compiler.decorators import kernel, routine

NOBODY = -1
_ROUNDING = 1e-12  # far more than sums of some thousand doubles lose


class Columns(NamedTuple):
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
    """Whatever their values, a plan costs at least `value` plus the reduced costs of its carts."""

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
        error = self.error + value * len(self.order) * _ROUNDING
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
        float(np.abs(order).sum() + abs(cart) * len(order) + penalty.sum()) * _ROUNDING,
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


def work_of_reduced_costs(columns: Columns, chosen: IntArray, duals: Duals) -> float:
    return float(
        len(chosen) * columns.members.shape[1] * (5 + 2 * len(duals.cuts) / len(duals.order))
    )


@kernel(work=work_of_reduced_costs)
def reduced_costs(columns: Columns, chosen: IntArray, duals: Duals) -> FloatArray:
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

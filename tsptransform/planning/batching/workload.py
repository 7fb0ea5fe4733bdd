"""A batching problem in numbers, as the search, the baselines and the proofs see it.

Costs are whole units of the objective, held in floats. The stock rules are settled by now: a line
wants pieces from one pool of bins, no two pools share a bin, and each pool can serve all its lines.
An order that is too large for a cart has been split, and each portion counts as an order here.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.model import Problem

FINEST_LOAD = 2**40  # a limit of this many parts means that the loads are rounded up


class Orders(NamedTuple):
    limit: IntArray  # of a cart, in each dimension
    load: IntArray  # a row for each order
    handling: FloatArray  # the cost of an order's pieces
    due: FloatArray  # infinite if there is none
    first: IntArray  # the lines of order o run from first[o] to before first[o + 1]
    pool: IntArray  # of each line
    quantity: IntArray


class Bins(NamedTuple):
    """Within a pool, they are in code order."""

    first: IntArray  # the bins of pool p run from first[p] to before first[p + 1]
    quantity: IntArray
    stop: IntArray  # bins that a trip serves with one stop share this number


@dataclass(frozen=True, eq=False)
class Workload:
    site: Problem  # the layout, start and ends, without stock
    orders: Orders
    bins: Bins
    locations: list[str]  # of each stop, in code order; each only once if stops cost nothing
    stop_cost: FloatArray
    walk_cost: float  # of a tick
    trip_cost: float
    unit: Fraction  # what a cost of 1 is, in length or seconds
    ready: FloatArray  # when each picker is free; empty if every trip has its own
    share: FloatArray  # of a cart, by each limit, that each line of a split order takes anyhow
    is_whole: BoolArray  # whether an order is the user's, and not one of several ways to split it

    def __len__(self) -> int:
        return len(self.orders.load)

    @property
    def has_choice(self) -> bool:
        """Whether any line could do without one of its pool's bins."""
        return bool((np.diff(self.bins.first)[self.orders.pool] > 1).any())

    @property
    def has_due_times(self) -> bool:
        return bool(np.isfinite(self.orders.due).any())

    def lines_of(self, orders: IntArray) -> IntArray:
        return spans(self.orders.first, orders)


class Cart(NamedTuple):
    """A trip in the making."""

    orders: IntArray
    stops: IntArray  # in walking order, or empty if no walk is known
    cost: float  # of the trip, its handling included
    picker: int = -1
    prices: tuple[float, ...] = ()  # of room by each limit, if a search has relaxed the limits


class Solution(NamedTuple):
    """A plan in the making. Each picker takes their carts in the order of the list."""

    carts: list[Cart]
    allocation: IntArray  # rows of line, bin and quantity, ordered by line

    @property
    def cost(self) -> float:
        return sum(cart.cost for cart in self.carts)


def spans(first: IntArray, owners: IntArray) -> IntArray:
    """The numbers from `first[owner]` to before `first[owner + 1]`, for each owner in turn."""
    counts = first[owners + 1] - first[owners]
    shifts: IntArray = np.repeat(first[owners] - np.cumsum(counts) + counts, counts)
    return shifts + np.arange(len(shifts))


def offsets(counts: IntArray | BoolArray) -> IntArray:
    """Where each of consecutive runs of these lengths begins, and where the last ends."""
    return np.concatenate([np.zeros(1, np.int64), np.cumsum(counts, dtype=np.int64)])

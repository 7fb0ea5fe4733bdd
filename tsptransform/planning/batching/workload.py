"""A batching problem in numbers, as the search, the baselines and the proofs see it.

Costs and times are units of the objective, held in floats, and time counts from `now`. The stock
rules are settled: a line wants steps (pieces, or their finest decimals) from one pool of bins, no
two pools share a bin, and any way to deal a pool out to its lines keeps the rules.

A plan is a set of *picks*, each of which takes some steps of a line from a bin onto a cart. Every
rule of the floor says which picks may share a cart, or when that cart may run.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.model import Problem

FINEST_LOAD = 2**40  # a limit of this many parts means that the loads are rounded up
#: How an order may be spread: on one cart; on one in each zone; on several in a zone, but only in
#: one whose cart it overfills; or on any.
ONE_CART, ONE_IN_A_ZONE, IF_OVERFULL, ANY_CARTS = range(4)
NO_PICKS: IntArray = np.zeros((0, 3), np.int64)


class Orders(NamedTuple):
    """What each order wants, and what it puts on a cart if it stays whole."""

    limit: IntArray  # of a cart, in each dimension; with zones, the largest of theirs
    load: IntArray  # a row for each order
    handling: FloatArray  # the cost of an order's pieces
    due: FloatArray  # infinite if there is none
    first: IntArray  # the lines of order o run from first[o] to before first[o + 1]
    pool: IntArray  # of each line
    quantity: IntArray


class Bins(NamedTuple):
    """The stock of each pool, in code order."""

    first: IntArray  # the bins of pool p run from first[p] to before first[p + 1]
    quantity: IntArray
    stop: IntArray  # bins that a trip serves with one stop share this number


class Loads(NamedTuple):
    """What a part of an order puts on a cart. The last index is always the dimension."""

    limit: IntArray  # of each zone's cart
    of_order: IntArray  # for being there at all
    of_sku: IntArray  # for each of its SKUs
    of_step: IntArray  # a row for each line
    boxes: IntArray  # an order's own load is so many indivisible parts, shared out by its pieces
    box: IntArray  # the load of one of those
    fraction: FloatArray  # of its order's pieces that one step of each line is
    sku: IntArray  # of each line


class Rules(NamedTuple):
    """The rules of the floor. Without any, there is one zone, one group and one station.

    The *nodes* are the stops, followed by a depot for each zone and station. Station 0 stands for
    the zone's own end.
    """

    zone: IntArray  # of each node
    rank: IntArray  # of each stop; empty without ranks
    stations: int
    order_of: IntArray  # of each line
    handling: FloatArray  # of one step of each line
    spread: IntArray  # of each order, from here on
    group: IntArray
    station: IntArray
    release: FloatArray
    amount: FloatArray  # what it counts towards the goal
    is_optional: BoolArray  # whether the goal may leave it for later
    round: IntArray  # that a begun trip has bound it to, or -1
    room: IntArray  # for further orders in each round that has begun
    wall: int  # 0 without one
    goal: float  # what is left of it
    loads: Loads


class Shifts(NamedTuple):
    """Where and when each picker may work. There are none if every trip has its own.

    A *place* is a row of `walks`: 0 is nowhere in particular, and then come the zones' starts.
    """

    ready: FloatArray  # when the picker may leave the origin
    origin: IntArray  # a place
    hours: FloatArray  # spans of begin and end, padded with copies of the last
    zones: BoolArray  # a row for each picker
    closing: FloatArray  # by when the picker must have reached the destination
    destination: IntArray  # a zone's start
    walks: FloatArray  # from each place to each zone's start
    end: IntArray  # the place at which a trip ends, by its last stop and its station


@dataclass(frozen=True, eq=False)
class Workload:
    """The orders, the stock and the rules of one day."""

    site: Problem  # the layout, start and ends, without stock
    orders: Orders
    bins: Bins
    locations: list[str]  # of each stop, in code order; once for each rank or SKU that counts
    stop_cost: FloatArray
    walk_cost: float  # of a tick
    trip_cost: float
    unit: Fraction  # what a cost of 1 is, in length or seconds
    ready: FloatArray  # as in `shifts`
    share: FloatArray  # of a cart, by each limit, that each line of a spread order takes anyhow
    is_whole: BoolArray  # whether an order stays on one cart
    features: frozenset[str]  # the rules that bind
    rules: Rules
    shifts: Shifts
    sites: list[Problem]  # the start and ends of each depot

    def __len__(self) -> int:
        return len(self.orders.load)

    @property
    def has_choice(self) -> bool:
        """Whether any line could do without one of its pool's bins."""
        return bool((np.diff(self.bins.first)[self.orders.pool] > 1).any())

    @property
    def has_due_times(self) -> bool:
        return bool(np.isfinite(self.orders.due).any())

    @property
    def is_scheduled(self) -> bool:
        """Whether it matters to the objective who walks which trip when."""
        return self.has_due_times or "hours" in self.features

    @property
    def zones(self) -> int:
        return len(self.rules.loads.limit)

    def lines_of(self, orders: IntArray) -> IntArray:
        return spans(self.orders.first, orders)

    def zone_of(self, cart: "Cart") -> int:
        return int(self.rules.zone[self.bins.stop[cart.picks[0, 1]]]) if self.zones > 1 else 0

    def depot_of(self, cart: "Cart") -> int:
        """Its index in `sites`."""
        return self.zone_of(cart) * self.rules.stations + int(self.rules.station[cart.orders[0]])


class Cart(NamedTuple):
    """A trip in the making."""

    orders: IntArray
    stops: IntArray  # in walking order, or empty if no walk is known
    cost: float  # of the trip, its handling included
    picker: int = -1
    prices: tuple[float, ...] = ()  # of room by each limit, if a search has relaxed the limits
    picks: IntArray = NO_PICKS  # its rows of the allocation, ordered by line
    round: int = 0


class Solution(NamedTuple):
    """A plan in the making. Each picker takes their carts in the order of the list."""

    carts: list[Cart]
    allocation: IntArray  # the picks, as rows of line, bin and quantity, ordered by line
    prize: float = 0.0  # that a search has found one unit of the goal to be worth

    @property
    def cost(self) -> float:
        return sum(cart.cost for cart in self.carts)


def solution_of(carts: Iterable[Cart], prize: float = 0.0) -> Solution:
    carts = list(carts)
    picks = np.concatenate([NO_PICKS, *(cart.picks for cart in carts)])
    return Solution(carts, picks[picks[:, 0].argsort(kind="stable")], prize)


def spans(first: IntArray, owners: IntArray) -> IntArray:
    """The numbers from `first[owner]` to before `first[owner + 1]`, for each owner in turn."""
    counts = first[owners + 1] - first[owners]
    shifts: IntArray = np.repeat(first[owners] - np.cumsum(counts) + counts, counts)
    return shifts + np.arange(len(shifts))


def offsets(counts: IntArray | BoolArray) -> IntArray:
    """Where each of consecutive runs of these lengths begins, and where the last ends."""
    return np.concatenate([np.zeros(1, np.int64), np.cumsum(counts, dtype=np.int64)])

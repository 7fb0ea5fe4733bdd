"""The columns and rows of a cut model, and the tour that a whole solution stands for."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.solvers.exact.walks import hierholzer
from tsptransform.solvers.task import Demands


class Lists(NamedTuple):
    """Lists of numbers, packed into two arrays.

    List k holds `entry[first[k] : first[k + 1]]`.
    """

    first: IntArray
    entry: IntArray


class Network(NamedTuple):
    """The junctions, and a column for each *way* to walk between them.

    *Items* are the nodes of a `Task`; SKU 0 is the depot.
    A *link* joins its tail and head, once or twice. A *spur* leaves its tail and comes back.
    """

    tail: IntArray
    head: IntArray
    times: IntArray  # 0 for a spur
    passing: Lists  # the ways that pass each item
    stop: IntArray  # the column that pays for a stop at each item; -1 where that is free
    rivals: Lists  # ways that meet at one junction, of which a route needs at most one
    meeting: IntArray  # that junction
    junctions: int


class Rows(NamedTuple):
    """Constraints with whole coefficients.

    A link that is added later gets a row's `weight` if just one of its ends is `inside`.
    """

    first: IntArray
    column: IntArray
    value: FloatArray
    lower: FloatArray
    upper: FloatArray
    inside: BoolArray  # a column for each junction
    weight: FloatArray


class Row(NamedTuple):
    """One constraint: a weighted sum of columns, and its limits."""

    columns: Sequence[int]
    values: Sequence[float]
    lower: float
    upper: float


class Model(NamedTuple):
    """An integer program for one route. All columns are whole numbers from 0 to `upper`."""

    network: Network
    cost: IntArray
    upper: FloatArray
    rows: Rows
    along: Sequence[Sequence[int]]  # the items that each column passes, from its tail on
    granularity: int  # every route's cost is a multiple of it
    directed: bool  # if not, parity inequalities see to it that the links form a tour
    rank: IntArray | None = None  # of each item, which tells in which direction to walk that tour


def lists_of(lists: Sequence[Sequence[int]]) -> Lists:
    first = np.cumsum([0, *map(len, lists)], dtype=np.int64)
    return Lists(first, np.fromiter(chain.from_iterable(lists), np.int64, first[-1]))


def total(columns: Sequence[int], lower: float, upper: float) -> Row:
    return Row(columns, [1.0] * len(columns), lower, upper)


def rows_of(rows: Iterable[Row], junctions: int) -> Rows:
    columns, values, lower, upper = zip(*rows, strict=True)
    return Rows(
        *lists_of(columns),
        np.fromiter(chain.from_iterable(values), np.float64),
        np.array(lower, np.float64),
        np.array(upper, np.float64),
        np.zeros((len(lower), junctions), np.bool_),
        np.zeros(len(lower)),
    )


def tour_of(model: Model, demands: Demands, x: IntArray) -> list[int] | None:
    """The items to stop at, from the depot on; None if those on its walk do not meet the demand."""
    stop = model.network.stop
    items = np.array(list(dict.fromkeys(_passed(model, demands, x))), np.int64)
    items = items[(stop[items] < 0) | (x[stop[items]] > 0)]
    missing, kept = demands.demand.copy(), np.ones(len(items), bool)
    np.subtract.at(missing, demands.sku[items], demands.quantity[items])
    if missing.max() > 0:
        return None
    for index in np.argsort(demands.quantity[items[::-1]], kind="stable"):
        item = items[-1 - index]
        if missing[demands.sku[item]] + demands.quantity[item] <= 0:
            missing[demands.sku[item]] += demands.quantity[item]
            kept[-1 - index] = False
    tour: list[int] = items[kept].tolist()
    if model.rank is not None and model.rank[tour[1]] > model.rank[tour[-1]]:
        tour[1:] = tour[:0:-1]
    return tour


def _passed(model: Model, demands: Demands, x: IntArray) -> list[int]:
    """Along an Euler tour (Hierholzer's algorithm), with each spur at its junction's first turn."""
    network = model.network
    spurs: dict[int, list[int]] = defaultdict(list)
    exits: dict[int, list[tuple[int, int]]] = defaultdict(list)
    left, root = x * network.times, 0
    for column in np.flatnonzero(x)[::-1].tolist():
        tail, head, items = (
            int(network.tail[column]),
            int(network.head[column]),
            model.along[column],
        )
        if left[column]:
            exits[tail].append((head, column))
            exits[head] += [] if model.directed else [(tail, column)]
        elif items and not demands.sku[items[0]]:
            root = tail
            spurs[tail][:0] = items
        else:
            spurs[tail] += items
    passed: list[int] = []
    for junction, column in hierholzer(exits, left.tolist(), root):
        if column >= 0:
            passed += model.along[column][:: 1 if network.head[column] == junction else -1]
        passed += spurs.pop(junction, ())
    return passed

"""The columns and rows of a cut model."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray


class Lists(NamedTuple):
    """List k holds `entry[first[k] : first[k + 1]]`."""

    first: IntArray
    entry: IntArray


class Network(NamedTuple):
    """Each column is a *way* to walk. *Items* are the nodes of a `Task`; SKU 0 is the depot.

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
    columns: Sequence[int]
    values: Sequence[float]
    lower: float
    upper: float


class Model(NamedTuple):
    """All columns are whole numbers from 0 to `upper`."""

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

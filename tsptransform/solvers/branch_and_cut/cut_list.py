"""Collects the violated cuts of one round."""

from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.runtime.compiler.decorators import routine
from tsptransform.solvers.branch_and_cut.network import Network, Rows

VIOLATED = 1e-3


class CutList(NamedTuple):
    rows: Rows  # with room to spare
    size: IntArray  # one number
    draft: FloatArray  # the next cut's coefficient for each column
    checksums: FloatArray


def new_cut_list(network: Network, most: int) -> CutList:
    columns = len(network.tail)
    room = min(most * columns, 200 * most + 2 * columns)
    rows = Rows(
        np.zeros(most + 1, np.int64),
        np.empty(room, np.int64),
        np.empty(room),
        np.empty(most),
        np.full(most, np.inf),
        np.empty((most, network.junctions), np.bool_),
        np.empty(most),
    )
    return CutList(rows, np.zeros(1, np.int64), np.zeros(columns), np.empty(most))


def collected(cuts: CutList) -> Rows:
    rows, count = cuts.rows, cuts.size[0]
    entries = rows.first[count]
    return Rows(
        rows.first[: count + 1],
        rows.column[:entries],
        rows.value[:entries],
        rows.lower[:count],
        rows.upper[:count],
        rows.inside[:count],
        rows.weight[:count],
    )


@routine(allocates=False)
def is_full(cuts: CutList) -> bool:
    rows, count = cuts.rows, cuts.size[0]
    return bool(count == len(rows.lower) or rows.first[count] + len(cuts.draft) > len(rows.value))


@routine(allocates=False)
def add_cut(
    cuts: CutList,
    network: Network,
    x: FloatArray,
    inside: BoolArray,
    once: float,
    twice: float,
    lower: float,
) -> bool:
    """Add `once` or `twice` to the draft for each link across the border, and keep it if violated.

    The draft is left empty.
    """
    rows, count, draft = cuts.rows, cuts.size[0], cuts.draft
    tail, head, times = network.tail, network.head, network.times
    has_room, entry, activity, checksum = not is_full(cuts), rows.first[count], 0.0, lower
    for column in range(len(draft)):
        value, draft[column] = draft[column], 0.0
        if inside[tail[column]] != inside[head[column]]:
            value += once if times[column] == 1 else twice
        if value != 0 and has_room:
            rows.column[entry], rows.value[entry] = column, value
            activity += value * x[column]
            checksum += value * (column * column % 1_000_003 + 7919 * column + 1)
            entry += 1
    if not has_room or activity > lower - VIOLATED * once:
        return False
    for other in range(count):
        if cuts.checksums[other] == checksum:
            return True
    rows.first[count + 1], rows.lower[count], rows.weight[count] = entry, lower, once
    for junction in range(len(inside)):
        rows.inside[count, junction] = inside[junction]
    cuts.checksums[count], cuts.size[0] = checksum, count + 1
    return True

"""Distances and ways in a full grid of aisles and cross aisles, by arithmetic alone."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.layouts.network.corridor_graph import CorridorGraph

_ENTRIES_AT_ONCE = 1_000_000


class GridPoint(NamedTuple):
    """A point in an aisle, `depth` ticks from the front, between two cross aisles or on one."""

    aisle: int
    depth: int
    front: int
    back: int


class AisleGrid:
    """A full grid of two-way aisles and cross aisles."""

    def __init__(self, aisles: int, pitch: int, depths: list[int]) -> None:
        self.aisles = aisles
        self.pitch = pitch  # ticks from aisle to aisle
        self.depths = depths  # of the cross aisles

    def ticks(self, sources: Sequence[GridPoint], targets: Sequence[GridPoint]) -> IntArray:
        depths = np.array(self.depths)
        rows = np.array(sources, np.int64).reshape(-1, 4)
        to_aisle, to_depth, _, _ = np.array(targets, np.int64).reshape(-1, 4).T
        matrix = np.empty((len(sources), len(targets)), np.int64)
        batch = max(1, _ENTRIES_AT_ONCE // max(1, len(targets)))
        for first in range(0, len(rows), batch):
            aisle, depth, front, back = rows[first : first + batch].T[:, :, None]
            around = np.minimum(
                depth - depths[front] + np.abs(to_depth - depths[front]),
                depths[back] - depth + np.abs(to_depth - depths[back]),
            )
            around += np.abs(to_aisle - aisle) * self.pitch
            straight = np.abs(to_depth - depth)
            matrix[first : first + batch] = np.where(aisle == to_aisle, straight, around)
        return matrix

    def leg(self, source: GridPoint, target: GridPoint) -> int:
        if source.aisle == target.aisle:
            return abs(source.depth - target.depth)
        turn = self.depths[self._cross_aisle(source, target)]
        across = abs(source.aisle - target.aisle) * self.pitch
        return abs(source.depth - turn) + across + abs(target.depth - turn)

    def junctions_between(self, source: GridPoint, target: GridPoint) -> list[tuple[int, int]]:
        """The cross aisle and aisle of each junction on a shortest way."""
        if source.aisle == target.aisle:
            return [(cross, source.aisle) for cross in _crossed(source, target)]
        cross = self._cross_aisle(source, target)
        step = 1 if source.aisle < target.aisle else -1
        passed = [(cross, aisle) for aisle in range(source.aisle, target.aisle, step)]
        turn = GridPoint(target.aisle, self.depths[cross], cross, cross)
        return passed + [(further, target.aisle) for further in _crossed(turn, target)]

    def corridor_graph(
        self, points: Sequence[GridPoint], terminals: Sequence[GridPoint], whole: bool = False
    ) -> CorridorGraph:
        """The grid for `points`, the start and the ends.

        Unless the `whole` is wanted, aisles and cross aisles that none of them borders are left
        out, since a shortest way between two points never needs them.
        """
        everything = [*points, *terminals]
        aisles = list(range(self.aisles)) if whole else sorted({p.aisle for p in everything})
        borders = {p.front for p in everything} | {p.back for p in everything}
        crossing = set(self.depths) if whole else {self.depths[cross] for cross in borders}
        column = {aisle: index for index, aisle in enumerate(aisles)}
        depths = sorted(crossing | {point.depth for point in terminals})
        if len(depths) == 1:  # the points need a corridor to lie on
            depths.append(depths[0])
        start, *ends = (column[p.aisle] * len(depths) + depths.index(p.depth) for p in terminals)
        is_cross = tuple(depth in crossing for depth in depths)
        stops = frozenset([start, *ends])
        corridors, stocked, spans, stage_at = _swept_grid(len(aisles), is_cross, stops)
        along = np.array([*depths, *(aisle * self.pitch for aisle in aisles)], np.int64)
        tails = along[spans[0]]
        rows = [min(bisect_right(depths, p.depth), len(depths) - 1) - 1 for p in points]
        stages = stage_at[[column[p.aisle] for p in points], rows]
        offsets = np.array([p.depth for p in points], np.int64) - tails[stages]
        ticks = along[spans[1]] - tails
        return CorridorGraph(
            corridors, ticks, stocked, start, tuple(sorted(set(ends))), stages, offsets
        )

    def _cross_aisle(self, source: GridPoint, target: GridPoint) -> int:
        if target.back <= source.front:
            return source.front
        if target.front >= source.back:
            return source.back
        middle = self.depths[source.front] + self.depths[source.back]
        return source.front if source.depth + target.depth <= middle else source.back


def _crossed(source: GridPoint, target: GridPoint) -> range:
    """The cross aisles met on the way along one aisle."""
    if source.front + source.back <= target.front + target.back:
        return range(source.back, target.front + 1)
    return range(source.front, target.back - 1, -1)


@lru_cache(maxsize=512)
def _swept_grid(
    columns: int, is_cross: tuple[bool, ...], stops: frozenset[int]
) -> tuple[tuple[tuple[int, int], ...], tuple[bool, ...], IntArray, IntArray]:
    """A grid's corridors, swept along its longer side.

    Junctions are numbered column by column. A row that is no cross aisle has junctions only at
    `stops`. Also returns which corridors lie in aisles, the rows or columns that each spans
    (columns counted after rows), and the corridor behind each column and row.
    """
    rows = len(is_cross)
    cells = [(column, row) for column in range(columns) for row in range(rows)]
    row_by_row = columns < sum(is_cross)
    if row_by_row:
        cells.sort(key=lambda cell: cell[::-1])
    corridors: list[tuple[int, int]] = []
    stocked, spans = [], []
    stage_at = np.zeros((columns, rows), np.int64)
    previous_row = [-1] * columns
    for column, row in cells:
        junction, front = column * rows + row, previous_row[column]
        if not is_cross[row] and junction not in stops:
            continue
        arriving = []
        if column > 0 and is_cross[row]:
            arriving.append((junction - rows, rows + column - 1, rows + column))
        if front >= 0:
            arriving.append((junction - row + front, front, row))
        for tail, low, high in reversed(arriving) if row_by_row else arriving:
            if high < rows:
                stage_at[column, low:high] = len(corridors)
            corridors.append((tail, junction))
            stocked.append(high < rows)
            spans.append((low, high))
        previous_row[column] = row
    return tuple(corridors), tuple(stocked), np.array(spans, np.int64).T, stage_at

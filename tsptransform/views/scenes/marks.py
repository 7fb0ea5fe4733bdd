"""The marks on a floor plan: terminals, stops, arrows and dots, and the room that labels take."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.model import Problem
from tsptransform.views.scenes.scene import (
    INK,
    PAPER,
    Discs,
    Item,
    Label,
    Paths,
    Points,
    Shapes,
    Style,
)
from tsptransform.views.sheet import Leg

WALK = Style(stroke=INK, width=2)
RADIUS = 10.0
BLUE, RED = "#1971c2", "#c92a2a"
# All dark enough for white numbers.
COLOURS = (
    *("#1971c2", "#e8590c", "#2b8a3e", "#9c36b5", "#d6336c"),
    *("#0c99a8", "#b58900", "#7a5040", "#3b3b98", "#6b7785"),
)
_TINY = 1e-6
_ARROWHEAD = (0.6, -0.5 + 0.52j, -0.25, -0.5 - 0.52j)
_GRID = 2  # points


def sku_colours(problem: Problem, walked: Sequence[Leg] = ()) -> dict[str, str]:
    """One colour for all once there are too few, since repeated colours would mislead."""
    skus = dict.fromkeys([*problem.demand, *(leg.stop.sku for leg in walked if leg.stop)])
    apart = len(skus) <= len(COLOURS)
    return {sku: COLOURS[index * apart] for index, sku in enumerate(skus)}


def rings(centres: Sequence[complex], colour: str, radius: float = RADIUS) -> Discs:
    return Discs(centres, 0.45 * radius, Style(PAPER, colour, 0.2 * radius))


def numbered(at: complex, number: int, colour: str, radius: float = RADIUS) -> list[Item]:
    size = radius * min(1.05, 2.4 / len(str(number)))
    disc = Discs([at], radius, Style(colour, PAPER, 1))
    return [disc, Label(at, str(number), size, PAPER, bold=True)]


def terminal(at: complex, name: str) -> list[Item]:
    text = Label(at, name, 8.5, PAPER, bold=True)
    half = complex(text.width / 2 + 2, 7)
    box = at + np.array([[half, -half.conjugate(), -half, half.conjugate()]])
    return [Shapes(box, Style(INK, INK, 4)), text]


def keeping_right(path: Points, offset: float) -> Points:
    """A path moved to its right, so that the ways there and back lie side by side."""
    hops = [
        (tail, head - tail) for tail, head in pairwise(path.tolist()) if abs(head - tail) > _TINY
    ]
    if not hops:
        return path[:1]
    rights = [-1j * step / abs(step) for _, step in hops]
    moved = [hops[0][0] + offset * rights[0]]
    for (point, _), (before, after) in zip(hops[1:], pairwise(rights), strict=True):
        between = before + after
        if abs(between) < 1:  # so sharp a turn that the two sides would meet far away
            moved += [point + offset * before, point + offset * after]
        elif abs(after - before) > _TINY:
            moved.append(point + 2 * offset * between / abs(between) ** 2)
    return np.array([*moved, path[-1] + offset * rights[-1]])


def arrowheads(paths: Paths, spacing: float, size: float) -> Points:
    """Evenly spread along each path that is long enough for one."""
    heads = []
    for points in (path.tolist() for path in paths):
        steps = [head - tail for tail, head in pairwise(points)]
        walked = [0, *accumulate(map(abs, steps))]
        count = max(1, round(walked[-1] / spacing)) if walked[-1] >= 5 * size else 0
        for number in range(count):
            # Off the middle, so that those of the ways there and back do not meet.
            at = (number + 0.6) * walked[-1] / count
            index = bisect_left(walked, at) - 1
            length = abs(steps[index])
            heading = steps[index] / length
            # An arrowhead on a corner would point past it.
            margin = min(1.5 * size, length / 2)
            middle = points[index] + min(max(at - walked[index], margin), length - margin) * heading
            heads.append([middle + size * heading * corner for corner in _ARROWHEAD])
    return np.array(heads, np.complex128).reshape(-1, len(_ARROWHEAD))


def pooled(points: Points, spacing: float) -> tuple[Points, IntArray]:
    """The middle and the number of the points in each square of a grid."""
    squares = np.round(points / spacing)
    _, square, counts = np.unique(squares, return_inverse=True, return_counts=True)
    sums = np.zeros(len(counts), np.complex128)
    np.add.at(sums, square, points)
    return sums / counts, counts


def dot_radius(count: int) -> float:
    return float(np.clip(5 * (100 / max(count, 1)) ** 0.25, 1.2, 5))


class LabelSpace:
    """The room that labels have taken, so that none covers another."""

    def __init__(self) -> None:
        self._taken: dict[int, set[int]] = {}  # the columns in each row of the grid

    def take(self, centre: complex, width: float, height: float) -> bool:
        """Claim a box, unless a part of it is taken."""
        columns, rows = _span(centre.real, width), _span(centre.imag, height)
        taken = [self._taken.setdefault(row, set()) for row in rows]
        for row in taken:
            if not row.isdisjoint(columns):
                return False
        for row in taken:
            row.update(columns)
        return True


def _span(middle: float, size: float) -> list[int]:
    return list(range(round((middle - size / 2) / _GRID), round((middle + size / 2) / _GRID)))

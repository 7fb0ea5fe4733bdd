"""Where the racks stand. A layout knows only where the picker does."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tsptransform.layouts import Blocks, Fishbone, FlyingV
from tsptransform.views.scenes.scene import Points, corners

_AISLE_SHARE = 0.36  # of the pitch; the rest is racks


class Rack(NamedTuple):
    """A row of cells."""

    corner: complex
    along: complex  # one cell
    across: complex
    cells: int


def aisle_width(layout: Blocks | FlyingV | Fishbone) -> float:
    return _AISLE_SHARE * layout.aisle_pitch


def block_racks(layout: Blocks) -> Iterator[Rack]:
    unit, pitch = 10.0**-layout.decimals, layout.aisle_pitch
    bounds = [
        bisect_left(range(layout.cells), block, key=lambda cell: layout.cell_point(0, cell).front)
        for block in range(layout.blocks + 1)
    ]
    for first, beyond in pairwise(bounds):
        depth = layout.cell_point(0, first).depth * unit
        for aisle in range(layout.aisles):
            yield from _beside_aisle(layout, complex(aisle * pitch, depth), 1j, beyond - first)
    if layout.cross_cells:
        step = pitch / (layout.cross_cells + 1)
        near = max(layout.end_gap - layout.cell_pitch / 2, layout.end_gap / 2)
        for depth in layout.grid.depths:
            for aisle in range(layout.aisles - 1):
                centre = complex(aisle * pitch + step, depth * unit)
                yield from _facing(centre, 1, step, layout.cross_cells, near, 1.8 * near)


def diagonal_racks(layout: FlyingV | Fishbone) -> Iterator[Rack]:
    # The user's codes cannot be listed, but those of a twin without them can.
    twin = type(layout)(**{k: v for k, v in layout.dimensions().items() if k != "codes"})
    drawing = twin.drawing
    for aisle in range(1, layout.aisles + 1):
        spots = [twin.spot(f"{aisle}-{cell}") for cell in range(1, layout.cells + 1)]
        lines = [spot.line for spot in spots]
        for line in dict.fromkeys(lines):
            tail, head = (complex(*drawing.points[node] or ()) for node in drawing.lines[line][:2])
            first = complex(*drawing.point(spots[lines.index(line)]) or ())
            heading = (head - tail) / abs(head - tail)
            yield from _beside_aisle(layout, first, heading, lines.count(line))


def racks_at(points: Points, largest: float) -> list[Rack]:
    """A cell at each point, as large as their spacing allows; neighbours join into rows."""
    points = np.unique(points)
    low, high = corners(points)
    largest = largest or abs(high - low) / (2 * len(points) ** 0.5)
    mirrored = np.sort(points.conj() * 1j)  # x and y swapped
    height, width = (min(_spacing(some), largest) for some in (points, mirrored))
    columns, rows = _runs(points, height), _runs(mirrored, width)
    half = complex(width, height) / 2
    if len(columns) <= len(rows):
        return [Rack(first - half, height * 1j, width, cells) for first, cells in columns]
    return [Rack(first.conjugate() * 1j - half, width, height * 1j, cells) for first, cells in rows]


def _spacing(points: Points) -> float:
    """The usual step within a column, among points that are sorted by x and then y."""
    steps = np.diff(points)
    within = steps.imag[steps.real == 0]
    return float(np.quantile(within, 0.25, method="lower")) if len(within) else np.inf


def _runs(points: Points, step: float) -> list[tuple[complex, int]]:
    """The first point and the size of each unbroken piece of a column."""
    firsts = np.flatnonzero(np.append(True, ~np.isclose(np.diff(points), step * 1j)))
    sizes = np.diff(firsts, append=len(points))
    return list(zip(points[firsts].tolist(), sizes.tolist(), strict=True))


def _beside_aisle(
    layout: Blocks | FlyingV | Fishbone, first: complex, heading: complex, cells: int
) -> Iterator[Rack]:
    near, far = aisle_width(layout) / 2, layout.aisle_pitch / 2
    return _facing(first, heading, layout.cell_pitch, cells, near, far)


def _facing(
    first: complex, heading: complex, step: float, cells: int, near: float, far: float
) -> Iterator[Rack]:
    for side in (heading * 1j, heading * -1j):
        corner = first - heading * step / 2 + side * near
        yield Rack(corner, heading * step, side * (far - near), cells)

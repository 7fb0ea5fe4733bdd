"""A pick list in numbers, as the transformers and solvers see it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.errors import SizeError
from tsptransform.layouts import Layout
from tsptransform.lengths import UNREACHABLE
from tsptransform.problems.matrices import filled
from tsptransform.problems.stock import PickLine


class Candidates:
    """Node 0 is the depot; each other node is a pick line at one of its locations.

    Solvers call a line a SKU, though two lines may have one name in `sku_names`.
    The depot counts as SKU 0, with one piece held and wanted. Nodes are grouped by SKU, in the
    layout's split order, and hold their `quantity` uncapped.
    """

    def __init__(
        self, layout: Layout, start: str, ends: Sequence[str], lines: Sequence[PickLine]
    ) -> None:
        rows = [
            (sku, *held)
            for sku, line in enumerate(lines, 1)
            for held in sorted(line.bins, key=lambda held: layout.split_order(held[0]))
        ]
        self._layout, self._ends = layout, ends
        self.locations = [start, *(row[1] for row in rows)]
        self.sku_names = ["", *(line.sku for line in lines)]
        self.sku = np.array([0, *(row[0] for row in rows)], np.int64)
        self.quantity = np.array([1, *(row[2] for row in rows)], np.int64)
        self.demand = np.array([1, *(line.quantity for line in lines)], np.int64)
        #: The nodes of SKU s are `first[s]` up to `first[s + 1]`.
        self.first = np.searchsorted(self.sku, np.arange(len(self.demand) + 1)).astype(np.int64)

    def __len__(self) -> int:
        return len(self.locations)

    def nodes_of(self, sku: int) -> IntArray:
        return np.arange(self.first[sku], self.first[sku + 1])

    @cached_property
    def ticks(self) -> IntArray:
        """Distances between nodes. Row 0 leaves the start; column 0 reaches the nearest end.

        Where there is no way, the entry is longer than any route.
        """
        return self._distances(lambda: True)

    def measure(self, in_time: Callable[[], bool]) -> None:
        """Have `ticks` ready, or raise `OutOfTime`."""
        if "ticks" not in vars(self):
            self.ticks = self._distances(in_time)

    def _distances(self, in_time: Callable[[], bool]) -> IntArray:
        names = self.locations
        matrix = filled(len(names), lambda rows: self._layout.ticks(names[rows], names), in_time)
        matrix[:, 0] = self._layout.ticks(self.locations, self._ends).min(axis=1)
        if not self._layout.is_connected:
            blocked = matrix >= UNREACHABLE
            matrix[blocked] = 0
            beyond = sum(matrix.max(axis=1).tolist()) + 1
            if blocked.any() and beyond * len(matrix) >= UNREACHABLE:
                raise SizeError("the lengths have too many digits for a layout with dead ends")
            matrix[blocked] = beyond
        matrix.flags.writeable = False
        return matrix

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "ticks"}

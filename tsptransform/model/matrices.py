"""Fills a large matrix a part at a time, so that a time limit or Ctrl-C can cut it short."""

import time
from collections.abc import Callable

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.runtime.deadlines import OutOfTime

SMALL = 500  # nodes, whose matrix is filled at once
_FIRST_ROWS, _SECONDS_OF_A_PART = 4, 0.1


def filled(size: int, rows: Callable[[slice], IntArray], in_time: Callable[[], bool]) -> IntArray:
    """A square matrix from its `rows`. A small one is never cut short."""
    if size <= SMALL:
        return np.ascontiguousarray(rows(slice(None)))
    matrix = np.empty((size, size), np.int64)
    first, step = 0, _FIRST_ROWS
    while first < size:
        if not in_time():
            raise OutOfTime
        began = time.monotonic()
        matrix[first : first + step] = rows(slice(first, first + step))
        first += step
        if time.monotonic() - began < _SECONDS_OF_A_PART:
            step *= 2
    return matrix

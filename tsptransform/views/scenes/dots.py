"""Many locations as dots, in a picture whose size does not grow with their number."""

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.views.scenes.scene import Points


def pooled(points: Points, spacing: float) -> tuple[Points, IntArray]:
    """The middle and the number of the points in each square of a grid."""
    squares = np.round(points / spacing)
    _, square, counts = np.unique(squares, return_inverse=True, return_counts=True)
    sums = np.zeros(len(counts), np.complex128)
    np.add.at(sums, square, points)
    return sums / counts, counts


def dot_radius(count: int) -> float:
    return float(np.clip(5 * (100 / max(count, 1)) ** 0.25, 1.2, 5))

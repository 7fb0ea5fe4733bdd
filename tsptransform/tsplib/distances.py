"""The distance functions of Reinelt's TSPLIB 95, and Helsgaun's GEOM."""

from collections.abc import Callable
from functools import partial

import numpy as np

from tsptransform.arrays import FloatArray

_Distance = Callable[[FloatArray, FloatArray], FloatArray]
_EARTH_RADIUS = 6378.388
_TSPLIB_PI = 3.141592  # as specified; the published optima depend on it
_ENTRIES_AT_ONCE = 1_000_000


def _nearest(value: FloatArray) -> FloatArray:
    return np.floor(value + 0.5)


def _squared(one: FloatArray, other: FloatArray) -> FloatArray:
    total: FloatArray = ((one - other) ** 2).sum(axis=0)
    return total


def _euclidean(one: FloatArray, other: FloatArray) -> FloatArray:
    return _nearest(np.sqrt(_squared(one, other)))


def _manhattan(one: FloatArray, other: FloatArray) -> FloatArray:
    return _nearest(np.abs(one - other).sum(axis=0))


def _maximum(one: FloatArray, other: FloatArray) -> FloatArray:
    return _nearest(np.abs(one - other).max(axis=0))


def _geographical(one: FloatArray, other: FloatArray) -> FloatArray:
    # The specification says to round the degrees, but its own check values truncate them.
    (lat, lon), (to_lat, to_lon) = (
        _TSPLIB_PI * (np.trunc(x) + 5 * (x - np.trunc(x)) / 3) / 180 for x in (one, other)
    )
    across = np.cos(lon - to_lon)
    cosine = ((1 + across) * np.cos(lat - to_lat) - (1 - across) * np.cos(lat + to_lat)) / 2
    kilometres: FloatArray = np.floor(_EARTH_RADIUS * np.arccos(cosine.clip(-1, 1)) + 1)
    return kilometres


def _geographical_metres(one: FloatArray, other: FloatArray) -> FloatArray:
    (lat, lon), (to_lat, to_lon) = np.radians(one), np.radians(other)
    across = np.cos(lat) * np.cos(to_lat) * np.sin((lon - to_lon) / 2) ** 2
    angle = 2 * np.arcsin(np.sqrt((np.sin((lat - to_lat) / 2) ** 2 + across).clip(0, 1)))
    metres: FloatArray = np.floor(1000 * _EARTH_RADIUS * angle + 1)
    return metres


def _crystallographic(speeds: tuple[float, ...], one: FloatArray, other: FloatArray) -> FloatArray:
    turns = np.abs(one - other)
    turns[0] = np.minimum(turns[0], np.abs(turns[0] - 360))
    return _nearest(100 * (turns / np.array(speeds)[:, None, None]).max(axis=0))


#: The number of coordinates and the function of each EDGE_WEIGHT_TYPE.
DISTANCES: dict[str, tuple[int, _Distance]] = {
    "EUC_2D": (2, _euclidean),
    "EUC_3D": (3, _euclidean),
    "MAN_2D": (2, _manhattan),
    "MAN_3D": (3, _manhattan),
    "MAX_2D": (2, _maximum),
    "MAX_3D": (3, _maximum),
    "CEIL_2D": (2, lambda one, other: np.ceil(np.sqrt(_squared(one, other)))),
    "ATT": (2, lambda one, other: np.ceil(np.sqrt(_squared(one, other) / 10))),
    "GEO": (2, _geographical),
    "GEOM": (2, _geographical_metres),
    "XRAY1": (3, partial(_crystallographic, (1.0, 1.0, 1.0))),
    "XRAY2": (3, partial(_crystallographic, (1.25, 1.5, 1.15))),
}


def distance_matrix(weight_type: str, coordinates: FloatArray) -> FloatArray:
    """The weights between nodes, given a row of coordinates for each."""
    size, axes = len(coordinates), coordinates.T
    matrix = np.empty((size, size))
    batch = max(1, _ENTRIES_AT_ONCE // size)
    with np.errstate(over="ignore", invalid="ignore"):  # the problem reports infinite weights
        for first in range(0, size, batch):
            rows = axes[:, first : first + batch, None]
            matrix[first : first + batch] = DISTANCES[weight_type][1](rows, axes[:, None, :])
    return matrix

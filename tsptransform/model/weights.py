"""Checks the weights and the clusters of a tour problem."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tsptransform.arrays import IntArray
from tsptransform.errors import InputError
from tsptransform.frozen import locked
from tsptransform.limits import MAX_NODES, require_at_most


def checked_weights(weights: Any) -> NDArray[Any]:
    try:
        require_at_most(len(weights), MAX_NODES, "nodes")
        matrix = np.array(weights)
    except (TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError("weights must be a square matrix of numbers") from None
    if matrix.dtype.kind not in "iuf" or matrix.shape != (len(matrix),) * 2 or not matrix.size:
        raise InputError("weights must be a square matrix of numbers, with at least one node")
    np.fill_diagonal(matrix, 0)
    if not (matrix.min() >= 0 and matrix.max() < 2**63):
        row, column = divmod(int(((matrix >= 0) & (matrix < 2**63)).argmin()), len(matrix))
        raise InputError(
            f"the weight in row {row + 1}, column {column + 1} is {matrix[row, column]}; "
            "weights must be finite, not negative and below 2**63"
        )
    whole = matrix.dtype.kind != "f" or np.array_equal(matrix, np.rint(matrix))
    return locked(matrix.astype(np.int64 if whole else np.float64, order="C", copy=False))


def cluster_of(clusters: Sequence[Sequence[int]], size: int) -> IntArray:
    owner = np.full(size, -1, np.int64)
    for index, cluster in enumerate(clusters):
        if not cluster:
            raise InputError(f"cluster {index + 1} is empty")
        for node in cluster:
            if node >= size:
                raise InputError(f"cluster {index + 1} lists a node beyond the {size} there are")
            if owner[node] >= 0:
                raise InputError(f"clusters {owner[node] + 1} and {index + 1} share a node")
            owner[node] = index
    if (owner < 0).any():
        raise InputError(f"the node of row {owner.argmin() + 1} is in no cluster")
    return owner

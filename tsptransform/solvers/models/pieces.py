"""Quantities as small numbers, since SCIP cannot tell a million pieces from one more."""

from typing import NamedTuple

import numpy as np

from tsptransform.errors import UnsuitableSolverError
from tsptransform.model.candidates import Candidates

_MOST_WANTED = 100_000


class Pieces(NamedTuple):
    held: list[int]  # by each candidate node
    wanted: list[int]  # of each SKU


def small_pieces(candidates: Candidates) -> Pieces:
    """The same sets of positions meet each demand as with the true quantities."""
    useful = np.minimum(candidates.quantity, candidates.demand[candidates.sku])
    pack = np.gcd.reduceat(useful, candidates.first[:-1])
    wanted = -(-candidates.demand // pack)
    if wanted.max() > _MOST_WANTED:
        raise UnsuitableSolverError(
            f"SKU {candidates.sku_names[wanted.argmax()]!r} is wanted in more than "
            f"{_MOST_WANTED:,} pieces, too many for SCIP to count exactly. Use the solver auto"
        )
    return Pieces((useful // pack[candidates.sku]).tolist(), wanted.tolist())

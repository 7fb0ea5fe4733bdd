"""Warehouse geometries.

A layout names its locations, and tells the shortest ways between them in whole *ticks*. All but
`Matrix` draw themselves as a `network` of corridors, which the proofs sweep. A plain grid of blocks
needs no drawing for its distances, since arithmetic gives them.
"""

from tsptransform.layouts.base import Layout
from tsptransform.layouts.blocks import Blocks
from tsptransform.layouts.diagonal import Fishbone, FlyingV
from tsptransform.layouts.floors import Floors
from tsptransform.layouts.graph import Graph
from tsptransform.layouts.matrix import Matrix

__all__ = ["Blocks", "Fishbone", "Floors", "FlyingV", "Graph", "Layout", "Matrix"]

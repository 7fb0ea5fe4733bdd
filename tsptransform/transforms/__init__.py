"""The chain: picking problem -> GTSP -> CTSP -> ATSP -> TSP (Wildt, Weidinger and Boysen 2024).

A transformer turns a problem into one of the next kind, and returns a step that leads tours and
lower bounds back. A split makes clusters of each SKU's positions; three further transformers trade
the clusters and the asymmetry for penalties. The paper's four splits may lose the best route where
several pieces are wanted, and `CoverSplit` loses none. `Split` and `Positions` are what a new
transformer builds on.
"""

from tsptransform.transforms.base import Step, Transformer
from tsptransform.transforms.covers import CoverSplit
from tsptransform.transforms.narrow import Narrow
from tsptransform.transforms.positions import Positions
from tsptransform.transforms.splits import FullSplit, NoSplit, PositionSplit, SkuSplit, Split
from tsptransform.transforms.tours import BetaPenalty, Canonical, KumarLi, NoonBean

__all__ = [
    "BetaPenalty",
    "Canonical",
    "CoverSplit",
    "FullSplit",
    "KumarLi",
    "Narrow",
    "NoSplit",
    "NoonBean",
    "PositionSplit",
    "Positions",
    "SkuSplit",
    "Split",
    "Step",
    "Transformer",
]

"""The chain: picking problem -> GTSP -> CTSP -> ATSP -> TSP (Wildt, Weidinger and Boysen 2024)."""

from tsptransform.transforms.base import Step, Transformer
from tsptransform.transforms.narrow import Narrow
from tsptransform.transforms.splits import FullSplit, NoSplit, PositionSplit, SkuSplit
from tsptransform.transforms.tours import BetaPenalty, KumarLi, NoonBean

__all__ = [
    "BetaPenalty",
    "FullSplit",
    "KumarLi",
    "Narrow",
    "NoSplit",
    "NoonBean",
    "PositionSplit",
    "SkuSplit",
    "Step",
    "Transformer",
]

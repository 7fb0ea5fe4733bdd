"""The chain: picking problem -> GTSP -> CTSP -> ATSP -> TSP (Wildt, Weidinger and Boysen 2024)."""

from tsptransform.transforms.base import Step, Transformer
from tsptransform.transforms.beta_penalty import BetaPenalty
from tsptransform.transforms.kumar_li import KumarLi
from tsptransform.transforms.narrow import Narrow
from tsptransform.transforms.noon_bean import NoonBean
from tsptransform.transforms.splits import FullSplit, NoSplit, PositionSplit, SkuSplit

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

"""A search just large enough to reach each kernel."""

import numpy as np

from tsptransform.layouts import Blocks
from tsptransform.model import Problem
from tsptransform.model.day import plain_day
from tsptransform.model.history import Bin
from tsptransform.storage.racks import Racks
from tsptransform.storage.search import SlottingSearch, SlottingTuning


def warm_up() -> None:
    site, stock = Problem(Blocks(2, 3), (), {}, "X1-1"), [("1-1", "a", 1), ("2-3", "b", 1)]
    day = plain_day(site, stock, {"1": {"b": 1}, "2": {"b": 1}})
    racks = Racks(day.stock, {row[0]: Bin(row[0]) for row in stock}, lambda _: site)
    SlottingSearch(racks.floor(), racks.tours([day], [1.0]), 0, SlottingTuning()).steps(
        np.ones(2, bool), 10
    )

"""A problem's corridors in full, with the candidate nodes in order along them."""

import numpy as np

from tsptransform.layouts import Blocks
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.model import Problem


class Corridors:
    """Corridor c holds the items from `first[c]` to before `first[c + 1]`."""

    def __init__(self, problem: Problem) -> None:
        layout, locations = problem.layout, problem.candidates.locations[1:]
        assert isinstance(layout, CorridorLayout)
        if isinstance(layout, Blocks) and layout.is_regular:  # the papers keep empty aisles
            terminals = layout.grid_points([problem.start, *problem.end])
            graph = layout.grid.corridor_graph(layout.grid_points(locations), terminals, whole=True)
        else:
            graph = layout.corridor_graph(locations, problem.start, problem.end)
        order = np.lexsort((graph.offset_of, graph.corridor_of))
        held = np.bincount(graph.corridor_of, minlength=len(graph.corridors))
        self.graph = graph
        self.first: list[int] = [0, *held.cumsum().tolist()]
        self.node: list[int] = (order + 1).tolist()  # of each item
        self.offset: list[int] = graph.offset_of[order].tolist()

    def items(self, corridor: int) -> range:
        return range(self.first[corridor], self.first[corridor + 1])

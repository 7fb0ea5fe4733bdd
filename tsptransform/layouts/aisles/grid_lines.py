"""The aisles and cross aisles of a block layout, as lines."""

from collections.abc import Callable

from tsptransform.layouts.aisles.traffic import Stretch, Traffic
from tsptransform.layouts.network.grid import Grid
from tsptransform.layouts.network.lines import Drawing


class GridLines:
    """`name` gives the junction of a cross aisle and an aisle. `unit` is the length of a tick."""

    def __init__(
        self,
        grid: Grid,
        traffic: Traffic,
        name: Callable[[int, int], str],
        pitch: float,
        unit: float,
    ) -> None:
        self.drawing = drawing = Drawing()
        self.in_aisle: dict[tuple[int, int], Stretch] = {}  # by block and aisle
        self.in_cross_aisle: dict[tuple[int, int], Stretch] = {}  # by it and the aisle to the left
        for aisle in range(grid.aisles):
            for cross, depth in enumerate(grid.depths):
                node = drawing.node(name(cross, aisle), (aisle * pitch, depth * unit))
                if cross:
                    tail, ticks = (
                        drawing.nodes[name(cross - 1, aisle)],
                        depth - grid.depths[cross - 1],
                    )
                    rule = traffic.in_aisle(aisle, cross - 1)
                    self.in_aisle[cross - 1, aisle] = rule.draw(drawing, tail, node, ticks)
                if aisle:
                    tail = drawing.nodes[name(cross, aisle - 1)]
                    rule = traffic.in_cross_aisle(cross, aisle - 1)
                    self.in_cross_aisle[cross, aisle - 1] = rule.draw(
                        drawing, tail, node, grid.pitch
                    )

"""A picker in a block layout, seen from the depot: the front is the depot's cross aisle."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from tsptransform.layouts import Blocks
from tsptransform.layouts.network.grid import GridPoint
from tsptransform.model import Problem

#: The sides of a block. Block b lies between the cross aisles b + FRONT and b + BACK.
FRONT, BACK = 0, 1


class Subaisle(NamedTuple):
    """The part of an aisle within one block, with its picks from front to back."""

    block: int
    aisle: int
    length: int
    nodes: Sequence[int]
    depths: Sequence[int]  # from the block's front

    def reach(self, side: int) -> int:
        """The distance from one side to the farthest pick."""
        return self.depths[-1] if side == FRONT else self.length - self.depths[0]


class Picker:
    """Notes each turn and pick, so that the walk is straight from one station to the next."""

    def __init__(self, problem: Problem, layout: Blocks, depot: GridPoint) -> None:
        self._layout, self._locations = layout, problem.candidates.locations
        self._from_back = depot.front > 0
        self.cross, self.aisle = 0, depot.aisle
        self.tour, self.stations = [0], [problem.start]
        self.go(0, depot.aisle)

    def subaisles(self, nodes: Iterable[int]) -> list[Subaisle]:
        """Those that hold the nodes, from the front block to the back, and from left to right."""
        crosses = self._layout.grid.depths
        picks: dict[tuple[int, int, int], list[tuple[int, int]]] = {}
        for node in nodes:
            aisle, depth, front, back = self._layout.grid_point(self._locations[node])
            near = back if self._from_back else front
            key = (self._renumbered(near), aisle, crosses[back] - crosses[front])
            picks.setdefault(key, []).append((abs(depth - crosses[near]), node))
        found = []
        for key in sorted(picks):
            depths, ordered = zip(*sorted(picks[key]), strict=True)
            found.append(Subaisle(*key, ordered, depths))
        return found

    def go(self, cross: int, aisle: int) -> None:
        """To a junction in the picker's aisle or cross aisle."""
        self.cross, self.aisle = cross, aisle
        self.stations.append(self._layout.junction_name(self._renumbered(cross), aisle))

    def serve(self, subaisle: Subaisle, leave_at: int, part: slice = slice(None)) -> None:
        """Walk to a subaisle, take that part of its picks, if any, and leave it at one side."""
        nodes = subaisle.nodes[part]
        if not nodes:
            return
        self.go(self.cross, subaisle.aisle)
        for node in nodes if self.side_of(subaisle) == FRONT else reversed(nodes):
            self.tour.append(node)
            self.stations.append(self._locations[node])
        self.go(subaisle.block + leave_at, subaisle.aisle)

    def side_of(self, subaisle: Subaisle) -> int:
        return self.cross - subaisle.block

    def from_nearer_end(self, subaisles: Iterable[Subaisle]) -> list[Subaisle]:
        """From left to right, unless the rightmost is nearer than the leftmost."""
        row = sorted(subaisles, key=lambda subaisle: subaisle.aisle)
        left, right = (abs(end.aisle - self.aisle) for end in (row[0], row[-1]))
        return row[::-1] if right < left else row

    def _renumbered(self, cross: int) -> int:
        return self._layout.blocks - cross if self._from_back else cross

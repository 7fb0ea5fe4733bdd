"""What the policies share: their scope, and the order of blocks (Roodbergen and de Koster 2001)."""

from abc import abstractmethod
from itertools import groupby

from tsptransform.errors import UnsuitableSolverError
from tsptransform.layouts import Blocks
from tsptransform.layouts.blocks import DEPOT
from tsptransform.layouts.network.grid import GridPoint
from tsptransform.model import Problem
from tsptransform.solvers.base import Answer, Options, Solver
from tsptransform.solvers.policies.picker import BACK, Picker, Subaisle
from tsptransform.solvers.policies.positions import nearest_to_depot


class Policy(Solver):
    accepts = ("picking",)
    licence = "MIT"
    isolation = "never"
    supports = ("times",)  # in its choice of positions; the rule alone decides the way
    several_blocks = False

    @abstractmethod
    def clear_block(self, picker: Picker, row: list[Subaisle]) -> None:
        """Take the picks of a block, from either of its sides, and end at its front."""

    def solve(self, problem: Problem, options: Options) -> Answer:
        layout = self._layout(problem)
        depot = self._depot(problem, layout)
        picker = Picker(problem, layout, depot)
        waiting = picker.subaisles(nearest_to_depot(problem))
        if farthest := waiting[-1].block:
            # Up an outermost pick aisle, as far as the front of the farthest block.
            aisle = picker.from_nearer_end(waiting)[0].aisle
            picker.go(0, aisle)
            for subaisle in [s for s in waiting if s.aisle == aisle and s.block < farthest]:
                picker.go(subaisle.block, aisle)
                picker.serve(subaisle, BACK)
                waiting.remove(subaisle)
            picker.go(farthest, aisle)
        for block, row in groupby(reversed(waiting), lambda subaisle: subaisle.block):
            if block < farthest:
                picker.go(block + BACK, picker.aisle)
            self.clear_block(picker, picker.from_nearer_end(row))
        picker.go(0, picker.aisle)
        picker.go(0, depot.aisle)
        return Answer(picker.tour, walk=[*picker.stations, problem.start])

    def _layout(self, problem: Problem) -> Blocks:
        layout = problem.layout
        if not isinstance(layout, Blocks):
            raise self._needs("a block layout")
        if not layout.is_plain_grid:
            raise self._needs("open two-way aisles, and no cells in cross aisles")
        if layout.blocks > 1 and not self.several_blocks:
            raise self._needs(
                f"one block, not {layout.blocks} (s-shape, largest-gap and combined take several)"
            )
        for location in problem.candidates.locations[1:]:
            if _is_junction(_entrance(layout, location)):
                raise self._needs(f"all stock in the aisles, unlike that at {location!r}")
        return layout

    def _depot(self, problem: Problem, layout: Blocks) -> GridPoint:
        start = problem.start
        if start not in problem.end:
            raise self._needs("a route that ends where it starts")
        point = _entrance(layout, start)
        if not _is_junction(point) or 0 < point.front < layout.blocks:
            raise self._needs(f"a start on the front or back cross aisle, unlike {start!r}")
        return point

    def _needs(self, what: str) -> UnsuitableSolverError:
        return UnsuitableSolverError(f"the policy {self.name} needs {what}")


def _entrance(layout: Blocks, location: str) -> GridPoint:
    """A location's point; for the end of a spur, the junction where it meets the grid."""
    return layout.grid_point(layout.depot["at"] if layout.depot and location == DEPOT else location)


def _is_junction(point: GridPoint) -> bool:
    return point.front == point.back

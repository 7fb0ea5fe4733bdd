"""The classical routing policies, which walk a block layout by a fixed rule.

They only route given positions, so each SKU is first taken from those nearest to the depot. Blocks
are cleared from the farthest to the nearest (Roodbergen and de Koster 2001). Everything is seen
from the depot: the front is the depot's cross aisle.
"""

from abc import abstractmethod
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from tsptransform.errors import UnsuitableSolverError
from tsptransform.layouts import Blocks
from tsptransform.layouts.blocks import DEPOT
from tsptransform.layouts.network.grid import GridPoint
from tsptransform.model import Problem
from tsptransform.solvers.base import Answer, Options, Solver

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


class Walker:
    """A picker who follows a policy.

    Notes each turn and pick, so that the walk is straight from one station to the next.
    """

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


def nearest_to_depot(problem: Problem) -> list[int]:
    """Each SKU's nearest candidate nodes until its demand is met; ties in the layout's order.

    With times, the nearest is the one that is quickest to fetch: there, the stop, and back.
    """
    candidates = problem.candidates
    there = problem.layout.ticks([problem.start], candidates.locations)[0]
    distances = (2 * candidates.walk_weight * there + candidates.stop_cost).tolist()
    missing, skus = candidates.demand.tolist(), candidates.sku.tolist()
    chosen = []
    for node in sorted(range(1, len(candidates)), key=distances.__getitem__):
        if missing[skus[node]] > 0:
            missing[skus[node]] -= int(candidates.quantity[node])
            chosen.append(node)
    return chosen


class Policy(Solver):
    """A solver that clears block after block by a rule, which a subclass gives."""

    accepts = ("picking",)
    licence = "MIT"
    isolation = "never"
    supports = ("times",)  # in its choice of positions; the rule alone decides the way
    several_blocks = False

    @abstractmethod
    def clear_block(self, walker: Walker, row: list[Subaisle]) -> None:
        """Take the picks of a block, from either of its sides, and end at its front."""

    def solve(self, problem: Problem, options: Options) -> Answer:
        layout = self._layout(problem)
        depot = self._depot(problem, layout)
        walker = Walker(problem, layout, depot)
        waiting = walker.subaisles(nearest_to_depot(problem))
        if farthest := waiting[-1].block:
            # Up an outermost pick aisle, as far as the front of the farthest block.
            aisle = walker.from_nearer_end(waiting)[0].aisle
            walker.go(0, aisle)
            for subaisle in [s for s in waiting if s.aisle == aisle and s.block < farthest]:
                walker.go(subaisle.block, aisle)
                walker.serve(subaisle, BACK)
                waiting.remove(subaisle)
            walker.go(farthest, aisle)
        for block, row in groupby(reversed(waiting), lambda subaisle: subaisle.block):
            if block < farthest:
                walker.go(block + BACK, walker.aisle)
            self.clear_block(walker, walker.from_nearer_end(row))
        walker.go(0, walker.aisle)
        walker.go(0, depot.aisle)
        return Answer(walker.tour, walk=[*walker.stations, problem.start])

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


class _Sweeping(Policy):
    """A policy that crosses a block once, and clears each subaisle in one visit."""

    @abstractmethod
    def exits(self, row: list[Subaisle], side: int) -> list[int]:
        """Where each subaisle but the last is left, if the first is entered from `side`."""

    def clear_block(self, walker: Walker, row: list[Subaisle]) -> None:
        exits = [*self.exits(row, walker.side_of(row[0])), FRONT]
        for subaisle, side in zip(row, exits, strict=True):
            walker.serve(subaisle, side)


class SShape(_Sweeping):
    """Walks through every subaisle with a pick (Hall 1993)."""

    name = "s-shape"
    several_blocks = True

    def exits(self, row: list[Subaisle], side: int) -> list[int]:
        return [(side + crossings) % 2 for crossings in range(1, len(row))]


class Return(_Sweeping):
    """Enters and leaves every aisle at the front (Petersen 1997)."""

    name = "return"

    def exits(self, row: list[Subaisle], side: int) -> list[int]:
        return [FRONT] * (len(row) - 1)


class Composite(_Sweeping):
    """Takes the shorter way from one aisle's farthest pick to the next one's (Petersen 1997)."""

    name = "composite"

    def exits(self, row: list[Subaisle], side: int) -> list[int]:
        exits = []
        for here, following in pairwise(row):
            turning = _within(here, side, side) + following.reach(side)
            if here.length + following.reach(1 - side) < turning:
                side = 1 - side
            exits.append(side)
        return exits


class Combined(_Sweeping):
    """Walks on or turns so that the block's sweep is shortest (Roodbergen and de Koster 2001)."""

    name = "combined"
    several_blocks = True

    def exits(self, row: list[Subaisle], side: int) -> list[int]:
        # Backwards: for each side, the length of the rest and the best side to leave at.
        rest = [_within(row[-1], entry, FRONT) for entry in (FRONT, BACK)]
        choices = []
        for subaisle in reversed(row[:-1]):
            best = [
                min((_within(subaisle, entry, out) + rest[out], out) for out in (FRONT, BACK))
                for entry in (FRONT, BACK)
            ]
            rest = [length for length, _ in best]
            choices.append([out for _, out in best])
        exits = []
        for choice in reversed(choices):
            side = choice[side]
            exits.append(side)
        return exits


def _within(subaisle: Subaisle, entry: int, out: int) -> int:
    return 2 * subaisle.reach(entry) if entry == out else subaisle.length


class _Circling(Policy):
    """A policy that goes round a block, and enters the subaisles between from both sides."""

    @abstractmethod
    def front_picks(self, subaisle: Subaisle) -> int:
        """How many of the picks are fetched from the front."""

    def clear_block(self, walker: Walker, row: list[Subaisle]) -> None:
        *others, last = row
        passed: list[Subaisle] = []
        if others and walker.side_of(last) == FRONT:
            first = others.pop(0)
            # What lies between the depot and the first aisle would be a detour on the way home.
            low, high = sorted((first.aisle, walker.aisle))
            passed = [subaisle for subaisle in others if low < subaisle.aisle < high]
            others = others[len(passed) :]
            self._from_front(walker, passed)
            walker.serve(first, BACK)
        for subaisle in passed + others:
            walker.serve(subaisle, BACK, slice(self.front_picks(subaisle), None))
        walker.serve(last, FRONT)
        self._from_front(walker, others)

    def _from_front(self, walker: Walker, row: list[Subaisle]) -> None:
        for subaisle in reversed(row):
            walker.serve(subaisle, FRONT, slice(self.front_picks(subaisle)))


class Midpoint(_Circling):
    """Fetches each pick from the nearer cross aisle (Hall 1993)."""

    name = "midpoint"

    def front_picks(self, subaisle: Subaisle) -> int:
        return bisect_right(subaisle.depths, subaisle.length // 2)


class LargestGap(_Circling):
    """Leaves out the longest stretch of a subaisle that has no pick (Hall 1993)."""

    name = "largest-gap"
    several_blocks = True

    def front_picks(self, subaisle: Subaisle) -> int:
        gaps = [far - near for near, far in pairwise([0, *subaisle.depths, subaisle.length])]
        return max(range(len(gaps)), key=lambda index: (gaps[index], index))

"""Parallel aisles, cut into blocks by cross aisles. Some stretches may be closed or one-way."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import Enum, auto
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from tsptransform import values
from tsptransform.arrays import IntArray
from tsptransform.errors import InputError
from tsptransform.frozen import FrozenDict, FrozenList, thawed
from tsptransform.layouts.aisles import JUNCTION, AisleLayout, Codes, Numbering
from tsptransform.layouts.base import Ends
from tsptransform.layouts.network.corridor_graph import CorridorGraph
from tsptransform.layouts.network.grid import AisleGrid, GridPoint
from tsptransform.layouts.network.lines import AT_NODE, Drawing, Spot
from tsptransform.lengths import choose_decimals, to_ticks
from tsptransform.limits import MAX_DRAWN, MAX_JUNCTIONS, require_at_most

DEPOT = "depot"
_CROSS_AISLE = re.compile(r"X([1-9][0-9]{0,8})")
_Key = tuple[bool, int, int | None]  # is it a cross aisle, which one, and which stretch of it


class Blocks(AisleLayout):
    """Parallel aisles, cut into blocks by cross aisles.

    Cells are named `AISLE-CELL`, both from 1. `Xk-AISLE` is where cross aisle k meets an aisle.

    Args:
        aisles: The number of aisles.
        cells: The number of cells along a whole aisle.
        blocks: The number of blocks. There is one cross aisle more.
        aisle_pitch: The distance from the centre of one aisle to the next.
        cell_pitch: The distance from the centre of one cell to the next.
        end_gap: The distance from a cross aisle's centre line to the next cell.
        front_gap: The same at the first cross aisle. The default is `end_gap`.
        back_gap: The same at the last cross aisle. The default is `end_gap`.
        depot: Such as `{"at": "X1-3", "distance": 2}`, which adds the location "depot" on a spur.
        cross_cells: The number of cells in each cross aisle between two aisles.
        closed: Closed stretches: "3" is an aisle, "3/2" its part in block 2, "X2" a cross aisle,
            and "X2/3" its part right of aisle 3.
        one_way: Stretches with their direction: "to-back", "to-front", "to-right" or "to-left".
        codes: Your own location codes: a pattern such as "A-{aisle}-{cell}-{level}", or a mapping
            with `pattern`, `aisles`, `cells`, `first_aisle`, `first_cell`, `cells_from` and
            `codes_per_cell`.
        start: Where problems on this layout start by default.
        end: Where they end by default: a location, or several of which any one will do.

    Raises:
        InputError: A value is malformed or beyond a limit, or a location is unknown.
    """

    def __init__(
        self,
        aisles: int,
        cells: int,
        blocks: int = 1,
        *,
        aisle_pitch: float = 3,
        cell_pitch: float = 1,
        end_gap: float = 1,
        front_gap: float | None = None,
        back_gap: float | None = None,
        depot: Mapping[str, Any] | None = None,
        cross_cells: int = 0,
        closed: Iterable[str] = (),
        one_way: Mapping[str, str] | None = None,
        codes: Codes = None,
        start: str | None = None,
        end: Ends = None,
    ) -> None:
        super().__init__(aisles, cells, aisle_pitch, cell_pitch, end_gap, codes)
        self.blocks = values.whole(blocks, "blocks", 1)
        if self.blocks > self.cells:
            raise InputError(f"{self.cells} cells cannot be cut into {self.blocks} blocks")
        require_at_most(self.aisles * (self.blocks + 1), MAX_JUNCTIONS, "junctions")
        self.front_gap = self._gap(front_gap, "front_gap")
        self.back_gap = self._gap(back_gap, "back_gap")
        self.cross_cells = values.whole(cross_cells, "cross_cells", 0, 1000)
        if depot is not None:
            values.record(depot, "depot", ("at", "distance"))
            spur = values.non_negative(depot["distance"], "the depot's distance")
            depot = FrozenDict(depot, distance=spur)
        self.depot = depot
        self._traffic = Traffic(self.numbering, self.blocks, closed, one_way)
        self.closed, self.one_way = self._traffic.closed, self._traffic.one_way
        self._measure()
        if self.cells > self.blocks and not self._cell_ticks:
            self._traffic.require_two_way(False, "cell_pitch")
        if self.cross_cells > 1 and not self._cross_cell_ticks:
            self._traffic.require_two_way(True, "aisle_pitch")
        #: Whether it is a full two-way grid with cells only in the aisles.
        self.is_plain_grid = not (self.cross_cells or self._traffic.is_restricted)
        #: Whether it is that and no more, so that `grid` knows every distance.
        self.is_regular = self.is_plain_grid and not self.depot
        if not self.is_regular:
            self._require_drawable()
        self._points: dict[str, GridPoint] = {}
        if self.depot and not self._is_junction(values.text(self.depot["at"], "the depot's 'at'")):
            raise InputError(
                f"the depot must be at a junction, such as {self.junction_name(0, 0)!r}, not at "
                f"{self.depot['at']!r}"
            )
        self._set_terminals(start, end)

    def with_blocks(self, blocks: int) -> "Blocks":
        """The same racks, cut into another number of `blocks`.

        :meta private:
        """
        blocks = values.whole(blocks, "blocks", 1)
        if blocks != self.blocks and self._traffic.is_restricted:
            raise InputError("a layout with closed or one-way aisles cannot be cut anew")
        depot = self.depot and {**self.depot, "at": self.renamed(self.depot["at"], blocks)}
        start = self.start and self.renamed(self.start, blocks)
        end = [self.renamed(name, blocks) for name in self.end] or None
        return self.replace(blocks=blocks, depot=depot, start=start, end=end)

    def renamed(self, location: str, blocks: int) -> str:
        """The name of a `location` once the layout is cut into `blocks`.

        :meta private:
        """
        match = JUNCTION.fullmatch(location)
        if (
            not match
            or blocks == self.blocks
            or match[1] == "1"
            or self.numbering.is_cell(location)
        ):
            return location
        if int(match[1]) != self.blocks + 1:
            raise InputError(f"{location!r} is on a cross aisle that {blocks} blocks do not have")
        return f"X{blocks + 1}{location[match.end(1) :]}"

    def junction_name(self, cross: int, aisle: int) -> str:
        """The name of the junction of `cross` and `aisle`, both counted from 0.

        :meta private:
        """
        return f"X{cross + 1}-{self.numbering.aisle_label(aisle)}"

    def grid_point(self, location: str) -> GridPoint:
        """Where the `location` of a cell or junction lies, or `LookupError` with the reason.

        :meta private:
        """
        point = self._points.get(location)
        if point is None:
            try:
                point = self.cell_point(*self.numbering.cell(location))
            except LookupError:
                if (
                    not (
                        found := self.numbering.on_cross_aisle(
                            location, self.blocks, self.cross_cells
                        )
                    )
                    or found[2]
                ):
                    raise
                cross, aisle, _ = found
                point = GridPoint(aisle, self.grid.depths[cross], cross, cross)
            self._points[location] = point
        return point

    def cell_point(self, aisle: int, cell: int) -> GridPoint:
        """Where a `cell` of an `aisle` lies, both counted from 0.

        :meta private:
        """
        size, spare = divmod(self.cells, self.blocks)
        block = cell // (size + 1) if cell < spare * (size + 1) else (cell - spare) // size
        behind = cell - block * size - min(block, spare)
        depth = self._first_depths[block] + behind * self._cell_ticks
        return GridPoint(aisle, depth, block, block + 1)

    def spot(self, location: str) -> Spot:
        drawing = self.drawing
        if self.numbering.is_cell(location):
            aisle, depth, block, _ = self.grid_point(location)
            return self._lines.in_aisle[block, aisle].spot(depth - self.grid.depths[block])
        if location in drawing.nodes:
            return Spot(AT_NODE, drawing.nodes[location])
        if (
            found := self.numbering.on_cross_aisle(location, self.blocks, self.cross_cells)
        ) and found[2]:
            return self._lines.in_cross_aisle[found[:2]].spot(found[2] * self._cross_cell_ticks)
        point = self.grid_point(location)
        return Spot(AT_NODE, drawing.nodes[self.junction_name(point.front, point.aisle)])

    @property
    def is_connected(self) -> bool:
        return self.is_regular or super().is_connected

    @property
    def has_one_way(self) -> bool:
        return not self.is_regular and super().has_one_way

    @cached_property
    def longest_ticks(self) -> int:
        if not self.is_regular:
            return super().longest_ticks
        return 2 * self.grid.depths[-1] + self.aisles * self.grid.pitch

    def is_closed(self, location: str) -> bool:
        if not self.closed:
            return False
        line, node = self.spot(location)
        if line == AT_NODE:  # a junction, at which all ways may be closed
            return not any(node in other[:2] for other in self.drawing.lines)
        return self.drawing.is_island(self.drawing.lines[line].tail)

    def ticks(self, sources: Sequence[str], targets: Sequence[str]) -> IntArray:
        if not self.is_regular:
            return super().ticks(sources, targets)
        return self.grid.ticks(self.grid_points(sources), self.grid_points(targets))

    def legs(self, stations: Sequence[str]) -> list[int]:
        if not self.is_regular:
            return super().legs(stations)
        return [self.grid.leg(*pair) for pair in pairwise(self.grid_points(stations))]

    def path(self, source: str, target: str) -> list[str]:
        if not self.is_regular:
            return super().path(source, target)
        junctions = self.grid.junctions_between(self.grid_point(source), self.grid_point(target))
        return [self.junction_name(cross, aisle) for cross, aisle in junctions]

    def corridor_graph(
        self, locations: Sequence[str], start: str, ends: Sequence[str]
    ) -> CorridorGraph:
        if not self.is_regular:
            return super().corridor_graph(locations, start, ends)
        terminals = self.grid_points([start, *ends])
        return self.grid.corridor_graph(self.grid_points(locations), terminals)

    def grid_points(self, locations: Sequence[str]) -> list[GridPoint]:
        """Where each of the `locations` lies.

        :meta private:
        """
        return [self._points.get(name) or self.grid_point(name) for name in locations]

    def _find(self, location: str) -> object:
        return self.grid_point(location) if self.is_regular else self.spot(location)

    def _arguments(self) -> dict[str, Any]:
        """A gap that equals `end_gap` goes on following it."""
        given = super()._arguments()
        return given | {
            key: None for key in ("front_gap", "back_gap") if given[key] == self.end_gap
        }

    def _gap(self, gap: float | None, what: str) -> float:
        return self.end_gap if gap is None else values.non_negative(gap, what)

    def _measure(self) -> None:
        spur = self.depot["distance"] if self.depot else 0
        step = self.aisle_pitch / (self.cross_cells + 1) if self.cross_cells else 0
        if not math.isclose(step, float(f"{step:.8g}"), rel_tol=1e-14):
            step = float(f"{step:.4g}")  # endless decimals would slow every proof down
        gaps = [self.front_gap, self.end_gap, self.back_gap]
        lengths = [self.aisle_pitch, self.cell_pitch, *gaps, spur, step]
        depth = self.cells * self.cell_pitch + 2 * self.blocks * max(gaps)
        total = self.aisles * (depth + (self.blocks + 1) * self.aisle_pitch) + spur
        self.decimals = choose_decimals(lengths, total)
        pitch, self._cell_ticks, front, inner, back, self._spur_ticks, self._cross_cell_ticks = (
            to_ticks(lengths, self.decimals).tolist()
        )
        size, spare = divmod(self.cells, self.blocks)
        depths, self._first_depths = [0], []
        for block in range(self.blocks):
            self._first_depths.append(depths[-1] + (inner if block else front))
            racks = (size + (block < spare) - 1) * self._cell_ticks
            depths.append(self._first_depths[-1] + racks + inner)
        depths[-1] += back - inner
        self.grid = AisleGrid(self.aisles, pitch, depths)

    def _require_drawable(self) -> None:
        junctions = self.aisles * (self.blocks + 1)
        require_at_most(junctions, MAX_DRAWN, "junctions in a picture or an irregular layout")

    def _is_junction(self, location: str) -> bool:
        try:
            found = self.numbering.on_cross_aisle(location, self.blocks, self.cross_cells)
        except LookupError:
            return False
        return found is not None and not found[2]

    def _draw(self) -> Drawing:
        self._require_drawable()
        unit = 10.0**-self.decimals
        self._lines = GridLines(
            self.grid, self._traffic, self.junction_name, self.aisle_pitch, unit
        )
        drawing = self._lines.drawing
        if self.depot:
            at = self.grid_point(self.depot["at"])
            outwards = -1 if 2 * at.front <= self.blocks else 1
            point = (at.aisle * self.aisle_pitch, (at.depth + outwards * self._spur_ticks) * unit)
            junction = drawing.nodes[self.junction_name(at.front, at.aisle)]
            drawing.line(drawing.node(DEPOT, point), junction, self._spur_ticks)
        return drawing

    def _describe(self) -> dict[str, Any]:
        described = {"kind": "blocks", **self.dimensions(), "blocks": self.blocks}
        for name in ("front_gap", "back_gap"):
            if getattr(self, name) != self.end_gap:
                described[name] = getattr(self, name)
        extras = {
            name: getattr(self, name) for name in ("depot", "cross_cells", "closed", "one_way")
        }
        return described | {name: thawed(value) for name, value in extras.items() if value}


class Stretch(NamedTuple):
    """The line between two neighbouring junctions, which may be drawn backwards."""

    line: int
    ticks: int
    backwards: bool

    def spot(self, offset: int) -> Spot:
        return Spot(self.line, self.ticks - offset if self.backwards else offset)


class Rule(Enum):
    """How a stretch may be walked."""

    OPEN = auto()
    CLOSED = auto()
    FORWARDS = auto()
    BACKWARDS = auto()

    def draw(self, drawing: Drawing, tail: int, head: int, ticks: int) -> Stretch:
        if self is Rule.CLOSED:
            # Its cells stay known, on an island, so that they are reported as out of reach.
            tail, head = (drawing.island(node) for node in (tail, head))
        elif self is Rule.BACKWARDS:
            tail, head = head, tail
        line = drawing.line(tail, head, ticks, self in (Rule.FORWARDS, Rule.BACKWARDS))
        return Stretch(line, ticks, self is Rule.BACKWARDS)


_DIRECTIONS = {
    False: {"to-back": Rule.FORWARDS, "to-front": Rule.BACKWARDS},
    True: {"to-right": Rule.FORWARDS, "to-left": Rule.BACKWARDS},
}


class Traffic:
    """The rule of each stretch of a block layout.

    Names are `3` (an aisle), `3/2` (its part in block 2), `X2` or `X2/3` (right of aisle 3).
    """

    def __init__(
        self,
        numbering: Numbering,
        blocks: int,
        closed: Iterable[str],
        one_way: Mapping[str, str] | None,
    ) -> None:
        self._numbering, self._blocks = numbering, blocks
        names = [str(name) for name in values.items(closed, "closed")]
        given = values.mapping({} if one_way is None else one_way, "one_way")
        directions = {str(name): direction for name, direction in given.items()}
        self.closed, self.one_way = FrozenList(names), FrozenDict(directions)
        self._rules: dict[_Key, Rule] = {}
        for name, direction in directions.items():
            key = self._key(name, "one_way")
            known = _DIRECTIONS[key[0]]
            self._rules[key] = known[values.choice(direction, f"direction for {name}", known)]
        self._rules |= {self._key(name, "closed"): Rule.CLOSED for name in names}
        self.is_restricted = bool(self._rules)

    def require_two_way(self, is_cross: bool, pitch: str) -> None:
        """Cells that are no distance apart have no order in which one could pass them."""
        for name in self.one_way:
            if self._key(name, "one_way")[0] == is_cross:
                raise InputError(f"one_way names {name!r}, which needs {pitch} to be above 0")

    def in_aisle(self, aisle: int, block: int) -> Rule:
        return self._rule(False, aisle, block)

    def in_cross_aisle(self, cross: int, left_aisle: int) -> Rule:
        return self._rule(True, cross, left_aisle)

    def _rule(self, is_cross: bool, which: int, part: int) -> Rule:
        overall = self._rules.get((is_cross, which, None), Rule.OPEN)
        if overall is Rule.CLOSED:
            return overall
        return self._rules.get((is_cross, which, part), overall)

    def _key(self, name: str, what: str) -> _Key:
        whole, _, part = name.partition("/")
        try:
            if match := _CROSS_AISLE.fullmatch(whole):
                if int(match[1]) > self._blocks + 1:
                    raise LookupError(f"the cross aisles run from X1 to X{self._blocks + 1}")
                return True, int(match[1]) - 1, self._numbering.aisle(part) if part else None
            if part and not (re.fullmatch("[0-9]{1,9}", part) and 0 < int(part) <= self._blocks):
                raise LookupError(f"the blocks run from 1 to {self._blocks}")
            return False, self._numbering.aisle(whole), int(part) - 1 if part else None
        except LookupError as error:
            raise InputError(f"{what} names {name!r}, but {error.args[0]}") from None


class GridLines:
    """The aisles and cross aisles of a block layout, as lines.

    `name` gives the junction of a cross aisle and an aisle. `unit` is the length of a tick.
    """

    def __init__(
        self,
        grid: AisleGrid,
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

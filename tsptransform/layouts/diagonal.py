"""Flying-V and fishbone layouts (Wildt, Weidinger and Boysen 2024, section 5.5)."""

from itertools import pairwise
from typing import Any, ClassVar, NamedTuple, Self

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.layouts.aisles import AisleLayout, Codes
from tsptransform.layouts.base import Ends
from tsptransform.layouts.blocks import DEPOT, Blocks
from tsptransform.layouts.network.lines import AT_NODE, Drawing, Spot
from tsptransform.lengths import choose_decimals, to_ticks
from tsptransform.limits import MAX_DRAWN, require_at_most

_Station = tuple[int, int]  # ticks right of the depot, and behind it


class _Aisle(NamedTuple):
    """An aisle, and where the diagonal crosses it."""

    x: int
    cells_ahead: int  # of the diagonal; 0 where it does not cross
    behind_from: int  # the depth where the aisle's rear part begins


class _Diagonal(AisleLayout):
    """Two cross aisles leave a depot at the front centre at 45 degrees.

    A step along them costs `diagonal` times its width. Cells are named as in a block layout.
    """

    _kind: ClassVar[str]
    _turns_front_racks: ClassVar[bool]

    def __init__(
        self,
        aisles: int,
        cells: int,
        *,
        aisle_pitch: float = 3,
        cell_pitch: float = 1,
        end_gap: float = 1,
        diagonal: float = 1.4,
        codes: Codes = None,
        start: str | None = DEPOT,
        end: Ends = None,
    ) -> None:
        super().__init__(aisles, cells, aisle_pitch, cell_pitch, end_gap, codes)
        require_at_most(self.aisles, MAX_DRAWN // 4, f"aisles of a {self._kind} layout")
        self.diagonal = values.non_negative(diagonal, "diagonal")
        if not (self.aisle_pitch and self.cell_pitch and self.end_gap):
            raise InputError(f"the pitches and end_gap of a {self._kind} layout must be above 0")
        half = self.aisle_pitch / 2
        lengths = [half, self.cell_pitch, self.end_gap, half * self.diagonal]
        total = self.aisles * (self.cells + 10) * sum(lengths)
        self.decimals = choose_decimals(lengths, total)
        self._half, self._step, self._gap, self._slant = to_ticks(lengths, self.decimals).tolist()
        if not (self._half and self._step and self._gap):
            raise InputError(f"the pitches and end_gap of a {self._kind} layout are too small")
        self._plan = [self._plan_aisle(aisle) for aisle in range(self.aisles)]
        self._parts: dict[tuple[int, bool], int] = {}  # the line of an aisle's front or rear part
        self._set_terminals(start, end)

    @classmethod
    def from_blocks(cls, layout: Blocks) -> Self:
        """The racks and codes of `layout`, with diagonal cross aisles and a central depot.

        :meta private:
        """
        if not layout.is_plain_grid:
            raise InputError(f"only a plain block layout converts to a {cls._kind} layout")
        return cls(**layout.dimensions())

    def spot(self, location: str) -> Spot:
        if location in self.drawing.nodes:
            return Spot(AT_NODE, self.drawing.nodes[location])
        aisle, cell = self.numbering.cell(location)
        ahead = self._plan[aisle].cells_ahead
        rank = cell if cell < ahead else cell - ahead
        return Spot(self._parts[aisle, cell < ahead], self._gap + rank * self._step)

    def _plan_aisle(self, aisle: int) -> _Aisle:
        x = (2 * aisle - (self.aisles - 1)) * self._half
        ahead = max(0, (abs(x) - 2 * self._gap) // self._step + 1)
        return _Aisle(x, ahead, abs(x)) if ahead < self.cells else _Aisle(x, 0, 0)

    def _draw(self) -> Drawing:
        drawing, unit = Drawing(), 10.0**-self.decimals
        nodes: dict[_Station, int] = {}

        def node(station: _Station, name: str) -> int:
            if self.numbering.is_cell(name):
                raise InputError(f"the code {name!r} cannot be told from the junction of that name")
            if station not in nodes:
                x = (station[0] - self._plan[0].x) * unit
                nodes[station] = drawing.node(name, (x, station[1] * unit))
            return nodes[station]

        def join(stations: list[_Station], slanted: bool = False) -> None:
            for here, there in pairwise(sorted(set(stations))):
                width, depth = there[0] - here[0], abs(there[1] - here[1])
                ticks = width // self._half * self._slant if slanted else width + depth
                drawing.line(nodes[here], nodes[there], ticks)

        node((0, 0), DEPOT)
        reach = max(aisle.behind_from for aisle in self._plan)
        back = max(
            aisle.behind_from + 2 * self._gap + (self.cells - aisle.cells_ahead - 1) * self._step
            for aisle in self._plan
        )
        labels = [self.numbering.aisle_label(index) for index in range(self.aisles)]
        for index, (x, _, depth) in enumerate(self._plan):
            mouth = node((x, depth), f"{'V' if depth else 'X1'}-{labels[index]}")
            rear = node((x, back), f"X2-{labels[index]}")
            self._parts[index, False] = drawing.line(mouth, rear, back - depth)
        for index, (x, _, depth) in enumerate(self._plan):
            if depth:
                outer, inner, side = (x, 0), (x, depth), 1 if x > 0 else -1
                if self._turns_front_racks:
                    outer = (side * reach, reach - depth)
                    inner = (side * (reach - depth), reach - depth)
                ends = node(outer, f"X1-{labels[index]}"), node(inner, f"W-{labels[index]}")
                self._parts[index, True] = drawing.line(*ends, depth)
        join([station for station in nodes if station[1] == back])
        join([(x, y) for x, y in nodes if abs(x) == y <= reach], slanted=True)
        front = [station for station in nodes if station[1] == 0]
        if not (self._turns_front_racks and reach):
            join(front)
            return drawing
        for side in (-1, 1):
            join([(x, y) for x, y in nodes if x == side * reach and y <= reach])
            join([(x, y) for x, y in front if side * x >= reach])
        return drawing

    def _describe(self) -> dict[str, Any]:
        return {"kind": self._kind, **self.dimensions(), "diagonal": self.diagonal}


class FlyingV(_Diagonal):
    """Parallel aisles crossed by a V that starts at the location "depot".

    Args:
        aisles: The number of aisles.
        cells: The number of cells along a whole aisle.
        aisle_pitch: The distance from the centre of one aisle to the next.
        cell_pitch: The distance from the centre of one cell to the next.
        end_gap: The distance from a cross aisle's centre line to the next cell.
        diagonal: The length of a diagonal step for each unit of its width.
        codes: Your own location codes: a pattern such as "A-{aisle}-{cell}-{level}", or a mapping
            with `pattern`, `aisles`, `cells`, `first_aisle`, `first_cell`, `cells_from` and
            `codes_per_cell`.
        start: Where problems on this layout start by default.
        end: Where they end by default: a location, or several of which any one will do.

    Raises:
        InputError: A value is malformed or beyond a limit, or a location is unknown.
    """

    _kind = "flying-v"
    _turns_front_racks = False


class Fishbone(_Diagonal):
    """A flying-V whose racks ahead of the V are mirrored, so that their aisles run sideways.

    Args:
        aisles: The number of aisles.
        cells: The number of cells along a whole aisle.
        aisle_pitch: The distance from the centre of one aisle to the next.
        cell_pitch: The distance from the centre of one cell to the next.
        end_gap: The distance from a cross aisle's centre line to the next cell.
        diagonal: The length of a diagonal step for each unit of its width.
        codes: Your own location codes: a pattern such as "A-{aisle}-{cell}-{level}", or a mapping
            with `pattern`, `aisles`, `cells`, `first_aisle`, `first_cell`, `cells_from` and
            `codes_per_cell`.
        start: Where problems on this layout start by default.
        end: Where they end by default: a location, or several of which any one will do.

    Raises:
        InputError: A value is malformed or beyond a limit, or a location is unknown.
    """

    _kind = "fishbone"
    _turns_front_racks = True

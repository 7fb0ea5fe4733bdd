"""The aisles and cross aisles of a block layout as lines, some of them closed or one-way."""

import re
from collections.abc import Callable, Iterable, Mapping
from enum import Enum, auto
from typing import NamedTuple

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.frozen import FrozenDict, FrozenList
from tsptransform.layouts.aisles import Numbering
from tsptransform.layouts.network.grid import AisleGrid
from tsptransform.layouts.network.lines import Drawing, Spot

_CROSS_AISLE = re.compile(r"X([1-9][0-9]{0,8})")
_Key = tuple[bool, int, int | None]  # is it a cross aisle, which one, and which stretch of it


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

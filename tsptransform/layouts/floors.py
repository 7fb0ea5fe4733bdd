"""Several layouts joined by stairs or lifts."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from tsptransform import values
from tsptransform.arrays import IntArray
from tsptransform.errors import InputError
from tsptransform.frozen import FrozenDict
from tsptransform.layouts.base import Ends, Layout
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.layouts.network.lines import AT_NODE, Drawing, EdgeLike, Spot, checked_edges
from tsptransform.lengths import choose_decimals, from_ticks, to_ticks
from tsptransform.limits import MAX_DRAWN, MAX_NESTED_FLOORS, require_at_most

_MARGIN = 0.15  # between floors drawn side by side, as a share of a floor's width


def require_room(floors: Iterable[Layout]) -> None:
    """Refuse floors that are too large together, before the rest of them are drawn."""
    junctions = 0
    for floor in floors:
        junctions += len(floor.drawing.points) if isinstance(floor, CorridorLayout) else 0
        require_at_most(junctions, MAX_DRAWN, "junctions on floors")


def _local(floor: str, locations: Sequence[str]) -> list[str]:
    return [location[len(floor) + 1 :] for location in locations]


class Floors(CorridorLayout):
    """Several layouts joined by stairs or lifts.

    Locations are named `FLOOR:LOCATION`. A code that only one floor knows needs no prefix.

    Args:
        floors: Each floor's name and layout. A `Matrix` cannot be a floor.
        links: Edges between junctions of the floors, as in a `Graph`.
        start: Where problems on this layout start by default.
        end: Where they end by default: a location, or several of which any one will do.

    Raises:
        InputError: A value is malformed or beyond a limit, or a location is unknown.
    """

    def __init__(
        self,
        floors: Mapping[str, CorridorLayout],
        links: Iterable[EdgeLike],
        *,
        start: str | None = None,
        end: Ends = None,
    ) -> None:
        self.floors: FrozenDict[str, CorridorLayout] = FrozenDict(values.mapping(floors, "floors"))
        for name, floor in self.floors.items():
            if ":" in values.text(name, "a floor's name"):
                raise InputError(f"a floor's name must have no colon, unlike {name!r}")
            if not isinstance(floor, CorridorLayout):
                raise InputError(f"floor {name!r} must be a layout of corridors")
        inner = [floor._depth for floor in self.floors.values() if isinstance(floor, Floors)]
        self._depth: int = 1 + max(inner, default=0)
        require_at_most(self._depth, MAX_NESTED_FLOORS, "layouts of floors within each other")
        require_room(self.floors.values())
        self.links = checked_edges(links, "link")
        self._link_lengths = [
            values.non_negative(link.length, f"the length of link {number}")
            for number, link in enumerate(self.links, 1)
        ]
        total = sum(self._link_lengths) + sum(
            from_ticks(sum(line.ticks for line in floor.drawing.lines), floor.decimals)
            for floor in self.floors.values()
        )
        grains = [10.0**-floor.decimals for floor in self.floors.values()]
        self.decimals = choose_decimals(self._link_lengths + grains, total)
        self._firsts: dict[str, tuple[int, int]] = {}  # a floor's first node and first line
        _ = self.drawing  # now, since drawing checks the links
        linked = {self.floor_of(end)[0] for link in self.links for end in link[:2]}
        self._apart = {  # the floors that no way leaves, which measure their own ways more quickly
            name
            for name, floor in self.floors.items()
            if name not in linked and floor.decimals == self.decimals
        }
        self._set_terminals(start, end)

    def floor_of(self, location: str) -> tuple[str, str]:
        """The floor of a `location` and its name there, or `LookupError` with the reason.

        :meta private:
        """
        name, colon, rest = location.partition(":")
        if colon and name in self.floors:
            return name, rest
        owners = [name for name, floor in self.floors.items() if location in floor]
        if len(owners) > 1:
            raise LookupError(f"several floors have it; write it as {owners[0]}:{location}")
        if not owners:
            raise LookupError(f"none of the floors {', '.join(self.floors)} has it")
        return owners[0], location

    def spot(self, location: str) -> Spot:
        name, local = self.floor_of(location)
        line, offset = self.floors[name].spot(local)
        first_node, first_line = self._firsts[name]
        if line == AT_NODE:
            return Spot(AT_NODE, first_node + offset)
        return Spot(first_line + line, self._rescaled(name, offset))

    def ticks(self, sources: Sequence[str], targets: Sequence[str]) -> IntArray:
        if name := self._only_floor([*sources, *targets]):
            return self.floors[name].ticks(_local(name, sources), _local(name, targets))
        return super().ticks(sources, targets)

    def legs(self, stations: Sequence[str]) -> list[int]:
        if name := self._only_floor(stations):
            return self.floors[name].legs(_local(name, stations))
        return super().legs(stations)

    def path(self, source: str, target: str) -> list[str]:
        if name := self._only_floor([source, target]):
            nodes = self.floors[name].path(*_local(name, [source, target]))
            return [f"{name}:{node}" for node in nodes]
        return super().path(source, target)

    def _only_floor(self, locations: Sequence[str]) -> str | None:
        """The floor that all their names begin with, if it lies apart from the others."""
        name = locations[0].partition(":")[0] if locations else ""
        prefix = f"{name}:"
        return (
            name if name in self._apart and all(at.startswith(prefix) for at in locations) else None
        )

    def storage(self) -> list[str]:
        return [f"{name}:{code}" for name, floor in self.floors.items() for code in floor.storage()]

    def split_order(self, location: str) -> Any:
        name, local = self.floor_of(location)
        return self._firsts[name], self.floors[name].split_order(local)

    def is_closed(self, location: str) -> bool:
        name, local = self.floor_of(location)
        floor: CorridorLayout = self.floors[name]
        return floor.is_closed(local)

    def code_fields(self, location: str) -> dict[str, str]:
        name, local = self.floor_of(location)
        fields: dict[str, str] = self.floors[name].code_fields(local)
        return {"floor": name} | fields | {"": f"{name}:{fields.get('', '')}"}

    def field_names(self) -> list[str]:
        names = (name for floor in self.floors.values() for name in floor.field_names())
        return list(dict.fromkeys(["floor", *names]))

    def _rescaled(self, name: str, ticks: int) -> int:
        scaled: int = ticks * 10**self.decimals // 10 ** self.floors[name].decimals
        return scaled

    def _draw(self) -> Drawing:
        drawing, left = Drawing(), 0.0
        for name, floor in self.floors.items():
            first = len(drawing.points)
            self._firsts[name] = (first, len(drawing.lines))
            xs = [point[0] for point in floor.drawing.points if point] or [0.0]
            shift = left - min(xs)
            left += (max(xs) - min(xs)) * (1 + _MARGIN) + 1
            for node, point in zip(floor.drawing.nodes, floor.drawing.points, strict=True):
                drawing.node(f"{name}:{node}", point and (point[0] + shift, point[1]))
            for tail, head, ticks, one_way in floor.drawing.lines:
                drawing.line(first + tail, first + head, self._rescaled(name, ticks), one_way)
        all_ticks = to_ticks(self._link_lengths, self.decimals).tolist()
        for number, (link, ticks) in enumerate(zip(self.links, all_ticks, strict=True), 1):
            ends = [self.spot(self.require(end, f"link {number}: junction")) for end in link[:2]]
            if any(spot.line != AT_NODE for spot in ends):
                raise InputError(f"link {number} must join junctions or nodes, not storage cells")
            drawing.line(ends[0].offset, ends[1].offset, ticks, link.one_way)
        return drawing

    def _describe(self) -> dict[str, Any]:
        floors = {name: floor._describe() for name, floor in self.floors.items()}
        return {"kind": "floors", "floors": floors, "links": [e.to_dict() for e in self.links]}

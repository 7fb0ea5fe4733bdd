"""Layouts made of corridors. A subclass draws itself and says where its locations lie."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from tsptransform.arrays import IntArray
from tsptransform.layouts.base import Layout
from tsptransform.layouts.network.corridor_graph import CorridorGraph, SweptSkeleton
from tsptransform.layouts.network.lines import Drawing, Place, Point, Skeleton, Spot

if TYPE_CHECKING:
    from tsptransform.layouts.network.shortest_paths import Ways

_SWEEPS_KEPT = 32


class CorridorLayout(Layout):
    """A layout of corridors. A subclass draws itself, and says where its locations lie."""

    @abstractmethod
    def _draw(self) -> Drawing:
        """The nodes and lines."""

    @abstractmethod
    def spot(self, location: str) -> Spot:
        """Where a `location` lies on the drawing, or `LookupError` with the reason.

        :meta private:
        """

    @cached_property
    def drawing(self) -> Drawing:
        """The nodes and lines.

        :meta private:
        """
        return self._draw()

    def point(self, location: str) -> Point | None:
        """Where the picker stands at a `location`, if the layout has coordinates.

        :meta private:
        """
        return self.drawing.point(self.spot(location))

    @property
    def is_connected(self) -> bool:
        return self._ways.is_connected

    @property
    def has_one_way(self) -> bool:
        """Whether any corridor is one-way.

        :meta private:
        """
        return any(corridor.one_way for corridor in self.skeleton.corridors)

    @cached_property
    def longest_ticks(self) -> int:
        return sum(line.ticks for line in self.drawing.lines)

    def ticks(self, sources: Sequence[str], targets: Sequence[str]) -> IntArray:
        return self._ways.ticks(self.places(sources), self.places(targets))

    def legs(self, stations: Sequence[str]) -> list[int]:
        return [self._ways.leg(*pair) for pair in pairwise(self.places(stations))]

    def path(self, source: str, target: str) -> list[str]:
        nodes = self._ways.nodes_between(*self.places([source, target]))
        return [self._node_names[node] for node in nodes]

    def tree_order(self, locations: Sequence[str], start: str) -> list[int]:
        """The indices of `locations` on a walk from `start` that takes no search to find.

        :meta private:
        """
        return self._ways.tree_order(self.places(locations), self.places([start])[0])

    def corridor_graph(
        self, locations: Sequence[str], start: str, ends: Sequence[str]
    ) -> CorridorGraph:
        """A two-way graph that keeps the distances among `locations`, `start` and `ends`.

        :meta private:
        """
        terminals = (start, *ends)
        swept = self._sweeps.get(terminals)
        if swept is None:
            if len(self._sweeps) >= _SWEEPS_KEPT:
                self._sweeps.clear()
            swept = SweptSkeleton(self.skeleton, self.drawing.points, self.places(terminals))
            self._sweeps[terminals] = swept
        return swept.with_places(self.places(locations))

    def __getstate__(self) -> dict[str, Any]:
        rebuilt = ("skeleton", "_ways", "_sweeps", "_placed", "_node_names")
        return {key: value for key, value in vars(self).items() if key not in rebuilt}

    def _find(self, location: str) -> object:
        return self.spot(location)

    def places(self, locations: Sequence[str]) -> list[Place]:
        """Where each of the `locations` lies on the skeleton.

        :meta private:
        """
        known = self._placed
        return [
            known.get(name) or known.setdefault(name, self.skeleton.place(self.spot(name)))
            for name in locations
        ]

    @cached_property
    def skeleton(self) -> Skeleton:
        """The junctions, and the corridors between them.

        :meta private:
        """
        return Skeleton(self.drawing)

    @cached_property
    def _ways(self) -> "Ways":
        from tsptransform.layouts.network.shortest_paths import Ways  # scipy is slow to import

        return Ways(self.skeleton)

    @cached_property
    def _sweeps(self) -> dict[tuple[str, ...], SweptSkeleton]:
        return {}

    @cached_property
    def _placed(self) -> dict[str, Place]:
        return {}

    @cached_property
    def _node_names(self) -> list[str]:
        return list(self.drawing.nodes)

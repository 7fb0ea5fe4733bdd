"""The undirected graph that the exact engine and the flow models sweep."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.layouts.network.lines import Point
from tsptransform.layouts.network.skeleton import AT_JUNCTION, Place, Skeleton
from tsptransform.layouts.network.sweep import breadth_first, neighbours_of, sweep_order


@dataclass(frozen=True, eq=False)
class CorridorGraph:
    """Corridors in sweep order, with a pick list's locations on them.

    A location at a junction lies at the very end of one corridor there.
    """

    corridors: tuple[tuple[int, int], ...]  # tail and head junction
    ticks: IntArray
    stocked: tuple[bool, ...]  # whether a corridor may hold locations
    start: int
    ends: tuple[int, ...]
    corridor_of: IntArray  # of each location
    offset_of: IntArray  # ticks from its corridor's tail


class SweptSkeleton:
    """The part of a skeleton that the start reaches, with junctions at the start and the ends."""

    def __init__(
        self, skeleton: Skeleton, points: Sequence[Point | None], terminals: Sequence[Place]
    ) -> None:
        self._cuts: dict[int, list[int]] = {}
        for place in sorted({Place(place.corridor, place.offset) for place in terminals}):
            if place.corridor != AT_JUNCTION:
                self._cuts.setdefault(place.corridor, []).append(place.offset)
        added: dict[tuple[int, int], int] = {}

        def junction(corridor: int, offset: int) -> int:
            if corridor == AT_JUNCTION:
                return offset
            return added.setdefault((corridor, offset), len(points) + len(added))

        self._start, *ends = (junction(place.corridor, place.offset) for place in terminals)
        pieces = []  # which piece of which corridor, its ends, its length
        for index, corridor in enumerate(skeleton.corridors):
            cuts = [(offset, junction(index, offset)) for offset in self._cuts.get(index, ())]
            stations = [(0, corridor.tail), *cuts, (corridor.ticks, corridor.head)]
            for part, ((low, tail), (high, head)) in enumerate(pairwise(stations)):
                pieces.append(((index, part), (tail, head), high - low))
        reached = _component([piece[1] for piece in pieces], self._start)
        pieces = [piece for piece in pieces if piece[1][0] in reached]
        if not pieces:  # a lone junction still needs a corridor for its stock
            pieces = [((AT_JUNCTION, 0), (self._start, len(points) + len(added)), 0)]
        order = sweep_order([piece[1] for piece in pieces], dict(enumerate(points)))
        self._ends = tuple(sorted(set(ends) & reached))
        self._stage = {pieces[index][0]: stage for stage, index in enumerate(order)}
        self._corridors = tuple(pieces[index][1] for index in order)
        self._ticks = np.array([pieces[index][2] for index in order], np.int64)
        self._beside: dict[int, tuple[int, int]] = {}
        for stage, (tail, head) in enumerate(self._corridors):
            self._beside.setdefault(tail, (stage, 0))
            self._beside.setdefault(head, (stage, int(self._ticks[stage])))

    def with_places(self, places: Sequence[Place]) -> CorridorGraph:
        found = np.array([self._locate(place) for place in places], np.int64).reshape(-1, 2)
        stocked = np.bincount(found[:, 0], minlength=len(self._corridors)) > 0
        return CorridorGraph(
            self._corridors,
            self._ticks,
            tuple(stocked.tolist()),
            self._start,
            self._ends,
            found[:, 0].copy(),
            found[:, 1].copy(),
        )

    def _locate(self, place: Place) -> tuple[int, int]:
        if place.corridor == AT_JUNCTION:
            return self._beside[place.offset]
        cuts = self._cuts.get(place.corridor, [])
        part = bisect_left(cuts, place.offset)
        return self._stage[place.corridor, part], place.offset - (cuts[part - 1] if part else 0)


def _component(corridors: list[tuple[int, int]], first: int) -> set[int]:
    neighbours = neighbours_of(corridors)
    return set(breadth_first(neighbours, first)) if first in neighbours else {first}

"""The undirected graph that the exact engine and the flow models sweep.

Its corridors come in an order that keeps few junctions half done at any time.
"""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.layouts.network.lines import AT_JUNCTION, Place, Point, Skeleton

_HOPELESS_WIDTH = 12
_FAR_TOO_WIDE = 48  # for any other order to help, unless the graph is much like a tree
_GREEDY_STEPS = 20_000  # junctions placed over all greedy attempts
_MOST_WAITING = 200  # junctions; around a hub, comparing them would take quadratic time
_STATES_GROW_BY = 6  # with each further junction in the frontier


Pair = tuple[int, int]


def sweep_order(corridors: Sequence[Pair], points: Mapping[int, Point | None]) -> list[int]:
    """The corridors' numbers in the best order found. They must be connected."""

    def cost(order: list[int]) -> int:
        widths = frontier_widths([corridors[index] for index in order])
        return sum(_STATES_GROW_BY ** min(width, 2 * _HOPELESS_WIDTH) for width in widths)

    neighbours = neighbours_of(corridors)
    orders = (_by_junctions(corridors, order) for order in _junction_orders(neighbours, points))
    first = next(orders)
    widest = max(frontier_widths([corridors[index] for index in first]))
    if widest > _FAR_TOO_WIDE and len(corridors) > 1.5 * len(neighbours):
        return first
    return min([first, *orders], key=cost)


def frontier_widths(corridors: Sequence[Pair]) -> list[int]:
    """After each corridor, how many junctions touch both done and undone corridors."""
    last = {junction: stage for stage, ends in enumerate(corridors) for junction in ends}
    frontier: set[int] = set()
    widths = []
    for stage, ends in enumerate(corridors):
        frontier.update(ends)
        frontier.difference_update(junction for junction in ends if last[junction] == stage)
        widths.append(len(frontier))
    return widths


def neighbours_of(corridors: Sequence[Pair]) -> dict[int, set[int]]:
    neighbours: dict[int, set[int]] = {}
    for tail, head in corridors:
        neighbours.setdefault(tail, set()).add(head)
        neighbours.setdefault(head, set()).add(tail)
    return neighbours


def _by_junctions(corridors: Sequence[Pair], junctions: list[int]) -> list[int]:
    rank = {junction: index for index, junction in enumerate(junctions)}
    keys = [sorted((rank[tail], rank[head]), reverse=True) for tail, head in corridors]
    return sorted(range(len(corridors)), key=keys.__getitem__)


def _junction_orders(
    neighbours: dict[int, set[int]], points: Mapping[int, Point | None]
) -> Iterator[list[int]]:
    outwards = breadth_first(neighbours, breadth_first(neighbours, min(neighbours))[-1])
    yield outwards
    located = {junction: point for junction in neighbours if (point := points.get(junction))}
    if len(located) == len(neighbours):
        yield sorted(located, key=lambda junction: located[junction])
        yield sorted(located, key=lambda junction: located[junction][::-1])
    attempts = min(12, max(1, _GREEDY_STEPS // len(neighbours) // 2))
    for first in dict.fromkeys(outwards[:attempts] + outwards[-attempts:]):
        if order := _greedy(neighbours, first):
            yield order


def breadth_first(neighbours: dict[int, set[int]], first: int) -> list[int]:
    order, seen = [first], {first}
    for junction in order:
        fresh = sorted(neighbours[junction] - seen)
        seen.update(fresh)
        order += fresh
    return order


def _greedy(neighbours: dict[int, set[int]], first: int) -> list[int] | None:
    """Always add the junction that widens the frontier least; the longest waiting among equals."""
    undone = {junction: len(others) for junction, others in neighbours.items()}
    done: dict[int, None] = {}
    waiting = {first: None}
    width = 0

    def widening(junction: int) -> int:
        finished = sum(other in done and undone[other] == 1 for other in neighbours[junction])
        return (undone[junction] > 0) - finished

    while waiting:
        junction = min(waiting, key=widening)
        width += widening(junction)
        if width > _HOPELESS_WIDTH or len(waiting) > _MOST_WAITING:
            return None
        del waiting[junction]
        done[junction] = None
        for other in sorted(neighbours[junction]):
            undone[other] -= 1
            if other not in done:
                waiting.setdefault(other)
    return list(done)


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

"""Shortest ways between places on a skeleton."""

import heapq
import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from operator import sub
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.layouts.network.lines import AT_JUNCTION, Place, Skeleton
from tsptransform.lengths import MAX_TICKS, UNREACHABLE

_LANDMARKS = 4
_STEPS_OF_A_FULL_SEARCH = 1 / 16  # as a share of the junctions: scipy is that much quicker
_CACHED_ENTRIES = 40_000_000  # 480 MB
_CACHED_WAYS = 50_000
_LARGE = 1500  # junctions, from which on a single way is not worth a search of them all
_FEW_TARGETS = 4  # with this many times more sources, searches run backwards from the targets


class Landmarks:
    """Single ways in a large graph, by A* with landmarks (Goldberg and Harrelson 2005).

    A route of thousands of stops needs one way for each leg, and not a search of the whole graph.
    """

    def __init__(self, graph: csr_matrix) -> None:
        self._first, self._heads = graph.indptr.tolist(), graph.indices.tolist()
        self._lengths = graph.data.tolist()
        nearest = csgraph.dijkstra(graph, indices=int(np.diff(graph.indptr).argmax()))
        columns = []
        for _ in range(_LANDMARKS):  # each is the farthest from those before
            landmark = int(np.where(np.isfinite(nearest), nearest, -1).argmax())
            out, into = (csgraph.dijkstra(g, indices=landmark) for g in (graph, graph.T))
            columns += [-out, into]
            nearest = np.minimum(nearest, out)
        #: No way from a to b is shorter than any entry of a less that of b.
        self._marks = np.array(columns).clip(-2 * MAX_TICKS, 2 * MAX_TICKS).T.tolist()

    def way(
        self, exits: Mapping[int, float], entries: Mapping[int, float]
    ) -> tuple[float, list[int]] | None:
        """The length and junctions of the shortest way; None if a full search would be quicker.

        It begins at one of `exits` and ends at one of `entries`, each with a length of its own.
        """
        marks, first = self._marks, self._first
        goals = [(marks[junction], ticks) for junction, ticks in entries.items()]

        def queued(ticks: float, junction: int, before: int) -> tuple[float, float, int, int]:
            own = marks[junction]
            ahead = min([max(0, *map(sub, own, goal)) + last for goal, last in goals])
            return ticks + ahead, -ticks, junction, before  # among equals, the farthest on

        queue = sorted(queued(ticks, junction, -1) for junction, ticks in exits.items())
        came_from: dict[int, int] = {}
        best, end = math.inf, -1
        while queue and queue[0][0] < best:
            _, negated, here, before = heapq.heappop(queue)
            if here in came_from:
                continue
            came_from[here] = before
            if len(came_from) > len(marks) * _STEPS_OF_A_FULL_SEARCH:
                return None
            if entries.get(here, math.inf) - negated < best:
                best, end = entries[here] - negated, here
            for arc in range(first[here], first[here + 1]):
                if (there := self._heads[arc]) not in came_from:
                    heapq.heappush(queue, queued(self._lengths[arc] - negated, there, here))
        junctions = []
        while end >= 0:
            junctions.append(end)
            end = came_from[end]
        return best, junctions[::-1]


class _Door(NamedTuple):
    """One end of a place's corridor, as a way out or in."""

    junction: int
    ticks: float
    at_head: bool


class Ways:
    """The shortest ways on one skeleton.

    Searches from a junction only when a pick list needs it, and remembers the result.
    """

    def __init__(self, skeleton: Skeleton) -> None:
        self._corridors = skeleton.corridors
        self._nodes = sorted(skeleton.junctions)
        self._junction = {node: index for index, node in enumerate(self._nodes)}
        self._links: dict[tuple[int, int], int] = {}  # the shortest of parallel corridors
        for index in sorted(range(len(self._corridors)), key=lambda c: self._corridors[c].ticks):
            corridor = self._corridors[index]
            tail, head = self._junction[corridor.tail], self._junction[corridor.head]
            self._links.setdefault((tail, head), index)
            if not corridor.one_way:
                self._links.setdefault((head, tail), index)
        pairs = np.array(list(self._links), dtype=np.int32).reshape(-1, 2)
        lengths = [float(self._corridors[index].ticks) for index in self._links.values()]
        self._graph = csr_matrix((lengths, tuple(pairs.T)), shape=(len(self._nodes),) * 2)
        self._trees: dict[tuple[int, bool], tuple[FloatArray, IntArray]] = {}
        self._found: dict[tuple[Place, Place], tuple[float, list[int]]] = {}
        self.is_connected: bool = (
            csgraph.connected_components(self._graph, connection="strong")[0] <= 1
        )

    def ticks(self, sources: Sequence[Place], targets: Sequence[Place]) -> IntArray:
        if len(sources) > _FEW_TARGETS * len(targets):
            return np.ascontiguousarray(self._rows(targets, sources, backwards=True).T)
        return self._rows(sources, targets, backwards=False)

    def leg(self, source: Place, target: Place) -> int:
        return int(min(self._way(source, target, traced=False)[0], UNREACHABLE))

    def nodes_between(self, source: Place, target: Place) -> list[int]:
        """The drawing's nodes passed on a shortest way."""
        junctions = self._way(source, target, traced=True)[1]
        if not junctions:
            return self._passed(source.corridor, source.rank, target.rank)
        way_out = next(d for d in self._doors(source, leaving=True) if d.junction == junctions[0])
        way_in = next(d for d in self._doors(target, leaving=False) if d.junction == junctions[-1])
        nodes = [*self._to_door(source, way_out), self._nodes[way_out.junction]]
        for here, there in pairwise(junctions):
            corridor = self._corridors[self._links[here, there]]
            nodes += corridor.inner if corridor.tail == self._nodes[here] else corridor.inner[::-1]
            nodes.append(self._nodes[there])
        return nodes + self._to_door(target, way_in)[::-1]

    def tree_order(self, places: Sequence[Place], start: Place) -> list[int]:
        """The places' indices, on a walk around a minimum spanning tree. Most legs are short."""
        lengths = self._graph.copy()
        lengths.data += 1  # scipy takes a 0 for no edge here
        root = self._doors(start, leaving=True)[0].junction
        tree = csgraph.minimum_spanning_tree(lengths)
        passed = csgraph.depth_first_order(tree, root, directed=False, return_predecessors=False)
        rank = {junction: index for index, junction in enumerate(passed.tolist())}
        keys = [(rank.get(self._doors(at, leaving=False)[0].junction, 0), at) for at in places]
        return sorted(range(len(places)), key=keys.__getitem__)

    def _rows(self, origins: Sequence[Place], others: Sequence[Place], backwards: bool) -> IntArray:
        """From each of `origins` to the `others`, or `backwards` from the others to it."""
        doors = [self._doors(place, leaving=backwards) for place in others]
        junctions = np.array([[door.junction for door in two] for two in doors], np.int64)
        inside = np.array([[door.ticks for door in two] for two in doors])
        sharing: dict[int, list[int]] = {}
        for column, place in enumerate(others):
            sharing.setdefault(place.corridor, []).append(column)
        junctions, inside = junctions.reshape(-1, 2).T, inside.reshape(-1, 2).T
        matrix = np.empty((len(origins), len(others)), np.int64)
        for index, origin in enumerate(origins):
            row = np.full(len(others), float(UNREACHABLE))
            for door in self._doors(origin, leaving=not backwards):
                onward = self._tree(door.junction, backwards)[0][junctions] + inside
                np.minimum(row, door.ticks + onward.min(axis=0), out=row)
            if origin.corridor != AT_JUNCTION:
                for column in sharing.get(origin.corridor, ()):
                    ends = (others[column], origin) if backwards else (origin, others[column])
                    row[column] = min(row[column], self._along(*ends))
            matrix[index] = row
        return matrix

    def _way(self, source: Place, target: Place, traced: bool) -> tuple[float, list[int]]:
        """The shortest way's length and, if it is `traced`, the junctions on it."""
        exits = {door.junction: door.ticks for door in self._doors(source, leaving=True)}
        entries = {door.junction: door.ticks for door in self._doors(target, leaving=False)}
        best, ends = self._along(source, target), None
        # Which of two equal ways is traced must not depend on what happens to be remembered.
        if len(self._nodes) > _LARGE and (
            traced or any((j, False) not in self._trees for j in exits)
        ):
            if len(self._found) > _CACHED_WAYS:
                self._found.clear()
            if found := self._found.get((source, target)) or self._landmarks.way(exits, entries):
                self._found[source, target] = found
                return found if found[0] < best else (best, [])
        for first, out in exits.items():
            distances = self._tree(first)[0]
            for last, into in entries.items():
                if (ticks := out + distances[last] + into) < best:
                    best, ends = ticks, (first, last)
        if not (traced and ends):
            return best, []
        before, junctions = self._tree(ends[0])[1], [ends[1]]
        while junctions[-1] != ends[0]:
            junctions.append(int(before[junctions[-1]]))
        return best, junctions[::-1]

    @cached_property
    def _landmarks(self) -> Landmarks:
        return Landmarks(self._graph)

    def _along(self, source: Place, target: Place) -> float:
        """The distance without leaving the corridor."""
        if source.corridor != target.corridor or source.corridor == AT_JUNCTION:
            return math.inf
        if self._corridors[source.corridor].one_way and target < source:
            return math.inf
        return abs(target.offset - source.offset)

    def _doors(self, place: Place, leaving: bool) -> tuple[_Door, _Door]:
        if place.corridor == AT_JUNCTION:
            door = _Door(self._junction[place.offset], 0, False)
            return door, door
        corridor = self._corridors[place.corridor]
        tail = _Door(self._junction[corridor.tail], place.offset, False)
        head = _Door(self._junction[corridor.head], corridor.ticks - place.offset, True)
        if corridor.one_way:
            return (head, head) if leaving else (tail, tail)
        return tail, head

    def _to_door(self, place: Place, door: _Door) -> list[int]:
        if place.corridor == AT_JUNCTION:
            return []
        last = 2 * len(self._corridors[place.corridor].inner)
        return self._passed(place.corridor, place.rank, last if door.at_head else 0)

    def _passed(self, corridor: int, rank: int, to_rank: int) -> list[int]:
        low, high = sorted((rank, to_rank))
        nodes = self._corridors[corridor].inner[(low + 1) // 2 : high // 2]
        return nodes if rank <= to_rank else nodes[::-1]

    def _tree(self, junction: int, backwards: bool = False) -> tuple[FloatArray, IntArray]:
        tree = self._trees.get((junction, backwards))
        if tree is None:
            if len(self._trees) * len(self._nodes) > _CACHED_ENTRIES:
                self._trees.clear()
            graph = self._graph.T if backwards else self._graph
            tree = csgraph.dijkstra(graph, indices=junction, return_predecessors=True)
            self._trees[junction, backwards] = tree
        return tree

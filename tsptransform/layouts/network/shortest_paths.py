"""Shortest ways between places on a skeleton."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.layouts.network.skeleton import AT_JUNCTION, Place, Skeleton
from tsptransform.lengths import UNREACHABLE

_CACHED_ENTRIES = 40_000_000  # 480 MB


class _Door(NamedTuple):
    """One end of a place's corridor, as a way out or in."""

    junction: int
    ticks: float
    at_head: bool


class Ways:
    """Searches from a junction only when a pick list needs it, and remembers the result."""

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
        self._trees: dict[int, tuple[FloatArray, IntArray]] = {}
        self.is_connected: bool = (
            csgraph.connected_components(self._graph, connection="strong")[0] <= 1
        )

    def ticks(self, sources: Sequence[Place], targets: Sequence[Place]) -> IntArray:
        entries = [self._doors(place, leaving=False) for place in targets]
        junctions = np.array([[door.junction for door in doors] for doors in entries], np.int64)
        inside = np.array([[door.ticks for door in doors] for doors in entries])
        sharing: dict[int, list[int]] = {}
        for column, place in enumerate(targets):
            sharing.setdefault(place.corridor, []).append(column)
        junctions, inside = junctions.reshape(-1, 2).T, inside.reshape(-1, 2).T
        matrix = np.empty((len(sources), len(targets)), np.int64)
        for index, source in enumerate(sources):
            row = np.full(len(targets), float(UNREACHABLE))
            for door in self._doors(source, leaving=True):
                onward = self._tree(door.junction)[0][junctions] + inside
                np.minimum(row, door.ticks + onward.min(axis=0), out=row)
            if source.corridor != AT_JUNCTION:
                for column in sharing.get(source.corridor, ()):
                    row[column] = min(row[column], self._along(source, targets[column]))
            matrix[index] = row
        return matrix

    def leg(self, source: Place, target: Place) -> int:
        return int(min(self._best(source, target)[0], UNREACHABLE))

    def nodes_between(self, source: Place, target: Place) -> list[int]:
        """The drawing's nodes passed on a shortest way."""
        doors = self._best(source, target)[1]
        if doors is None:
            return self._passed(source.corridor, source.rank, target.rank)
        way_out, way_in = doors
        before = self._tree(way_out.junction)[1]
        junctions = [way_in.junction]
        while junctions[-1] != way_out.junction:
            junctions.append(int(before[junctions[-1]]))
        nodes = [*self._to_door(source, way_out), self._nodes[way_out.junction]]
        for here, there in pairwise(reversed(junctions)):
            corridor = self._corridors[self._links[here, there]]
            nodes += corridor.inner if corridor.tail == self._nodes[here] else corridor.inner[::-1]
            nodes.append(self._nodes[there])
        return nodes + self._to_door(target, way_in)[::-1]

    def _best(self, source: Place, target: Place) -> tuple[float, tuple[_Door, _Door] | None]:
        best, doors = self._along(source, target), None
        for way_out in self._doors(source, leaving=True):
            distances = self._tree(way_out.junction)[0]
            for way_in in self._doors(target, leaving=False):
                ticks = way_out.ticks + distances[way_in.junction] + way_in.ticks
                if ticks < best:
                    best, doors = ticks, (way_out, way_in)
        return best, doors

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

    def _tree(self, junction: int) -> tuple[FloatArray, IntArray]:
        tree = self._trees.get(junction)
        if tree is None:
            if len(self._trees) * len(self._nodes) > _CACHED_ENTRIES:
                self._trees.clear()
            tree = csgraph.dijkstra(self._graph, indices=junction, return_predecessors=True)
            self._trees[junction] = tree
        return tree

"""The parts that models are stated with: terms, small quantities, corridors and cuts."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.errors import UnsuitableSolverError
from tsptransform.layouts import Blocks
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.model import Problem
from tsptransform.model.candidates import Candidates
from tsptransform.solvers.base import Answer

_MOST_WANTED = 100_000
NO_FLOW = 1e-6
LEAST_VIOLATION = 0.01  # weaker cuts cost more than they gain
_SCALE = 10_000  # whole capacities leave no residue of rounding


Term = Any  # a variable or a linear expression of PySCIPOpt
Inequality = Any
Values = Callable[[Term], float]
Decoder = Callable[[Values], Answer]


class Pieces(NamedTuple):
    """Quantities as small numbers, since SCIP cannot tell a million pieces from one more."""

    held: list[int]  # by each candidate node
    wanted: list[int]  # of each SKU


def small_pieces(candidates: Candidates) -> Pieces:
    """The same sets of positions meet each demand as with the true quantities."""
    useful = np.minimum(candidates.quantity, candidates.demand[candidates.sku])
    pack = np.gcd.reduceat(useful, candidates.first[:-1])
    wanted = -(-candidates.demand // pack)
    if wanted.max() > _MOST_WANTED:
        raise UnsuitableSolverError(
            f"SKU {candidates.sku_names[wanted.argmax()]!r} is wanted in more than "
            f"{_MOST_WANTED:,} pieces, too many for SCIP to count exactly. Use the solver auto"
        )
    return Pieces((useful // pack[candidates.sku]).tolist(), wanted.tolist())


class Corridors:
    """A problem's corridors in full, with the candidate nodes in order along them.

    Corridor c holds the items from `first[c]` to before `first[c + 1]`.
    """

    def __init__(self, problem: Problem) -> None:
        layout, locations = problem.layout, problem.candidates.locations[1:]
        assert isinstance(layout, CorridorLayout)
        if isinstance(layout, Blocks) and layout.is_regular:  # the papers keep empty aisles
            terminals = layout.grid_points([problem.start, *problem.end])
            graph = layout.grid.corridor_graph(layout.grid_points(locations), terminals, whole=True)
        else:
            graph = layout.corridor_graph(locations, problem.start, problem.end)
        order = np.lexsort((graph.offset_of, graph.corridor_of))
        held = np.bincount(graph.corridor_of, minlength=len(graph.corridors))
        self.graph = graph
        self.first: list[int] = [0, *held.cumsum().tolist()]
        self.node: list[int] = (order + 1).tolist()  # of each item
        self.offset: list[int] = graph.offset_of[order].tolist()

    def items(self, corridor: int) -> range:
        return range(self.first[corridor], self.first[corridor + 1])


class Support:
    """The graph that a solution's flow spans, in which to find sets that little of it leaves.

    Undirected. `edges` has a row of two vertices for each of the `flows`.
    """

    def __init__(self, size: int, edges: IntArray, flows: FloatArray) -> None:
        self._size = size
        self._edges, self._flows = edges[flows > NO_FLOW], flows[flows > NO_FLOW]

    def leaving(self, inside: BoolArray) -> float:
        return float(self._flows[crossing(self._edges, inside)].sum())

    def components(self, vertices: IntArray) -> list[BoolArray]:
        """The components that `vertices` lie in."""
        labels = [np.arange(self._size), *self._merged()][-1]
        return [labels == label for label in np.unique(labels[vertices])]

    def growing_trees(self) -> Iterator[BoolArray]:
        """Each tree that Kruskal's algorithm forms on its way to a heaviest spanning forest."""
        before = np.arange(self._size)
        for labels in self._merged():
            yield labels == labels[(labels != before).argmax()]
            before = labels

    def beyond_min_cut(self, source: int, sinks: Sequence[int]) -> BoolArray:
        """The side of the `sinks`, by shortest augmenting paths.

        On graphs this small, SciPy's maximum flow spends ten times as long on its checks.
        """
        room, is_sink = [dict(arcs) for arcs in self._capacities], set(sinks)
        while True:
            came_from, queue = {source: source}, [source]
            for head in queue:
                if head in is_sink:
                    break
                for onward, left in room[head].items():
                    if left and onward not in came_from:
                        came_from[onward] = head
                        queue.append(onward)
            else:
                beyond = np.ones(self._size, bool)
                beyond[queue] = False
                return beyond
            path = []
            while head != source:
                path.append((came_from[head], head))
                head = came_from[head]
            amount = min(room[tail][head] for tail, head in path)
            for tail, head in path:
                room[tail][head] -= amount
                room[head][tail] += amount

    @cached_property
    def _capacities(self) -> list[dict[int, int]]:
        capacities: list[dict[int, int]] = [{} for _ in range(self._size)]
        whole = np.rint(self._flows * _SCALE).astype(np.int64).tolist()
        for (one, other), amount in zip(self._edges.tolist(), whole, strict=True):
            capacities[one][other] = capacities[other][one] = capacities[one].get(other, 0) + amount
        return capacities

    def _merged(self) -> Iterator[IntArray]:
        """The vertices' labels after each edge that joins two trees, heaviest first."""
        labels = np.arange(self._size)
        for tail, head in self._edges[np.argsort(-self._flows, kind="stable")].tolist():
            if labels[tail] != labels[head]:
                labels = np.where(labels == labels[head], labels[tail], labels)
                yield labels


def crossing(edges: IntArray, inside: BoolArray) -> IntArray:
    """The edges with one end in a set of vertices."""
    return np.flatnonzero(inside[edges[:, 0]] != inside[edges[:, 1]])


def distinct(sets: Iterator[BoolArray]) -> list[BoolArray]:
    return list({inside.tobytes(): inside for inside in sets}.values())

"""Single shortest ways in a large graph, by A* with landmarks (Goldberg and Harrelson 2005).

A route of thousands of stops needs one way for each leg, and not a search of the whole graph.
"""

import heapq
import math
from collections.abc import Mapping
from operator import sub

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from tsptransform.lengths import MAX_TICKS

_LANDMARKS = 4
_STEPS_OF_A_FULL_SEARCH = 1 / 16  # as a share of the junctions: scipy is that much quicker


class Landmarks:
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

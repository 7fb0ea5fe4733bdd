"""One picking problem in the engine: from its corridor graph to a tour of candidate nodes."""

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from tsptransform.layouts.network.corridor_graph import CorridorGraph
from tsptransform.problems.candidates import Candidates
from tsptransform.solvers.exact.branch_and_bound import Tree
from tsptransform.solvers.exact.instance import lay_out
from tsptransform.solvers.exact.nodes import choose_items
from tsptransform.solvers.exact.state_space import state_space
from tsptransform.solvers.exact.walks import items_in_order


class Engine:
    def __init__(
        self,
        graph: CorridorGraph,
        candidates: Candidates,
        most_arcs: float,
        in_time: Callable[[], bool],
    ) -> None:
        self._graph = graph
        self._instance, self._nodes = lay_out(graph, candidates)
        arcs = state_space(graph, most_arcs, in_time=in_time)
        self.arcs = len(arcs)
        self.tree = Tree(self._instance, arcs, _granularity(graph))

    def tour(self) -> list[int]:
        """The incumbent, with as few stops as its walk allows."""
        graph, instance, (_, ways, gaps) = self._graph, self._instance, self.tree.incumbent
        first = instance.first.tolist()
        items = np.array(
            items_in_order(graph.corridors, graph.start, first, ways.tolist(), gaps.tolist())
        )
        useful = np.minimum(instance.quantity[items], instance.demand[instance.sku[items]])
        chosen = choose_items(instance, items[np.argsort(-useful, kind="stable")])
        return [0, *self._nodes[items[chosen[items] > 0]].tolist()]

    def offer(self, tour: Sequence[int]) -> None:
        self.tree.offer(np.flatnonzero(np.isin(self._nodes, tour)))


def _granularity(graph: CorridorGraph) -> int:
    """What the lengths of any two routes differ by a multiple of."""
    unit = max(1, int(np.gcd(np.gcd.reduce(graph.ticks), np.gcd.reduce(graph.offset_of))))
    odd = (graph.ticks // unit % 2).astype(np.int8).tobytes()
    return unit * (2 if _has_one_parity(graph.corridors, odd, graph.start, graph.ends) else 1)


@lru_cache(maxsize=256)
def _has_one_parity(
    corridors: tuple[tuple[int, int], ...], odd: bytes, start: int, ends: tuple[int, ...]
) -> bool:
    """Whether all walks from the start to an end are even, or all odd."""
    around: dict[int, list[tuple[int, int]]] = {}
    for (tail, head), step in zip(corridors, odd, strict=True):
        around.setdefault(tail, []).append((head, step))
        around.setdefault(head, []).append((tail, step))
    parity, reached = {start: 0}, [start]
    for junction in reached:
        for other, step in around[junction]:
            if other not in parity:
                reached.append(other)
            if parity.setdefault(other, parity[junction] ^ step) != parity[junction] ^ step:
                return False
    return len({parity[end] for end in ends}) == 1

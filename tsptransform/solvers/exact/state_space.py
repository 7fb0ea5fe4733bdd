"""The layered graph whose paths are the tours of a corridor graph.

It is the construction of Ratliff and Rosenthal (1983), Roodbergen and de Koster (2001) and
Pansart, Catusse and Cambazard (2018), for any graph. Stages repeat from aisle to aisle, so their
transitions are kept and shared between problems.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tsptransform.layouts.network.corridor_graph import CorridorGraph
from tsptransform.solvers.exact import states
from tsptransform.solvers.exact.states import WAYS, Stage, StateRules

#: Rows of source state, target state, and corridor * WAYS + way; ordered by source. States are
#: numbered stage by stage, from the origin 0 to the goal, which is the last arc's target.
Arcs = NDArray[np.uint32]

#: States by the frontier's width in a planar sweep (Pansart et al. 2018).
_STATES = (1, 2, 6, 24, 112, 568, 3032, 16_768, 95_200, 551_616)
_ARCS_PER_STATE = 2.5
_CACHED_ARCS = 20_000_000

_known: dict[tuple[bytes, Stage, StateRules], tuple[bytes, Arcs]] = {}
_known_arcs = [0]


class TooLarge(Exception):
    """The state space would not fit, or time ran out while building it."""


def estimated_arcs(graph: CorridorGraph) -> float:
    widths = [stage.width for stage in _stages_of(graph)]
    if max(widths) > states.MAX_WIDTH:
        return float("inf")
    return _ARCS_PER_STATE * sum(_STATES[width] for width in widths)


def state_space(
    graph: CorridorGraph,
    most_arcs: float,
    rules: StateRules = StateRules(),  # noqa: B008 (it is immutable)
    in_time: Callable[[], bool] = lambda: True,
) -> Arcs:
    """All arcs that the origin reaches. Some lead nowhere; see `without_dead_ends`."""
    if estimated_arcs(graph) > most_arcs:
        raise TooLarge
    codes, blocks, sizes, total = np.zeros(1, np.int64).tobytes(), [], [0, 1], 0
    for stage in _stages_of(graph):
        found = _known.get((codes, stage, rules))
        if found is None:
            # The estimate is for planar graphs, and others can exceed it.
            if total + len(codes) // 8 > most_arcs or not in_time():
                raise TooLarge
            found = _remembered(codes, stage, rules)
        codes, block = found
        blocks.append(block)
        sizes.append(len(codes) // 8)
        total += len(block)
    firsts = np.cumsum(sizes)
    shifts = np.stack([firsts[:-2], firsts[1:-1], WAYS * np.arange(len(blocks))], axis=1)
    arcs = np.concatenate(blocks)
    arcs += np.repeat(shifts.astype(np.uint32), [len(block) for block in blocks], axis=0)
    return arcs


def without_dead_ends(arcs: Arcs) -> Arcs:
    alive = np.zeros(arcs[-1, 1] + 1, bool)
    alive[-1] = True
    for stage in reversed(np.split(arcs, np.flatnonzero(np.diff(arcs[:, 2] // WAYS)) + 1)):
        alive[stage[alive[stage[:, 1]], 0]] = True
    return arcs[alive[arcs[:, 1]]]


def _remembered(codes: bytes, stage: Stage, rules: StateRules) -> tuple[bytes, Arcs]:
    following, *columns = states.transitions(np.frombuffer(codes, np.int64), stage, rules)
    found = following.tobytes(), np.stack(columns, axis=1).astype(np.uint32)
    _known_arcs[0] += len(found[1]) + 50
    if _known_arcs[0] > _CACHED_ARCS:
        _known.clear()
        _known_arcs[0] = 0
    _known[codes, stage, rules] = found
    return found


def _stages_of(graph: CorridorGraph) -> tuple[Stage, ...]:
    return _stages(graph.corridors, graph.stocked, graph.start, graph.ends)


@lru_cache(maxsize=256)
def _stages(
    corridors: tuple[tuple[int, int], ...],
    stocked: tuple[bool, ...],
    start: int,
    ends: tuple[int, ...],
) -> tuple[Stage, ...]:
    # A round trip is even everywhere. Any other route is odd at its start and at one end.
    is_open = ends != (start,)
    start_role = states.ODD_START if is_open else states.START
    last = {junction: index for index, pair in enumerate(corridors) for junction in pair}

    def entering(junction: int, frontier: list[int]) -> int:
        if junction in frontier:
            return states.STAYS
        frontier.append(junction)
        return start_role if junction == start else states.PLAIN

    def leaving(junction: int, index: int) -> int:
        if last[junction] != index:
            return states.STAYS
        return states.MAY_END if is_open and junction in ends else states.PLAIN

    def sweep() -> Iterator[Stage]:
        frontier: list[int] = []
        for index, (tail, head) in enumerate(corridors):
            width = len(frontier)
            enter = entering(tail, frontier), entering(head, frontier)
            slots = frontier.index(tail), frontier.index(head)
            leave = leaving(tail, index), leaving(head, index)
            yield Stage(width, slots, enter, leave, stocked[index])
            if width > states.MAX_WIDTH:
                return
            frontier = [junction for junction in frontier if last[junction] != index]

    return tuple(sweep())

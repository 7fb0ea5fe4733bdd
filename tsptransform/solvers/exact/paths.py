"""Shortest paths through a state space."""

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.runtime.compiler.decorators import routine, unsigned
from tsptransform.solvers.exact.state_space import Arcs


@routine
def first_arcs(arcs: Arcs) -> IntArray:
    """Each state's first arc."""
    first = np.zeros(arcs[-1, 1] + 1, np.int64)
    for arc in range(len(arcs) - 1, -1, -1):
        first[arcs[arc, 0]] = arc
    return first


@routine(allocates=False)
def to_goal(arcs: Arcs, cost: FloatArray, distance: FloatArray) -> None:
    for state in range(len(distance)):
        distance[state] = np.inf
    distance[-1] = 0.0
    last = unsigned(len(arcs) - 1)  # unsigned indices spare the check for negative ones
    for step in range(unsigned(len(arcs))):
        arc = last - step
        via, known = distance[arcs[arc, 1]] + cost[arcs[arc, 2]], distance[arcs[arc, 0]]
        distance[arcs[arc, 0]] = via if via < known else known


@routine(allocates=False)
def from_origin(arcs: Arcs, cost: FloatArray, distance: FloatArray) -> None:
    for state in range(len(distance)):
        distance[state] = np.inf
    distance[0] = 0.0
    for arc in range(unsigned(len(arcs))):
        via, known = distance[arcs[arc, 0]] + cost[arcs[arc, 2]], distance[arcs[arc, 1]]
        distance[arcs[arc, 1]] = via if via < known else known


@routine(allocates=False)
def trace(
    arcs: Arcs, first: IntArray, cost: FloatArray, remaining: FloatArray, moves: IntArray
) -> None:
    """The move at each stage of a shortest path, given the distances to the goal."""
    state = np.int64(0)
    for stage in range(len(moves)):
        arc = first[state]
        while remaining[arcs[arc, 1]] + cost[arcs[arc, 2]] > remaining[state]:
            arc += 1
        moves[stage], state = arcs[arc, 2], np.int64(arcs[arc, 1])

"""The cost of the way between any two stops, quick enough for the search.

Few locations get a full matrix. For many, the matrix is between junctions only, and a stop is
reached through either end of its corridor.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.batches.workload import Workload
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.lengths import UNREACHABLE
from tsptransform.solvers.native.compiler import routine, unsigned

MOST_LOCATIONS = 3000  # of a full matrix
_FEW_LOCATIONS = 1500
_MOST_JUNCTIONS = 3000
_NO_WAY = 1e4  # times the longest way, where one-way corridors leave none

Singles = NDArray[np.float32]  # half the size of doubles, so that more stay in the processor
TAIL, HEAD, CORRIDOR = range(3)


class Distances(NamedTuple):
    """The depot is one more stop, the last: it is left at the start, and reached at an end."""

    is_full: bool
    between: Singles
    reverse: Singles  # transposed, so that the ways to a stop lie in a row too
    doors: IntArray  # each stop's TAIL and HEAD in the matrix, and its CORRIDOR
    inside: FloatArray  # the cost from each stop to its TAIL and HEAD


def distances_for_all(workload: Workload) -> Distances | None:
    """None if the layout needs a full matrix, and there are too many locations for one."""
    locations = len(set(workload.locations))
    if locations > _FEW_LOCATIONS and (by_junctions := _by_junctions(workload)):
        return by_junctions
    stops = np.arange(len(workload.locations))
    return full_matrix(workload, stops) if locations <= MOST_LOCATIONS else None


def full_matrix(workload: Workload, stops: IntArray) -> Distances:
    """Between these stops. The others must not be used."""
    site, rows = workload.site, dict[str, int]()
    doors = np.zeros((len(workload.locations) + 1, 3), np.int64)
    for stop in stops.tolist():
        doors[stop] = rows.setdefault(workload.locations[stop], len(rows))
    doors[-1] = len(rows)
    ticks = site.layout.ticks([*rows, site.start], [*rows, *site.end])
    matrix = ticks[:, : len(rows) + 1].astype(np.float64)
    matrix[:, -1] = ticks[:, len(rows) :].min(axis=1)
    if not site.layout.is_connected:
        matrix[matrix >= UNREACHABLE] = np.inf
    return Distances(True, *_both_ways(matrix, workload), doors, np.zeros((1, 2)))


def _by_junctions(workload: Workload) -> Distances | None:
    from scipy.sparse import csgraph, csr_matrix

    site = workload.site
    if not isinstance(site.layout, CorridorLayout) or site.layout.has_one_way:
        return None
    graph = site.layout.corridor_graph(workload.locations, site.start, site.end)
    names, ends = np.unique(graph.corridors, return_inverse=True)
    ends, size = ends.reshape(-1, 2), len(names)
    used = np.unique(ends[graph.corridor_of])
    if len(used) > _MOST_JUNCTIONS:
        return None
    by_length = np.argsort(graph.ticks, kind="stable")  # the shortest of parallel corridors
    links = by_length[np.unique(np.sort(ends[by_length]), axis=0, return_index=True)[1]]
    network = csr_matrix((graph.ticks[links].astype(float), tuple(ends[links].T)), (size, size))
    sources = np.append(used, np.searchsorted(names, graph.start))
    ways = csgraph.dijkstra(network, directed=False, indices=sources)
    to_end = ways[:, np.searchsorted(names, graph.ends)].min(axis=1)
    doors = np.column_stack([np.searchsorted(used, ends[graph.corridor_of]), graph.corridor_of])
    inside = np.column_stack([graph.offset_of, graph.ticks[graph.corridor_of] - graph.offset_of])
    return Distances(
        False,
        *_both_ways(np.column_stack([ways[:, used], to_end]), workload),
        np.vstack([doors, [len(used), len(used), -1]]),
        np.vstack([inside, [0, 0]]) * workload.walk_cost,
    )


def _both_ways(ticks: FloatArray, workload: Workload) -> tuple[Singles, Singles]:
    no_way = np.isinf(ticks)
    costs = (np.where(no_way, 0, ticks) * workload.walk_cost).astype(np.float32)
    costs[no_way] = _NO_WAY * (costs.max() + workload.trip_cost + workload.stop_cost.max() + 1)
    return costs, costs if np.array_equal(costs, costs.T) else np.ascontiguousarray(costs.T)


@routine(inline=True, allocates=False)
def leg(distances: Distances, source: int, target: int) -> float:
    between, doors, inside = distances.between, distances.doors, distances.inside
    one, other = unsigned(source), unsigned(target)  # spares the check for negative indices
    tail, to_tail = unsigned(doors[one, TAIL]), unsigned(doors[other, TAIL])
    if distances.is_full:
        return np.float64(between[tail, to_tail])
    head, to_head = unsigned(doors[one, HEAD]), unsigned(doors[other, HEAD])
    by_tail = min(
        np.float64(between[tail, to_tail]) + inside[other, TAIL],
        np.float64(between[tail, to_head]) + inside[other, HEAD],
    )
    by_head = min(
        np.float64(between[head, to_tail]) + inside[other, TAIL],
        np.float64(between[head, to_head]) + inside[other, HEAD],
    )
    around: float = min(by_tail + inside[one, TAIL], by_head + inside[one, HEAD])
    if doors[one, CORRIDOR] == doors[other, CORRIDOR] >= 0:
        around = min(around, abs(inside[one, TAIL] - inside[other, TAIL]))
    return around

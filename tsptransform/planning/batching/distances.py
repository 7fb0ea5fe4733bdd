"""The cost of the way between any two stops, quick enough for the search.

Few locations get a full matrix. For many, a plain grid needs only arithmetic. Elsewhere the matrix
is between junctions, and a stop is reached through either end of its corridor.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.layouts.blocks import DEPOT, Blocks
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.lengths import UNREACHABLE
from tsptransform.planning.batching.workload import Workload
from tsptransform.runtime.compiler.decorators import routine, unsigned

MOST_LOCATIONS = 3000  # of a full matrix
_FEW_LOCATIONS = 1500
_MOST_JUNCTIONS = 3000
_NO_WAY = 1e4  # times the longest way, where one-way corridors leave none

Singles = NDArray[np.float32]  # half the size of doubles, so that more stay in the processor
FULL, BY_JUNCTIONS, GRID = range(3)
TAIL, HEAD, CORRIDOR = range(3)
ACROSS, DEPTH, FRONT, BACK, FROM_START, TO_END = range(2, 8)


class Distances(NamedTuple):
    """The depot is one more stop, the last: it is left at the start, and reached at an end."""

    kind: int
    between: Singles
    reverse: Singles  # transposed, so that the ways to a stop lie in a row too
    doors: IntArray  # each stop's TAIL and HEAD in the matrix, and its CORRIDOR
    inside: FloatArray  # the cost from each stop to its TAIL and HEAD; in a grid, further columns


def distances_for_all(workload: Workload) -> Distances | None:
    """None if the layout needs a full matrix, and there are too many locations for one."""
    locations = len(set(workload.locations))
    if locations > _FEW_LOCATIONS and (found := _on_grid(workload) or _by_junctions(workload)):
        return found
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
    return Distances(FULL, *_both_ways(matrix, workload), doors, np.zeros((1, 2)))


def _on_grid(workload: Workload) -> Distances | None:
    site, layout, names = workload.site, workload.site.layout, workload.locations
    if not (isinstance(layout, Blocks) and layout.is_plain_grid and layout.grid.pitch):
        return None
    if DEPOT in names:
        return None
    aisle, depth, front, back = np.array(layout.grid_points(names), np.int64).T
    depths = np.array(layout.grid.depths, np.int64)
    inside = np.zeros((len(names) + 1, TO_END + 1))
    inside[:-1, TAIL], inside[:-1, HEAD] = depth - depths[front], depths[back] - depth
    inside[:-1, ACROSS], inside[:-1, DEPTH] = aisle * layout.grid.pitch, depth
    inside[:-1, FRONT], inside[:-1, BACK] = depths[front], depths[back]
    inside[:, FROM_START] = layout.ticks([site.start], [*names, site.start])[0]
    inside[:, TO_END] = layout.ticks(site.end, [*names, site.start]).min(axis=0)
    doors = np.full((len(inside), 3), -1, np.int64)
    doors[:-1, CORRIDOR] = aisle * 2 * len(depths) + front + back
    unused = np.zeros((1, 1), np.float32)
    return Distances(GRID, unused, unused, doors, inside * workload.walk_cost)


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
        BY_JUNCTIONS,
        *_both_ways(np.column_stack([ways[:, used], to_end]), workload),
        np.vstack([doors, [len(used), len(used), -1]]),
        np.vstack([inside, [0, 0]]) * workload.walk_cost,
    )


def _both_ways(ticks: FloatArray, workload: Workload) -> tuple[Singles, Singles]:
    no_way = np.isinf(ticks)
    costs = (np.where(no_way, 0, ticks) * workload.walk_cost).astype(np.float32, order="C")
    costs[no_way] = _NO_WAY * (costs.max() + workload.trip_cost + workload.stop_cost.max() + 1)
    return costs, costs if np.array_equal(costs, costs.T) else np.ascontiguousarray(costs.T)


@routine(inline=True, allocates=False)
def leg(distances: Distances, source: int, target: int) -> float:
    between, doors, inside = distances.between, distances.doors, distances.inside
    one, other = unsigned(source), unsigned(target)  # spares the check for negative indices
    if distances.kind == GRID:
        if target == len(inside) - 1:
            return float(inside[one, TO_END])
        if source == len(inside) - 1:
            return float(inside[other, FROM_START])
        return grid_leg(inside, one, other)
    tail, to_tail = unsigned(doors[one, TAIL]), unsigned(doors[other, TAIL])
    if distances.kind == FULL:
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


@routine(inline=True, allocates=False)
def grid_leg(inside: FloatArray, one: int, other: int) -> float:
    """Between two stops, neither of which is the depot."""
    across, depth = abs(inside[one, ACROSS] - inside[other, ACROSS]), inside[other, DEPTH]
    by_front = inside[one, TAIL] + abs(depth - inside[one, FRONT])
    by_back = inside[one, HEAD] + abs(depth - inside[one, BACK])
    return float(across + min(by_front, by_back) if across else abs(depth - inside[one, DEPTH]))

"""The cost of the way between any two nodes of one zone, quick enough for the search.

Few locations get a full matrix. For many, plain grids need only arithmetic. Elsewhere the matrix
is between junctions, and a stop is reached through either end of its corridor.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.layouts import Floors, Layout
from tsptransform.layouts.blocks import DEPOT, Blocks
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.lengths import UNREACHABLE
from tsptransform.planning.batching.workload import Workload, offsets
from tsptransform.runtime.compiler.decorators import routine, unsigned

MOST_LOCATIONS = 3000  # of a full matrix, whose entries may be shared among zones
_FEW_LOCATIONS = 1500
_MOST_JUNCTIONS = 3000
_NO_WAY = 1e4  # times the longest way, where one-way corridors leave none

Singles = NDArray[np.float32]  # half the size of doubles, so that more stay in the processor
FULL, BY_JUNCTIONS, GRID = range(3)
TAIL, HEAD, CORRIDOR = range(3)
ROW, COLUMN = range(2)
ACROSS, DEPTH, FRONT, BACK = range(2, 6)


class Distances(NamedTuple):
    """Ways between nodes. A depot is left at its start, and reached at one of its ends.

    A full matrix has a row for each location, and a column for each location of the same zone.
    """

    kind: int
    stops: int  # the depots follow them
    between: Singles
    reverse: Singles  # transposed, so that the ways to a stop lie in a row too
    doors: IntArray  # each node's ROW and COLUMN; or its TAIL and HEAD there, and its CORRIDOR
    inside: FloatArray  # the cost from each stop to its TAIL and HEAD; in a grid, further columns
    depots: FloatArray  # for each stop: the way from its zone's start, and to each station


def stops_by_zone(workload: Workload) -> list[IntArray]:
    zone = workload.rules.zone[: len(workload.locations)]
    bounds = offsets(np.bincount(zone, minlength=workload.zones))
    return np.split(np.argsort(zone, kind="stable"), bounds[1:-1])


def depot_ticks(workload: Workload) -> FloatArray:
    """For each stop: the way from its zone's start, and to each station. Infinite without one."""
    layout, stations = workload.site.layout, workload.rules.stations
    ticks = np.zeros((len(workload.locations), 1 + stations))
    for zone, stops in enumerate(stops_by_zone(workload)):
        if not len(stops):
            continue
        names = [workload.locations[stop] for stop in stops.tolist()]
        sites = workload.sites[zone * stations : (zone + 1) * stations]
        ticks[stops, 0] = layout.ticks([sites[0].start], names)[0]
        for column, site in enumerate(sites, 1):
            is_back = is_two_way(layout) and site.end == (site.start,)
            ticks[stops, column] = (
                ticks[stops, 0] if is_back else ticks_to(layout, names, site.end).min(axis=1)
            )
    return np.where(ticks >= UNREACHABLE, np.inf, ticks)


def is_two_way(layout: Layout) -> bool:
    return isinstance(layout, CorridorLayout) and not layout.has_one_way


def ticks_to(layout: Layout, sources: list[str], ends: tuple[str, ...]) -> IntArray:
    """From many `sources` (rows) to a few `ends`."""
    return layout.ticks(ends, sources).T if is_two_way(layout) else layout.ticks(sources, ends)


def distances_for_all(workload: Workload, depots: FloatArray) -> Distances | None:
    """None if the layout needs a full matrix, and there are too many locations for one."""
    sizes = [len({workload.locations[s] for s in own.tolist()}) for own in stops_by_zone(workload)]
    entries = sum(sizes) * max(sizes)
    if entries > _FEW_LOCATIONS**2 and (found := by_corridors(workload, depots)):
        return found
    everywhere = np.ones(len(workload.locations), bool)
    return full_matrix(workload, everywhere) if entries <= MOST_LOCATIONS**2 else None


def by_corridors(workload: Workload, depots: FloatArray) -> Distances | None:
    """Those that know each stop's corridor, if the layout allows."""
    costs = _costs(depots, workload)
    return _on_grids(workload, costs) or _by_junctions(workload, costs)


def full_matrix(workload: Workload, is_used: NDArray[np.bool_]) -> Distances:
    """Between the stops that are used. The others must not be asked for."""
    count, stations = len(workload.locations), workload.rules.stations
    doors, blocks, rows = np.zeros((len(workload.rules.zone), 3), np.int64), [], 0
    for zone, stops in enumerate(stops_by_zone(workload)):
        sites, columns = workload.sites[zone * stations : (zone + 1) * stations], dict[str, int]()
        for stop in stops[is_used[stops]].tolist():
            doors[stop, COLUMN] = columns.setdefault(workload.locations[stop], len(columns))
        depots = count + zone * stations + np.arange(stations)
        doors[depots, COLUMN] = len(columns) + np.arange(stations)
        nodes = np.concatenate([stops, depots])
        doors[nodes, ROW] = rows + doors[nodes, COLUMN]
        ends = [end for site in sites for end in site.end]
        ticks = sites[0].layout.ticks([*columns, *[sites[0].start] * stations], [*columns, *ends])
        firsts = offsets(np.array([len(site.end) for site in sites], np.int64))[:-1]
        to_ends = np.minimum.reduceat(ticks[:, len(columns) :], firsts, axis=1)
        blocks.append(np.hstack([ticks[:, : len(columns)], to_ends]))
        blocks[-1][len(columns) :, len(columns) :] = 0
        rows += len(ticks)
    between, reverse = np.zeros((2, rows, max(map(len, blocks))))
    for low, block in zip(offsets(np.array(list(map(len, blocks)))), blocks, strict=False):
        between[low : low + len(block), : len(block)] = block
        reverse[low : low + len(block), : len(block)] = block.T
    there, back = (_costs(matrix, workload).astype(np.float32) for matrix in (between, reverse))
    back = there if np.array_equal(there, back) else back
    return Distances(FULL, count, there, back, doors, np.zeros((1, 2)), np.zeros((1, 2)))


def _on_grids(workload: Workload, depots: FloatArray) -> Distances | None:
    """If each zone lies on one plain grid. Short cuts over other floors are left to `solve`."""
    inside = np.zeros((len(workload.rules.zone), BACK + 1))
    doors = np.full((len(inside), 3), -1, np.int64)
    for stops in filter(len, stops_by_zone(workload)):
        grid, names = workload.site.layout, [workload.locations[stop] for stop in stops.tolist()]
        scale = 1.0
        if isinstance(floors := grid, Floors):
            places = [floors.floor_of(name) for name in names]
            if len({floor for floor, _ in places}) > 1:
                return None
            grid, names = floors.floors[places[0][0]], [name for _, name in places]
            scale = 10.0 ** (floors.decimals - grid.decimals)
        if not (isinstance(grid, Blocks) and grid.is_plain_grid and grid.grid.pitch):
            return None
        if DEPOT in names:
            return None
        aisle, depth, front, back = np.array(grid.grid_points(names), np.int64).T
        depths, across = np.array(grid.grid.depths, np.int64), aisle * grid.grid.pitch
        to_ends = depth - depths[front], depths[back] - depth
        inside[stops] = np.column_stack([*to_ends, across, depth, depths[front], depths[back]])
        inside[stops] *= scale * workload.walk_cost
        doors[stops, CORRIDOR] = aisle * 2 * len(depths) + front + back
    unused = np.zeros((1, 1), np.float32)
    return Distances(GRID, len(depots), unused, unused, doors, inside, depots)


def _by_junctions(workload: Workload, depots: FloatArray) -> Distances | None:
    from scipy.sparse import csgraph, csr_matrix

    site = workload.sites[0]
    if not isinstance(site.layout, CorridorLayout) or site.layout.has_one_way:
        return None
    if len(workload.sites) > 1 and not site.layout.is_connected:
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
    ways = csgraph.dijkstra(network, directed=False, indices=used)[:, used]
    between = _costs(ways, workload).astype(np.float32, order="C")
    doors = np.full((len(workload.rules.zone), 3), -1, np.int64)
    inside, count = np.zeros((len(doors), 2)), len(depots)
    doors[:count, :CORRIDOR] = np.searchsorted(used, ends[graph.corridor_of])
    doors[:count, CORRIDOR] = graph.corridor_of
    inside[:count, TAIL] = graph.offset_of
    inside[:count, HEAD] = graph.ticks[graph.corridor_of] - graph.offset_of
    inside *= workload.walk_cost
    return Distances(BY_JUNCTIONS, count, between, between, doors, inside, depots)


def _costs(ticks: FloatArray, workload: Workload) -> FloatArray:
    no_way = ticks >= UNREACHABLE
    costs = np.where(no_way, 0, ticks) * workload.walk_cost
    costs[no_way] = _NO_WAY * (costs.max() + workload.trip_cost + workload.stop_cost.max() + 1)
    return costs


@routine(inline=True, allocates=False)
def leg(distances: Distances, source: int, target: int) -> float:
    between, doors, inside = distances.between, distances.doors, distances.inside
    one, other = unsigned(source), unsigned(target)  # spares the check for negative indices
    if distances.kind == FULL:
        return np.float64(between[unsigned(doors[one, ROW]), unsigned(doors[other, COLUMN])])
    if source >= distances.stops:
        return float(distances.depots[other, 0]) if target < distances.stops else 0.0
    if target >= distances.stops:
        station = (target - distances.stops) % (distances.depots.shape[1] - 1)
        return float(distances.depots[one, 1 + station])
    if distances.kind == GRID:
        return grid_leg(inside, one, other)
    return _leg_by_junctions(between, doors, inside, source, target)


@routine(allocates=False)
def _leg_by_junctions(
    between: Singles, doors: IntArray, inside: FloatArray, source: int, target: int
) -> float:
    one, other = unsigned(source), unsigned(target)
    tail, to_tail = unsigned(doors[one, TAIL]), unsigned(doors[other, TAIL])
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
    if doors[one, CORRIDOR] == doors[other, CORRIDOR]:
        around = min(around, abs(inside[one, TAIL] - inside[other, TAIL]))
    return around


@routine(inline=True, allocates=False)
def grid_leg(inside: FloatArray, one: int, other: int) -> float:
    """Between two stops, neither of which is a depot."""
    across, depth = abs(inside[one, ACROSS] - inside[other, ACROSS]), inside[other, DEPTH]
    by_front = inside[one, TAIL] + abs(depth - inside[one, FRONT])
    by_back = inside[one, HEAD] + abs(depth - inside[one, BACK])
    return float(across + min(by_front, by_back) if across else abs(depth - inside[one, DEPTH]))

"""The two ways to measure a cart, each built once for a workload."""

from functools import cached_property
from typing import Any

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.distances import (
    CORRIDOR,
    FULL,
    MOST_LOCATIONS,
    Distances,
    by_corridors,
    depot_ticks,
    distances_for_all,
    full_matrix,
)
from tsptransform.planning.batching.search.detours import Sectors, sectors_of
from tsptransform.planning.batching.search.sweeps import Sweep, sweep_for
from tsptransform.planning.batching.search.tours import MOST_LEGS, Tours
from tsptransform.planning.batching.solutions import allocation_in_code_order
from tsptransform.planning.batching.workload import Workload, offsets

_MOST_ARCS = 25_000  # beyond which tours find better plans in the same time
_LOCATIONS_FOR_CORRIDORS = 100  # at least
_MOST_SWEPT_STOPS = 4000
_MOST_SECTORS, _MOST_SECTORS_FOR_ROUNDS = 3000, 40_000  # of all zones together
_RULES_OF_A_SWEEP = frozenset({"release", "groups", "transfers"})


class CostModels:
    """The sweep and the tours of a workload. A worker builds its own."""

    def __init__(self, workload: Workload) -> None:
        self.workload = workload

    def __getstate__(self) -> dict[str, Any]:
        return {"workload": self.workload}

    @cached_property
    def round_trips(self) -> FloatArray:
        """The ticks from its zone's start to each stop, and on to the zone's end."""
        ticks: FloatArray = self._depots[:, 0] + self._depots[:, 1]
        return ticks

    @cached_property
    def can_sweep(self) -> bool:
        """Whether a sweep keeps the rules, and is quick."""
        workload = self.workload
        if not (workload.features <= _RULES_OF_A_SWEEP and workload.is_whole.all()):
            return False
        if "transfers" in workload.features and len(workload.site.end) > 1:
            return False  # a sweep does not tell where a trip ends
        return (
            len(workload.locations) <= _MOST_SWEPT_STOPS
            and sweep_for(workload, allocation_in_code_order(workload), _MOST_ARCS) is not None
        )

    @cached_property
    def distances(self) -> Distances | None:
        """None if each part needs a matrix of its own."""
        return distances_for_all(self.workload, self._depots)

    def sweep(self, allocation: IntArray) -> Sweep:
        """With the bins of these picks fixed."""
        cache_bits = min(18, 2 * len(allocation).bit_length() + 4)
        sweep = sweep_for(self.workload, allocation, 100 * _MOST_ARCS, cache_bits)
        assert sweep is not None
        return sweep

    def tours(self, allocation: IntArray, left: IntArray, random: np.random.Generator) -> Tours:
        """With the bins of these picks, and those with stock `left` as far as a matrix has room."""
        workload, distances = self.workload, self.distances
        first, _, stop = workload.bins
        usable = left > 0
        if distances is None:
            room = max(0, MOST_LOCATIONS - len(allocation))
            usable[random.permutation(np.flatnonzero(usable))[room:]] = False
        usable[allocation[:, 1]] = True
        if distances is None:
            is_used = np.bincount(stop[usable], minlength=len(workload.locations)) > 0
            distances = full_matrix(workload, is_used)
        kept, size = usable[self._nearest_first], min(MOST_LEGS, len(workload.locations)) + 2
        return Tours(
            distances=distances,
            first=offsets(kept)[first],
            bins=self._nearest_first[kept],
            stop=stop,
            stop_cost=workload.stop_cost,
            rank=workload.rules.rank,
            trip_cost=workload.trip_cost,
            sector=stop[:0],
            span=np.zeros(0),
            slope=np.zeros(0),
            work=np.zeros(1, np.int64),
            matrix=np.zeros((size, size)),
            nodes=np.zeros(size, np.int64),
            turned=np.zeros(size),
        )

    def sectors(self, tours: Tours) -> Sectors:
        return self._sectors if tours.distances is self.distances else self._of(tours.distances)

    @cached_property
    def _sectors(self) -> Sectors:
        """Corridors make smaller tables than single locations do, if each has several."""
        distances = self.distances
        assert distances is not None
        if distances.kind == FULL and len(distances.between) >= _LOCATIONS_FOR_CORRIDORS:
            found = by_corridors(self.workload, self._depots)
            corridors = len(np.unique(found.doors[:, CORRIDOR])) if found else np.inf
            if found and 4 * corridors < distances.between.shape[1]:
                return self._of(found)
        return self._of(distances)

    def _of(self, distances: Distances) -> Sectors:
        farthest = self._depots.max(axis=0, initial=0, where=np.isfinite(self._depots))
        longest = (farthest[0] + farthest[1:].max()) * self.workload.walk_cost
        most = _MOST_SECTORS_FOR_ROUNDS if self.workload.rules.wall else _MOST_SECTORS
        most = min(_MOST_SECTORS, most // self.workload.zones)
        return sectors_of(self.workload, distances, float(longest), most)

    @cached_property
    def _depots(self) -> FloatArray:
        return depot_ticks(self.workload)

    @cached_property
    def _nearest_first(self) -> IntArray:
        first, _, stop = self.workload.bins
        pool = np.repeat(np.arange(len(first) - 1), np.diff(first))
        return np.lexsort((self._depots[stop, 0], self.workload.rules.zone[stop], pool))

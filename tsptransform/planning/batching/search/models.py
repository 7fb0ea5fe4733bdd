"""The two ways to measure a cart, each built once for a workload."""

from functools import cached_property
from typing import Any

import numpy as np

from tsptransform.arrays import FloatArray, IntArray
from tsptransform.planning.batching.distances import (
    MOST_LOCATIONS,
    Distances,
    distances_for_all,
    full_matrix,
)
from tsptransform.planning.batching.search.sweeps import Sweep, sweep_for
from tsptransform.planning.batching.search.tours import Tours
from tsptransform.planning.batching.search.zones import Zones, zones_of
from tsptransform.planning.batching.solutions import allocation_in_code_order, nearest_first
from tsptransform.planning.batching.workload import Workload, offsets

_MOST_ARCS = 25_000  # beyond which tours find better plans in the same time
_MOST_SWEPT_STOPS = 4000


class Models:
    def __init__(self, workload: Workload) -> None:
        self.workload = workload

    def __getstate__(self) -> dict[str, Any]:
        return {"workload": self.workload}

    @cached_property
    def from_start(self) -> FloatArray:
        site = self.workload.site
        return np.array(site.layout.ticks([site.start], self.workload.locations)[0], np.float64)

    @cached_property
    def is_narrow(self) -> bool:
        """Whether a sweep is quick."""
        few = len(self.workload.locations) <= _MOST_SWEPT_STOPS
        return (
            few
            and sweep_for(self.workload, allocation_in_code_order(self.workload), _MOST_ARCS)
            is not None
        )

    @cached_property
    def distances(self) -> Distances | None:
        """None if each part needs a matrix of its own."""
        return distances_for_all(self.workload)

    def sweep(self, allocation: IntArray) -> Sweep:
        """With the bins of these takes fixed. The warehouse must be narrow."""
        cache_bits = min(18, 2 * len(allocation).bit_length() + 4)
        sweep = sweep_for(self.workload, allocation, 100 * _MOST_ARCS, cache_bits)
        assert sweep is not None
        return sweep

    def tours(self, allocation: IntArray, left: IntArray, random: np.random.Generator) -> Tours:
        """With the bins that hold something for these takes, as far as a matrix has room."""
        workload, distances = self.workload, self.distances
        first, _, stop = workload.bins
        usable = left > 0
        if distances is None:
            room = max(0, MOST_LOCATIONS - len(allocation))
            usable[random.permutation(np.flatnonzero(usable))[room:]] = False
        usable[allocation[:, 1]] = True
        distances = distances or full_matrix(workload, np.unique(stop[usable]))
        kept = usable[self._nearest_first]
        costs = workload.stop_cost, workload.trip_cost, np.zeros(1, np.int64)
        return Tours(distances, offsets(kept)[first], self._nearest_first[kept], stop, *costs)

    def zones(self, tours: Tours) -> Zones:
        return self._zones if tours.distances is self.distances else zones_of(tours.distances)

    @cached_property
    def _zones(self) -> Zones:
        assert self.distances is not None
        return zones_of(self.distances)

    @cached_property
    def _nearest_first(self) -> IntArray:
        return nearest_first(self.workload, self.from_start)

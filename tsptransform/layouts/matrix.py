"""A layout known only by its distances."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tsptransform import values
from tsptransform.arrays import FloatArray, IntArray
from tsptransform.errors import InputError, warn
from tsptransform.frozen import locked
from tsptransform.layouts.base import Ends, Layout
from tsptransform.lengths import choose_decimals, from_ticks, to_ticks
from tsptransform.limits import MAX_NODES, require_at_most

_NUMPY_IS_QUICKER_UP_TO = 150  # locations, given the time that importing scipy takes


class Matrix(Layout):
    """Distances between named locations, which may be asymmetric.

    Where a way through another listed location is shorter, it is used, with one warning.

    Args:
        locations: The names of the locations.
        distances: A square matrix, with a row for each origin.
        start: Where problems on this layout start by default.
        end: Where they end by default: a location, or several of which any one will do.

    Raises:
        InputError: A value is malformed or beyond a limit, or a location is unknown.
    """

    def __init__(
        self,
        locations: Iterable[str],
        distances: ArrayLike,
        *,
        start: str | None = None,
        end: Ends = None,
    ) -> None:
        names = [values.text(name, "a location") for name in values.items(locations, "locations")]
        require_at_most(len(names), MAX_NODES, "locations in a matrix")
        self.locations = tuple(names)
        self._index = {name: index for index, name in enumerate(names)}
        if len(self._index) < len(names):
            raise InputError(f"location {Counter(names).most_common(1)[0][0]!r} is listed twice")
        given = _checked_distances(distances, names)
        self.decimals = choose_decimals(given, given.max(initial=0))
        self._direct = to_ticks(given, self.decimals)
        np.fill_diagonal(self._direct, 0)
        self._shortest, self._before = _close(self._direct)
        self._warn_of_shortcuts()
        self._set_terminals(start, end)

    @property
    def distances(self) -> FloatArray:
        """The distances as they were given."""
        return locked(self._direct / 10**self.decimals)

    @cached_property
    def longest_ticks(self) -> int:
        return int(self._direct.max(initial=0))

    def storage(self) -> list[str]:
        return list(self.locations)

    def ticks(self, sources: Sequence[str], targets: Sequence[str]) -> IntArray:
        rows = np.array([self._index[name] for name in sources], dtype=np.int64)
        columns = np.array([self._index[name] for name in targets], dtype=np.int64)
        return self._shortest[np.ix_(rows, columns)]

    def legs(self, stations: Sequence[str]) -> list[int]:
        indices = [self._index[name] for name in stations]
        return list(self._shortest[indices[:-1], indices[1:]].tolist())

    def path(self, source: str, target: str) -> list[str]:
        first, node = self._index[source], self._index[target]
        backwards = []
        while self._direct[first, node] > self._shortest[first, node]:
            node = self._before[first, node]
            backwards.append(self.locations[node])
        return backwards[::-1]

    def _find(self, location: str) -> int:
        if location not in self._index:
            raise LookupError("the matrix does not list it")
        return self._index[location]

    def _describe(self) -> dict[str, Any]:
        rows = [[from_ticks(t, self.decimals) for t in row] for row in self._direct.tolist()]
        return {"kind": "matrix", "locations": list(self.locations), "distances": rows}

    def _warn_of_shortcuts(self) -> None:
        shorter = self._shortest < self._direct
        if shorter.any():
            source, target = (self.locations[i] for i in divmod(shorter.argmax(), len(shorter)))
            warn(
                f"{shorter.sum()} of the distances are longer than a way through other locations, "
                f"such as {source!r} to {target!r} through {self.path(source, target)[0]!r}; "
                "the shorter ways are used"
            )


def _checked_distances(distances: Any, names: list[str]) -> FloatArray:
    rows = values.items(distances, "distances")
    if len(rows) != len(names):
        raise InputError(f"distances has {len(rows)} rows for {len(names)} locations")
    matrix = np.empty((len(names), len(names)))
    for index, (source, row) in enumerate(zip(names, rows, strict=True)):
        entries = values.items(row, f"the row of {source!r} in distances")
        if len(entries) != len(names):
            raise InputError(
                f"the row of {source!r} in distances has {len(entries)} entries, not {len(names)}"
            )
        # Naming every entry is slow, so only a suspect row gets that treatment.
        plain = set(map(type, entries)) <= {int, float, np.int64, np.float64}
        if not (plain and all(0 <= entry < 1e300 for entry in entries)):
            for target, entry in zip(names, entries, strict=True):
                values.non_negative(entry, f"the distance from {source!r} to {target!r}")
        matrix[index] = entries
    return matrix


def _close(direct: IntArray) -> tuple[IntArray, IntArray]:
    """Shortest distances, and each target's predecessor on the way from each source."""
    if len(direct) > _NUMPY_IS_QUICKER_UP_TO:
        from scipy.sparse import csgraph

        graph = csgraph.csgraph_from_dense(direct, null_value=np.inf)
        closed, previous = csgraph.floyd_warshall(graph, return_predecessors=True)
        return closed.astype(np.int64), previous
    shortest, before = direct.copy(), np.indices(direct.shape)[0]
    for via in range(len(direct)):
        detour = shortest[:, via, None] + shortest[via]
        before = np.where(detour < shortest, before[via], before)
        np.minimum(shortest, detour, out=shortest)
    return shortest, before

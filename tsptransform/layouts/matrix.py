"""A layout known only by its distances."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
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

_ROWS_AT_ONCE = 64  # so that the sums stay in the processor's cache
_MOST_PASSES = 4  # over the whole matrix, beyond which Dijkstra's algorithm is quicker
_CLOSED_AT_ONCE = 400  # locations; of a larger matrix, only the rows that are used
_SAMPLED = 4  # rows of a larger one, so that its warning mostly comes when it is read


class Closure:
    """The shortest distances in a complete graph, found for one source at a time.

    Closing a whole matrix takes cubic time, and a pick list needs only its own rows.
    """

    def __init__(self, direct: IntArray) -> None:
        is_small = direct.max(initial=0) < 2**30
        self.direct = direct.astype(np.int32) if is_small else direct  # half as much to add up
        self._closed = np.zeros(len(direct), bool)
        #: The closed rows that differ from the direct ones.
        self.shortened: dict[int, IntArray] = {}

    def close(self, sources: Sequence[int]) -> None:
        for source in sources:
            if not self._closed[source]:
                row = self._bellman_ford(source)
                if (row < self.direct[source]).any():
                    self.shortened[source] = row
                self._closed[source] = True

    def row(self, source: int) -> IntArray:
        """Of a source that has been closed."""
        return self.shortened.get(source, self.direct[source])

    def between(self, source: int, target: int) -> list[int]:
        """The nodes passed on a shortest way, found backwards from the target."""
        row, ways, seen = self.row(source), [[target]], {target}
        for way in ways:
            if row[way[0]] == self.direct[source, way[0]]:
                return way[:-1]
            before = np.flatnonzero(row + self.direct[:, way[0]] == row[way[0]]).tolist()
            ways += [[node, *way] for node in before if node not in seen]
            seen.update(before)
        raise AssertionError("a shortest way begins with a direct leg")

    def _bellman_ford(self, source: int) -> IntArray:
        """One pass settles a row that keeps to the triangle inequality, as most do."""
        row: IntArray = self.direct[source].copy()
        changed, allowed = np.arange(len(row)), _MOST_PASSES * len(row)
        while changed.size:
            allowed -= changed.size + _ROWS_AT_ONCE // 8
            if allowed < 0:
                return self._dijkstra(source)
            before = row.copy()
            for first in range(0, changed.size, _ROWS_AT_ONCE):
                some = changed[first : first + _ROWS_AT_ONCE]
                sums = self.direct[some]
                sums += row[some, None]
                np.minimum(row, sums.min(axis=0), out=row)
            changed = np.flatnonzero(row < before)
        return row

    def _dijkstra(self, source: int) -> IntArray:
        row: IntArray = self.direct[source].copy()
        settled = np.zeros_like(row)  # large for settled nodes, so that argmin passes them over
        large = int(row.max()) + 1
        for _ in range(len(row)):
            node = (row + settled).argmin()
            settled[node] = large
            np.minimum(row, row[node] + self.direct[node], out=row)
        return row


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
        direct = to_ticks(given, self.decimals)
        np.fill_diagonal(direct, 0)
        self._closure, self._has_warned = Closure(direct), False
        self.prepare(names if len(names) <= _CLOSED_AT_ONCE else names[:: len(names) // _SAMPLED])
        self._set_terminals(start, end)

    @property
    def distances(self) -> FloatArray:
        """The distances as they were given."""
        return locked(self._closure.direct / 10.0**self.decimals)

    @cached_property
    def longest_ticks(self) -> int:
        return int(self._closure.direct.max(initial=0))

    def storage(self) -> list[str]:
        return list(self.locations)

    def prepare(self, locations: Sequence[str]) -> None:
        self._closed(locations)

    def ticks(self, sources: Sequence[str], targets: Sequence[str]) -> IntArray:
        columns = np.array([self._index[name] for name in targets], dtype=np.int64)
        matrix = np.empty((len(sources), len(targets)), np.int64)
        for row, source in enumerate(self._closed(sources)):
            matrix[row] = self._closure.row(source)[columns]
        return matrix

    def legs(self, stations: Sequence[str]) -> list[int]:
        pairs = zip(self._closed(stations[:-1]), stations[1:], strict=True)
        return [int(self._closure.row(source)[self._index[name]]) for source, name in pairs]

    def path(self, source: str, target: str) -> list[str]:
        nodes = self._closure.between(self._closed([source])[0], self._index[target])
        return [self.locations[node] for node in nodes]

    def _find(self, location: str) -> int:
        if location not in self._index:
            raise LookupError("the matrix does not list it")
        return self._index[location]

    def _describe(self) -> dict[str, Any]:
        rows = [
            [from_ticks(t, self.decimals) for t in row] for row in self._closure.direct.tolist()
        ]
        return {"kind": "matrix", "locations": list(self.locations), "distances": rows}

    def _closed(self, sources: Sequence[str]) -> list[int]:
        """The rows of these sources, once their shortest ways are known."""
        closure, rows = self._closure, [self._index[name] for name in sources]
        closure.close(rows)
        if closure.shortened and not self._has_warned:
            self._has_warned = True
            shorter = {n: row < closure.direct[n] for n, row in list(closure.shortened.items())}
            count = sum(found.sum() for found in shorter.values())
            source = self.locations[min(shorter)]
            target = self.locations[shorter[min(shorter)].argmax()]
            warn(
                f"{'' if len(self.locations) <= _CLOSED_AT_ONCE else 'at least '}{count} of the "
                f"distances are longer than a way through other locations, such as {source!r} to "
                f"{target!r} through {self.path(source, target)[0]!r}; the shorter ways are used"
            )
        return rows


def _checked_distances(distances: Any, names: list[str]) -> FloatArray:
    rows = values.items(distances, "distances")
    if len(rows) != len(names):
        raise InputError(f"distances has {len(rows)} rows for {len(names)} locations")
    matrix = np.empty((len(names), len(names)))
    for index, (source, row) in enumerate(zip(names, rows, strict=True)):
        is_array = isinstance(row, np.ndarray) and row.ndim == 1 and row.dtype.kind in "iuf"
        entries = row if is_array else values.items(row, f"the row of {source!r} in distances")
        if len(entries) != len(names):
            raise InputError(
                f"the row of {source!r} in distances has {len(entries)} entries, not {len(names)}"
            )
        # Naming every entry is slow, so only a suspect row gets that treatment.
        with suppress(OverflowError):
            if is_array or set(map(type, entries)) <= {int, float}:
                matrix[index] = entries
                if matrix[index].min() >= 0 and matrix[index].max() < np.inf:
                    continue
        matrix[index] = [
            values.non_negative(entry, f"the distance from {source!r} to {target!r}")
            for target, entry in zip(names, entries, strict=True)
        ]
    return matrix

"""Shortest distances in a complete graph, found for one source at a time."""

from collections.abc import Sequence

import numpy as np

from tsptransform.arrays import IntArray

_ROWS_AT_ONCE = 64  # so that the sums stay in the processor's cache
_MOST_PASSES = 4  # over the whole matrix, beyond which Dijkstra's algorithm is quicker


class Closure:
    """Closing a whole matrix takes cubic time, and a pick list needs only its own rows."""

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

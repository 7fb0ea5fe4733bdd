"""Keeps numbers and names from covering each other."""

from itertools import product

_GRID = 2  # points


class LabelSpace:
    def __init__(self) -> None:
        self._taken: set[tuple[int, int]] = set()

    def take(self, centre: complex, width: float, height: float) -> bool:
        """Claim a box, unless a part of it is taken."""
        spans = [
            range(round((middle - size / 2) / _GRID), round((middle + size / 2) / _GRID))
            for middle, size in ((centre.real, width), (centre.imag, height))
        ]
        if not self._taken.isdisjoint(product(*spans)):
            return False
        self._taken.update(product(spans[0], spans[1]))
        return True

"""Keeps numbers and names from covering each other."""

_GRID = 2  # points


class LabelSpace:
    def __init__(self) -> None:
        self._taken: dict[int, set[int]] = {}  # the columns in each row of the grid

    def take(self, centre: complex, width: float, height: float) -> bool:
        """Claim a box, unless a part of it is taken."""
        columns, rows = _span(centre.real, width), _span(centre.imag, height)
        taken = [self._taken.setdefault(row, set()) for row in rows]
        for row in taken:
            if not row.isdisjoint(columns):
                return False
        for row in taken:
            row.update(columns)
        return True


def _span(middle: float, size: float) -> list[int]:
    return list(range(round((middle - size / 2) / _GRID), round((middle + size / 2) / _GRID)))

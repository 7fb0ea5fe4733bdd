"""The rows below a table's header, gathered into columns."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import compress, islice
from numbers import Real
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables.grid import Faulty, Grid, Row
from tsptransform.formats.tables.sources.workbook import require_compact

_ROWS_AT_ONCE = 500
_PLAIN_TYPES = {str, int, float, type(None), date, datetime, time, timedelta, Faulty}


class Body:
    """The cells of all `columns`, the rows' `numbers`, and the first of each kind of `doubts`.

    Empty rows and repeats of the header are left out. `copies` holds, for each column, the
    numbers of the rows that a merged cell above them has filled.
    """

    def __init__(self, grid: Grid, names: list[str], required: Sequence[int]) -> None:
        self._grid, self._names, self._required = grid, names, required
        self.numbers: list[int] = []
        self.columns: list[list[Any]] = [[] for _ in names]
        self.copies: dict[int, set[int]] = {}
        self.doubts: dict[str, str] = {}
        self._usual_width = self._given_cells = 0
        self._gather()
        self._drop_fillers()
        self._unmerge()
        if not self.numbers:
            self.doubts["empty"] = "the table has no rows"

    def _gather(self) -> None:
        texts: list[dict[str, str]] = [{} for _ in self._names]  # each is kept once
        while some := list(islice(self._grid.rows, _ROWS_AT_ONCE)):
            numbers, rows = zip(*some, strict=True)
            widths = list(map(len, rows))
            self._given_cells += sum(widths)
            require_compact((len(self.numbers) + len(rows)) * len(texts), self._given_cells)
            if set(widths) != {len(texts)}:
                rows = tuple(map(self._evened, some))
            self._usual_width = self._usual_width or len(texts)
            self.numbers += numbers
            for column, known, cells in zip(
                self.columns, texts, zip(*rows, strict=True), strict=True
            ):
                if self._grid.separator:
                    column += map(known.setdefault, cells, cells)
                else:
                    column += cells if set(map(type, cells)) <= _PLAIN_TYPES else map(_plain, cells)
        for column, known in zip(self.columns, texts, strict=True):
            if "\n" in "".join(known):
                self._mind_quotes(column)

    def _evened(self, row: Row) -> Sequence[Any]:
        """As wide as the header."""
        (number, cells), grid, width = row, self._grid, len(self._names)
        even = [*cells[:width], *[""] * (width - len(cells))]
        if all(map(is_blank, cells)):
            return even
        self._usual_width = self._usual_width or max(width, len(cells))
        spills = len(cells) > self._usual_width or not all(map(is_blank, cells[width:]))
        if spills and grid.sheet is None:
            raise InputError(
                f"{grid.place(number)} has {len(cells)} cells, but the header has {width}; "
                "a value that holds the separator, such as 1,5, must be in quotes"
            )
        is_complete = not any(is_blank(even[at]) for at in self._required)
        if grid.separator and is_complete and any(self._names[len(cells) :]):
            self.doubts.setdefault(
                "short",
                f"{grid.place(number)} has {len(cells)} cells, but the header has {width}; "
                "the last ones are taken as empty",
            )
        return even

    def _mind_quotes(self, column: list[str]) -> None:
        for number, cell in zip(self.numbers, column, strict=True):
            if "\n" in cell and cell.count(self._grid.separator) >= len(self._names) - 1:
                self.doubts.setdefault(
                    "quote",
                    f"{self._grid.place(number)}: a quoted cell seems to hold the next line, "
                    "which is then not read; look for a stray quote",
                )

    def _drop_fillers(self) -> None:
        key, name = self.columns[self._required[0]], self._names[self._required[0]]
        if odd := {cell for cell in set(key) if _as_header(cell) in ("", name)}:
            keep = [cell not in odd or not self._is_filler(row) for row, cell in enumerate(key)]
            self.numbers = list(compress(self.numbers, keep))
            self.columns = [list(compress(column, keep)) for column in self.columns]

    def _is_filler(self, row: int) -> bool:
        cells = [_as_header(column[row]) for column in self.columns]
        return not any(cells) or cells == self._names

    def _unmerge(self) -> None:
        numbers, done = self.numbers, dict[int, int]()
        for first, last, at in sorted(self._grid.merged):
            top = bisect_left(numbers, first)
            is_in_body = at < len(self.columns) and numbers[top : top + 1] == [first]
            if is_in_body and first > done.get(at, 0):
                done[at] = last
                for row in range(top + 1, bisect_right(numbers, last)):
                    self.columns[at][row] = self.columns[at][top]
                    self.copies.setdefault(at, set()).add(numbers[row])


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip()) or cell != cell


def _as_header(cell: object) -> str:
    """Files that are joined bring their byte-order marks along."""
    return "" if is_blank(cell) else str(cell).removeprefix("\ufeff").strip()


def _plain(cell: Any) -> Any:
    """A value that can be a key, and that equals no value with another meaning, as True does 1."""
    if isinstance(cell, bool) or type(cell).__name__ in ("bool", "bool_"):  # numpy's too
        return str(cell)
    if isinstance(cell, Decimal):
        return cell if cell.is_finite() else None
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if cell is None or isinstance(cell, str | Real | date | time | timedelta | Faulty):
        return cell
    return Faulty(f"is {values.shown(cell)}, which is neither text, a number nor a date")

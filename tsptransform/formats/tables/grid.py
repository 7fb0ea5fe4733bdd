"""Rows of cells, whatever they came from."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

Row = tuple[int, Sequence[Any]]  # with its number


@dataclass(frozen=True)
class Faulty:
    """Stands for a cell that cannot be read, which matters only if its value is needed."""

    reason: str


UNSAVED_FORMULA = Faulty("is a formula with no saved value; recalculate the workbook and save it")


@dataclass
class Grid:
    """One way to see a source: a sheet, or a text cut at one separator.

    `hidden` and `merged` are complete only once all rows have been taken.
    """

    rows: Iterator[Row] = field(default_factory=lambda: iter(()))
    unit: str = "row"  # what messages call a row
    sheet: str | None = None
    guessed: bool = False  # its code page was assumed
    separator: str = ""  # if it is text
    from_1904: bool = False  # its day numbers count from that year
    hidden: set[int] = field(default_factory=set)  # numbers of rows
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # first row, last, column

    def place(self, number: int) -> str:
        row = f"{self.unit} {number}" if number else "the header"
        return row if self.sheet is None else f"sheet {self.sheet!r}, {row}"

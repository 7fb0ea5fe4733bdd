"""A table of known optima, for measuring gaps."""

import csv
from collections.abc import Mapping
from pathlib import Path

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.formats.files import read_text
from tsptransform.output import PathLike

_NAMES = ("file", "name", "instance")
_LENGTHS = ("optimum", "best_known")
_BY_BLOCKS = {None: "one_block", 1: "one_block", 2: "two_blocks"}


def read_optima(path: PathLike, blocks: int | None) -> dict[str, float]:
    """The lengths by file name, which may lack its suffix."""
    with located(path):
        lines = read_text(path).content.split("\n")
        first = next(line for line in lines if line.strip())
        reader = csv.reader(lines, delimiter=max(",;\t", key=first.count))
        rows = (row for row in ([cell.strip() for cell in row] for row in reader) if any(row))
        header = [name.lower() for name in next(rows, [])]
        key = _column(header, _NAMES)
        column = _column(header, (*_LENGTHS, *filter(None, [_BY_BLOCKS.get(blocks)])))
        optima = {}
        for row in rows:
            with located(f"line {reader.line_num}"):
                try:
                    optima[Path(row[key]).name] = values.non_negative(
                        float(row[column]), header[column]
                    )
                except (IndexError, ValueError):
                    raise InputError(f"{header[column]} must be a length, such as 74.5") from None
        return optima


def _column(header: list[str], known: tuple[str, ...]) -> int:
    for name in known:
        if name in header:
            return header.index(name)
    raise InputError(f"the first line names none of the columns {', '.join(known)}")


def known_length(optima: Mapping[str, float], instance: str) -> float | None:
    return optima.get(Path(instance).name, optima.get(Path(instance).stem))

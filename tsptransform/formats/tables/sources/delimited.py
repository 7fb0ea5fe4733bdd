"""CSV and its relatives, and lists that were printed to a file."""

import csv
import io
import re
import threading
from collections.abc import Iterator
from functools import reduce
from itertools import dropwhile, islice
from operator import or_

from tsptransform.errors import InputError
from tsptransform.formats.files import decoded
from tsptransform.formats.tables.cells import Grid, Row

_SEPARATORS = ",;\t|"
_RULE = re.compile(r"^(?=.*[-=_]{3})[-=_|+: \t]+$", re.MULTILINE)
_BOX_DRAWING = str.maketrans("│┃║─━═┌┐└┘├┤┬┴┼", "|||---+++++++++")
_QUOTED = re.compile(r' *"((?:[^"]|"")*)"')
_LINES_AT_ONCE = 500
_LONGEST_PRINTED_LINE = 1000
_limit_lock = threading.Lock()


def text_grids(data: bytes, code_page: str | None) -> list[Grid]:
    """The text cut at each separator, and at its gaps. Only the right cut shows the headers."""
    text = decoded(data)
    if text.guessed and code_page:  # second, so that one setting serves a mix of files
        text = decoded(data, code_page)
    content, start = text.content, text.content[:20_000]
    if "───" in start or "═══" in start:
        content = content.translate(_BOX_DRAWING)
    has_rules = bool(_RULE.search(content[:20_000]))
    grids = []
    for mark in _SEPARATORS:
        rows = _rows(content, mark)
        if has_rules:
            rows = (row for row in rows if not _RULE.fullmatch("".join(row[1])))
        grids.append(Grid(rows, "line", guessed=text.guessed, separator=mark))
    if has_rules:
        grids.append(Grid(_aligned_rows(content), "line", guessed=text.guessed, separator=" "))
    return grids


def _rows(content: str, separator: str) -> Iterator[Row]:
    if '"' in content and _is_unquoted(content, separator):
        for number, line in enumerate(content.split("\n"), 1):
            yield number, list(map(_unquoted, line.split(separator)))
        return
    # Strict, since a quote that is never closed would swallow the lines after it.
    reader = csv.reader(
        io.StringIO(content), delimiter=separator, skipinitialspace=True, strict=True
    )
    number, is_broken = 1, False
    while not is_broken:
        some = []
        with _limit_lock:  # the limit on a cell's length is the whole program's, so it is put back
            limit = csv.field_size_limit(2**31 - 1)
            try:
                for cells in islice(reader, _LINES_AT_ONCE):
                    some.append((number, cells))
                    number = reader.line_num + 1
            except csv.Error:
                is_broken = True
            finally:
                csv.field_size_limit(limit)
        if not some and not is_broken:
            return
        yield from some
    raise InputError(f"line {number}: a quote is not closed, or text follows the closing quote")


def _is_unquoted(content: str, separator: str) -> bool:
    """Whether a cell begins with a quote that is only text, as in `"Top" mug`.

    That is sure if every line has as many separators, since then no cell holds one or a line end.
    """
    if separator not in content[:20_000]:
        return False
    counts = (line.count(separator) for line in io.StringIO(content) if line.strip())
    rest = dropwhile((0).__eq__, counts)  # titles
    first = next(rest, 0)
    if any(count != first for count in rest):
        return False
    mark = re.escape(separator)
    # Where commas part the cells, a quote that is never closed is more likely damage.
    inner = "" if separator in "\t|" else rf'[^"{mark}\n]*"'
    odd = rf'(?:^|{mark}) *(?!"(?:[^"{mark}\n]|"")*"(?:{mark}|$))"{inner}'
    return bool(re.search(odd, content, re.MULTILINE))


def _unquoted(cell: str) -> str:
    quoted = '"' in cell and _QUOTED.fullmatch(cell)
    return quoted[1].replace('""', '"') if quoted else cell.lstrip(" ")


def _aligned_rows(content: str) -> Iterator[Row]:
    """Columns without a separator. They part where the header and all lines below have a gap."""
    lines = list(enumerate(content.expandtabs().split("\n"), 1))
    wide = (index for index, (_, line) in enumerate(lines[:-1]) if len(line.split()) > 2)
    first = next((index for index in wide if _RULE.fullmatch(lines[index + 1][1])), None)
    if first is None or max(len(line) for _, line in lines) > _LONGEST_PRINTED_LINE:
        return
    header, rule = lines[first][1], lines[first + 1][1]
    lines = [(number, line) for number, line in lines[first:] if not _RULE.fullmatch(line)]
    starts = [run.start() for run in re.finditer("[^ ]+", rule)]
    if len(starts) == 1:
        # A line without a wide gap is a title.
        below = reduce(or_, (_ink(line) for _, line in lines[1:] if "  " in line.strip()), 0)
        runs = re.finditer("1+", f"{below | _ink(header):b}"[::-1])
        starts = [
            run.start()
            for run in runs
            if header[slice(*run.span())].strip()
            # The second word of a header has nothing below it.
            and (
                below >> run.start() & (1 << len(run[0])) - 1
                or header[: run.start()].endswith("  ")
            )
        ]
    for number, line in lines:
        yield (
            number,
            [line[a:b].strip() for a, b in zip([0, *starts[1:]], [*starts[1:], None], strict=True)],
        )


def _ink(line: str) -> int:
    """A bit for each position that is not blank."""
    return int("0" + re.sub("[^ ]", "1", line).replace(" ", "0")[::-1], 2)

"""Sheets of an xlsx file.

Calamine reads the values. We look in the sheet's XML for what it passes over: hidden rows, padded
codes, errors and formulas.
"""

import io
import posixpath
import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from tsptransform.extras import import_extra
from tsptransform.formats.tables.cells import UNSAVED_FORMULA, Grid, Row
from tsptransform.formats.tables.sources.workbook import (
    as_shown,
    chosen_sheets,
    padding_of,
    reading,
    require_compact,
)
from tsptransform.limits import require_at_most

_WORKBOOK = "xl/workbook.xml"
_TRUE = ("1", "true")
_SIGNS = (
    rb"""hidden\s*=\s*["'][1t]""",
    rb"""t\s*=\s*["']e["']""",
    rb"<f[ >/]",
    rb":f[ >/]",
    rb"v>[0-9]{16}",
    rb"<c(?! r=)[\s>]",  # a cell that may lack its address, so that only parsing tells the extent
    rb":c(?! r=)[\s>]",
)
_FILLED_CELL = re.compile(rb"""r\s*=\s*["']([A-Za-z]+)([0-9]+)["'][^>]{0,300}(?<!/)>""")
_ADDRESS = re.compile(r"([A-Za-z]+)([0-9]+)")


def xlsx_grids(data: bytes, archive: ZipFile, wanted: str | None) -> list[Grid]:
    calamine = import_extra("python_calamine", "xlsx", "an xlsx file")
    with reading("xlsx"):
        parts = _Parts(archive)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    grids = []
    for name in chosen_sheets(parts.is_visible, wanted):
        grids.append(grid := Grid(sheet=name, from_1904=parts.from_1904))
        grid.rows = _rows(book, parts, name, grid)
    return grids


class _Parts:
    """The workbook's small XML files. Namespaces are ignored, since Strict OOXML has its own."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        book, styles = self._tree(_WORKBOOK), self._tree("xl/styles.xml")
        self.from_1904 = any(e.get("date1904") in _TRUE for e in book.iterfind("{*}workbookPr"))
        self.is_uncalculated = any(
            e.get("fullCalcOnLoad") in _TRUE for e in book.iterfind("{*}calcPr")
        )
        targets = {
            link.get("Id"): posixpath.normpath(posixpath.join("xl", link.get("Target", "")))
            for link in self._tree("xl/_rels/workbook.xml.rels")
            if link.get("Type", "").endswith("/worksheet")
        }
        self.paths, self.is_visible = dict[str, str](), dict[str, bool]()
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            if link in targets:
                self.paths[sheet.attrib["name"]] = targets[link].lstrip("/")
                self.is_visible[sheet.attrib["name"]] = sheet.get("state", "visible") == "visible"
        formats = {
            form.get("numFmtId"): padding_of(form.get("formatCode", ""))
            for form in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        used = (formats.get(xf.get("numFmtId")) for xf in styles.iterfind("{*}cellXfs/{*}xf"))
        self.paddings = {str(style): padding for style, padding in enumerate(used) if padding}
        self._mind_text_count()

    def read(self, path: str) -> bytes:
        return self._archive.read(self._names[path.lower()])

    def _tree(self, path: str) -> ElementTree.Element:
        is_there = path.lower() in self._names or path == _WORKBOOK
        return ElementTree.fromstring(self.read(path) if is_there else b"<none/>")

    def _mind_text_count(self) -> None:
        """Calamine sets memory aside for as many texts as the file claims to have."""
        if name := self._names.get("xl/sharedstrings.xml"):
            with self._archive.open(name) as file:
                for count in re.findall(rb"uniqueCount\s*=\s*.([0-9]+)", file.read(2000)):
                    require_at_most(int(count), 10**8, "texts")


def _rows(book: Any, parts: _Parts, name: str, grid: Grid) -> Iterator[Row]:
    with reading("xlsx"):
        marks = _Marks(parts.read(parts.paths[name]), parts.paddings, parts.is_uncalculated)
        sheet = book.get_sheet_by_name(name)
        grid.hidden |= marks.hidden
        grid.merged += [(a[0] + 1, b[0] + 1, a[1]) for a, b in sheet.merged_cell_ranges or ()]
        rows = sheet.to_python(skip_empty_area=False)
    for (row, column), value in marks.cells.items():
        rows += [[] for _ in range(row - len(rows))]
        cells = rows[row - 1]
        cells += [None] * (column + 1 - len(cells))
        cells[column] = value
    yield from enumerate(rows, 1)


class _Marks:
    """`cells` replaces values, by row from 1 and column from 0. `hidden` numbers rows."""

    def __init__(
        self, xml: bytes, paddings: Mapping[str, list[str]], is_uncalculated: bool
    ) -> None:
        self.cells: dict[tuple[int, int], Any] = {}
        self.hidden: set[int] = set()
        self._paddings, self._is_uncalculated = paddings, is_uncalculated
        self._row, self._column = 0, -1
        self._height = self._width = 0
        self._cell: Mapping[str, str] = {}
        self._value, self._is_in_value, self._has_formula = "", False, False
        self._folded, self._is_filtered = set[int](), False
        _mind_extent(xml)
        if paddings or any(re.search(sign, xml) for sign in _SIGNS):  # most sheets have none
            parser = expat.ParserCreate()
            parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
            parser.CharacterDataHandler = self._text
            parser.Parse(xml, True)
        require_compact(self._height * (self._width + 1), len(xml) // 20)
        if not self._is_filtered:  # a folded outline hides detail, but deselects nothing
            self.hidden -= self._folded

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            address = _ADDRESS.fullmatch(attributes.get("r", ""))
            self._column = _column(address[1]) if address else self._column + 1
            self._cell, self._value, self._has_formula = attributes, "", False
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), -1
            if attributes.get("hidden") in ("1", "true"):
                self.hidden.add(self._row)
                if attributes.get("outlineLevel", "0") != "0":
                    self._folded.add(self._row)
        elif tag in ("v", "is", "f"):
            self._height, self._width = max(self._height, self._row), max(self._width, self._column)
        self._is_in_value = tag == "v"
        self._has_formula |= tag == "f"
        self._is_filtered |= tag == "filterColumn"

    def _text(self, text: str) -> None:
        if self._is_in_value:
            self._value += text

    def _end(self, tag: str) -> None:
        self._is_in_value = False
        if tag.rpartition(":")[2] == "c" and (value := self._replacement()) is not None:
            if self._row < 1:
                raise ValueError("a cell lies outside the rows")
            self.cells[self._row, self._column] = value

    def _replacement(self) -> Any:
        kind, value = self._cell.get("t", "n"), self._value.strip()
        if kind == "e":
            return value or "#N/A"
        if kind != "n":
            return None
        # Programs that cannot calculate save nothing, or a 0 and the wish to be recalculated.
        if self._has_formula and (not value or (value == "0" and self._is_uncalculated)):
            return UNSAVED_FORMULA
        if len(value) > 15 and value.isdigit():
            return int(value)
        padding = self._paddings.get(self._cell.get("s", "0"))
        return as_shown(float(value), padding) if padding and value else None


def _mind_extent(xml: bytes) -> None:
    columns, rows, filled = set[bytes](), 0, 0
    for start in range(0, len(xml), 10**6):  # in pieces that overlap, to spare memory
        if found := _FILLED_CELL.findall(xml, start, start + 10**6 + 1000):
            letters, numbers = zip(*found, strict=True)
            columns.update(letters)
            rows, filled = max(rows, *map(int, set(numbers))), filled + len(found)
    width = max((_column(letters.decode()) + 1 for letters in columns), default=0)
    require_compact(rows * width, filled)


@cache
def _column(letters: str) -> int:
    number = 0
    for letter in letters[:8].upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1

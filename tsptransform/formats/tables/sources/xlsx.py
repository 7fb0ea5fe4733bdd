"""Sheets of an xlsx file. Calamine reads the values, and `xlsx_marks` what it passes over."""

import io
import posixpath
import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

from tsptransform.extras import import_extra
from tsptransform.formats.tables.grid import Grid, Row
from tsptransform.formats.tables.sources.workbook import chosen_sheets, padding_of, reading
from tsptransform.formats.tables.sources.xlsx_marks import Marks
from tsptransform.limits import require_at_most

_WORKBOOK = "xl/workbook.xml"
_TRUE = ("1", "true")


def sheet_grids(data: bytes, archive: ZipFile, wanted: str | None) -> list[Grid]:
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
        marks = Marks(parts.read(parts.paths[name]), parts.paddings, parts.is_uncalculated)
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

"""Sheets of an OpenDocument spreadsheet.

Calamine reads these too, but not which rows are hidden, which cells are merged, or that a number
is shown with leading zeros.
"""

import re
from datetime import datetime
from typing import Any
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from tsptransform.formats.tables.grid import UNSAVED_FORMULA, Grid, Row
from tsptransform.formats.tables.sources.workbook import chosen_sheets, require_compact

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style")
)
_PADDED = re.compile(r"0[0-9]+|[^\W_]*(?:-[0-9]+)+")


def sheet_grids(archive: ZipFile, wanted: str | None) -> list[Grid]:
    grids, is_visible, unseen_styles = dict[str, Grid](), dict[str, bool](), set[str | None]()
    sheet, groups = _Sheet(), 0
    with archive.open("content.xml") as file:
        for event, element in iterparse(file, ("start", "end")):
            if element.tag == _TABLE + "table-row-group":
                groups += 1 if event == "start" else -1
            elif event == "start":
                continue
            elif element.tag == _TABLE + "table-row":
                sheet.add(element, is_in_outline=groups > 0)
                element.clear()
            elif element.tag == _STYLE + "style":
                if any(part.get(_TABLE + "display") == "false" for part in element):
                    unseen_styles.add(element.get(_STYLE + "name"))
            elif element.tag == _TABLE + "table":
                name = sheet.grid.sheet = element.get(_TABLE + "name", "")
                grids[name], sheet = sheet.grid, _Sheet()
                is_visible[name] = element.get(_TABLE + "style-name") not in unseen_styles
    return [grids[name] for name in chosen_sheets(is_visible, wanted)]


class _Sheet:
    """Equal rows and cells are stored once, with a count; a million empty ones are usual."""

    def __init__(self) -> None:
        self._rows: list[Row] = []
        self.grid = Grid(iter(self._rows))
        self._number, self._width, self._filled = 1, 0, 0

    def add(self, row: Element, is_in_outline: bool) -> None:
        cells: list[Any] = []
        column, count = 0, _count(row, "number-rows-repeated")
        for cell in row:
            repeats = _count(cell, "number-columns-repeated")
            # A cell that a merged one covers may still hold an old value.
            if cell.tag == _TABLE + "table-cell" and (value := _value(cell)) is not None:
                self._width, self._filled = max(self._width, column + repeats), self._filled + 1
                require_compact(self._width * (len(self._rows) + count), self._filled)
                cells += [None] * (column - len(cells)) + [value] * repeats
                if (span := _count(cell, "number-rows-spanned")) > 1:
                    self.grid.merged.append((self._number, self._number + span - 1, column))
            column += repeats
        numbers = range(self._number, self._number + count) if cells else ()
        self._rows += [(number, cells) for number in numbers]
        visibility = row.get(_TABLE + "visibility")
        if visibility == "filter" or (visibility == "collapse" and not is_in_outline):
            self.grid.hidden.update(numbers)
        self._number += count


def _count(element: Element, name: str) -> int:
    return max(1, int(element.get(_TABLE + name, 1)))


def _value(cell: Element) -> Any:
    kind = cell.get(_OFFICE + "value-type")
    shown = "\n".join(_text(part) for part in cell if part.tag == _TEXT + "p")
    if kind in ("float", "percentage", "currency"):
        number = float(cell.attrib[_OFFICE + "value"])
        is_code = _PADDED.fullmatch(shown) and number >= 0 and number.is_integer()
        digits = re.sub("[^0-9]", "", shown).lstrip("0")
        return shown if is_code and digits == str(int(number)) else number
    if kind == "date":
        return datetime.fromisoformat(cell.attrib[_OFFICE + "date-value"])
    if kind == "boolean":
        return cell.get(_OFFICE + "boolean-value") == "true"
    if kind is None and _TABLE + "formula" in cell.attrib and not len(cell):
        return UNSAVED_FORMULA
    return shown or cell.get(_OFFICE + "string-value") or None


def _text(element: Element) -> str:
    if element.tag == _TEXT + "s":
        return " " * min(int(element.get(_TEXT + "c", 1)), 100)
    own = {_TEXT + "tab": "\t", _TEXT + "line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_text(part) + (part.tail or "") for part in element)

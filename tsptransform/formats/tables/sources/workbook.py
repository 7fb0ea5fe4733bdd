"""Sheets of .xls and OpenDocument files, and what all formats of workbooks share."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from tsptransform import values
from tsptransform.errors import InputError, TspTransformError
from tsptransform.extras import import_extra
from tsptransform.formats.tables.cells import UNSAVED_FORMULA, Grid, Row
from tsptransform.limits import require_at_most

_MOST_UNPACKED = 2 * 10**9  # bytes
_MOST_SHRUNK = 500  # sheets shrink to about a twentieth
_EMPTY_CELLS = 5_000_000  # that a sheet may have for nothing
_DAYS_TO_10000 = (2_958_466, 2_957_004)  # the year, from 1900 and from 1904
_DURATION = re.compile(r"P(?:([0-9]+)D)?T(?:([0-9]+)H)?(?:([0-9]+)M)?(?:([0-9.]+)S)?")
_COLOUR_OR_SPACING = re.compile(r"\[[^\]]*\]|[_*].")
_PADDING_FORMAT = re.compile(r'((?:"[^"]*"|\\.|-)*0){2,}')
_FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|(.)')
_OTHER_CONTENTS = {
    "EncryptedPackage": "a workbook locked with a password; save it without one",
    "WordDocument": "a Word document (.doc), not a table",
}
_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style")
)
_PADDED = re.compile(r"0[0-9]+|[^\W_]*(?:-[0-9]+)+")


def open_archive(data: bytes) -> zipfile.ZipFile:
    with reading("xlsx or .ods"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    size = sum(part.file_size for part in archive.infolist())
    limit = min(_MOST_UNPACKED, 10**7 + _MOST_SHRUNK * len(data))
    require_at_most(size, limit, "unpacked bytes")
    return archive


def chosen_sheets(is_visible: Mapping[str, bool], wanted: str | None) -> list[str]:
    """The sheet that is wanted, or else all that are visible."""
    if wanted is not None:
        return [values.choice(wanted, "sheet", is_visible)]
    return [name for name in is_visible if is_visible[name]]


def require_compact(area: int, filled: int) -> None:
    """One stray cell in a far corner would cost the memory of all cells before it."""
    require_at_most(area, _EMPTY_CELLS + 30 * filled, "cells, nearly all of them empty,")


def padding_of(number_format: str) -> list[str]:
    """The parts of a format like 00000 or "A-"00-00, with "" for each digit; else nothing."""
    mask = _COLOUR_OR_SPACING.sub("", number_format[:100].split(";")[0]).strip()
    if not _PADDING_FORMAT.fullmatch(mask):
        return []
    parts = _FORMAT_PART.findall(mask)
    return ["" if c == "0" else a + b + c for a, b, c in parts if a + b + c]


def as_shown(number: float, padding: list[str]) -> float | str:
    """The number 123 in the format 00000 is the code 00123 to whoever looks at the sheet."""
    if not padding or not 0 <= number < 1e15 or number != int(number):
        return number
    digits, first = list(str(int(number)).zfill(padding.count(""))), padding.index("")
    tail = [part or digits.pop() for part in reversed(padding[first:])]
    return "".join(padding[:first] + digits + tail[::-1])


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """Libraries fail in many ways on damaged files; those in Rust, even with a `BaseException`."""
    try:
        yield
    except (MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit, TspTransformError):
        raise
    except BaseException as error:
        cause = values.shown(str(error))
        raise InputError(f"this is no {kind} file, or a damaged one ({cause})") from None


def xls_grids(data: bytes, wanted: str | None) -> list[Grid]:
    for stream, kind in _OTHER_CONTENTS.items():
        if f"{stream}\0".encode("utf-16-le") in data:
            raise InputError(f"this is {kind}")
    xlrd = import_extra("xlrd", "xlsx", "an .xls file")
    with reading(".xls"):
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
    sheets = {sheet.name: sheet for sheet in book.sheets()}
    grids = []
    for name in chosen_sheets({name: not sheets[name].visibility for name in sheets}, wanted):
        sheet = sheets[name]
        grid = Grid(_xls_rows(xlrd, book, sheet), sheet=name, from_1904=bool(book.datemode))
        grid.merged = [(top + 1, bottom, left) for top, bottom, left, _ in sheet.merged_cells]
        looks = sheet.rowinfo_map.items()
        grid.hidden = {row + 1 for row, look in looks if look.hidden and not look.outline_level}
        grids.append(grid)
    return grids


def _xls_rows(xlrd: Any, book: Any, sheet: Any) -> Iterator[Row]:
    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return as_shown(cell.value, paddings.get(book.xf_list[cell.xf_index].format_key, []))
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < _DAYS_TO_10000[book.datemode]:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    with reading(".xls"):
        paddings = {key: padding_of(form.format_str or "") for key, form in book.format_map.items()}
        rows = [list(map(value, cells)) for cells in sheet.get_rows()]
    yield from enumerate(rows, 1)


def ods_grids(archive: ZipFile, wanted: str | None) -> list[Grid]:
    """Calamine reads these too, but not hidden rows, merged cells or a number's leading zeros."""
    grids, is_visible, unseen_styles = dict[str, Grid](), dict[str, bool](), set[str | None]()
    sheet, groups = _OdsSheet(), 0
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
                grids[name], sheet = sheet.grid, _OdsSheet()
                is_visible[name] = element.get(_TABLE + "style-name") not in unseen_styles
    return [grids[name] for name in chosen_sheets(is_visible, wanted)]


class _OdsSheet:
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
            if cell.tag == _TABLE + "table-cell" and (value := _ods_value(cell)) is not None:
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


def _ods_value(cell: Element) -> Any:
    kind = cell.get(_OFFICE + "value-type")
    shown = "\n".join(_text(part) for part in cell if part.tag == _TEXT + "p")
    if kind in ("float", "percentage", "currency"):
        number = float(cell.attrib[_OFFICE + "value"])
        is_code = _PADDED.fullmatch(shown) and number >= 0 and number.is_integer()
        digits = re.sub("[^0-9]", "", shown).lstrip("0")
        return shown if is_code and digits == str(int(number)) else number
    if kind == "date":
        return datetime.fromisoformat(cell.attrib[_OFFICE + "date-value"])
    if kind == "time" and (span := _DURATION.fullmatch(cell.get(_OFFICE + "time-value", ""))):
        days, hours, minutes, seconds = map(float, span.groups("0"))
        length = timedelta(days, hours=hours, minutes=minutes, seconds=seconds)
        return length if length.days else (datetime.min + length).time()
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

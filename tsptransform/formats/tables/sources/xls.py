"""Sheets of an .xls file, Excel's format until 2003."""

import io
from collections.abc import Iterator
from typing import Any

from tsptransform.errors import InputError
from tsptransform.extras import import_extra
from tsptransform.formats.tables.grid import Grid, Row
from tsptransform.formats.tables.sources.workbook import (
    as_shown,
    chosen_sheets,
    padding_of,
    reading,
)

_OTHER_CONTENTS = {
    "EncryptedPackage": "a workbook locked with a password; save it without one",
    "WordDocument": "a Word document (.doc), not a table",
}


def sheet_grids(data: bytes, wanted: str | None) -> list[Grid]:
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
        grid = Grid(_rows(xlrd, book, sheet), sheet=name, from_1904=bool(book.datemode))
        grid.merged = [(top + 1, bottom, left) for top, bottom, left, _ in sheet.merged_cells]
        looks = sheet.rowinfo_map.items()
        grid.hidden = {row + 1 for row, look in looks if look.hidden and not look.outline_level}
        grids.append(grid)
    return grids


def _rows(xlrd: Any, book: Any, sheet: Any) -> Iterator[Row]:
    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return as_shown(cell.value, paddings.get(book.xf_list[cell.xf_index].format_key, []))
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_957_000:  # the year 9999
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if 0 < cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    with reading(".xls"):
        paddings = {key: padding_of(form.format_str or "") for key, form in book.format_map.items()}
        rows = [list(map(value, cells)) for cells in sheet.get_rows()]
    yield from enumerate(rows, 1)

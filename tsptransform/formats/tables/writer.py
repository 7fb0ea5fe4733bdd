"""Writes rows as CSV and xlsx, so that no spreadsheet takes a user's text for a formula."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from typing import Any

from tsptransform.extras import import_extra
from tsptransform.formats.json_text import VERSION
from tsptransform.output import PathLike, replacing

Rows = Iterable[Sequence[Any]]  # the first is the header

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
SHEET_ROWS = 1_048_576


def write_csv(path: PathLike, rows: Rows) -> None:
    """Excel sees UTF-8 only by a byte-order mark, which trips scripts; so ASCII gets none."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_disarmed, row) for row in rows)
    encoding = "ascii" if text.getvalue().isascii() else "utf-8-sig"
    with replacing(path) as draft:
        draft.write_bytes(text.getvalue().encode(encoding, errors="backslashreplace"))


def write_xlsx(path: PathLike, sheets: Mapping[str, Rows]) -> None:
    """Rows that a sheet cannot hold go on in the next."""
    openpyxl = import_extra("openpyxl", "xlsx")
    book = openpyxl.Workbook(write_only=True)
    book.properties.creator, book.properties.version = "tsptransform", str(VERSION)

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        escaped = _NOT_IN_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", value)
        text = openpyxl.cell.WriteOnlyCell(sheet, escaped)
        text.data_type = "s"
        return text

    def new_sheet(name: str, header: Sequence[Any]) -> Any:
        sheet = book.create_sheet(name)
        open_sheets.callback(_close, sheet)
        sheet.freeze_panes = "A2"
        sheet.append(list(header))
        return sheet

    with replacing(path) as draft, ExitStack() as open_sheets:
        for name, rows in sheets.items():
            body = iter(rows)
            header = next(body)
            sheet = new_sheet(name, header)
            for index, row in enumerate(body):
                if index and not index % (SHEET_ROWS - 1):
                    sheet = new_sheet(f"{name} {index // (SHEET_ROWS - 1) + 1}", header)
                sheet.append([cell(sheet, value) for value in row])
        whole = io.BytesIO()  # an archive that a full disk cuts short complains when it is freed
        book.save(whole)
        draft.write_bytes(whole.getvalue())


def _close(sheet: Any) -> None:
    """After a failed write too, or the sheet would complain when it is freed."""
    with suppress(OSError, ValueError, StopIteration):  # the failure itself is on its way
        if not sheet.closed:
            sheet.close()


def _disarmed(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value

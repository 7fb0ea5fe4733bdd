"""Sheets of an xlsx file."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.extras import import_extra
from tsptransform.formats.tables.grid import Grid, Row

_ROWS_AT_ONCE = 100
_PADDING_FORMAT = re.compile(r"0[0-]*0")


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls or a locked workbook; save it as plain xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


def sheet_grids(data: bytes, wanted: str | None) -> list[Grid]:
    """The sheet that is wanted, or else all that are visible."""
    openpyxl = import_extra("openpyxl", "xlsx")
    with _reading():
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted is None:
        names = [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"]
    else:
        names = [values.choice(wanted, "sheet", sheets)]
    return [Grid(_rows(sheets[name]), "row", name) for name in names]


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # exporters often state a wrong size
    rows = enumerate(sheet.iter_rows(), 1)
    while True:  # a little at a time, since most sheets are only searched for headers
        with _reading():
            some = [(n, list(map(_value, cells))) for n, cells in islice(rows, _ROWS_AT_ONCE)]
        if not some:
            return
        yield from some


def _value(cell: Any) -> Any:
    """The number 123 in the format 00000 is the code 00123 to whoever looks at the sheet."""
    value = cell.value
    if type(value) is not int or value < 0:
        return value
    mask = (cell.number_format or "").replace("\\", "")
    if not _PADDING_FORMAT.fullmatch(mask):
        return value
    digits = list(str(value).zfill(mask.count("0")))
    tail = [digits.pop() if mark == "0" else mark for mark in reversed(mask)]
    return "".join(digits + tail[::-1])


@contextmanager
def _reading() -> Iterator[None]:
    """openpyxl warns of styles that we do not use, and fails in many ways on damaged files."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except MemoryError:
        raise
    except Exception as error:
        raise InputError(f"this is no xlsx workbook, or a damaged one ({error})") from None

"""Cells that name something: an order, a SKU, a location."""

import datetime
import re
import unicodedata
from decimal import Decimal
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables.grid import Faulty

_PADDING = " \t\n\r\0\xa0\u2007\u200b\u200e\u200f\u202f\u3000\ufeff"
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how exports stop Excel from dropping zeros
_ROUNDED = re.compile(r"[0-9][.,][0-9]+E\+[0-9]{2}")
_SHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!")
_EXACT_BELOW = 10**15  # a spreadsheet keeps 15 digits


def trimmed(cell: Any) -> Any:
    """None for an empty cell. Text loses its padding, and accents get one spelling."""
    if not isinstance(cell, str):
        return None if isinstance(cell, float) and cell != cell else cell
    text = cell.strip(_PADDING)
    if text.isascii() and not text.startswith("="):
        return text or None
    if text.startswith("=") and (kept := _KEPT_AS_TEXT.fullmatch(text)):
        text = kept[1].strip(_PADDING)
    return unicodedata.normalize("NFC", text) or None


def as_text(cell: Any) -> str:
    """Any cell as it would be typed, for comparing and showing."""
    content = trimmed(cell)
    if isinstance(content, str):
        return content
    if isinstance(content, Faulty):
        return "(unreadable)"
    if isinstance(content, datetime.datetime):
        return content.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(content, float | Decimal):  # 3.0 is 3, and 2.50 is 2.5
        return f"{float(content):.15g}"
    return "" if content is None else str(content)


def code(cell: Any, what: str) -> str:
    """What a spreadsheet has mangled is refused, since it may stand for several codes."""
    if cell is None:
        return ""
    if isinstance(cell, str):
        if cell in _SHEET_ERRORS:
            raise InputError(f"the {what} is the spreadsheet error {cell}")
        if not _ROUNDED.fullmatch(cell):
            return cell
    elif isinstance(cell, datetime.date | datetime.time):
        raise InputError(
            f"the {what} has been turned into the date or time {cell}; store the column as text"
        )
    else:
        number = values.finite(cell, f"a {what} that is not text")
        if isinstance(number, int) or abs(number) < _EXACT_BELOW:
            return str(int(number) if number == int(number) else number)
    raise InputError(f"the {what} {cell} has lost digits as a number; store the column as text")

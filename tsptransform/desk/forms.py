"""Reads the fields of a form, so that an error can be shown beside its own."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import zip_longest
from typing import Any

from flask import g, request

from tsptransform.desk.work import Desk
from tsptransform.errors import InputError, TspTransformError
from tsptransform.formats.site import with_tables
from tsptransform.formats.tables.pickers import picker_columns, read_pickers
from tsptransform.formats.tables.writer import write_csv
from tsptransform.remarks import Remarks

_OF_PICKERS = ("name", "from", "to", "zones")
_MORE = " under Set-up, Exports, More about reading"
#: The flags that messages advise, and what does the same here.
_ADVICE = {
    r'--(stock|order|item)-column ("[^"]*"|\S*\w)': "“Read as” under Set-up, Exports",
    r'--ignore ("[^"]*"|\S*\w)': "“Not used, and never ask” under Set-up, Exports",
    r"--(stock|order|item)-sheet NAME": "“Sheet” under Set-up, Exports",
    r'--(?:stock|order)-where ("[^"]*")': rf"the filter \1{_MORE}",
    r"--(decimal|date-order|encoding|hidden-rows|pickable)( [\w|]+)?": f"a setting{_MORE}",
    r"--skip-unknown": f"“Leave out stock”{_MORE}",
    r"--empty": "“A bin is empty”",
    r"'sku'": "the item number",
}


class FieldError(InputError):
    """An error that belongs beside one field."""

    def __init__(self, field: str, message: object) -> None:
        super().__init__(str(message))
        self.field = field


@contextmanager
def beside(field: str) -> Iterator[None]:
    try:
        yield
    except TspTransformError as error:
        raise FieldError(field, error) from None


def words(field: str) -> str:
    return request.form.get(field, "").strip()


def number(field: str, least: float = 0) -> float:
    try:
        found = float(words(field).replace(",", "."))
    except ValueError:
        raise FieldError(field, "Enter a number.") from None
    if not least <= found < math.inf:
        raise FieldError(field, f"Enter a number of at least {least:g}.")
    return int(found) if found.is_integer() else found


def whole(field: str, least: int = 1) -> int:
    if not isinstance(found := number(field, least), int):
        raise FieldError(field, "Enter a whole number.")
    return found


def uploads(field: str) -> dict[str, bytes]:
    """The contents of the files that were chosen, by the names that the browser gave."""
    found = {file.filename: file.read() for file in request.files.getlist(field) if file.filename}
    if not found:
        raise FieldError(field, "Choose a file.")
    return found


def kept_table(desk: Desk, folder: str, table: str) -> str:
    """The name under which an upload is stored. One that is no table at all is not kept."""
    (name, content), *others = uploads(table).items()
    if others:
        raise FieldError(table, "Drop one file at a time.")
    kept = desk.keep(folder, table, name, content)
    try:
        desk.site().preview(table, desk.path(kept))
    except TspTransformError as error:
        desk.path(kept).unlink()
        raise FieldError(table, str(error).replace(str(desk.path(kept)), name)) from None
    return kept


def crew(desk: Desk, today: str = "") -> int | list[dict[str, str]]:
    """The number of pickers or the rows of their table: `today`'s, or else the site's."""
    site = desk.site()
    given: Any = with_tables(site.merged({"pickers": desk.pickers(today)}), site)["pickers"]
    if isinstance(given, int | None):
        return given or 0
    if isinstance(given, list):  # written out in the site file, with hours in seconds
        spans = [(p, span) for p in given for span in p.get("hours") or [("", "")]]
        cells = [(p["name"], *map(str, span), ", ".join(p.get("zones", ()))) for p, span in spans]
    else:
        cells = list(zip(*map(picker_columns(given, Remarks()).texts, _OF_PICKERS), strict=True))
    return [dict(zip(_OF_PICKERS, row, strict=True)) for row in cells]


def new_crew(desk: Desk, folder: str, today: str = "") -> str:
    """The form's number, or the name of a new table in `folder`; or nothing, if it is the same."""
    cells = zip_longest(*map(request.form.getlist, _OF_PICKERS), fillvalue="")
    rows = [dict(zip(_OF_PICKERS, map(str.strip, row), strict=True)) for row in cells]
    rows = [row for row in rows if row["name"]]
    if (given := rows or whole("count")) == crew(desk, today):
        return ""
    if not rows:
        return str(given)
    with beside("name"):
        read_pickers(rows, desk.step.begin or "now")
    name = desk.new_name(folder, "pickers", ".csv")
    used = [field for field in _OF_PICKERS if any(row[field] for row in rows)]
    write_csv(desk.path(name), [used, *([row[field] for field in used] for row in rows)])
    return name


def plainly(message: object) -> str:
    """One of the library's messages, for somebody who has neither a terminal nor Python."""
    text = re.sub(r" \(in Python, [^()]*\)", "", str(message)).replace(f"{g.root}{os.sep}", "")
    text = re.sub(r"(days[/\\][\d-]+[/\\]exports|\bsetup|\.upload-\w+)[/\\]", "", text)
    for flag, advice in _ADVICE.items():
        text = re.sub(flag, advice, text)
    return text

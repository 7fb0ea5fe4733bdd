"""The table of pickers: who works when, and in which zones."""

import math
import re
from collections.abc import Collection
from datetime import date, datetime
from typing import Any

from tsptransform.errors import InputError
from tsptransform.formats.tables import hours
from tsptransform.formats.tables.columns import Columns, account_of, listed
from tsptransform.formats.tables.confirmed import refuse_surprises
from tsptransform.formats.tables.dates import DAY, moment, seconds_between
from tsptransform.formats.tables.hours import TimeColumn, When
from tsptransform.formats.tables.outline import drop_hidden
from tsptransform.formats.tables.reader import assign, mind_code_page, read_columns
from tsptransform.formats.tables.table import Schema, as_table
from tsptransform.formats.tables.vocabulary import hints, is_total, sounds_like, word, words
from tsptransform.remarks import Remarks, note_unused

PICKER_SCHEMA = Schema("the pickers", ("name",), ("from", "to", "zones"), "--picker")
_LONGEST_BREAK = 6 * 3600  # seconds; after a longer one, another shift begins

Span = tuple[float, float]


def read_pickers(
    source: Any,
    begin: str | date | None = None,
    zones: Collection[str] = (),
    strict: bool = False,
) -> list[dict[str, Any]]:
    """The pickers of a table, as the JSON of a batching problem has them.

    Case does not count in the names of the known `zones`.
    """
    remarks = Remarks(strict)
    columns = picker_columns(source, remarks)
    refuse_surprises([columns])
    found = pickers_of(columns, None if begin is None else moment(begin, "the begin"), zones)
    note_unused(columns.name, account_of(columns).unused())
    remarks.raise_doubts()
    return found


def picker_columns(source: Any, remarks: Remarks) -> Columns:
    columns = read_columns(as_table(source), PICKER_SCHEMA, remarks)
    assign(columns)
    mind_code_page(columns, columns.fields.values())
    rows = zip(*map(columns.texts, ("name", "from")), strict=True)
    columns.leave_out((is_total(name) and not start for name, start in rows), "totals")
    drop_hidden(columns)
    return columns


def pickers_of(
    columns: Columns, begin: datetime | None, zones: Collection[str]
) -> list[dict[str, Any]]:
    """A picker has a row for each span of work, so a break is the gap between two rows."""
    if not len(columns):
        raise InputError(f"{columns.name}: the table names no picker")
    rows_of: dict[str, list[int]] = {}
    spelled: dict[str, str] = {}
    for row, name in enumerate(columns.codes("name")):
        rows_of.setdefault(spelled.setdefault(name.casefold(), name), []).append(row)
    spans, are_clocks = _spans(columns, begin)
    pickers = []
    for name, rows in rows_of.items():
        picker: dict[str, Any] = {"name": name}
        timed = [(span, are_clocks[row]) for row in rows if (span := spans[row])]
        if timed:
            picker["hours"] = _merged(_in_one_shift(timed))
        if timed and not picker["hours"]:
            columns.remarks.notice(
                f"{columns.place(rows[0])}: the hours of {name!r} are over when work begins"
            )
        if allowed := _zones(columns, rows, zones):
            picker["zones"] = allowed
        pickers.append(picker)
    _mind_unused(columns)
    return pickers


def _spans(columns: Columns, begin: datetime | None) -> tuple[list[Span | None], list[bool]]:
    """Each row's span, and whether its times are without a date."""
    fields = [field for field in ("from", "to") if field in columns]
    reader = TimeColumn(columns, [columns.fields[field] for field in fields], begin)
    times = {field: [When()] * len(columns) for field in ("from", "to")}
    for field in fields:
        times[field] = columns.checked(reader.read(columns.fields[field], f"time {field!r}"))
    for row, (start, end) in enumerate(zip(*times.values(), strict=True)):
        if (start.moment or end.moment) and begin is None:
            raise InputError(
                f"{columns.place(row)}: clock times need --begin (in Python, begin=), which says "
                "when work starts"
            )
        if begin and start.moment and end.moment and end.is_clock:
            times["from"][row], times["to"][row] = _placed(start, end, begin)
    counted = {
        field: hours.seconds_of(columns, columns.fields.get(field, 0), some, begin, field == "to")
        for field, some in times.items()
    }
    plain = [w.seconds for some in times.values() for w in some if w.seconds is not None]
    if any(plain) and max(plain) <= 24:
        raise InputError(f"{columns.name}: plain numbers count seconds; write hours as in 6:00")
    spans: list[Span | None] = []
    for row, (first, last) in enumerate(zip(*counted.values(), strict=True)):
        if first is not None and last is not None and last <= first:
            raise InputError(f"{columns.place(row)}: the work does not end after it begins")
        is_open = first is None and last is None
        spans.append(None if is_open else (first or 0, math.inf if last is None else last))
    _mind_gaps(columns, spans)
    return spans, [when.is_clock for when in times["from"]]


def _placed(start: When, end: When, begin: datetime) -> tuple[When, When]:
    """An end before its start is on the next day. A shift that holds the begin is the one meant."""
    assert start.moment
    assert end.moment
    first = start.moment
    last = datetime.combine(first, end.moment.time(), first.tzinfo or end.moment.tzinfo)
    last += DAY * (last.time() < first.time())
    for days in (-1, 1) if start.is_clock else ():
        if (
            seconds_between(begin, first + DAY * days)
            <= 0
            < seconds_between(begin, last + DAY * days)
        ):
            first, last = first + DAY * days, last + DAY * days
            break
    return start._replace(moment=first), end._replace(moment=last)


def _in_one_shift(spans: list[tuple[Span, bool]]) -> list[Span]:
    """Of a night shift, the part after midnight follows the part before it."""
    day = round(DAY.total_seconds())
    kept = [span for span, _ in spans if span[1] > 0]
    for (first, last), is_clock in sorted(spans):
        follows = any(0 <= first + day - end <= _LONGEST_BREAK for _, end in kept)
        if last <= 0 and is_clock and follows:
            kept.append((first + day, last + day))
    return kept


def _merged(spans: list[Span]) -> list[list[float | None]]:
    """Spans that touch or overlap are one. None is an open end."""
    found: list[list[float]] = []
    for first, last in sorted(spans):
        if found and first <= found[-1][1]:
            found[-1][1] = max(found[-1][1], last)
        else:
            found.append([max(first, 0), last])
    return [[first, None if last == math.inf else last] for first, last in found]


def _mind_gaps(columns: Columns, spans: list[Span | None]) -> None:
    """In a roster, a name without hours is as likely to be off today as to work all day."""
    if any(spans) and None in spans:
        columns.remarks.doubt(
            f"{columns.place(spans.index(None))} gives no hours, unlike other rows; a picker "
            "without any is taken to work all day, so remove the row of one who is absent"
        )


def _zones(columns: Columns, rows: list[int], known: Collection[str]) -> list[str]:
    """They may stand on one row of the picker, or be repeated on all."""
    spelled, texts = {name.casefold(): name for name in (*known, "main")}, columns.texts("zones")
    found: list[str] = []
    for row in filter(texts.__getitem__, rows):
        parts = [texts[row]]
        for separators in (r"\s*[,;|\n]\s*", r"\s*[/+&]\s*|\s+"):
            parts = [
                piece
                for part in parts
                for piece in ([part] if part.casefold() in spelled else re.split(separators, part))
                if piece
            ]
        if (
            len(parts) == 1
            and parts[0].casefold() not in spelled
            and word(parts[0]) in words("all")
        ):
            parts = []
        names = list(dict.fromkeys(spelled.get(part.casefold(), part) for part in parts))
        if row != next(filter(texts.__getitem__, rows)) and set(names) != set(found):
            raise InputError(
                f"{columns.place(row)}: the zones are {listed(names) or 'all'} here, but "
                f"{listed(found) or 'all'} above; a picker has the same zones all day"
            )
        found = names
    return found


def _mind_unused(columns: Columns) -> None:
    for at in columns.unused():
        header, texts = columns.headers[at], columns.distinct(at)
        are_times = any(re.search("[0-9][:h][0-9]{2}", text) for text in texts)
        are_days = len(texts) > 1 and any(re.search("[0-9][-./][0-9]+[-./][0-9]", t) for t in texts)
        is_suspect = sounds_like(header, "shift") or hints(header, "marks")
        if any(texts) and (are_times or are_days or is_suspect):
            columns.uses[at] = "not used; see the warning"
            columns.remarks.doubt(
                f"{columns.name}: the column {header!r} may say when or where a picker works, but "
                f"is not used; name it with {columns.schema.column_setting('FIELD', header)}"
                ", or remove it; a break is the gap between two rows of a picker"
            )

"""A table with what the user says about it, and the columns that each kind of table has."""

import os
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables.vocabulary import plain

DECIMAL_MARKS = {"point": ".", "comma": ","}
DATE_ORDERS = ("dmy", "mdy", "ymd")
HIDDEN_ROWS = ("read", "skip")
#: The fields that past orders have besides.
HISTORY_FIELDS = ("date", "trip", "location", "time")
#: The uses of a column in a site file, besides the fields.
AUTO, UNUSED, IGNORED = "auto", "unused", "ignored"


@dataclass(frozen=True, eq=False)
class Table:
    """A table, with what it cannot tell of itself.

    Attributes:
        source: The path of a CSV, xlsx, .xls, .ods or Parquet file; a pandas frame; or rows.
            Orders may also be a list of files, each with the columns of the first.
        columns: Maps our names to its headers. An empty header sets an optional column aside.
        sheet: The sheet of a workbook. By default, the one that has the headers.
        encoding: The code page of a text file that is not Unicode.
        decimal: The decimal mark, "point" or "comma".
        date_order: How dates are written: "dmy", "mdy" or "ymd".
        hidden_rows: Whether to "read" or "skip" the rows that a workbook hides. By default they
            are skipped, with a warning.

    Raises:
        InputError: A setting is malformed.
    """

    source: Any
    _: KW_ONLY
    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    hidden_rows: str | None = None

    def __post_init__(self) -> None:
        for name, header in values.mapping(self.columns, "columns").items():
            if not isinstance(header, str):
                raise InputError(f"the header of {name!r} must be text, not {values.shown(header)}")
        if self.sheet is not None:
            values.text(self.sheet, "the sheet's name")
        if self.encoding is not None:
            try:
                "a".encode(values.text(self.encoding, "the encoding"))
            except (LookupError, UnicodeError):
                raise InputError(f"the encoding {self.encoding!r} is unknown") from None
        if self.decimal is not None:
            values.choice(self.decimal, "decimal mark", DECIMAL_MARKS)
        if self.date_order is not None:
            values.choice(self.date_order, "date order", DATE_ORDERS)
        if self.hidden_rows is not None:
            values.choice(self.hidden_rows, "treatment of hidden rows", HIDDEN_ROWS)


class Listed(NamedTuple):
    """What a site file says of a column."""

    use: str  # a field, or `AUTO`, `UNUSED` or `IGNORED`
    values: tuple[str, ...] | None = None  # all that it may hold, if they are few
    named: bool = False  # whether a person chose it for its field, as --stock-column does
    remark: str = ""  # what became of it, for a comment


@dataclass(frozen=True, eq=False, kw_only=True)
class ConfirmedTable(Table):
    """A table with the columns that a site file lists for it."""

    listed: Mapping[str, Listed]
    site: str | None = None  # that file, for messages
    refuses: bool = True  # whether anything else in the table is an error

    def listed_as(self, header: str) -> str | None:
        """The listed header that is meant. Case, spaces and punctuation do not count."""
        if header in self.listed:
            return header
        key = plain(header)
        return next((name for name in self.listed if key and plain(name) == key), None)


def as_table(source: Any) -> Table:
    return source if isinstance(source, Table) else Table(source)


def paths_of(source: Any) -> list[str]:
    """The files of a source that is one, or a list of them; else nothing."""
    some = source if isinstance(source, list | tuple) else [source]
    are_paths = all(isinstance(path, str | os.PathLike) for path in some)
    return list(map(os.fspath, some)) if are_paths else []


def is_file(table: Table) -> bool:
    return isinstance(table.source, str | os.PathLike)


class Schema(NamedTuple):
    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    #: How its own flags begin. None for the tables that a layout file names.
    flag: str | None = None

    @property
    def kind(self) -> str:
        return self.name.removeprefix("the ")

    @property
    def fields(self) -> tuple[str, ...]:
        return self.required + self.optional

    def setting(self, key: str, value: str) -> str:
        """How to give `Table`'s argument `key`."""
        if self.flag is None:
            return f'"{key}": "{value}" beside "file" in the layout'
        flag = f"{self.flag}-sheet" if key == "sheet" else f"--{key.replace('_', '-')}"
        return f"{flag} {value} (in Python, Table's {key}=)"

    def column_setting(self, field: str, header: str = "HEADER") -> str:
        if self.flag is None:
            return f'"columns": {{"{field}": "{header}"}} beside "file" in the layout'
        pair = f"{field}={header}" if header.isalnum() else f'"{field}={header}"'
        return f"{self.flag}-column {pair} (in Python, Table's columns=)"

    def where_setting(self, header: str, test: str = "=VALUE") -> str:
        return f'{self.flag}-where "{header}{test}"'

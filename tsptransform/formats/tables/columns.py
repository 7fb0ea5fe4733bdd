"""A table as columns of cells, with an account of how each column and row was used."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import compress, islice
from numbers import Real
from operator import is_
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables import vocabulary
from tsptransform.formats.tables.cells import Faulty, Grid, Row, as_text, code, trimmed
from tsptransform.formats.tables.headers import Header
from tsptransform.formats.tables.sources.workbook import require_compact
from tsptransform.formats.tables.table import Schema, Table
from tsptransform.remarks import Remarks

_ROWS_AT_ONCE = 500
_ROWS_OF_A_FILE = 10**10  # the numbers of a further file's rows begin here
_PLAIN_TYPES = {str, int, float, type(None), date, datetime, time, timedelta, Faulty}
_Value = TypeVar("_Value")


class Body:
    """The cells of all `columns`, the rows' `numbers`, and the first of each kind of `doubts`.

    Empty rows and repeats of the header are left out. `copies` holds, for each column, the
    numbers of the rows that a merged cell above them has filled.
    """

    def __init__(self, grid: Grid, names: list[str], required: Sequence[int]) -> None:
        self._grid, self._names, self._required = grid, names, required
        self.numbers: list[int] = []
        self.columns: list[list[Any]] = [[] for _ in names]
        self.copies: dict[int, set[int]] = {}
        self.doubts: dict[str, str] = {}
        self._usual_width = self._given_cells = 0
        self._gather()
        self._drop_fillers()
        self._unmerge()
        if not self.numbers:
            self.doubts["empty"] = "the table has no rows"

    def _gather(self) -> None:
        texts: list[dict[str, str]] = [{} for _ in self._names]  # each is kept once
        while some := list(islice(self._grid.rows, _ROWS_AT_ONCE)):
            numbers, rows = zip(*some, strict=True)
            widths = list(map(len, rows))
            self._given_cells += sum(widths)
            require_compact((len(self.numbers) + len(rows)) * len(texts), self._given_cells)
            if set(widths) != {len(texts)}:
                rows = tuple(map(self._evened, some))
            self._usual_width = self._usual_width or len(texts)
            self.numbers += numbers
            for column, known, cells in zip(
                self.columns, texts, zip(*rows, strict=True), strict=True
            ):
                if self._grid.separator:
                    column += map(known.setdefault, cells, cells)
                else:
                    column += cells if set(map(type, cells)) <= _PLAIN_TYPES else map(_plain, cells)
        for column, known in zip(self.columns, texts, strict=True):
            if "\n" in "".join(known):
                self._mind_quotes(column)

    def _evened(self, row: Row) -> Sequence[Any]:
        """As wide as the header."""
        (number, cells), grid, width = row, self._grid, len(self._names)
        even = [*cells[:width], *[""] * (width - len(cells))]
        if all(map(is_blank, cells)):
            return even
        self._usual_width = self._usual_width or max(width, len(cells))
        spills = len(cells) > self._usual_width or not all(map(is_blank, cells[width:]))
        if spills and grid.sheet is None:
            raise InputError(
                f"{grid.place(number)} has {len(cells)} cells, but the header has {width}; "
                "a value that holds the separator, such as 1,5, must be in quotes"
            )
        is_complete = not any(is_blank(even[at]) for at in self._required)
        if grid.separator and is_complete and any(self._names[len(cells) :]):
            self.doubts.setdefault(
                "short",
                f"{grid.place(number)} has {len(cells)} cells, but the header has {width}; "
                "the last ones are taken as empty",
            )
        return even

    def _mind_quotes(self, column: list[str]) -> None:
        for number, cell in zip(self.numbers, column, strict=True):
            if "\n" in cell and cell.count(self._grid.separator) >= len(self._names) - 1:
                self.doubts.setdefault(
                    "quote",
                    f"{self._grid.place(number)}: a quoted cell seems to hold the next line, "
                    "which is then not read; look for a stray quote",
                )

    def _drop_fillers(self) -> None:
        key, name = self.columns[self._required[0]], self._names[self._required[0]]
        if odd := {cell for cell in set(key) if _as_header(cell) in ("", name)}:
            keep = [cell not in odd or not self._is_filler(row) for row, cell in enumerate(key)]
            self.numbers = list(compress(self.numbers, keep))
            self.columns = [list(compress(column, keep)) for column in self.columns]

    def _is_filler(self, row: int) -> bool:
        cells = [_as_header(column[row]) for column in self.columns]
        return not any(cells) or cells == self._names

    def _unmerge(self) -> None:
        numbers, done = self.numbers, dict[int, int]()
        for first, last, at in sorted(self._grid.merged):
            top = bisect_left(numbers, first)
            is_in_body = at < len(self.columns) and numbers[top : top + 1] == [first]
            if is_in_body and first > done.get(at, 0):
                done[at] = last
                for row in range(top + 1, bisect_right(numbers, last)):
                    self.columns[at][row] = self.columns[at][top]
                    self.copies.setdefault(at, set()).add(numbers[row])


def is_blank(cell: object) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    return (found := _plain(cell)) is None or found != found


def _as_header(cell: object) -> str:
    """Files that are joined bring their byte-order marks along."""
    return "" if is_blank(cell) else str(cell).removeprefix("\ufeff").strip()


def _plain(cell: Any) -> Any:
    """A value that can be a key, and that equals no value with another meaning, as True does 1."""
    if isinstance(cell, bool | np.bool_):
        return str(cell)
    if type(cell).__name__ in ("NAType", "NaTType"):  # the gaps of pandas
        return None
    if isinstance(cell, np.float16 | np.float32):  # by way of text, or 0.7 would be 0.699999988
        return float(str(cell))
    if isinstance(cell, np.datetime64 | np.timedelta64):
        return cell.astype(f"{cell.dtype.char}8[us]").item()
    if isinstance(cell, Decimal):
        return cell if cell.is_finite() else None
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if cell is None or isinstance(cell, str | Real | date | time | timedelta | Faulty):
        return cell
    return Faulty(f"is {values.shown(cell)}, which is neither text, a number nor a date")


class LeftOut(NamedTuple):
    reason: str
    rows: int
    first: str  # the place of the first


class Columns:
    """Columns are known by their position. Rows are left out step by step, and a cell is judged
    only when it is read, so that a bad cell in a row that does not count spoils nothing.
    """

    def __init__(
        self,
        name: str,
        table: Table,
        schema: Schema,
        grid: Grid,
        header: Header,
        header_number: int,
        body: Body,
        remarks: Remarks,
    ) -> None:
        self.name, self.table, self.schema, self.grid = name, table, schema, grid
        self.header, self.header_place, self.remarks = header, grid.place(header_number), remarks
        self.headers, self.copies = list(header.names), body.copies
        #: The numbers and cells of the rows that are still in, and the cells of all rows.
        self.numbers, self.cells, self.whole = body.numbers, body.columns, list(body.columns)
        self.row_count = len(self.numbers)
        self.fields: dict[str, int] = {}
        #: What became of each column that has been dealt with.
        self.uses: dict[int, str] = {}
        #: The columns that the user filters by, and whether by naming the values to keep.
        self.filtered: dict[int, bool] = {}
        self.left_out: list[LeftOut] = []
        #: The columns that we have worked out from others.
        self.derived: set[int] = set()
        #: The columns that only some of several files have.
        self.partial: set[int] = set()
        self._files = [(name, grid)]
        self._views: dict[tuple[int, bool], _View] = {}

    def __len__(self) -> int:
        return len(self.numbers)

    def __contains__(self, field: str) -> bool:
        return field in self.fields

    @property
    def is_stock(self) -> bool:
        return self.schema.flag == "--stock"

    @property
    def is_history(self) -> bool:
        """Whether they are past orders, in which what has been shipped counts."""
        return "date" in self.schema.fields

    def place(self, row: int) -> str:
        file, number = divmod(self.numbers[row], _ROWS_OF_A_FILE)
        name, grid = self._files[file]
        return f"{name}: {grid.place(number)}"

    def files(self) -> list[int]:
        """The file of each row, counted from 0."""
        return [number // _ROWS_OF_A_FILE for number in self.numbers]

    def extend(self, other: "Columns") -> None:
        """Add the rows of a further file, before any is left out.

        It may have more columns than the first, as a rush order has a due time, but lack none.
        """
        own = (header for at, header in enumerate(self.headers) if at not in self.partial)
        if odd := {*own} - {*other.headers, ""}:
            raise InputError(
                f"{other.name}: the columns differ from {self._files[0][0]}'s in {listed(odd)}"
            )
        if more := [h for h in dict.fromkeys(other.headers) if h and h not in self.headers]:
            self.partial |= {self.add(h, [None] * len(self), is_derived=False) for h in more}
            self.header = Header(self.headers, self.schema, self.table)
        offset, theirs = len(self._files) * _ROWS_OF_A_FILE, list(other.headers)
        for at, header in enumerate(self.headers):
            twin = theirs.index(header) if header in theirs else None
            self.cells[at] += [None] * len(other) if twin is None else other.cells[twin]
            if twin is not None:
                theirs[twin] = "\0"  # a header may stand twice
                self.copies.setdefault(at, set()).update(
                    n + offset for n in other.copies.get(twin, ())
                )
        self.numbers += [number + offset for number in other.numbers]
        self.grid.hidden.update(number + offset for number in other.grid.hidden)
        self.grid.guessed |= other.grid.guessed
        self._files.append((other.name, other.grid))
        self.name, self.row_count, self._views = f"{self.name} and {other.name}", len(self), {}

    def use_of(self, at: int) -> str:
        """What became of a column, in words."""
        return self.uses.get(at, "filters the rows" if at in self.filtered else "not used")

    def add(self, header: str, cells: list[Any], is_derived: bool = True) -> int:
        """A column that is made from others, or from the table's headings."""
        self.derived.update([len(self.cells)] * is_derived)
        self.headers.append(header)
        self.cells.append(cells)
        self.whole.append(cells)
        return len(self.cells) - 1

    def headed(self, header: str) -> list[int]:
        """The columns with that header, among them those that we have added."""
        return self.header.find(header) or [at for at, h in enumerate(self.headers) if h == header]

    def find(self, header: str) -> int:
        """The column that a user means by a header, or by our name for it."""
        found = self.headed(header) or [self.fields[f] for f in self.fields if f == header]
        if not found:
            hint = values.suggestion(header, [name for name in self.header.names[:40] if name])
            raise InputError(f"{self.name}: there is no column {header!r}; {hint}")
        return found[0]

    def unused(self) -> list[int]:
        return [at for at in range(len(self.headers)) if at not in self.uses]

    def role(self, at: int) -> str:
        """The field that a column is, or else what its header says that it is about."""
        field = next((field for field in self.fields if self.fields[field] == at), None)
        return field or vocabulary.role(self.headers[at])

    def with_role(self, *roles: str) -> list[int]:
        return [at for at in self.unused() if self.role(at) in roles]

    def distinct(self, at: int, of_all_rows: bool = False) -> frozenset[str]:
        """A column's different values as text, with "" for an empty cell."""
        return self._view(at, of_all_rows).distinct

    def mapped(self, at: int, function: Callable[[Any], _Value]) -> list[_Value]:
        return self._view(at).mapped(function)

    def texts_at(self, at: int) -> list[str]:
        """For columns that are only shown or compared, where no cell is an error."""
        return self._view(at).texts

    def texts(self, field: str) -> list[str]:
        return self.texts_at(self.fields[field]) if field in self else [""] * len(self)

    def attempt(
        self, at: int, what: str, parse: Callable[[Any], _Value], is_required: bool = False
    ) -> list[_Value | Faulty]:
        """Each cell's value, or what is wrong with it. `parse` gets None for an empty cell."""

        def value(cell: Any) -> _Value | Faulty:
            if isinstance(cell, Faulty):
                return Faulty(f"the {what} {cell.reason}")
            if (content := trimmed(cell)) is None and is_required:
                return Faulty(f"the {what} is missing")
            try:
                return parse(content)
            except InputError as error:
                return Faulty(str(error))

        return self.mapped(at, value)

    def checked(self, found: list[_Value | Faulty]) -> list[_Value]:
        """The values of `attempt`, or `InputError` with the place of the first bad one."""
        if (row := first_fault(found)) is not None:
            raise self.error(row, found[row])
        return found  # type: ignore[return-value]

    def error(self, row: int, fault: Any) -> InputError:
        return InputError(f"{self.place(row)}: {fault.reason}")

    def codes(self, field: str) -> list[str]:
        if field not in self:
            return [""] * len(self)
        at, is_required = self.fields[field], field in self.schema.required and field != "lot"
        return self.checked(self.attempt_codes(at, field, is_required))

    def attempt_codes(self, at: int, what: str, is_required: bool) -> list[str | Faulty]:
        view = self._view(at)
        if view.are_codes and not (is_required and "" in view.distinct):
            return view.cells
        return self.attempt(at, what, lambda cell: code(cell, what), is_required)

    def leave_out(self, flags: Iterable[Any], reason: str) -> LeftOut | None:
        """Drop the flagged rows, and tell how many there were, if any."""
        keep = [not flag for flag in flags]
        if all(keep):
            return None
        first = self.place(keep.index(False)).removeprefix(f"{self.name}: ")
        self.left_out.append(LeftOut(reason, keep.count(False), first))
        self.numbers = list(compress(self.numbers, keep))
        self.cells = [list(compress(column, keep)) for column in self.cells]
        return self.left_out[-1]

    def account(self, gone: LeftOut) -> str:
        rows = "1 row is" if gone.rows == 1 else f"{gone.rows:,} rows are"
        where = gone.first if gone.rows == 1 else f"the first is {gone.first}"
        return f"{self.name}: {rows} left out ({where}): {gone.reason}"

    def _view(self, at: int, of_all_rows: bool = False) -> "_View":
        cells = (self.whole if of_all_rows else self.cells)[at]
        key = at, cells is self.whole[at]
        if key not in self._views or self._views[key].cells is not cells:
            self._views[key] = _View(cells)
        return self._views[key]


class _View:
    """A list of cells that never changes. Each result is worked out once for equal cells."""

    def __init__(self, cells: list[Any]) -> None:
        self.cells, self._values = cells, list(dict.fromkeys(cells))

    @cached_property
    def distinct(self) -> frozenset[str]:
        return frozenset(self._texts_of_values)

    @cached_property
    def texts(self) -> list[str]:
        return self._spread(self._texts_of_values)

    def mapped(self, function: Callable[[Any], _Value]) -> list[_Value]:
        return self._spread(list(map(function, self._values)))

    @cached_property
    def _texts_of_values(self) -> list[str]:
        return self._values if self._joined is not None else list(map(as_text, self._values))

    @cached_property
    def are_codes(self) -> bool:
        """Whether each cell is a code as it stands, as in most exports. That is quick to see."""
        return self._joined is not None and "#" not in self._joined and "E+" not in self._joined

    @cached_property
    def _joined(self) -> str | None:
        """All values in one text, if each is plain text that needs no trimming."""
        if set(map(type, self._values)) != {str}:
            return None
        joined = "".join(self._values)
        is_plain = joined.isascii() and "=" not in joined and "\0" not in joined
        return joined if is_plain and list(map(str.strip, self._values)) == self._values else None

    def _spread(self, results: list[_Value]) -> list[_Value]:
        if all(map(is_, results, self._values)):  # as with most codes
            return self.cells
        return list(map(dict(zip(self._values, results, strict=True)).__getitem__, self.cells))


def first_fault(found: Sequence[Any]) -> int | None:
    kinds = list(map(type, found))
    return kinds.index(Faulty) if Faulty in kinds else None


def listed(texts: Iterable[str], most: int = 4) -> str:
    """A few values for a message."""
    some = sorted(texts)
    return ", ".join(map(values.shown, some[:most])) + (", ..." if some[most:] else "")


class Account(NamedTuple):
    table: str  # stock, orders or items
    source: str
    header: str  # its place
    rows: int
    rows_used: int
    columns: list[tuple[str, str]]  # each header, with what became of it
    left_out: list[LeftOut]

    def unused(self) -> list[str]:
        return [h for h, use in self.columns if h and use.startswith(("not used", "not matched"))]


def account_of(columns: Columns) -> Account:
    named = [(header, columns.use_of(at)) for at, header in enumerate(columns.headers)]
    reasons: dict[str, LeftOut] = {}
    for gone in columns.left_out:
        earlier = reasons.get(gone.reason)
        reasons[gone.reason] = earlier._replace(rows=earlier.rows + gone.rows) if earlier else gone
    return Account(
        columns.schema.kind,
        columns.name,
        columns.header_place,
        columns.row_count,
        len(columns),
        [(header, use) for header, use in named if use and (header or use != "not used")],
        list(reasons.values()),
    )

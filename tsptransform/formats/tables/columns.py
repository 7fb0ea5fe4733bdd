"""A table as columns of cells, with an account of how each column and row was used."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import compress
from operator import is_
from typing import Any, NamedTuple, TypeVar

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables import vocabulary
from tsptransform.formats.tables.body import Body
from tsptransform.formats.tables.codes import as_text, code, trimmed
from tsptransform.formats.tables.grid import Faulty, Grid
from tsptransform.formats.tables.headers import Header
from tsptransform.formats.tables.schema import Schema
from tsptransform.formats.tables.table import Table
from tsptransform.remarks import Remarks

_Value = TypeVar("_Value")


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
        self._views: dict[tuple[int, bool], _View] = {}

    def __len__(self) -> int:
        return len(self.numbers)

    def __contains__(self, field: str) -> bool:
        return field in self.fields

    def place(self, row: int) -> str:
        return f"{self.name}: {self.grid.place(self.numbers[row])}"

    def add(self, header: str, cells: list[Any]) -> int:
        """A column that is made from others."""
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
        return self.checked(self.attempt(at, field, lambda cell: code(cell, field), is_required))

    def leave_out(self, flags: Iterable[Any], reason: str) -> LeftOut | None:
        """Drop the flagged rows, and tell how many there were, if any."""
        keep = [not flag for flag in flags]
        if all(keep):
            return None
        first = self.grid.place(self.numbers[keep.index(False)])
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
        return list(map(as_text, self._values))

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

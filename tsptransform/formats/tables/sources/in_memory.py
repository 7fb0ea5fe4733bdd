"""Tables that are Python objects, and Parquet files, which hold such objects."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.extras import import_extra
from tsptransform.formats.tables.grid import Grid
from tsptransform.formats.tables.sources.workbook import reading
from tsptransform.limits import require_at_most

_MOST_CELLS = 200_000_000


def object_grid(source: Any, usual_header: Sequence[str]) -> Grid:
    """A frame, or rows that are dicts, named tuples, or tuples in the order of `usual_header`."""
    if hasattr(source, "itertuples"):
        frame = source.reset_index() if set(source.index.names) - {None, *source} else source
        header = list(frame.columns)
        rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    else:
        rows = values.items(source, "a table that is neither a file nor a frame")
        if rows and all(isinstance(row, Mapping) for row in rows):
            header = list(dict.fromkeys(chain.from_iterable(rows)))
            rows = ([row.get(key) for key in header] for row in rows)
        else:
            for number, row in enumerate(rows, 1):
                if not isinstance(row, tuple | list):
                    wanted = ", ".join(usual_header)
                    raise InputError(f"row {number}: expected {wanted}, not {values.shown(row)}")
            header = list(getattr(rows[0] if rows else (), "_fields", usual_header))
    return Grid(enumerate(chain([header], rows)))


def parquet_grid(data: bytes) -> Grid:
    arrow = import_extra("pyarrow", "parquet", "a Parquet file")
    parquet = import_extra("pyarrow.parquet", "parquet")
    with reading("Parquet"):
        file = parquet.ParquetFile(arrow.BufferReader(data))
        require_at_most(file.metadata.num_rows * file.metadata.num_columns, _MOST_CELLS, "cells")
        table = file.read(use_threads=False)
        # By way of text, or the 0.1 of a 32-bit float would be 0.10000000149.
        columns = [
            column.cast("string").cast("double") if column.type == arrow.float32() else column
            for column in table.columns
        ]
        rows = zip(*(column.to_pylist() for column in columns), strict=True)
        return Grid(enumerate(chain([table.column_names], list(rows))))

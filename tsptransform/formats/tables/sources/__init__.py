"""Files and Python objects as grids of cells. Nothing here knows what a column means.

A file's format is told by its content, since exports often carry the wrong suffix.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.extras import import_extra
from tsptransform.formats.tables.cells import Faulty, Grid
from tsptransform.formats.tables.sources.delimited import text_grids
from tsptransform.formats.tables.sources.workbook import ods_grids, open_archive, reading, xls_grids
from tsptransform.formats.tables.sources.xlsx import xlsx_grids
from tsptransform.limits import require_at_most

_READ = "tables are read from CSV, xlsx, .xls, .ods and Parquet"
_BEGINNINGS = {
    "a PDF file": rb"%PDF-",
    "a gzip archive": rb"\x1f\x8b",
    "a bzip2 archive": rb"BZh[1-9]1AY",
    "an xz archive": rb"\xfd7zXZ",
    "a Zstandard archive": rb"\x28\xb5\x2f\xfd",
    "a 7z archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "an SQLite database": rb"SQLite format 3",
    "an Access database": rb"\0\x01\0\0Standard (Jet|ACE)",
    "a dBase (DBF) file": rb"[\x03\x30\x83\x8b\xf5].[\x01-\x0c][\x01-\x1f]...\0",
    "an Arrow (Feather) file": rb"ARROW1|FEA1",
    "an Avro file": rb"Obj\x01",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "a PNG image": rb"\x89PNG",
    "a JPEG image": rb"\xff\xd8\xff",
    "an RTF document": rb"\{\\rtf",
}
_TEXT_BEGINNINGS = {
    "an Excel 2003 XML spreadsheet": rb"<.*urn:schemas-microsoft-com:office:spreadsheet",
    "an HTML page": rb"<.*\b(html|table|body)\b|MIME-Version:",
    "an XML file": rb"<\?xml|<[\w:]+[^<>]*>\s*<",
    "a JSON file": rb'\[\s*[\[{]|\{\s*"',
}
_PARTS = {
    "xl/workbook.bin": "a binary Excel workbook (.xlsb)",
    "word/document.xml": "a Word document (.docx)",
    "ppt/presentation.xml": "a PowerPoint file (.pptx)",
    "Index/Document.iwa": "an Apple Numbers file",
}
_MOST_CELLS = 200_000_000


def file_grids(data: bytes, sheet: str | None, code_page: str | None) -> list[Grid]:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return xls_grids(data, sheet)
    if data.startswith(b"PK\x03\x04"):
        return _archive_grids(data, sheet)
    if sheet is not None:
        raise InputError(f"this is no workbook, so it has no sheet {sheet!r}")
    if data.startswith(b"PAR1") and b"\0" in data:
        return [parquet_grid(data)]
    text = data[:2000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    for start, known in ((data, _BEGINNINGS), (text, _TEXT_BEGINNINGS)):
        for kind, pattern in known.items():
            if re.match(pattern, start, re.DOTALL | (re.IGNORECASE if start is text else 0)):
                raise InputError(f"this is {kind}, but {_READ}")
    return text_grids(data, code_page)


def _archive_grids(data: bytes, sheet: str | None) -> list[Grid]:
    archive = open_archive(data)
    names = set(archive.namelist())
    kind = next((kind for part, kind in _PARTS.items() if part in names), None)
    if "content.xml" in names:
        with reading(".ods"):
            if "mimetype" not in names or b"spreadsheet" in archive.read("mimetype"):
                return ods_grids(archive, sheet)
        kind = "an OpenDocument file other than a spreadsheet"
    if kind is None and "[Content_Types].xml" in names:
        return xlsx_grids(data, archive, sheet)
    raise InputError(f"this is {kind or 'a ZIP archive'}, but {_READ}")


def object_grid(source: Any, usual_header: Sequence[str]) -> Grid:
    """A frame, or rows that are dicts, named tuples, or tuples in the order of `usual_header`."""
    if hasattr(source, "itertuples"):
        frame = source.reset_index() if set(source.index.names) - {None, *source} else source
        header = list(frame.columns)
        rows: Any = zip(
            *(_series_cells(frame.iloc[:, at]) for at in range(len(header))), strict=True
        )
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
        file = parquet.ParquetFile(
            arrow.BufferReader(data),
            coerce_int96_timestamp_unit="ms",  # nanoseconds reach only to the year 2262
        )
        require_at_most(file.metadata.num_rows * file.metadata.num_columns, _MOST_CELLS, "cells")
        table = file.read(use_threads=False)
        rows = zip(*(_arrow_cells(arrow, column) for column in table.columns), strict=True)
        return Grid(enumerate(chain([table.column_names], list(rows))))


def _series_cells(series: Any) -> list[Any]:
    cells = series.astype(object).where(series.notna(), None).tolist()
    kind = getattr(getattr(series.dtype, "categories", None), "dtype", series.dtype)
    return _as_typed(cells, str(kind).lower().replace("float[", "float32["))


def _arrow_cells(arrow: Any, column: Any) -> list[Any]:
    if arrow.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    kind = column.type
    if getattr(kind, "unit", None) == "ns":  # without pandas, Python has no type for those
        if arrow.types.is_timestamp(kind):
            column = column.cast(arrow.timestamp("us", kind.tz), safe=False)
        else:
            coarser = arrow.duration if arrow.types.is_duration(kind) else arrow.time64
            column = column.cast(coarser("us"), safe=False)
    try:
        cells = column.to_pylist()
    except (ValueError, OverflowError, KeyError):  # it matters only if the column is used
        return [Faulty(f"is of the type {kind}, or beyond its range")] * len(column)
    return _as_typed(cells, {"float": "float32", "halffloat": "float16"}.get(str(kind), ""))


def _as_typed(cells: list[Any], kind: str) -> list[Any]:
    """By way of text, or the 0.7 of a narrow float would be 0.699999988."""
    if not (narrow := re.search("float(16|32)", kind)):
        return cells
    number = np.dtype(narrow[0]).type
    typed = {cell: None if cell is None else float(str(number(cell))) for cell in set(cells)}
    return list(map(typed.get, cells))

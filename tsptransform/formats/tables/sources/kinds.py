"""Tells a file's format by its content, since exports often carry the wrong suffix."""

import re

from tsptransform.errors import InputError
from tsptransform.formats.tables.grid import Grid
from tsptransform.formats.tables.sources import delimited, in_memory, ods, xls, xlsx
from tsptransform.formats.tables.sources.workbook import open_archive, reading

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


def file_grids(data: bytes, sheet: str | None, code_page: str | None) -> list[Grid]:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return xls.sheet_grids(data, sheet)
    if data.startswith(b"PK\x03\x04"):
        return _archive_grids(data, sheet)
    if sheet is not None:
        raise InputError(f"this is no workbook, so it has no sheet {sheet!r}")
    if data.startswith(b"PAR1") and b"\0" in data:
        return [in_memory.parquet_grid(data)]
    text = data[:2000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    for start, known in ((data, _BEGINNINGS), (text, _TEXT_BEGINNINGS)):
        for kind, pattern in known.items():
            if re.match(pattern, start, re.DOTALL | (re.IGNORECASE if start is text else 0)):
                raise InputError(f"this is {kind}, but {_READ}")
    return delimited.text_grids(data, code_page)


def _archive_grids(data: bytes, sheet: str | None) -> list[Grid]:
    archive = open_archive(data)
    names = set(archive.namelist())
    kind = next((kind for part, kind in _PARTS.items() if part in names), None)
    if "content.xml" in names:
        with reading(".ods"):
            if "mimetype" not in names or b"spreadsheet" in archive.read("mimetype"):
                return ods.sheet_grids(archive, sheet)
        kind = "an OpenDocument file other than a spreadsheet"
    if kind is None and "[Content_Types].xml" in names:
        return xlsx.sheet_grids(data, archive, sheet)
    raise InputError(f"this is {kind or 'a ZIP archive'}, but {_READ}")

"""Saves one table in each format. A pair is a number with its format."""

import datetime
import io
import zipfile
from xml.sax.saxutils import escape

import openpyxl
import xlwt

_ODS = (
    "<office:document-content {}><office:body><office:spreadsheet>"
    '<table:table table:name="S">{}<table:table-row table:number-rows-repeated="1048000">'
    '<table:table-cell table:number-columns-repeated="16384"/></table:table-row></table:table>'
    "</office:spreadsheet></office:body></office:document-content>"
)


def xlsx(rows, hidden=(), merged=(), from_1904=False):
    """`hidden` are rows, and `merged` triples of first row, last row and column, all from 0."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    if from_1904:
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for row, column, value, form in _cells(rows):
        book.active.cell(row + 1, column + 1, value).number_format = form
    for row in hidden:
        book.active.row_dimensions[row + 1].hidden = True
    for first, last, column in merged:
        book.active.merge_cells(None, first + 1, column + 1, last + 1, column + 1)
    book.save(file)
    return file.getvalue()


def xls(rows, hidden=(), merged=(), from_1904=False):
    book, file = xlwt.Workbook(), io.BytesIO()
    book.dates_1904, sheet = from_1904, book.add_sheet("S")
    for row, column, value, form in _cells(rows):
        sheet.write(row, column, value, xlwt.easyxf(num_format_str=form))
    for row in hidden:
        sheet.row(row).hidden = True
    for first, last, column in merged:
        sheet.merge(first, last, column, column)
    book.save(file)
    return file.getvalue()


def ods(rows, hidden=(), merged=()):
    spans = {(first, column): last - first + 1 for first, last, column in merged}
    body = "".join(
        f'<table:table-row table:visibility="{"filter" if row in hidden else "visible"}">'
        + "".join(_ods_cell(cell, spans.get((row, at), 1)) for at, cell in enumerate(cells))
        + "</table:table-row>"
        for row, cells in enumerate(rows)
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": _ODS.format(spaces, body)})


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def edited(data, *pairs):
    """The archive with each pair's first text replaced by its second."""
    parts = unzipped(data)
    for old, new in pairs:
        assert any(old.encode() in content for content in parts.values())
        parts = {name: part.replace(old.encode(), new.encode()) for name, part in parts.items()}
    return zipped(parts)


def _cells(rows):
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            usual = "yyyy-mm-dd" if isinstance(cell, datetime.date) else "General"
            if cell is not None:
                yield row, column, *(cell if isinstance(cell, tuple) else (cell, usual))


def _ods_cell(cell, span):
    value, form = cell if isinstance(cell, tuple) else (cell, "")
    if value is None:
        return "<table:table-cell/>"
    kinds = {str: '"string"', datetime.date: f'"date" office:date-value="{value}"'}
    kind = kinds.get(type(value), f'"float" office:value="{value}"')
    return (
        f'<table:table-cell table:number-rows-spanned="{span}" office:value-type={kind}>'
        f"<text:p>{escape(str(value).zfill(form.count('0')))}</text:p></table:table-cell>"
    )

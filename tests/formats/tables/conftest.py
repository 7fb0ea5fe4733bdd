import openpyxl
import pytest

import tsptransform as tt
from tests.formats.tables.days import LAYOUT, Day
from tests.support.tables import day_of


@pytest.fixture
def stock_of(tmp_path):
    """Reads a stock table from text, bytes or any other source, as flat rows."""

    def read(source, rule=None, pickable=None, skip_unknown=False, **settings):
        if isinstance(source, str | bytes):
            data, source = source, tmp_path / "stock.csv"
            source.write_bytes(data.encode() if isinstance(data, str) else data)
        table = tt.Table(source, **settings)
        settings = {"rule": rule, "pickable": pickable, "skip_unknown": skip_unknown}
        stock = day_of(LAYOUT, table, {"none": {}}, **settings).stock
        rows = (row for rows in stock.values() for row in rows)
        return [(*row[:3], *([row.date] if rule else [])) for row in rows]

    return read


@pytest.fixture
def day(tmp_path):
    """Routes a wave. Tables that are text are saved first, with " / " for each line end."""

    def route(stock, orders="order,sku,qty / 1,A,2", layout=LAYOUT, **settings):
        return Day(tmp_path, layout, stock=stock, orders=orders, **settings)

    return route


@pytest.fixture
def workbook(tmp_path):
    """Saves sheets of rows. A pair is a value with its number format."""

    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row, cells in enumerate(rows, 1):
                for column, cell in enumerate(cells, 1):
                    value, form = cell if isinstance(cell, tuple) else (cell, None)
                    written = sheet.cell(row, column, value)
                    written.number_format = form or written.number_format
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save

import datetime
import gzip
from decimal import Decimal

import pytest

import tsptransform as tt
from tests.formats.tables.workbooks import edited, ods, xls, xlsx, zipped

HEADER = ["bin", "sku", "qty"]
DATED = [*HEADER, "expiry"]
every_format = pytest.mark.parametrize("save", [xlsx, xls, ods])
pytestmark = pytest.mark.filterwarnings("error::tsptransform.TspTransformWarning")


@every_format
def test_cells_are_read_as_they_are_shown(stock_of, save):
    rows = [["Stock"], [], DATED, ["1-1", (77, "00000"), 0.1 + 0.2, datetime.date(2091, 3, 31)]]
    rows += [["1-2", 77, 3, None]]
    expected = [("1-1", "00077", Decimal("0.3"), "2091-03-31"), ("1-2", "77", 3, "")]
    assert stock_of(save(rows), "fefo") == expected


@every_format
def test_a_merged_cell_counts_in_each_row_unless_it_is_a_quantity(stock_of, save):
    rows = [HEADER, ["1-1", "A", 2], [None, "B", 3], ["1-2", "C", 4]]
    assert [row[0] for row in stock_of(save(rows, merged=[(1, 2, 0)]))] == ["1-1", "1-1", "1-2"]
    rows[2] = ["1-3", "A", None]
    with pytest.raises(tt.InputError, match="row 3: the quantity is merged over several rows"):
        stock_of(save(rows, merged=[(1, 2, 2)]))


@every_format
def test_hidden_rows_are_skipped_aloud(stock_of, save):
    data = save([HEADER, ["1-1", "A", 2], ["1-2", "A", 3]], hidden=[1])
    with pytest.warns(tt.TspTransformWarning, match="row 2.*hidden.*--hidden-rows"):
        assert stock_of(data) == [("1-2", "A", 3)]
    assert [len(stock_of(data, hidden_rows=way)) for way in ("skip", "read")] == [1, 2]


def test_a_folded_outline_hides_nothing_from_us(stock_of):
    data = xlsx([HEADER, ["1-1", "A", 2]], hidden=[1])
    assert stock_of(edited(data, ('hidden="1"', 'hidden="1" outlineLevel="1"')))


@pytest.mark.parametrize("save", [xlsx, xls])
def test_day_numbers_may_count_from_1904(stock_of, save):
    rows = [DATED, ["1-1", "A", 1, datetime.date(2030, 1, 2)], ["1-2", "A", 1, 46022]]
    dates = [row[3] for row in stock_of(save(rows, from_1904=True), "fefo")]
    assert dates == ["2030-01-02", "2030-01-01"]


@pytest.mark.parametrize(
    ("form", "shown"),
    [("00000;@", "00456"), ("[Blue]0000;-0", "0456"), ('"A-"0000', "A-0456"), ("0.00", "456")],
)
def test_a_number_format_may_make_a_code(stock_of, form, shown):
    data = edited(xlsx([HEADER, ["1-1", (456, form), 1]]), ("<v>456<", "<v>456.0<"))
    assert stock_of(data) == [("1-1", shown, 1)]


def test_escapes_long_numbers_and_strict_ooxml(stock_of):
    data = edited(
        xlsx([HEADER, ["1-1", "A_x000D_", 1], ["1-2", 77, 1]]),
        ("<v>77<", "<v>123456789012345678<"),
        ("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml"),
        ("schemas.openxmlformats.org/officeDocument/2006", "purl.oclc.org/ooxml/officeDocument"),
    )
    assert stock_of(data) == [("1-1", "A", 1), ("1-2", "123456789012345678", 1)]


@pytest.mark.parametrize(
    ("cell", "message"), [("=TODAY()", "formula with no saved value"), ("#REF!", "'#REF!' is not")]
)
def test_a_cell_without_a_value_is_not_taken_for_an_empty_one(stock_of, cell, message):
    data = xlsx([DATED, ["1-1", "A", 1, cell]])
    assert stock_of(data) == [("1-1", "A", 1)]
    with pytest.raises(tt.InputError, match=f"row 2: .*{message}"):
        stock_of(data, "fefo")


@pytest.mark.parametrize(
    "change", [('r="A3"', 'r="XFD1048576"'), ('r="3"><c r="A3"', 'r="2000000000"><c')]
)
def test_a_stray_cell_far_away_cannot_fill_the_memory(stock_of, change):
    data = edited(xlsx([HEADER, ["1-1", "A", 1], [5]]), change)
    with pytest.raises(tt.InputError, match="nearly all of them empty"):
        stock_of(data)


def test_parquet(stock_of, tmp_path):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    columns = [["1-1", "1-2"], ["007", "B"], arrow.array([0.1, 2], "float32")]
    table = arrow.table([*columns, [datetime.date(2091, 3, 31), None]], names=DATED)
    parquet.write_table(table, tmp_path / "stock.parquet")
    expected = [("1-1", "007", Decimal("0.1"), "2091-03-31"), ("1-2", "B", 2, "")]
    assert stock_of(tmp_path / "stock.parquet", "fefo") == expected


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (b"%PDF-1.7", "a PDF file"),
        (gzip.compress(b"bin,sku,qty", mtime=0), "a gzip archive"),
        (zipped({"stock.csv": "bin,sku,qty"}), "a ZIP archive"),
        (zipped({"xl/workbook.bin": ""}), r"\.xlsb"),
        (zipped({"word/document.xml": ""}), "a Word document"),
        (b'[{"bin": "1-1"}]', "a JSON file"),
        ("<HTML><table>".encode("utf-16"), "an HTML page"),
        (b'<?xml?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">', "Excel 2003"),
        (b'<?xml version="1.0"?><stock/>', "an XML file"),
        (b"SQLite format 3\0", "an SQLite database"),
    ],
    ids=range(10),
)
def test_any_other_format_is_named(stock_of, data, kind):
    with pytest.raises(tt.InputError, match=f"stock.csv: this is .*{kind}"):
        stock_of(data)

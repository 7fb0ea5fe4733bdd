import csv
import io
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsptransform as tt

CLEAN = "location,sku,quantity\n1-3,00123,3\n2-7,Café,1200\n"
ROWS = [("1-3", "00123", 3), ("2-7", "Café", 1200)]
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "semicolons and decimal commas": "location;sku;quantity\n1-3;00123;3,0\n2-7;Café;1.200,0\n",
    "pipes": CLEAN.replace(",", "|"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "separate accents": unicodedata.normalize("NFD", CLEAN),
    "padding": ' LOCATION , Sku ,Quantity \n1-3   ,\xa000123, 3.0\n2-7, "Café",1 200\n',
    "synonyms": CLEAN.replace("location,sku,quantity", "Storage Bin,Item No.,Qty (pcs)"),
    "title": 'sep=,\n"Stock; all"\nExported,today\n\n' + CLEAN,
    "empty rows": CLEAN.replace("3\n", "3\n\n  \n,,\n") + ",,\n",
    "totals": CLEAN + "Total,,1203\n",
    "repeated header": CLEAN.replace("3\n", "3\nlocation,sku,quantity\n"),
    "trailing separators": "location,sku,quantity\n1-3,00123,3,\n2-7,Café,1200,\n",
    "other columns": "note,quantity,item,sku,location\na;b,3,1,00123,1-3\n,1200,2,Café,2-7",
    "zeros kept for Excel": CLEAN.replace("00123", '="00123"'),
}


@pytest.mark.parametrize("manner", SAVED)
def test_files_as_people_save_them_read_like_the_clean_one(stock_of, manner):
    assert stock_of(SAVED[manner]) == ROWS


@given(
    skus=st.lists(
        st.text('aZ0 ,;|"\n\té', min_size=1).map(lambda s: f"<{s}>"), min_size=1, unique=True
    ),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]),
    quoting=st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
)
@pytest.mark.filterwarnings("ignore:.*stray quote")
def test_any_codes_survive_any_dialect(stock_of, skus, separator, encoding, quoting):
    rows, text = [("1-1", sku, 2) for sku in skus], io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting).writerows([tt.Stock._fields, *rows])
    assert stock_of(text.getvalue().encode(encoding)) == rows


def test_a_code_page_is_assumed_aloud(stock_of):
    with pytest.warns(tt.TspTransformWarning, match="line 3.*Windows-1252.*'Café'.*--encoding"):
        assert stock_of(CLEAN.encode("cp1252")) == ROWS


@pytest.mark.filterwarnings("error")
def test_a_named_code_page_serves_only_where_needed(stock_of):
    russian = CLEAN.replace("Café", "Чай")
    for data in (russian.encode("cp1251"), russian.encode()):
        assert stock_of(data, encoding="cp1251")[1][1] == "Чай"


@pytest.mark.filterwarnings("error")
def test_the_code_page_of_unused_columns_does_not_matter(stock_of):
    assert stock_of("bin,sku,qty,note\n1-1,A,2,Größe".encode("cp1252")) == [("1-1", "A", 2)]


def test_any_header_can_be_named(stock_of):
    text = CLEAN.replace("location,sku,quantity", "Место,quantity,#")
    assert stock_of(text, columns={"location": "место", "sku": "quantity", "quantity": "#"}) == ROWS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        (
            "Stock\nbin;what;qty\n1-1;A;2",
            "line 2: .*'sku' among 'bin', 'what'.*--stock-column sku=",
        ),
        ("bin,item,article,qty\n", "line 1: both 'item' and 'article'.*--stock-column sku="),
        ("bin,sku,qty,qty\n", "columns 3 and 4 are both headed 'qty'"),
        (CLEAN + "1-1,A,1,5\n", "line 4 has 4 cells, but the header has 3"),
        ("bin,sku,qty,note\n1-1,A,1,\n1-1,A,1,200,\n", "line 3 has 5 cells"),
        (CLEAN + '1-1,"A,1\n1-2,B,2\n', "line 4: a quote is not closed"),
        (CLEAN + "1-1,A", "line 4: the quantity is missing"),
        (CLEAN + "1-1,#N/A,2", "line 4: the sku is the spreadsheet error"),
        (CLEAN + "1-1,4.00638E+12,2", "line 4: the sku .* has lost digits"),
        (CLEAN.encode() + b"1-1,\xe9,1", "line 3: .*a mix of both"),
        (b"bin,sku,qty\n1-1,\x81\x8d,1", "line 2: .*--encoding"),
        (b"\xd0\xcf\x11\xe0 and so on", "no .xls file"),
        pytest.param("bin,sku,qty" + ",x" * 2000, "2,003 headers are beyond", id="wide"),
        (b"PK\x03\x04 and so on", "damaged"),
    ],
)
def test_a_bad_file_gets_its_name_the_line_and_the_cause(stock_of, content, message):
    with pytest.raises(tt.InputError, match=f"stock.csv: .*{message}"):
        stock_of(content)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"columns": {"sku": "Article"}}, "no column 'Article' among"),
        ({"columns": {"lot": "Batch"}}, "no column 'Batch' among"),
        ({"columns": {"quantty": "sku"}}, "did you mean 'quantity'"),
        ({"columns": {"sku": ""}}, "cannot be left out"),
        ({"columns": {"sku": 2}}, "must be text"),
        ({"columns": {"received": "sku"}}, "only under a rule"),
        ({"columns": {"sku": "quantity", "quantity": "quantity"}}, "cannot be both"),
        ({"sheet": "A"}, "no workbook"),
        ({"encoding": "klingon"}, "unknown"),
        ({"decimal": "dot"}, "point, comma"),
    ],
)
def test_bad_settings_are_refused(stock_of, settings, message):
    with pytest.raises(tt.InputError, match=message):
        stock_of(CLEAN, **settings)

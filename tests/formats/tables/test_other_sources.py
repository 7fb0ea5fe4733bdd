import datetime
import sys

import pandas as pd
import pytest

import tsptransform as tt

HEADER = ["Location", "SKU", "Quantity"]


def test_a_sheet_is_found_and_its_codes_read_as_they_are_shown(stock_of, workbook):
    rows = [["Stock"], [], [None, *HEADER], [None, (13, r"0\-0"), (123, "00000"), 3.0, "a note"]]
    rows += [[None, "2-7", 456, "2"], [None, "Total", None, 5]]
    path = workbook(Notes=[["Read me"]], Stock=rows)
    assert stock_of(path) == [("1-3", "00123", 3), ("2-7", "456", 2)]


def test_two_fitting_sheets_need_a_choice(stock_of, workbook):
    path = workbook(May=[HEADER, ["1-1", "A", 1]], June=[HEADER, ["1-1", "A", 2]])
    with pytest.raises(tt.InputError, match=r"'May' and 'June'.*--stock-sheet"):
        stock_of(path)
    with pytest.raises(tt.InputError, match="did you mean 'June'"):
        stock_of(path, sheet="Juni")
    assert stock_of(path, sheet="June") == [("1-1", "A", 2)]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([datetime.date(2026, 2, 7), "A", 1], "the location has been turned into the date"),
        (["1-1", 1.23456789012346e17, 1], "the sku .* has lost digits"),
        (["1-1", "A", True], "quantity must be a number"),
    ],
)
def test_what_a_spreadsheet_has_mangled_is_refused(stock_of, workbook, row, message):
    with pytest.raises(tt.InputError, match=f"book.xlsx: sheet 'S', row 2: {message}"):
        stock_of(workbook(S=[HEADER, row]))


def test_a_missing_extra_is_named(stock_of, workbook, monkeypatch):
    path = workbook(S=[HEADER])
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(tt.InputError, match=r'pip install python.calamine.*"xlsx"'):
        stock_of(path)


def test_a_frame_with_gaps_dates_and_an_index(stock_of):
    frame = pd.DataFrame(
        {
            "Bin": ["1-1", None, "1-2", "1-3"],
            "Item": [7, None, 8, 9],
            "Qty": pd.array([1, None, 2, 3], "Int64"),
            "Expiry": pd.to_datetime(["2026-02-01", None, None, None]),
            "Blocked": [False, None, None, True],
        }
    )
    for source in (frame, frame.set_index("Bin"), frame.set_index("Bin", drop=False)):
        assert stock_of(source, "fefo") == [("1-1", "7", 1, "2026-02-01"), ("1-2", "8", 2, "")]


@pytest.mark.parametrize(
    "rows", [[("1-1", "A", 2)], [tt.Stock("1-1", "A", 2)], [{"bin": "1-1", "sku": "A", "qty": 2}]]
)
def test_lists_of_rows(stock_of, rows):
    assert stock_of(rows) == [("1-1", "A", 2)]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (7, "must be a list"),
        (["1-1"], "row 1: expected location"),
        ([("1-1", "A")], "row 1: the q"),
    ],
)
def test_bad_rows(stock_of, source, message):
    with pytest.raises(tt.InputError, match=f"the stock: .*{message}"):
        stock_of(source)


def test_order_lines_add_up_and_a_bad_one_spoils_only_its_order(day):
    lines = [("b", "A", 1), ("a", "A", "many"), (7, "B", 0), ("b", "A", 2), ("a", "B", 1)]
    done = day([("1-1", "A", 9)], lines)
    assert [line["order"] for line in done.wave.to_dicts()] == ["b", "a", "7"]
    assert done.picks == "b: 3 A at 1-1"
    assert done.failed.startswith("a: the orders: row 2: quantity must be a number")


def test_a_table_without_rows_gets_a_warning(day):
    assert day([("1-1", "A", 9)], []).result == ("", "", "the orders: the table has no rows")

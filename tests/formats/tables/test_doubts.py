"""Tables that could be misread without a word."""

import pytest

import tsptransform as tt

pytestmark = pytest.mark.filterwarnings("error")


def test_a_quantity_with_a_remark_is_not_taken_for_pieces(stock_of):
    assert stock_of("bin,sku,Qty (cartons),Units [pcs]\n1-1,A,2,24") == [("1-1", "A", 24)]
    with pytest.raises(tt.InputError, match="no column for 'quantity'"):
        stock_of("bin,sku,Qty (blocked),Loose\n1-1,A,2,24")


def test_a_header_with_a_remark_yields_to_one_without(stock_of):
    text = "Location (old),Bin,sku,qty,Blocked (Y/N)\n2-2,1-1,A,2,N\n2-2,1-2,A,2,Y"
    assert stock_of(text) == [("1-1", "A", 2)]


@pytest.mark.parametrize(
    ("rule", "cell", "date"),
    [
        ("fefo", "31.12.99", "2099-12-31"),
        ("fifo", "31.12.99", "1999-12-31"),
        ("fefo", "9999-12-31T23:59:59-05:00", "9999-12-31T23:59:59"),
        ("fefo", "0001-01-01T00:00:00+01:00", ""),
        ("fefo", "1900-01-01", ""),
    ],
)
def test_dates_that_stand_for_never_or_none(stock_of, rule, cell, date):
    text = f"location,sku,quantity,expiry,received\n1-1,A,1,{cell},{cell}"
    assert stock_of(text, rule) == [("1-1", "A", 1, date)]


@pytest.mark.parametrize("cell", ["50127", "27001", "01121027"])
def test_digits_that_are_no_likely_date_are_refused(stock_of, cell):
    with pytest.raises(tt.InputError, match=r"line 2: .* is not a date"):
        stock_of(f"location,sku,quantity,expiry\n1-1,A,1,{cell}", "fefo")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("status\n1-2,A,1,ok\n1-1,A,1", "line 3 has 3 cells, but the header has 4"),
        ('note\n1-1,A,1,"big\n1-2,A,3,pipe 5"', "line 2: a quoted cell seems to hold the next"),
        ("Flag\n1-1,A,1,Blocked", "'Flag' holds 'Blocked', but is not used"),
        ("Reserved for\n1-1,A,1,SO-7", "'Reserved for' may hold stock back"),
    ],
)
def test_what_may_be_misread_gets_a_warning(stock_of, text, warning):
    with pytest.warns(tt.TspTransformWarning, match=warning):
        stock_of(f"location,sku,quantity,{text}")


def test_the_warning_of_an_unused_column_can_be_silenced(stock_of):
    assert stock_of("location,sku,quantity,Flag\n1-1,A,1,hold", columns={"blocked": ""})


def test_joined_files_with_byte_order_marks(stock_of):
    part = "\ufefflocation,sku,quantity\n1-1,A,1\n"
    assert stock_of(2 * part) == 2 * [("1-1", "A", 1)]


def test_an_empty_order_is_kept(day):
    assert list(day([("1-1", "A", 1)], {"a": {}, "b": {"A": 1}}).wave.routes) == ["a", "b"]

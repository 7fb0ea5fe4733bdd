from decimal import Decimal

import pytest

import tsptransform as tt


def column(header, cells):
    fixed = ("bin;sku", "1-1;A") if header == "qty" else ("bin;sku;qty", "1-1;A;1")
    return "\n".join([f"{fixed[0]};{header}", *(f"{fixed[1]};{cell}" for cell in cells)])


@pytest.mark.parametrize(
    ("cells", "decimal", "expected"),
    [
        (["3.0", "+4", "5,00", "6.", "1.200e+03", "\uff17"], None, [3, 4, 5, 6, 1200, 7]),
        (["1 234", "1'234", "1.234.567", "1,234.0"], None, [1234, 1234, 1234567, 1234]),
        (["3.000", "2.0"], None, [3, 2]),
        (["3.000", "2,0"], None, [3000, 2]),
        (["2,5", "0,125", "1,250"], None, [2.5, 0.125, 1.25]),
        (["0.30000000000000004"], None, [Decimal("0.3")]),
        (["3.000"], "point", [3]),
        (["3.000"], "comma", [3000]),
    ],
)
def test_quantities(stock_of, cells, decimal, expected):
    assert [row[2] for row in stock_of(column("qty", cells), decimal=decimal)] == expected


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["2", "1.234"], "line 3: the quantity '1.234' may be 1.234 or 1234.*--decimal"),
        (["2.0", "2,0", "3,000"], "line 4: .* may be 3 or 3000"),
        (["1 2"], "must be a number"),
        (["nan"], "must be a number"),
        (["1e999"], "finite"),
        (["9" * 14], "beyond the limit"),
    ],
)
def test_doubtful_quantities_are_refused(stock_of, cells, message):
    with pytest.raises(tt.InputError, match=message):
        stock_of(column("qty", cells))


@pytest.mark.parametrize(
    ("cells", "order"),
    [
        *(([cell], None) for cell in ("2026-02-01", "2026/2/1", "20260201", "46054")),
        *(([cell], None) for cell in ("1 Feb 2026", "February 1, 2026", "2026-02-01 00:00:00")),
        *(([cell], None) for cell in ("1 févr. 2026", "1. Februar 2026", "1 de febrero de 2026")),
        (["01/02/2026", "31/01/2026"], None),
        (["2/1/2026 12:00 AM", "1/31/2026"], None),
        (["01.02.2026", "2026-03-01", "13.01.2026"], None),
        (["2026-02-01T00:00+01:00"], None),
        (["01/02/26"], "dmy"),
        (["01-FEB-26"], "dmy"),
        (["26/02/01"], "ymd"),
        (["2026/02/01"], "mdy"),
    ],
)
def test_dates(stock_of, cells, order):
    assert stock_of(column("Best before", cells), "fefo", date_order=order)[0][3] == "2026-02-01"


def test_an_expiry_may_name_only_its_month(stock_of):
    rows = stock_of(column("MHD", ["02/2028", "2027-11", "00.00.0000"]), "fefo")
    assert [row[3] for row in rows] == ["2028-02-29", "2027-11-30", ""]


def test_times_count_and_a_date_may_be_missing(stock_of):
    rows = stock_of(column("received", ["1/31/2026 3:05 pm", ""]), "fifo")
    assert [row[3] for row in rows] == ["2026-01-31T15:05:00", ""]


@pytest.mark.parametrize(
    ("cells", "order", "message"),
    [
        (["01/02/2026"], None, "line 2: .* may be 2026-01-02 or 2026-02-01.*--date-order dmy|mdy"),
        (["31/01/2026", "01/31/2026", "01/02/2026"], None, "line 4: .* may be"),
        (["31/01/26"], None, "may be 2026-01-31 or 2031-01-26"),
        (["31/01/2026"], "mdy", "not a date in the order mdy"),
        (["2026-02-30"], None, "not a date"),
        (["soon"], None, "not a date"),
    ],
)
def test_doubtful_dates_are_refused(stock_of, cells, order, message):
    with pytest.raises(tt.InputError, match=message):
        stock_of(column("expiry", cells), "fefo", date_order=order)


def test_a_rule_needs_its_date_column(stock_of):
    with pytest.raises(tt.InputError, match="--stock-column received="):
        stock_of(column("expiry", ["2026-01-01"]), "fifo")


@pytest.mark.parametrize(
    ("header", "free", "blocked"),
    [
        ("Blocked", ["", "no", "0", "0.0", "FALSE"], ["X", "yes", "1", "True", "blocked"]),
        ("Status", ["", "OK", "Available"], ["On hold", "QUARANTINE", "damaged"]),
    ],
)
def test_blocked_rows_are_left_out(stock_of, header, free, blocked):
    assert len(stock_of(column(header, free))) == len(free)
    assert stock_of(column(header, blocked)) == []


@pytest.mark.parametrize(
    ("header", "cell", "message"),
    [("status", "Q7", "--pickable"), ("blocked", "*", "yes or no")],
)
def test_an_unknown_mark_is_never_taken_for_free_stock(stock_of, header, cell, message):
    with pytest.raises(tt.InputError, match=f"line 2: .*{message}"):
        stock_of(column(header, [cell]))


def test_statuses_can_be_listed_or_set_aside(stock_of):
    text = column("status", ["Q7", "a1", "ok", "", "A+", "A-"])
    assert len(stock_of(text, pickable=["A1", "A+"])) == 2
    assert len(stock_of(text, columns={"status": ""})) == 6


def test_a_column_that_sounds_like_blocking_is_not_passed_over_in_silence(stock_of):
    with pytest.warns(tt.TspTransformWarning, match="'Blocked by QA'.*--stock-where"):
        stock_of(column("Blocked by QA", ["x"]))


def test_unknown_locations_are_reported_unless_nothing_could_be_picked_there(stock_of):
    text = "bin,sku,qty,blocked\n1-1,A,1,\nQA,A,1,x\nOLD,A,0,\n6-1,A,1,\nDOCK,B,1,\n"
    message = r"line 5: location '6-1' is unknown: the aisles .*'DOCK' \(2 in all\)"
    with pytest.raises(tt.InputError, match=f"{message}.*--skip-unknown"):
        stock_of(text)
    with pytest.warns(tt.TspTransformWarning, match=message):
        assert stock_of(text, skip_unknown=True) == [("1-1", "A", 1)]

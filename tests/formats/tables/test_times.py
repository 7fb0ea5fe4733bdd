"""Dates and times, in every source, with and without zones."""

import subprocess
import sys
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import tsptransform as tt
from tests.formats.tables.days import LAYOUT, rows
from tests.formats.tables.workbooks import edited, ods, xls, xlsx
from tests.support.tables import day_of
from tsptransform.formats.tables.dates import moment, second_of

STOCK = [("1-1", "A", 99)]
HEADER = ["order", "sku", "qty", "due"]
pytestmark = pytest.mark.filterwarnings("error")


def lines(*cells, header="due"):
    return [{"order": n, "sku": "A", "qty": 1, header: cell} for n, cell in enumerate(cells, 1)]


def hours(orders, begin="2026-03-31T06:00", field="due", **options):
    day = day_of(LAYOUT, STOCK, orders, with_due=True, begin=begin, **options)
    return [seconds / 3600 for seconds in getattr(day, field).values()]


def saved(folder, data):
    (folder / "table").write_bytes(data)
    return folder / "table"


@pytest.mark.parametrize(
    ("cell", "begin", "expected"),
    [
        ("14:00", "2026-03-31T06:00+02:00", 8),
        ("2026-03-31", "2026-03-31T06:00+02:00", 18),
        ("2026-03-31 14:00", "2026-03-31T06:00-05:00", 8),
        ("2026-03-31T12:00Z", "2026-03-31T06:00+02:00", 8),
        ("12:00 UTC", "2026-03-31T06:00+02:00", 8),
        ("31.03.2026 14:00 CEST", "2026-03-31T04:00Z", 8),
        ("31.03.2026 14:00 MESZ", "2026-03-31T04:00Z", 8),
        *((unix, "2026-03-31T06:00+02:00", 8) for unix in ("1774958400", 1774958400000)),
        ("03/31/2026 7:00 AM -0500", "2026-03-31T06:00+02:00", 8),
        ("2026-03-31 14:00:00.000 GMT+2", "2026-03-31T06:00+02:00", 8),
        ("2026-03-31+02:00", "2026-03-31T06:00+02:00", 18),
        ("2026-03-31-05:00", "2026-03-31T06:00Z", 23),
        ("2026-03-31 14.30", "2026-03-31T06:00", 8.5),
        ("31 OCT 2026", "2026-10-31T06:00", 18),
        ("2026-04-01 00:00", "2026-03-31T06:00", 18),
        ("2026-03-31 24:00", "2026-03-31T06:00", 18),
        ("20260331143000", "2026-03-31T06:00", 8.5),
        ("02:00", "2026-03-31T22:00", 4),
        ("00:00", "2026-03-31T16:00", 8),
        ("20:00", "2026-03-31T06:00", 14),
        *((cell, "2026-03-31T06:00", 8.5) for cell in ("14h30", "2:30 p.m.", "14.30", "14:30 Uhr")),
        ("0930", "2026-03-31T06:00", 3.5),
        (46112.5, "2026-03-31T06:00", 6),
        (46800, "2026-03-31T06:00", 13),
        ("06:00", "2026-03-28T22:00 Europe/Berlin", 7),
        ("2026-10-25", "2026-10-25T00:00+02:00[Europe/Berlin]", 25),
        (pd.Timestamp("2026-04-01", tz="UTC"), "2026-03-31T13:00Z", 11),
        (pd.Timestamp("2026-03-29 12:00", tz="Europe/Berlin"), "2026-03-29T00:00+01:00", 11),
    ],
)
def test_a_due_time_is_read_as_written(cell, begin, expected):
    assert hours(lines(cell), begin) == [expected]


def test_the_begin_keeps_its_zone():
    begin = day_of(LAYOUT, STOCK, lines(1), begin="2026-03-31T06:00+02:00").begin
    assert begin.isoformat() == "2026-03-31T06:00:00+02:00"
    soon = datetime.now(ZoneInfo("Asia/Tokyo")) + timedelta(hours=2)
    assert hours(lines(soon.isoformat()), "now") == [pytest.approx(2, abs=0.1)]
    night = moment("2026-03-28T22:00 Europe/Berlin", "it")
    for now in ("04:00", "2026-03-29T04:00", datetime(2026, 3, 29, 2, tzinfo=UTC)):
        assert second_of(now, night, "now") == 5 * 3600


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["2026-03-31 08:00 -0500"], "have a time zone, but --begin has none"),
        (["2026-03-31 08:00 IST"], "the time zone of .* is not known"),
    ],
)
def test_a_time_that_leaves_doubt_is_named(cells, message):
    with pytest.raises(tt.InputError, match=message):
        hours(lines(*cells), strict=True)


def test_a_time_shortly_before_the_begin_is_late_and_not_tomorrows():
    with pytest.warns(tt.TspTransformWarning, match="'05:30' is taken to be before the begin"):
        assert hours(lines("05:30"), strict=True) == [-0.5]
    with pytest.warns(tt.TspTransformWarning, match="'06:00' is taken to be on the next day"):
        assert hours(lines("06:00"), "2026-03-31T14:00", strict=True) == [16]


def test_numbers_among_times(tmp_path):
    assert hours(lines(datetime(2026, 3, 31, 8), 54000, 14.25)) == [2, 15, 14.25 / 3600]
    assert hours(lines("31.03.2026 08:00", "46112,5", "0,375")) == [2, 6, 3]
    with pytest.raises(tt.InputError, match="row 3: the due 90 stands among times"):
        hours(saved(tmp_path, xlsx([HEADER, [1, "A", 1, (time(8), "hh:mm")], [2, "A", 1, 90]])))


def test_midnight_among_a_frames_times_is_a_time():
    assert hours(pd.DataFrame(lines(datetime(2026, 4, 1), datetime(2026, 3, 31, 9)))) == [18, 3]
    assert hours(pd.DataFrame(lines(datetime(2026, 3, 31)))) == [18]


def test_an_order_is_released_with_its_last_line():
    orders = rows(
        "order,sku,qty,Release / 1,A,1,08:00 / 1,A,1,07:00 / 2,A,1,05:00 / 3,A,1,2026-04-01"
    )
    assert hours(orders, field="release") == [2, 0, 18]


def test_a_date_and_a_time_in_two_columns():
    assert hours(rows("order,sku,qty,Due date,Due time / 1,A,1,2026-04-01,07:00")) == [25]


@pytest.mark.parametrize("header", ["Carrier cut-off", "ship by", "Departure", "Abfahrt"])
def test_other_headers_of_due_times(header):
    assert hours(lines("14:00", header=header)) == [8]


@pytest.mark.parametrize("header", ["Truck leaves", "Odjazd", "Pickup"])
def test_unused_times_to_come_are_named(header):
    with pytest.warns(tt.TspTransformWarning, match=f"'{header}' holds times to come"):
        hours(lines("2026-03-31 14:00", header=header))
    assert hours(lines("2026-03-30 14:00", header=header)) == []


@pytest.mark.parametrize("save", [xlsx, xls])
@pytest.mark.parametrize(("from_1904", "number"), [(False, 46113), (True, 44651)])
def test_a_date_whose_cell_has_lost_its_format(tmp_path, save, from_1904, number):
    cells = [HEADER, [1, "A", 1, date(2026, 3, 31)], [2, "A", 1, number]]
    assert hours(saved(tmp_path, save(cells, from_1904=from_1904))) == [18, 42]


def test_an_ods_time_is_the_stored_one(tmp_path):
    stored = '"time" office:time-value="PT14H00M30S"><text:p>14.00'
    data = edited(ods([HEADER, [1, "A", 1, "14.00"]]), ('"string"><text:p>14.00', stored))
    assert hours(saved(tmp_path, data)) == [8 + 30 / 3600]


def expiries(stock, **options):
    found = day_of(LAYOUT, stock, {"1": {"A": 1}}, **options).stock.get("A", [])
    return [row.expiry[:10] for row in found]


@pytest.mark.parametrize(
    "cell",
    [
        "2026-03-31T23:59:59-05:00",
        "2026-03-31T00:00+09:00",
        "2026-03-31 00:00:00 UTC",
        "2026-03-31+02:00",
        "31.03.2026 23:00 CST",
        pd.Timestamp("2026-03-31", tz="Asia/Tokyo"),
        np.datetime64("2026-03-31T00:00:00.000000000"),
    ],
)
def test_an_expiry_keeps_its_own_day(cell):
    stock = [{"bin": "1-1", "sku": "A", "qty": 1, "expiry": cell}]
    assert expiries(stock) == expiries(stock, as_of="2026-03-31T23:00-11:00") == ["2026-03-31"]
    assert expiries(stock, as_of="2026-04-01T00:30+12:00") == []


def test_an_expiry_that_is_not_understood_is_named():
    with pytest.raises(tt.InputError, match=r"row 1: .*'week 12 of 2020'"):
        expiries(rows("bin,sku,qty,expiry / 1-1,A,1,week 12 of 2020"), strict=True)


@pytest.mark.parametrize("save", [xlsx, xls])
@pytest.mark.parametrize("from_1904", [False, True])
def test_the_first_and_the_last_date_of_a_workbook(tmp_path, save, from_1904):
    cells = [["bin", "sku", "qty", "expiry"], ["1-1", "A", 1, date(9999, 12, 31)]]
    data = save([*cells, ["1-2", "A", 1, (0, "yyyy-mm-dd")]], from_1904=from_1904)
    assert expiries(saved(tmp_path, data), as_of="2026-03-31") == ["9999-12-31", ""]


def test_parquets_old_timestamps_and_nanoseconds_need_no_pandas(tmp_path):
    cells = {"bin": ["1-1"], "sku": ["A"], "qty": [1], "expiry": [datetime(2500, 1, 1)]}
    old, new = tmp_path / "old", tmp_path / "new"
    pq.write_table(pa.table(cells), old, use_deprecated_int96_timestamps=True, store_schema=False)
    kinds = (pa.timestamp("ns", "UTC"), pa.time64("ns"), pa.duration("ns"))
    pq.write_table(
        pa.table(cells | {str(kind): pa.array([10**9 + 1], kind) for kind in kinds}), new
    )
    assert expiries(old) == ["2500-01-01"]
    (tmp_path / "pandas.py").write_text("raise ImportError")
    code = (
        "import sys\n"
        "from tsptransform.formats.tables.sources import parquet_grid\n"
        "print(*list(parquet_grid(open(sys.argv[1], 'rb').read()).rows)[1][1][3:])"
    )
    said = subprocess.check_output([sys.executable, "-c", code, new], text=True, cwd=tmp_path)
    assert said.strip() == "2500-01-01 00:00:00 1970-01-01 00:00:01+00:00 00:00:01 0:00:01"


@pytest.mark.parametrize("kind", ["float32", "Float32", "float32[pyarrow]", "float16"])
def test_narrow_floats_and_the_gaps_of_pandas(kind):
    frame = pd.DataFrame({"bin": ["1-1"], "sku": ["A"], "qty": pd.Series([0.7], dtype=kind)})
    row = {"bin": "1-1", "sku": "A", "qty": np.float32(0.7), "expiry": pd.NaT, "lot": pd.NA}
    for stock in (frame, [row]):
        assert (
            str(
                day_of(
                    LAYOUT,
                    stock,
                    {"1": {}},
                )
                .stock["A"][0]
                .quantity
            )
            == "0.7"
        )
    assert expiries([row], rule="fefo") == [""]


@pytest.mark.parametrize("cell", ["2026-03-31 12:00", "12:00", datetime(2026, 3, 31, 12)])
def test_a_zone_in_the_header_counts(cell):
    begin = "2026-03-31T06:00+02:00"
    for header, expected in {"Due (UTC)": 8, "due_gmt": 8, "Due [EST]": 13, "EST DUE": 6}.items():
        assert hours(tt.Table(lines(cell, header=header), columns={"due": header}), begin) == [
            expected
        ]


def test_seconds_that_may_be_times_of_day_are_named():
    with pytest.warns(tt.TspTransformWarning, match="'1430', '1600' is taken as seconds"):
        hours(lines("1430", "1600"))
    assert hours(lines("1800", "3600")) == [0.5, 1]


def test_a_column_of_zones_is_named():
    with pytest.warns(tt.TspTransformWarning, match="zones under 'Time Zone'"):
        hours(rows("order,sku,qty,due,Time Zone / 1,A,1,12:00,UTC"))

import json

import pytest

import tsptransform as tt
from tests.storage.support import CART, LAYOUT, STOCK, far_favourites, history, write_rows
from tests.support.command_line import run

HEADER = ("date", "trip", "order", "sku", "location", "quantity")
#: The first day walks 1-6, 1-1, 1-5 (6 + 5 + 4 + 5) and 2-2 (10); the second 4-1 (20).
PICKS = [
    ("2026-03-02", "T1", "1", "S5", "1-6", 1),
    ("2026-03-02", "T2", "2", "S7", "2-2", 2),
    ("2026-03-02", "T1", "1", "S0", "1-1", 1),
    ("2026-03-02", "T1", "1", "S4", "1-5", 1),
    ("2026-03-03", "T1", "1", "S18", "4-1", 3),
]


def rows(picks=PICKS, **more):
    return [
        dict(zip(HEADER, pick, strict=True)) | {key: cells[n] for key, cells in more.items()}
        for n, pick in enumerate(picks)
    ]


def replay(orders, stock=None, **more):
    return tt.replay(LAYOUT, stock, orders, **{"cart": CART, **more})


def test_a_row_of_totals_under_the_dates_is_no_day():
    assert replay(rows([*PICKS, ("Total", "", "6", "", "", 8)])).days == replay(rows()).days


def test_what_was_walked_stands_beside_the_plan():
    result = replay(rows(), times={"walk": 2, "trip": 100, "stop": 10}, wage=36)
    assert [
        (day.date, day.orders, day.walked.length, day.planned.length) for day in result.days
    ] == [
        ("2026-03-02", 2, 30, 20),
        ("2026-03-03", 1, 20, 20),
    ]
    assert result.walked == pytest.approx((50, 450, 4.5))
    assert result.planned == pytest.approx((40, 330, 3.3))
    assert result.baseline.time == 2 * result.baseline.length + 250
    assert result.saving == pytest.approx(0.2)


@pytest.mark.parametrize(
    "change",
    [
        {"time": ["9:30", "9:00", "9:10", "9:20", "8:00"]},
        {"time": [3, 1, 1, 2, 1]},
        {"date": [f"2026-03-02 09:{m}" for m in (30, 15, 10, 20)] + ["2026-03-03"]},
    ],
)
def test_times_give_the_order_of_the_walk(change):
    assert replay(rows(**change)).walked.length == 12 + 10 + 20


def test_each_day_is_planned_as_batch_would_from_the_given_stock():
    lines = history(far_favourites, 2, 5)
    result = replay(lines, STOCK, seed=3)
    assert result.walked is None
    for day in result.days:
        own = [list(line.values())[1:] for line in lines if line["date"] == day.date]
        plan = tt.batch(LAYOUT, STOCK, own, cart=CART, seed=3)
        assert (day.planned.length, day.baseline.length) == (plan.length, plan.baseline)


def test_days_side_by_side_give_the_same_and_are_counted():
    told = []
    result = replay(
        rows(), method="first-come", jobs=2, progress=lambda *counts: told.append(counts)
    )
    assert (result, told) == (replay(rows(), method="first-come"), [(1, 2), (2, 2)])


def test_shipped_orders_count():
    shipped = rows(status=["shipped"] * 5, picked=[pick[-1] for pick in PICKS])
    assert replay(shipped).days == replay(rows()).days


def test_the_floors_rules_hold_on_each_day():
    carriers = rows(carrier=["DHL", "UPS", "DHL", "DHL", "UPS"])
    assert replay(carriers, group_by="carrier").planned.length == 12 + 10 + 20


@pytest.mark.parametrize("day", ["", "2026-03-02 "])
def test_due_times_count_from_the_begin_of_their_own_day(day):
    due = rows(PICKS[:4], due=[f"{day}{clock}" for clock in ("9:00", "6:02", "9:00", "9:00")])
    lengths = [
        replay(due, begin=at, times={"walk": 10}).planned.length for at in ("05:00", "06:00")
    ]
    assert lengths == [20, 22]


@pytest.mark.parametrize(
    ("pick", "reason"),
    [
        (("2026-03-04", "T1", "9", "S1", "9-9", 1), "row 6: the location '9-9' is unknown"),
        (("2026-03-04", "", "9", "S1", "1-2", 1), "row 6: the trip is missing"),
        (("2026-03-04", "T1", "9", "S1", "1-2", "many"), "no order can be served"),
    ],
)
def test_a_bad_day_is_named_and_loses_no_other(pick, reason):
    result = replay(rows([*PICKS, pick]))
    assert result.days == replay(rows()).days
    assert reason in result.errors["2026-03-04"]


def test_an_order_that_cannot_be_planned_counts_on_neither_side():
    day = replay(rows(), [row for row in STOCK if row[1] != "S7"]).days[0]
    assert (day.orders, day.walked.length, day.planned.length, list(day.errors)) == (
        1,
        20,
        12,
        ["2"],
    )


def test_against_another_floor_plan_or_stock():
    wider = replay(rows(), against=LAYOUT.replace(aisle_pitch=5))
    assert (wider.planned.length, wider.against.length) == (40, 24 + 32)
    other = [("1-1", sku, 9) for sku in ("S0", "S4", "S5", "S18")]
    result = replay(rows(), STOCK, against=other)
    assert (result.walked.length, result.planned.length, result.against.length) == (40, 32, 4)


@pytest.mark.parametrize(
    ("orders", "more", "message"),
    [
        ([("1", "S1", 1)], {"stock": STOCK}, "needs the date of each order"),
        (history(far_favourites, 1), {}, "without --stock"),
        (rows(date=["2026-03-02"] * 4 + ["soon"]), {}, "row 5: 'soon' is not a date"),
        (rows(date=["01/02/2026"] * 5), {}, "may be 2026-01-02 or 2026-02-01"),
        (rows(location=["9-9"] * 5), {}, "no day can be replayed; 2026-03-02"),
        (rows(), {"wage": 20}, "a wage needs --times"),
    ],
)
def test_bad_input_is_named(orders, more, message):
    with pytest.raises(tt.InputError, match=message):
        replay(orders, **more)


def test_the_command_delivers_the_good_days_and_a_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tt.write(LAYOUT, "layout.json")
    write_rows("history.csv", [*PICKS, ("2026-03-04", "T1", "9", "S1", "9-9", 1)], HEADER)
    flags = "--layout layout.json --orders history.csv --cart orders=2 --times walk=2 --wage 18"
    done = run(
        "replay", *flags.split(), *["--json", "-o", "r.json", "-o", "r.csv", "--plot", "r.html"]
    )
    assert (done.exit_code, "2026-03-04 is not replayed" in done.stderr) == (3, True)
    assert json.loads(done.stdout) == tt.read("r.json").to_dict()
    assert json.loads(done.stdout)["walked"] == {"length": 50, "time": 100, "cost": 0.5}
    assert (tmp_path / "r.csv").read_text().splitlines()[1].startswith("2026-03-02,2,30,60")
    page = (tmp_path / "r.html").read_text()
    for words in ("20.0% less walking", "<svg", "An hour costs 18", "2026-03-04 is not replayed"):
        assert words in page


def test_the_footwear_day_as_it_was_walked(published):
    folder = published("footwear-day")
    result = tt.replay(
        folder / "layout.json", folder / "history.csv", cart={"pieces": 24}, method="savings"
    )
    assert (result.walked.length, result.days[0].orders) == (8333, 45)
    assert result.planned.length < 5500

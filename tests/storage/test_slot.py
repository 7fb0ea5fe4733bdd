import csv
import random
from collections import Counter
from decimal import Decimal

import pytest

import tsptransform as tt
from tests.storage.support import (
    CART,
    CELLS,
    LAYOUT,
    STOCK,
    carried_out,
    far_favourites,
    history,
    write_rows,
)
from tests.support.command_line import run

HISTORY = history(far_favourites, orders=24)
SHORT = history(far_favourites, days=4)
quiet = pytest.mark.filterwarnings("ignore::tsptransform.TspTransformWarning")


def slot(stock=STOCK, orders=SHORT, **more):
    return tt.slot(LAYOUT, stock, orders, **{"cart": CART, **more})


def planned(held, lines):
    """The length of the days of some lines, from stock as `carried_out` gives it."""
    stock = [(location, sku, quantity) for (location, sku), quantity in held.items()]
    days = {line["date"] for line in lines}
    tables = (
        [{k: v for k, v in row.items() if k != "date"} for row in lines if row["date"] == day]
        for day in days
    )
    return sum(
        tt.batch(LAYOUT, stock, table, cart=CART, method="savings").length for table in tables
    )


def homes(result, stock=STOCK):
    return {sku: location for location, sku in carried_out(stock, result.moves)}


def test_the_saving_is_what_batch_measures_on_the_days_held_back():
    lines = history(lambda dice, _: dice.choice([["S23"], ["S23"], ["S23", "S9"], ["S14"]]))
    result = slot(orders=lines, moves=2, hold_back=2)  # the trial finds the same swap
    assert result.held_back == ("2026-03-07", "2026-03-08")
    assert [move.step for move in result.moves] == [1, 1]
    latest = [line for line in lines if line["date"] in result.held_back]
    before, after = (planned(carried_out(STOCK, moves), latest) for moves in ((), result.moves))
    assert result.saving == pytest.approx(1 - after / before, abs=1e-4)
    assert result.saving > 0
    stations = [
        "X1-1",
        result.moves[0].source,
        result.moves[0].target,
        result.moves[1].target,
        "X1-1",
    ]
    assert result.move_length == sum(LAYOUT.legs(stations))
    assert result.payback == pytest.approx(2 * result.move_length / (before - after), abs=0.01)


def test_without_a_limit_the_favourites_take_the_best_bins_and_nothing_else_moves():
    result = slot(orders=HISTORY)
    assert {homes(result)[sku] for sku in ("S23", "S22", "S17")} == {"1-1", "1-2", "1-3"}
    assert len(result.moves) == 6
    assert [sum(heat.values()) for heat in result.heat] == [len(HISTORY)] * 2
    assert set(result.heat[1]) == {"1-1", "1-2", "1-3"}


def test_goods_that_are_ordered_together_come_to_lie_together():
    skus = [sku for _, sku, _ in STOCK]
    families = [skus[first::4] for first in range(4)]
    past, future = (history(lambda d, _: d.sample(d.choice(families), 3), 4, 40, s) for s in (0, 1))
    together = dict.fromkeys(zip(CELLS, (sku for own in families for sku in own), strict=True), 50)
    result = slot(orders=past)
    before, after = (planned(carried_out(STOCK, moves), future) for moves in ((), result.moves))
    assert before - after >= 0.9 * (before - planned(together, future))
    assert result.saving > result.abc + 0.1


@pytest.mark.parametrize("seed", range(3))
def test_noise_promises_nothing(seed):
    result = slot(
        orders=history(lambda dice, _: [f"S{n}" for n in dice.sample(range(24), 2)], seed=seed)
    )
    assert (result.moves, result.saving, result.payback) == ((), 0, None)


def test_a_pattern_that_ends_before_the_latest_days_moves_nothing():
    result = slot(
        orders=history(lambda dice, day: far_favourites(dice, day) if day < 4 else ["S0"])
    )
    assert (result.moves, result.saving) == ((), 0)
    assert result.trials[-1].saving < 0


def test_a_fast_sku_is_spread_over_free_bins():
    """It is ordered with either of two goods that lie far apart, and must stay there."""
    layout = tt.Blocks(9, 6, start="X1-5")
    stock = [("1-6", "left", 99), ("9-6", "right", 99), ("5-6", "fast", 99)]
    bins = [
        {"location": at, "fixed": at in ("1-6", "9-6")}
        for at in ("1-5", "1-6", "5-6", "9-5", "9-6")
    ]
    orders = history(lambda dice, _: ["fast", dice.choice(["left", "right"])], 4)
    result = tt.slot(layout, stock, orders, cart={"orders": 1}, bins=bins)
    held = carried_out(stock, result.moves)
    assert min(held["1-5", "fast"], held["9-5", "fast"]) >= 12
    assert Counter({row[:2]: row[2] for row in map(tuple, result.stock[1:])}) == held
    assert result.saving == pytest.approx(1 - 36 / 38, abs=1e-4)


@quiet
@pytest.mark.parametrize("seed", range(20))
def test_the_rules_of_the_bins_hold_and_nothing_is_lost(seed):
    most, with_arrivals = [None, 0, 1, 3, 8][seed % 5], seed % 2
    dice = random.Random(seed)
    bins = {
        cell: {"location": cell, "size": dice.choice("SSL"), "zone": dice.choice("aaaab"),
               "capacity": dice.choice([60, 90, 200]), "fixed": dice.random() < 0.1}
        for cell in CELLS
    }  # fmt: skip
    stock = [
        (dice.choice(CELLS[4:]), f"S{n % 12}", dice.randint(5, 55), f"L{n}") for n in range(18)
    ]
    rows = [dict(zip(("location", "sku", "quantity", "lot"), row, strict=True)) for row in stock]
    arrivals = [
        {"sku": f"S{n}", "quantity": dice.randint(1, 150), "lot": "new"} for n in (1, 2, 13)
    ]
    orders = history(lambda d, _: {f"S{int(d.random() ** 3 * 14)}" for _ in range(2)}, 3, 25, seed)
    incoming = arrivals if with_arrivals else None
    result = slot(
        rows, orders, bins=list(bins.values()), moves=most, incoming=incoming, cart={"orders": 1}
    )
    before, after = carried_out(stock, ()), carried_out(stock, result.moves)
    stored = [move for move in result.moves if move.source]
    assert len(stored) <= (99 * (not with_arrivals) if most is None else most)

    def kind(location):
        return bins[location]["size"], bins[location]["zone"]

    for move in result.moves:
        assert not any(bins[at]["fixed"] for at in (move.source, move.target) if at)
        own = [move.source] if move.source else [at for at, sku in before if sku == move.sku]
        assert not own or all(kind(move.target)[n] in {kind(at)[n] for at in own} for n in (0, 1))
    for cell in CELLS:
        old, new = (sum(n for (at, _), n in held.items() if at == cell) for held in (before, after))
        assert new <= max(old, bins[cell]["capacity"])
    lots, table = Counter(), Counter()
    for location, sku, quantity, lot in result.stock[1:]:
        lots[sku, lot] += quantity
        table[location, sku] += quantity
    lots.update({(sku, "new"): left for sku, left in result.unplaced.items()})
    assert table == after
    assert lots == {(row["sku"], row["lot"]): row["quantity"] for row in rows + (incoming or [])}


def test_stock_that_is_not_picked_keeps_its_bin_and_its_row():
    rows = [
        {
            "location": at,
            "sku": sku,
            "quantity": n,
            "status": "ok",
            "reserved": 0,
            "note": f"of {sku}",
        }
        for at, sku, n in STOCK
    ]
    rows[0]["status"], rows[1]["reserved"], rows[2]["quantity"] = "blocked", 5, 0
    with pytest.warns(tt.TspTransformWarning, match="left as they are: '1-1', '1-2' "):
        result = slot(rows, HISTORY, moves=1)
    (move,) = result.moves
    assert move.target == "1-3"
    expected = [row | {"location": "1-3"} if row["sku"] == move.sku else row for row in rows]
    assert [dict(zip(result.stock[0], row, strict=True)) for row in result.stock[1:]] == expected


def test_goods_stay_in_their_zone_and_go_to_its_own_start():
    result = slot(zones={"cold": {"locations": ["3-*", "4-*"], "start": "X1-4"}})
    assert {homes(result)[sku] for sku in ("S23", "S22", "S17")} == {"4-1", "4-2", "4-3"}


def test_a_bin_that_is_slow_to_reach_is_avoided():
    result = slot(times={"at": {"1-1": 60}})
    assert {homes(result)[sku] for sku in ("S23", "S22", "S17")} == {"1-2", "1-3", "1-4"}


def test_bins_are_matched_however_their_codes_are_padded():
    bins = [{"location": f"0{cell}", "fixed": "x" * (cell == "1-1")} for cell in CELLS]
    assert {move.target for move in slot(bins=bins).moves} == {
        "1-2",
        "1-3",
        "1-4",
        "3-6",
        "4-5",
        "4-6",
    }


def test_arriving_goods_go_where_they_will_be_picked():
    stock = STOCK[1:-2]
    arrivals = [
        {"sku": "slow", "quantity": Decimal("2.5")},
        {"sku": "S23", "quantity": 30},
        {"sku": "S22", "quantity": 7},
    ]
    orders = history(lambda dice, _: ["S23" if dice.random() < 0.8 else "S22"], 4)
    result = slot(stock, orders, bins=[(cell,) for cell in CELLS], incoming=arrivals)
    assert {m.sku: (m.source, m.target) for m in result.moves} == {
        "S23": (None, "1-1"), "S22": (None, "4-5"), "slow": (None, "4-6"),
    }  # fmt: skip
    assert [len(trip.stops) for trip in sorted(result.trips)] == [1, 2]
    assert sum(trip.length for trip in result.trips) == 2 + 30
    assert result.saving > 0.3


def test_other_stock_makes_way_for_arrivals_only_with_moves():
    orders, arrivals = history(lambda *_: ["S23"], 4), [("S23", 9)]
    found = [
        slot(STOCK[:-1], orders, bins=[(c,) for c in CELLS], incoming=arrivals, moves=n)
        for n in (None, 1)
    ]
    assert [move[:3] for move in found[0].moves] == [("S23", None, "4-6")]
    assert [move[:3] for move in found[1].moves] == [("S0", "1-1", "4-6"), ("S23", None, "1-1")]


def test_arrivals_are_split_and_topped_up_and_the_rest_is_named():
    bins = [{"location": cell, "capacity": 60} for cell in CELLS]
    result = slot(STOCK[2:], bins=bins, incoming=[("new", 130), ("S23", 25)], cart={"pieces": 50})
    held = carried_out(STOCK[2:], result.moves)
    assert (held["1-1", "new"], held["1-2", "new"], held["4-6", "S23"]) == (60, 60, 60)
    assert result.unplaced == {"new": 10, "S23": 15}
    assert max(sum(stop.quantity for stop in trip.stops) for trip in result.trips) <= 50


def test_a_short_history_still_puts_goods_away_but_claims_nothing():
    with pytest.warns(tt.TspTransformWarning, match="too short"):
        result = slot(orders=history(far_favourites, 1), incoming=[("S3", 4)], moves=9)
    assert (result.moves, result.saving) == ((tt.Move("S3", None, "1-4", 4),), 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"orders": [("1", "S1", 1)]}, "needs the date of each order"),
        ({"orders": history(far_favourites, 2)}, "orders on 2 days, too short"),
        ({"orders": history(lambda *_: ["other"], 3)}, "none of the history's SKUs"),
        ({"hold_back": 4}, "days to hold back"),
        ({"moves": -1}, "moves"),
        ({"rules": "fefo"}, "no option 'rules'.*'rule'"),
        ({"bins": [("1-1",), ("9-9",)]}, "row 2: the location '9-9' is unknown"),
        ({"bins": [{"location": "1-1", "size": s} for s in "SL"]}, "row 2: '1-1' is listed above"),
        ({"bins": [{"location": "1-1", "fixed": "maybe"}]}, "row 1: fixed must be yes or no"),
        ({"bins": [{"location": "1-1", "capacity": -1}]}, "row 1: the capacity"),
        ({"bins": [("1-1",)], "strict": True}, "lacks bins that the stock has"),
        (
            {
                "bins": [{"location": c, "max kg": len(c + c[0] * int(c[0]))} for c in CELLS],
                "strict": True,
            },
            "'max kg' is not used",
        ),
        ({"incoming": [("S1", -2)]}, "row 1: quantity must not be negative"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(tt.InputError, match=message):
        slot(**change)


@pytest.fixture
def flags(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tt.write(LAYOUT, "layout.json")
    write_rows("stock.csv", STOCK, ("location", "sku", "quantity"))
    write_rows("history.csv", SHORT)
    return [
        "slot",
        "--layout",
        "layout.json",
        "--stock",
        "stock.csv",
        "--orders",
        "history.csv",
        "--cart",
        "orders=2",
    ]


def test_the_command_writes_moves_stock_sheets_and_maps(flags, tmp_path):
    outputs = [
        "-o",
        "out/moves.json",
        "-o",
        "moves.csv",
        "--stock-after",
        "after.csv",
        "--plot",
        "out",
    ]
    done = run(*flags, *outputs)
    assert done.exit_code == 0, done.stderr
    result = tt.read("out/moves.json")
    assert result == slot()
    assert f"saved {result.saving:.1%}" in done.stdout
    with open("moves.csv") as moves, open("after.csv") as after:
        assert [row["to"] for row in csv.DictReader(moves)] == [m.target for m in result.moves]
        assert {row["sku"]: row["location"] for row in csv.DictReader(after)} == homes(result)
    names = {path.name for path in (tmp_path / "out").iterdir()}
    assert names == {"index.html", "moves.html", "before.svg", "after.svg", "moves.json"}
    assert (tmp_path / "out/moves.html").read_text().count('type="checkbox"') == len(result.moves)
    again = run(*flags, "--stock", "after.csv", "--plot", "out")
    assert "Move nothing" in again.stdout
    assert not (tmp_path / "out/moves.html").exists()


def test_the_command_names_goods_without_room(flags):
    write_rows("in.csv", [("<new>", 5)], ("Ware", "quantity"))
    done = run(*flags, "--incoming", "in.csv", "--incoming-column", "sku=Ware", "--plot", "p.html")
    assert (done.exit_code, "no room for all of SKU '<new>'" in done.stderr) == (3, True)
    with open("p.html") as page:
        assert "No room for 5 of SKU &#x27;&lt;new&gt;" in page.read()


@pytest.mark.parametrize("more", ["--stock-after stock.csv", "-o moves.txt", "--plot map.png"])
def test_the_command_refuses_a_bad_output_before_the_work(flags, more, tmp_path):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert run(*flags, *more.split()).exit_code == 2
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before

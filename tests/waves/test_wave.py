import threading
from collections import Counter
from itertools import permutations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsptransform as tt
from tests.waves.samples import LAYOUT, Moody, contended, timeless, with_trouble

pytestmark = pytest.mark.filterwarnings("ignore:.*though it expired")

DATES = ["2026-01-01", "2026-02-01", ""]
lots = st.fixed_dictionaries(
    {
        "location": st.sampled_from(["1-2", "1-7", "2-4", "4-1", "4-8"]),
        "sku": st.sampled_from("AB"),
        "quantity": st.integers(1, 2),
        "expiry": st.sampled_from(DATES),
        "blocked": st.sampled_from([False, False, False, True]),
    }
)
demands = st.dictionaries(st.sampled_from("AB"), st.integers(1, 3), min_size=1)


def shortest_lawful_walk(held, demand):
    """By brute force over the pieces taken from each lot."""
    keys, lengths = [key for key in held if key[1] in demand], []
    age = {key: DATES.index(key[2]) for key in keys}
    for pieces in product(*(range(held[key] + 1) for key in keys)):
        taken = {key: count for key, count in zip(keys, pieces, strict=True) if count}
        left = [key for key in keys if taken.get(key, 0) < held[key]]
        if any(sum(n for k, n in taken.items() if k[1] == sku) != demand[sku] for sku in demand):
            continue
        if not any(old[1] == new[1] and age[old] < age[new] for old in left for new in taken):
            for stations in permutations({key[0] for key in taken}):
                lengths.append(sum(LAYOUT.legs(["X1-1", *stations, "X1-1"])))
    return min(lengths, default=None)


@given(st.lists(lots, min_size=1, max_size=7), st.lists(demands, min_size=1, max_size=3))
def test_each_order_gets_the_shortest_fefo_route_through_what_is_left(stock, orders):
    wave = tt.wave(LAYOUT, stock, dict(enumerate(orders)), rule="fefo")
    held = Counter()
    for lot in stock:
        held[lot["location"], lot["sku"], lot["expiry"]] += lot["quantity"] * (not lot["blocked"])
    for order, demand in enumerate(orders):
        best, route = shortest_lawful_walk(held, demand), wave.routes.get(str(order))
        assert best == (route and route.length)
        if route:
            assert tt.check(wave.problem(str(order)), route) == best <= route.baseline
            picks = [pick for pick in wave.picks() if pick["order"] == str(order)]
            taken = {(p["location"], p["sku"], p["date"] or ""): p["quantity"] for p in picks}
            assert shortest_lawful_walk(taken, demand) == best
            held.subtract(taken)
            assert min(held.values()) >= 0
            for (_, sku, date), (_, other, older) in product(taken, +held):
                assert sku != other or DATES.index(older) >= DATES.index(date)


def test_the_baseline_obeys_the_rule_too():
    stock = [
        {"location": "1-1", "sku": "A", "quantity": 5, "received": "2026-05-01"},
        {"location": "4-8", "sku": "A", "quantity": 5, "received": "2026-01-01"},
    ]
    free, fifo = (tt.wave(LAYOUT, stock, {"o": {"A": 1}}, rule=rule) for rule in (None, "fifo"))
    assert (free.length, free.baseline) == (2, 2)
    assert (fifo.length, fifo.baseline, fifo.saving) == (34, 34, 0)


STOCK = [("1-1", "A", 2), ("1-1", "A", 1), ("2-2", "B", 1)]
ORDERS = {"first": {"A": 2}, "greedy": {"A": 2, "B": 1, "C": 4}, "last": {"A": 1, "B": 1}}


def test_a_short_order_lists_every_shortage_and_takes_nothing():
    wave = tt.wave(LAYOUT, STOCK, ORDERS)
    assert list(wave.routes) == ["first", "last"]
    assert isinstance(wave.errors["greedy"], tt.InfeasibleError)
    assert str(wave.errors["greedy"]) == (
        "short stock: SKU 'A' is 1 short (2 wanted, 1 available); "
        "SKU 'C' is 4 short (4 wanted, 0 available)"
    )


def test_on_request_a_short_order_picks_what_there_is():
    wave = tt.wave(LAYOUT, STOCK, ORDERS, partial=True)
    assert set(wave.routes["greedy"].stops) == {("1-1", "A", 1), ("2-2", "B", 1)}
    assert wave.routes["greedy"].shortages == (("A", 2, 1), ("C", 4, 0))
    assert wave.routes["last"].stops == ()


def test_the_order_of_stock_rows_and_of_an_orders_lines_does_not_matter():
    stock, lines = contended(20)
    swapped = [lines[index ^ 1] for index in range(len(lines))]
    assert timeless(tt.wave(LAYOUT, stock, lines)) == timeless(
        tt.wave(LAYOUT, stock[::-1], swapped)
    )


def test_an_ample_time_limit_changes_nothing():
    limited = tt.wave(LAYOUT, STOCK, ORDERS, time_limit=60)
    assert timeless(limited) == timeless(tt.wave(LAYOUT, STOCK, ORDERS))


def test_a_failing_solver_loses_only_its_order(tmp_path):
    wave = tt.wave(LAYOUT, *with_trouble("raise"), solver=Moody(tmp_path), partial=True)
    assert list(wave.errors) == ["trouble"]
    assert "out of luck" in str(wave.errors["trouble"])
    assert len(wave.routes) == 12


def test_ctrl_c_ends_the_wave_even_if_the_solver_swallows_it(tmp_path):
    class Deaf(Moody):
        def solve(self, problem, options):
            try:
                return super().solve(problem, options)
            except KeyboardInterrupt:
                return None

    with pytest.raises(KeyboardInterrupt):
        tt.wave(LAYOUT, *with_trouble("ctrl-c"), solver=Deaf(tmp_path))


def test_an_old_lot_that_cannot_be_reached_does_not_hold_up_the_others():
    layout = tt.Graph([("dock", "near", 1), ("dock", "trap", 1, True)], start="dock")
    stock = [("trap", "A", 1, "2026-01-01"), ("near", "A", 1, "2026-02-01")]
    with pytest.warns(tt.TspTransformWarning, match="unreachable locations.*'trap'"):
        wave = tt.wave(layout, stock, {"o": {"A": 1}}, rule="fefo")
    assert wave.routes["o"].stops == (("near", "A", 1),)


def test_lost_zeros_are_pointed_out():
    with pytest.warns(tt.TspTransformWarning, match="orders have SKU '123' and the stock '00123'"):
        assert not tt.wave(LAYOUT, [("1-1", "00123", 1)], [("o", 123, 1)]).routes


def test_progress_may_be_a_function():
    told = []
    tt.wave(LAYOUT, STOCK, ORDERS, progress=lambda *figures: told.append(figures))
    assert told == [(1, 3), (2, 3), (3, 3)]


def test_an_event_cancels_the_wave():
    cancel = threading.Event()
    with pytest.raises(tt.SolverError, match="cancelled"):
        tt.wave(LAYOUT, *contended(20), cancel=cancel, progress=lambda *_: cancel.set())


def test_a_number_finds_the_order_of_that_name():
    wave = tt.wave(LAYOUT, STOCK, {1: {"A": 1}})
    assert wave.problem(1).demand == {"A": 1}
    assert list(wave.replan(1, 1, partial=True).routes) == ["1"]
    for wrong in (lambda: wave.write(3), lambda: wave.replan(1, 1, partial="no")):
        with pytest.raises(tt.InputError):
            wrong()


def test_a_progress_bar_counts_the_orders(capsys):
    tt.wave(LAYOUT, STOCK, ORDERS, progress=True)
    assert "/3" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("settings", "error", "message"),
    [
        ({"solver": "exakt"}, tt.MissingSolverError, "did you mean 'exact'"),
        ({"time_limit": 0}, tt.InputError, "time limit"),
        ({"rule": "hifo"}, tt.InputError, "unknown rule"),
        ({"skip_unknown": "no"}, tt.InputError, "true or false"),
        ({"progress": "no"}, tt.InputError, "true or false"),
        ({"cancel": True}, tt.InputError, "threading.Event"),
        ({"jobs": 0}, tt.InputError, "jobs must be at least 1"),
        ({"jobs": 2, "scheduler": "x"}, tt.InputError, "not both"),
        ({"start": "9-9"}, tt.InputError, "start '9-9' is unknown"),
    ],
)
def test_bad_settings_fail_once_and_not_in_each_order(settings, error, message):
    with pytest.raises(error, match=message):
        tt.wave(LAYOUT, STOCK, ORDERS, **settings)

from collections import Counter

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import tsptransform as tt
from tests.support.strategies import block_layouts, problems
from tests.waves.samples import LAYOUT

pytestmark = pytest.mark.filterwarnings("ignore:.*though it expired")


@given(problems(block_layouts()), st.data())
def test_the_rest_completes_the_order_without_the_empty_bin(problem, data):
    route = tt.solve(problem)
    assume(route.stops)
    stop = data.draw(st.integers(1, len(route.stops)))
    empty = route.stops[stop - 1]
    found = data.draw(st.integers(0, empty.quantity))
    onward = tt.solve(tt.replan(problem, route, stop, found, partial=True))
    assert onward.walk[0] == empty.location
    assert onward.walk[-1] in problem.end
    assert empty[:2] not in [later[:2] for later in onward.stops]
    held = Counter({row[:2]: row.quantity for row in problem.stock})
    picked = Counter({sku: wanted - available for sku, wanted, available in onward.shortages})
    for location, sku, quantity in [*route.stops[: stop - 1], (*empty[:2], found), *onward.stops]:
        held[location, sku] -= quantity
        picked[sku] += quantity
    assert min(held.values()) >= 0
    assert +picked == problem.demand


@pytest.mark.parametrize(
    ("stop", "found", "error", "message"),
    [
        (0, 0, tt.InputError, "at least 1"),
        (2, 0, tt.InputError, "no stop 2"),
        (1, 3, tt.InputError, "stop 1 takes 2"),
        (1, 1, tt.InfeasibleError, "'A' is 1 short"),
    ],
)
def test_what_cannot_be_planned_anew(stop, found, error, message):
    problem = tt.Problem(LAYOUT, [("1-1", "A", 5)], {"A": 2})
    with pytest.raises(error, match=message):
        tt.replan(problem, tt.solve(problem), stop, found)


@pytest.fixture
def wave():
    stock = [
        ("1-1", "A", 1, "2026-01-01"),
        ("1-2", "A", 1, "2026-02-01"),
        ("1-3", "A", 1, "2026-04-01"),
        ("4-8", "A", 1, "2026-03-01"),
    ]
    return tt.wave(LAYOUT, stock, {"a": {"A": 1}, "b": {"A": 1}}, rule="fefo")


def test_a_wave_plans_anew_by_its_rule_and_leaves_other_orders_their_pieces(wave):
    rest = wave.replan("a", 1)
    route = rest.routes["a"]
    assert (route.walk[0], route.stops, route.walk[-1]) == ("1-1", (("4-8", "A", 1),), "X1-1")
    assert tt.check(rest.problem("a"), route) == route.length
    assert wave.replan("b", 1).routes["b"].stops == (("1-3", "A", 1),)
    with pytest.raises(tt.InfeasibleError, match="order 'a': short stock"):
        rest.replan("a", 1)
    assert rest.replan("a", 1, partial=True).routes["a"].shortages == (("A", 1, 0),)


def test_an_outdated_route_or_an_unknown_order_is_refused(wave):
    wave.replan("a", 1)
    with pytest.raises(tt.InputError, match="has been planned anew"):
        wave.replan("a", 1)
    with pytest.raises(tt.InputError, match="no order 'c'"):
        wave.replan("c", 1)


def test_later_stops_are_kept_open_but_a_bin_found_empty_stays_empty():
    stock = [("1-2", "A", 9), ("4-2", "A", 9), ("1-1", "B", 1), ("2-1", "B", 1), ("1-3", "C", 1)]
    wave = tt.wave(LAYOUT, stock, {"a": {"A": 1}, "b": {"A": 1, "B": 1, "C": 1}}, end="X2-1")
    assert [stop.location for stop in wave.routes["b"].stops] == ["1-1", "1-2", "1-3"]
    wave.replan("a", 1)
    assert {stop.location for stop in wave.replan("b", 1).routes["b"].stops} == {
        "2-1",
        "4-2",
        "1-3",
    }

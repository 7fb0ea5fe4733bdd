from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsptransform as tt
from tests.support import strategies
from tests.support.brute_force import picking_optimum

LAYOUT = tt.Blocks(3, 9, start="X1-1")


def test_decimals_are_exact_and_whole_quantities_stay_integers(tmp_path):
    stock = [("1-1", "A", 0.1), ("1-2", "A", 0.1), ("1-2", "A", 0.1), ("1-9", "A", 7)]
    problem = tt.Problem(LAYOUT, [*stock, ("1-3", "B", 2.5)], {"A": 0.1 + 0.2, "B": 2.0})
    route = tt.solve(problem)
    assert sorted(repr(stop.quantity) for stop in route.stops) == [
        "2",
        "Decimal('0.1')",
        "Decimal('0.2')",
    ]
    tt.write(problem, tmp_path / "p.json")
    tt.write(route, tmp_path / "r.json")
    assert '"demand": {"A": 0.3, "B": 2}' in (tmp_path / "p.json").read_text("utf-8")
    assert tt.check(tt.read(tmp_path / "p.json"), tt.read_route(tmp_path / "r.json")) == 6


def test_a_gram_short_is_short():
    with pytest.raises(tt.InfeasibleError, match=r"0\.001 short \(2\.5 wanted, 2\.499 available"):
        tt.Problem(LAYOUT, [("1-1", "A", 2.499)], {"A": Decimal("2.50")})


@pytest.mark.parametrize("amount", [Decimal("NaN"), Decimal("sNaN"), Decimal("1e-10"), 1e13, "2.5"])
def test_what_is_no_quantity_is_refused(amount):
    with pytest.raises(tt.InputError, match="the demand for 'A'"):
        tt.Problem(LAYOUT, [], {"A": amount})


@settings(max_examples=40)
@given(strategies.problems(strategies.block_layouts()), st.sampled_from(["0.1", "0.375", "2.5"]))
def test_the_unit_does_not_change_the_route(whole, unit):
    stock = [row._replace(quantity=row.quantity * Decimal(unit)) for row in whole.stock]
    demand = {sku: wanted * Decimal(unit) for sku, wanted in whole.demand.items()}
    problem = whole.replace(stock=stock, demand=demand)
    assert tt.check(problem, tt.solve(problem)) == pytest.approx(picking_optimum(whole))

import pickle

import pytest

import tsptransform as tt

LAYOUT = tt.Blocks(3, 5, start="X1-1")


def test_repeated_rows_add_up():
    rows = [("1-2", "A", 1), {"location": "1-2", "sku": "A", "quantity": 2.0}]
    assert tt.Problem(LAYOUT, rows, {"A": 3}).stock == (tt.Stock("1-2", "A", 3),)


def test_short_stock_lists_every_shortage():
    with pytest.raises(tt.InfeasibleError) as caught:
        tt.Problem(LAYOUT, [("1-2", "A", 1)], {"A": 4, "B": 2})
    assert "SKU 'A' is 3 short (4 wanted, 1 available); SKU 'B' is 2 short" in str(caught.value)


def test_a_partial_problem_picks_what_there_is_and_reports_the_rest():
    problem = tt.Problem(LAYOUT, [("1-2", "A", 1)], {"A": 4, "B": 2}, partial=True)
    route = tt.solve(problem.with_blocks(2))
    assert route.stops == (tt.Stop("1-2", "A", 1),)
    assert route.shortages == (tt.Shortage("A", 4, 1), tt.Shortage("B", 2, 0))


def test_unreachable_stock_is_left_out_with_a_warning_where_the_rest_suffices():
    layout = tt.Graph([("a", "b", 5), ("a", "pit", 1, True)])
    with pytest.warns(tt.TspTransformWarning, match="'pit'"):
        problem = tt.Problem(layout, [("pit", "A", 1), ("b", "A", 1)], {"A": 1}, "a")
    assert tt.solve(problem).length == 10


def test_an_unreachable_end_is_infeasible():
    with pytest.raises(tt.InfeasibleError, match="the end 'a' is unreachable"):
        tt.Problem(tt.Graph([("a", "b", 5, True)]), [], {}, "b", "a")


@pytest.mark.parametrize(
    ("stock", "demand", "message"),
    [
        ([("9-9", "A", 1)], {}, "stock row 1: location '9-9' is unknown"),
        ([("1-1", "A", 1), ("1-1", "B", -1)], {}, "row 2: .*'B' at '1-1' must not be negative"),
        ([("1-1", "A", 1 / 3)], {}, "at most 9 decimals"),
        ([("1-1", 7, 1)], {}, "sku must be text"),
        ([("1-1", "A")], {}, "expected location, sku and quantity"),
        ([{"location": "1-1", "sku": "A", "qty": 1}], {}, "unknown key 'qty'"),
        ([], {"A": float("inf")}, "demand for 'A' must be a finite number"),
        ([], {"A": True}, "demand for 'A' must be a finite number"),
        ([], ["A"], "demand must be an object"),
    ],
)
def test_bad_input_names_the_item(stock, demand, message):
    with pytest.raises(tt.InputError, match=message):
        tt.Problem(LAYOUT, stock, demand)


def test_a_problem_can_be_pickled():
    problem = tt.Problem(LAYOUT, [("1-2", "A", 1)], {"A": 1}, end="X2-3")
    assert pickle.loads(pickle.dumps(problem)).to_dict() == problem.to_dict()


@pytest.mark.parametrize("spelling", ["O\u0308l", "öl", "Öl "])
def test_a_sku_that_is_only_spelled_otherwise_is_pointed_out(spelling):
    with pytest.raises(tt.InfeasibleError, match=r"the stock spells '\\xd6l' as"):
        tt.Problem(LAYOUT, [("1-2", spelling, 1)], {"Öl": 1})

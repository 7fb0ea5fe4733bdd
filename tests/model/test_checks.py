from dataclasses import replace

import pytest

import tsptransform as tt
from tsptransform import Stop

PROBLEM = tt.Problem(tt.Blocks(2, 5), [("1-2", "A", 2), ("2-1", "B", 1)], {"A": 2, "B": 1}, "X1-1")
A, B = Stop("1-2", "A", 2), Stop("2-1", "B", 1)
WALK = ("X1-1", "1-2", "X1-1", "X1-2", "2-1", "X1-2", "X1-1")
ROUTE = tt.Route(length=12, stops=(A, B), walk=WALK)


def test_a_route_is_measured_along_its_walk_or_else_between_its_stops():
    assert tt.check(PROBLEM, ROUTE) == tt.check(PROBLEM, replace(ROUTE, walk=())) == 12
    detour = replace(ROUTE, walk=("X1-1", "X2-1", *WALK[1:]), length=20)
    assert tt.check(PROBLEM, detour) == 20


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"length": 11}, "claims a length of 11, but measures 12"),
        ({"lower_bound": 13}, "shorter than its lower bound"),
        ({"stops": (A,)}, "picks 0 of SKU 'B', not 1"),
        ({"stops": (A, A, B)}, "stop 2 takes 4 of SKU 'A' from '1-2', which holds 2"),
        ({"stops": (A, B, Stop("2-1", "A", 0))}, "stop 3 takes no piece"),
        ({"stops": (B, A)}, "does not pass stop 2"),
        ({"stops": (A, Stop("7-7", "B", 1))}, "stop 2: location '7-7' is unknown"),
        ({"walk": WALK[1:]}, "not at the start"),
        ({"walk": WALK[:-1]}, "not an end"),
        ({"tour": (1, 2)}, "needs stops"),
    ],
)
def test_a_wrong_route_is_refused_with_the_reason(change, message):
    with pytest.raises(tt.InputError, match=message):
        tt.check(PROBLEM, replace(ROUTE, **change))


def test_the_baseline_takes_and_walks_bins_in_code_order():
    stock = [("1-10", "A", 1), ("1-9", "A", 1), ("2-1", "A", 1), ("2-2", "B", 1)]
    route = tt.solve(tt.Problem(tt.Blocks(2, 30), stock, {"A": 1, "B": 1}, "X1-1"))
    assert (route.length, route.baseline) == (10, 9 + 14 + 5)
    assert route.saving == pytest.approx(1 - 10 / 28)

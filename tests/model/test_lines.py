from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsptransform as tt
from tsptransform.model.lines import LineProblem, PickLine
from tsptransform.model.shares import shares

LAYOUT = tt.Blocks(3, 9, start="X1-1")
OLD_AND_NEW = [PickLine("A", 2, (("1-9", 2),)), PickLine("A", 3, (("1-1", 9), ("1-9", 1)))]


@pytest.mark.parametrize("how", [{}, {"solver": "s-shape"}, {"solver": "exact", "split": "full"}])
def test_each_line_is_served_from_its_own_stock(how):
    problem = LineProblem(LAYOUT, OLD_AND_NEW)
    route = tt.solve(problem, **how)
    assert problem.demand == {"A": 5}
    assert tt.check(problem, route) == route.length == 18
    assert sorted(stop.location for stop in route.stops) == ["1-1", "1-9"]


def test_a_route_that_leaves_a_line_unserved_is_refused():
    route = tt.Route(length=2, stops=(tt.Stop("1-1", "A", 5),))
    with pytest.raises(tt.TourError, match="stop 1 takes more of SKU 'A' than it may"):
        tt.check(LineProblem(LAYOUT, OLD_AND_NEW), route)


takes = st.dictionaries(
    st.sampled_from("pqrs"), st.tuples(st.integers(0, 3), st.integers(0, 3)), min_size=1
)


@given(st.lists(takes, min_size=1, max_size=5))
def test_shares_are_found_whenever_there_are_any(planted):
    lines, taken = [], Counter()
    for bins in planted:
        held = tuple((place, used + spare) for place, (used, spare) in bins.items())
        lines.append(PickLine("A", sum(used for used, _ in bins.values()), held))
        taken.update({place: used for place, (used, _) in bins.items()})
    stops = [tt.Stop(place, "A", quantity) for place, quantity in (+taken).items()]
    served = Counter()
    for stop, share in zip(stops, shares(lines, stops), strict=True):
        assert sum(share.values()) == stop.quantity
        assert all(0 < q <= dict(lines[line].bins)[stop.location] for line, q in share.items())
        served.update(share)
    assert [served[index] for index in range(len(lines))] == [line.quantity for line in lines]

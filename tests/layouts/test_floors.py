import pytest

import tsptransform as tt


def two_floors(**link):
    floors = {"G": tt.Blocks(2, 4), "M": tt.Blocks(2, 4, cell_pitch=0.5, codes="M{aisle}.{cell}")}
    return tt.Floors(floors, [{"from": "G:X1-2", "to": "M:X1-1", "length": 10, **link}])


def test_a_route_takes_the_stairs():
    problem = tt.Problem(
        two_floors(), [("M1.3", "A", 1), ("G:1-1", "B", 1)], {"A": 1, "B": 1}, "G:X1-1"
    )
    route = tt.solve(problem)
    assert (route.length, route.optimal) == (2 + 2 * (3 + 10 + 2), True)
    assert {"G:X1-2", "M:X1-1"} <= set(route.walk)


def test_a_lift_that_only_goes_up_leaves_no_way_back():
    with pytest.raises(tt.InfeasibleError, match=r"unreachable: 'M1\.3'"):
        tt.Problem(two_floors(one_way=True), [("M1.3", "A", 1)], {"A": 1}, "G:X1-1")


def test_a_code_of_several_floors_is_not_guessed():
    with pytest.raises(tt.InputError, match="write it as G:X1-1"):
        two_floors().distance("X1-1", "M1.3")


def test_links_join_junctions():
    with pytest.raises(tt.InputError, match="link 1 must join junctions"):
        two_floors(to="M1.3")


def test_a_floor_that_lies_apart_has_the_same_ways_as_a_linked_one():
    floors = {"a": tt.Blocks(4, 6, 2), "b": tt.Blocks(3, 5, one_way={"2": "to-back"})}
    apart, linked = (tt.Floors(floors, links) for links in ([], [("a:X1-1", "b:X1-1", 9)]))
    for name in floors:
        places = [place for place in apart.storage() if place.startswith(name)][::2]
        assert (apart.ticks(places, places) == linked.ticks(places, places)).all()
        assert apart.legs(places) == linked.legs(places)
        walk = [places[0], *apart.path(places[0], places[-1]), places[-1]]
        assert len(walk) > 2
        assert sum(linked.legs(walk)) == linked.legs([places[0], places[-1]])[0]

import dataclasses

import pytest

import tsptransform as tt
from tsptransform.model.walks import in_code_order, route_through
from tsptransform.solvers import Answer, Solver
from tsptransform.solvers.base import unsupported

STOCK = [("1-1", "EGGS", 1), ("1-1", "ANVIL", 1), ("2-1", "TEA", 1)]
DEMAND = {"EGGS": 1, "ANVIL": 1, "TEA": 1}
FREE = tt.Problem(tt.Blocks(2, 3), STOCK, DEMAND, "X1-1")
RANKED = FREE.replace(ranks={"ANVIL": -1, "EGGS": 1})


def test_features_name_the_rules_that_bind():
    assert FREE.features == set()
    assert RANKED.features == {"ranks"}
    assert RANKED.replace(times={"stop": 1}).features == {"ranks", "times"}
    assert FREE.replace(ranks=dict.fromkeys(DEMAND, 4) | {"ABSENT": 1}).features == set()


def test_ranks_outlast_a_file_and_a_change(tmp_path):
    tt.write(RANKED, tmp_path / "problem.json")
    read = tt.read(tmp_path / "problem.json")
    assert read.ranks == read.with_blocks(2).ranks == {"ANVIL": -1, "EGGS": 1}
    assert "ranks" not in FREE.to_dict()


@pytest.mark.parametrize("ranks", [{"TEA": 0.5}, {"TEA": "1"}, {"TEA": True}, {"TEA": 1e30}])
def test_a_malformed_rank_is_named(ranks):
    with pytest.raises(tt.InputError, match="the rank of 'TEA'"):
        FREE.replace(ranks=ranks)


def test_a_misspelt_rank_is_named():
    with pytest.warns(tt.TspTransformWarning, match="'EGGS' has the rank 0.*'eggs '"):
        FREE.replace(ranks={"eggs ": 1})


def test_the_usual_practice_keeps_the_ranks_and_comes_back_for_the_eggs():
    route, _ = route_through(RANKED, in_code_order(RANKED))
    assert [stop.sku for stop in route.stops] == ["ANVIL", "TEA", "EGGS"]
    assert route.baseline == route.length > tt.solve(FREE).length


def test_check_names_the_stop_that_is_out_of_turn():
    route, _ = route_through(RANKED, in_code_order(RANKED))
    assert tt.check(RANKED, route) == route.length
    with pytest.raises(tt.TourError, match="stop 2 takes SKU 'TEA' of rank 0 after 'EGGS'"):
        tt.check(RANKED, dataclasses.replace(route, stops=route.stops[::-1]))


def test_a_solver_supports_only_what_it_lists():
    class Plain(Solver):
        def solve(self, problem, options):
            return Answer([0])

    class Released(Plain):
        honours_times = True

    problem, told = RANKED.replace(times={"stop": 1}), Plain()
    told.honours_times = True
    assert unsupported(Plain(), problem) == ["ranks", "times"]
    assert unsupported(Released(), problem) == unsupported(told, problem) == ["ranks"]

from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsptransform as tt
from tests.support.brute_force import picking_optimum
from tests.support.samples import scattered
from tests.support.strategies import lengths
from tsptransform.solvers.base import Options
from tsptransform.solvers.registry import POLICIES, find_solver

SEVERAL_BLOCKS = ("s-shape", "largest-gap", "combined")


def most_blocks(policy):
    return 3 if policy in SEVERAL_BLOCKS else 1


@st.composite
def problems_in_scope(draw, most_blocks):
    aisles, blocks = draw(st.integers(1, 5)), draw(st.integers(1, most_blocks))
    cells, aisle = draw(st.integers(blocks, 9)), st.integers(1, aisles)
    junction = f"X{draw(st.sampled_from([1, blocks + 1]))}-{draw(aisle)}"
    depot = draw(st.sampled_from([None, {"at": junction, "distance": 2.5}]))
    sizes = {key: draw(lengths) for key in ("aisle_pitch", "cell_pitch", "end_gap", "back_gap")}
    location = st.builds("{}-{}".format, aisle, st.integers(1, cells))
    row = st.tuples(location, st.sampled_from("ABCDE"), st.integers(1, 2))
    stock = draw(st.lists(row, min_size=1, max_size=7))
    skus = sorted({row[1] for row in stock})
    demand = {s: draw(st.integers(1, sum(row[2] for row in stock if row[1] == s))) for s in skus}
    layout = tt.Blocks(aisles, cells, blocks, depot=depot, **sizes)
    return tt.Problem(layout, stock, demand, "depot" if depot else junction)


@pytest.mark.parametrize("policy", POLICIES)
@settings(max_examples=50)
@given(data=st.data())
def test_never_beats_the_optimum(policy, data):
    problem = data.draw(problems_in_scope(most_blocks(policy)))
    route = tt.solve(problem, policy)
    assert tt.check(problem, route) >= picking_optimum(problem) - 1e-9
    assert route.lower_bound is None


@pytest.mark.parametrize("seed", range(20))
def test_in_one_block_the_freer_policy_is_never_longer(seed):
    problem = scattered(4 + seed, 30, seed=seed)
    length = {policy: tt.solve(problem, policy).length for policy in POLICIES}
    assert length["combined"] <= min(length["s-shape"], length["return"], length["composite"])
    assert length["largest-gap"] <= length["midpoint"]


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", range(8))
def test_a_depot_on_the_back_cross_aisle_mirrors_the_walk(policy, seed):
    blocks = most_blocks(policy)
    sample = scattered(12, 12, cells=12, seed=seed)

    def length(start, codes, **gaps):
        layout = tt.Blocks(6, 12, blocks, codes=codes, **gaps)
        return tt.solve(tt.Problem(layout, sample.stock, sample.demand, start), policy).length

    from_back = length(f"X{blocks + 1}-3", {"cells_from": "back"}, back_gap=4)
    assert from_back == length("X1-3", None, front_gap=4)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", range(8))
def test_the_stations_leave_no_choice_of_way(policy, seed):
    problem = scattered(3 + 2 * seed, 20, blocks=most_blocks(policy), seed=seed)
    stations = find_solver(policy).solve(problem, Options()).walk
    for here, there in pairwise(problem.layout.grid_points(stations)):
        on_one_cross_aisle = here.front == here.back == there.front == there.back
        assert here.aisle == there.aisle or on_one_cross_aisle

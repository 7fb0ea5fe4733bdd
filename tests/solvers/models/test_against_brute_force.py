from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsptransform as tt
from tests.solvers.models.cases import assert_proves_the_optimum, fixed_positions, grid_problems
from tests.support import strategies
from tests.support.brute_force import best_tour, cycle_length, gtsp_optimum

pytestmark = pytest.mark.filterwarnings("ignore:stock at unreachable")

TSP_MODELS = ["mtz", "gavish-graves", "claus"]
two_way = strategies.graphs() | strategies.block_layouts()
quick = settings(max_examples=20)


@quick
@given(strategies.problems(most_rows=4))
def test_weidinger_on_every_layout(problem):
    assert_proves_the_optimum(problem, "weidinger")


@quick
@given(
    strategies.problems(strategies.block_layouts(most_blocks=2))
    | grid_problems(most_blocks=2, most_picks=4)
)
def test_network_flow_on_one_and_two_blocks(problem):
    assert_proves_the_optimum(problem, "network-flow")


@quick
@given(strategies.problems(two_way) | grid_problems())
def test_relaxed_flow_on_two_way_corridors(problem):
    assert_proves_the_optimum(problem, "relaxed-flow")


@quick
@given(strategies.problems(two_way, single_stop=True))
def test_gtsp_cut_behind_an_exact_split(problem):
    assert_proves_the_optimum(problem, "gtsp-cut")


@quick
@given(st.data(), strategies.weight_matrices(most_nodes=9, symmetric=True))
def test_gtsp_cut_on_weights_that_are_not_metric(data, weights):
    owners = [data.draw(st.integers(0, 6)) for _ in weights]
    clusters = [[n for n, its in enumerate(owners) if its == owner] for owner in set(owners)]
    assert_proves_the_optimum(
        tt.GTSP(weights, clusters), "gtsp-cut", gtsp_optimum(weights, clusters)
    )


@pytest.mark.parametrize("solver", TSP_MODELS)
@settings(max_examples=10)
@given(fixed_positions(strategies.any_layouts))
def test_tsp_models_on_every_layout(solver, problem):
    assert_proves_the_optimum(problem, solver)


@pytest.mark.parametrize("solver", TSP_MODELS)
@settings(max_examples=5)
@given(strategies.weight_matrices())
def test_tsp_models_on_bare_atsps(solver, weights):
    assert_proves_the_optimum(tt.ATSP(weights), solver, cycle_length(weights, best_tour(weights)))


@quick
@given(fixed_positions(two_way) | grid_problems())
def test_steiner_on_two_way_corridors(problem):
    assert_proves_the_optimum(problem, "steiner")


@settings(max_examples=20)
@given(grid_problems(most_blocks=2, most_picks=4))
def test_scholz_on_grids(problem):
    assert_proves_the_optimum(problem, "scholz")


@settings(max_examples=30)
@given(grid_problems())
def test_scholz_reduced_loses_no_optimum(problem):
    assert_proves_the_optimum(problem, "scholz-reduced")


@quick
@given(strategies.timed(strategies.problems(most_rows=4)))
def test_weidinger_weighs_the_times_of_stops(problem):
    assert_proves_the_optimum(problem, "weidinger")


@pytest.mark.parametrize("solver", [*TSP_MODELS, "steiner", "scholz", "scholz-reduced"])
@settings(max_examples=4)
@given(strategies.timed(grid_problems(most_blocks=2, most_picks=3)))
def test_fixed_positions_with_times(solver, problem):
    assert_proves_the_optimum(problem, solver)


@pytest.mark.parametrize("solver", ["network-flow", "relaxed-flow"])
def test_flow_models_take_times_only_where_the_choice_of_positions_cannot_change_them(solver):
    stock = [("1-2", "A", 1), ("1-3", "A", 1), ("2-1", "B", 1), ("2-5", "B", 1)]
    problem = tt.Problem(tt.Blocks(2, 5), stock, {"A": 1, "B": 2}, "X1-1", times={"stop": 6})
    assert_proves_the_optimum(problem, solver)
    with pytest.raises(tt.UnsuitableSolverError, match="where SKU 'A' is picked"):
        tt.solve(problem.replace(times={"at": {"1-2": 9}}), solver)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("symmetric", [True, False])
def test_gtsp_cut_proves_or_beats_a_known_tour(seed, symmetric):
    weights = np.random.default_rng(seed).integers(1, 9, (9, 9))
    weights = 3 * (weights + weights.T * symmetric)
    clusters = [[0], [1, 2], [3, 4], [5, 6], [7, 8]]
    problem, optimum = tt.GTSP(weights, clusters), gtsp_optimum(weights.tolist(), clusters)
    tours = [(0, *t) for nodes in product(*clusters[1:]) for t in permutations(nodes)]
    by_length = {problem.length(tour): tour for tour in tours}
    for length in sorted(by_length)[:2]:
        route = tt.solve(problem.knowing(by_length[length]), "gtsp-cut")
        assert (route.length, route.optimal, "fallback" in route.details) == (optimum, True, False)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", ["closed", "open", "directed", "short cuts"])
def test_gtsp_cut_joins_copies_only_where_that_loses_nothing(seed, kind):
    random = np.random.default_rng(seed)
    points = random.integers(0, 20, (7, 2))
    ways = np.abs(points[:, None] - points).sum(axis=2)
    if kind == "open":
        ways[1:, 0] = ways[1:, 6]
    elif kind == "directed":
        ways += random.integers(0, 9, 7) * (1 - np.eye(7, dtype=int))
    elif kind == "short cuts":
        ways **= 2
    drawn = [random.choice(range(1, 6), 3 - seed % 2, replace=False) for _ in range(4)]
    place = np.concatenate([[0], *drawn])
    weights = ways[np.ix_(place, place)]
    clusters = [[0], *np.arange(1, len(place)).reshape(4, -1).tolist()]
    route = tt.solve(tt.GTSP(weights, clusters), "gtsp-cut")
    assert (route.length, route.optimal) == (gtsp_optimum(weights.tolist(), clusters), True)
    plain = tt.solve(tt.GTSP(weights, clusters), "gtsp-cut", plain=True)
    assert kind == "short cuts" or route.details["variables"] < plain.details["variables"]

import pytest
from hypothesis import given

import tsptransform as tt
from tests.support import strategies
from tests.support.brute_force import best_tour, cycle_length
from tests.support.command_line import run_json
from tsptransform.solvers import Options
from tsptransform.solvers.or_opt import OrOpt


@given(strategies.weight_matrices(8))
def test_small_tours_are_optimal(weights):
    route = tt.solve(tt.ATSP(weights), "or-opt", runs=3)
    assert route.length == cycle_length(weights, best_tour(weights))


def test_it_never_loses_its_start():
    size = 60  # one ring of free arcs, hidden among ties
    weights = [
        [0 if b == (a + 7) % size or b % 3 == 0 else 9 for b in range(size)] for a in range(size)
    ]
    problem, start = tt.ATSP(weights), [7 * step % size for step in range(size)]
    assert problem.length(OrOpt().solve(problem, Options(start=start)).tour) == 0


def test_it_is_the_chains_solver_where_lkh_is_missing(monkeypatch):
    monkeypatch.setenv("TSPTRANSFORM_LKH", "no-such-program")
    route = run_json("solve", "examples/order.json", "--plain")
    assert route["solver"] == "or-opt"
    assert route["length"] <= 1.03 * tt.solve(tt.read("examples/order.json")).length


@pytest.mark.parametrize("plain", [False, True])
def test_it_comes_close_to_the_published_optima(benchmark_files, plain):
    gaps = [
        tt.solve(tt.read(path), "or-opt", plain=plain).length / optima[1] - 1
        for path, optima in benchmark_files("unit_F2_m10_C60_a30_[0-3]")
    ]
    assert 0 <= min(gaps) <= sum(gaps) / len(gaps) <= 0.01

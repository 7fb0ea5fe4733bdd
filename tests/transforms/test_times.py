"""Stop times and decimal quantities, through every part of the chain."""

from contextlib import nullcontext
from decimal import Decimal

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import tsptransform as tt
from tests.support import strategies
from tests.support.brute_force import best_tour, gtsp_optimum, picking_optimum
from tests.support.command_line import run, run_json
from tests.support.samples import scattered
from tsptransform.solvers import FunctionSolver
from tsptransform.transforms import FullSplit, Narrow, PositionSplit

timed = strategies.timed(strategies.problems(most_rows=5).filter(lambda p: p.layout.is_connected))
LADDER = tt.Problem(
    tt.Blocks(2, 9),
    [("1-1", "A", 2), ("1-4", "A", 2), ("2-2", "B", 1)],
    {"A": 2, "B": 1},
    "X1-1",
    times={"trip": 100, "stop": 5, "piece": 1, "at": {"1-1": 20}},
)


@settings(max_examples=150)
@given(timed, st.sampled_from([PositionSplit, FullSplit]))
def test_a_splits_optimum_is_a_time_and_the_least_if_it_is_exact(problem, split):
    step = split().apply(problem)
    assume(len(step.problem.clusters) <= 6)
    best = step.objective(gtsp_optimum(step.problem.weights.tolist(), step.problem.clusters))
    assert best >= picking_optimum(problem) - 1e-9
    assert not step.exact or best == pytest.approx(picking_optimum(problem))


@given(timed, st.sampled_from(["best", "full", "position"]), st.booleans())
def test_a_proof_or_bound_through_the_chain_speaks_of_time(problem, split, plain):
    assume(FullSplit().size(problem) <= 8)
    optimum = picking_optimum(problem)
    route = tt.solve(problem, FunctionSolver(best_tour, proves=True), split=split, plain=plain)
    assert (route.lower_bound or 0) - 1e-9 <= optimum <= route.time + 1e-9
    assert route.optimal or not PositionSplit().apply(problem).exact or split == "full"
    assert not route.optimal or route.time == pytest.approx(optimum)
    assert route.details.get("solver_seconds", route.time) >= route.time


@pytest.mark.parametrize("plain", [False, True])
def test_a_position_in_several_clusters_pays_for_one_stop(plain):
    step = FullSplit(plain=plain).apply(LADDER)
    assert step.candidate_of.tolist() == [0, 1, 2, 1, 2, 3]
    together, apart = [0, 2, 4, 5], [0, 2, 5, 4]
    assert step.objective(step.problem.length(together)) == picking_optimum(LADDER) == 131
    assert step.decode(together).time == step.decode(apart).time == 131


def test_polishing_leaves_the_slow_bin_and_the_needless_stop():
    assert FullSplit(plain=True).apply(LADDER).decode([0, 1, 4, 5]).time == 156
    assert FullSplit().apply(LADDER).decode([0, 1, 4, 5]).time == 131


def test_narrowed_rounds_find_the_quickest_route():
    untimed = scattered(3, 54, seed=3)
    slow = {stop.location: 30 for stop in tt.solve(untimed).stops}
    problem = untimed.replace(times={"walk": 0.8, "stop": 6, "at": slow})
    route = tt.solve(problem, "or-opt")
    assert route.time == route.details["solver_seconds"] == pytest.approx(picking_optimum(problem))
    assert not slow.keys() & {stop.location for stop in route.stops}
    assert Narrow(positions=9).apply(problem).problem.times == problem.times


@pytest.mark.parametrize("to", ["gtsp", "ctsp", "atsp", "tsp"])
def test_an_export_holds_the_times_of_the_flag(tmp_path, to):
    source, out, tour = tmp_path / "p.json", tmp_path / "out", tmp_path / "tour.json"
    tt.write(LADDER.replace(times={"at": {"1-1": 20}}), source)
    run("export", source, "--to", to, "-o", out, "--times", "trip=100,stop=5,piece=1")
    tt.write(tt.solve(tt.read(out), "exact"), tour)
    route = run_json("decode", out, tour)
    assert (route["time"], route["length"]) == (131, 18)


@pytest.mark.parametrize("split", ["no", "position", "full", "cover", "best"])
def test_decimal_quantities_are_exported_and_decoded_exactly(tmp_path, split):
    stock = [("1-1", "A", 0.1), ("1-2", "A", 0.2), ("2-5", "A", 0.3)]
    problem = tt.Problem(tt.Blocks(2, 5), stock, {"A": 0.3}, "X1-1")
    is_lossy = split in ("no", "position")  # Full-split's clusters happen to be covers here
    with pytest.warns(tt.TspTransformWarning, match="may lose") if is_lossy else nullcontext():
        tt.export(problem, tmp_path / "out", split=split)
    route = tt.decode(tmp_path / "out", best_tour(tt.read(tmp_path / "out").weights))
    assert sum(stop.quantity for stop in route.stops) == Decimal("0.3")
    assert tt.check(problem, route) == route.length


def test_a_split_names_the_unit_of_decimal_quantities_and_avoids_a_cluster_for_each():
    problem = tt.Problem(
        tt.Blocks(2, 5), [("1-1", "A", 1.001), ("2-2", "A", 2)], {"A": 2.5}, "X1-1"
    )
    with pytest.raises(tt.InfeasibleError, match=r"pieces of 0\.001: no position holds all 2500"):
        tt.solve(problem, best_tour, split="no")
    assert tt.solve(problem, best_tour, plain=True).length == tt.solve(problem).length

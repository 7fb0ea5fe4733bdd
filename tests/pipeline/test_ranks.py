"""Ranks hold through the chain: for every solver, under every split, and in exports."""

import math
from contextlib import suppress

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import tsptransform as tt
from tests.support import strategies
from tests.support.brute_force import best_tour, picking_optimum
from tsptransform.pipeline.chains import SPLIT_NAMES
from tsptransform.solvers import FunctionSolver
from tsptransform.solvers.registry import all_solvers
from tsptransform.transforms import FullSplit

pytestmark = pytest.mark.filterwarnings("ignore::tsptransform.TspTransformWarning")

STOCK = [("1-1", "A", 1), ("3-4", "A", 1), ("2-2", "B", 1), ("1-1", "C", 1), ("1-3", "D", 1)]
DEMAND, RANKS = dict.fromkeys("ABCD", 1), {"A": -1, "C": 2, "D": 1}
PROBLEM = tt.Problem(tt.Blocks(3, 4), STOCK, DEMAND, "X1-1", "X2-3", ranks=RANKS)
CHAINED = [s for s in all_solvers() if "picking" not in s.accepts and s.is_available()]
SMALL = strategies.ranked(strategies.problems(most_rows=4) | strategies.timed())


def backwards(matrix):
    return range(len(matrix))[::-1]


@settings(max_examples=80)
@given(SMALL, st.sampled_from(SPLIT_NAMES), st.booleans(), st.booleans())
def test_any_solver_keeps_them_under_any_split(problem, split, plain, proves):
    assume(problem.layout.is_connected and FullSplit().size(problem) <= 7)
    optimum = picking_optimum(problem)
    solver = FunctionSolver(best_tour if proves else backwards, proves=proves)
    with suppress(tt.InfeasibleError if split in ("no", "sku") else ()):
        route = tt.solve(problem, solver, split=split, plain=plain)
        ranks = [problem.ranks.get(stop.sku, 0) for stop in route.stops]
        assert ranks == sorted(ranks)
        assert (route.lower_bound or 0) - 1e-9 <= optimum <= route.objective + 1e-9 < math.inf
        if proves and split == "cover" and "weights_rounded" not in route.details:
            assert route.lower_bound == pytest.approx(route.objective)


@pytest.mark.parametrize("solver", CHAINED, ids=lambda solver: solver.name)
def test_every_installed_solver_finds_the_optimum(solver):
    route = tt.solve(PROBLEM, solver)
    assert tt.check(PROBLEM, route) == picking_optimum(PROBLEM)
    assert (route.optimal, "repaired" in route.details) == (solver.proves, False)


def test_a_mended_tour_is_reported():
    with pytest.warns(tt.TspTransformWarning, match="breaks the ranks"):
        assert tt.solve(PROBLEM, backwards, split="no").details["repaired"]


@pytest.mark.parametrize("to", ["gtsp", "ctsp", "atsp", "tsp", "sop"])
def test_an_export_has_them_in_its_weights(tmp_path, to):
    tt.export(PROBLEM, tmp_path / "file", to, plain=True)
    exported = tt.read(tmp_path / "file")
    assert to != "sop" or exported.precedes[5, 4]  # D before C
    tour = tt.solve(exported, "highs" if to == "sop" else "exact").tour
    assert tt.check(PROBLEM, tt.decode(tmp_path / "file", tour)) == picking_optimum(PROBLEM)


@pytest.mark.parametrize("to", ["atsp", "sop"])
def test_an_outside_tour_that_breaks_them_is_refused(tmp_path, to):
    tt.export(PROBLEM, tmp_path / "file", to)
    with pytest.raises(tt.TourError, match="breaks the ranks"):
        tt.decode(tmp_path / "file", range(6 + (to == "sop")))


def test_narrowed_rounds_come_close_to_the_optimum():
    unranked = tt.generate("irnich-lueke", aisles=10, blocks=2, picks=20, scatter=4, seed=1)
    problem = unranked.replace(ranks={sku: n % 5 for n, sku in enumerate(unranked.demand)})
    route = tt.solve(problem, "or-opt")
    assert (
        tt.check(problem, route) <= 1.01 * tt.solve(problem).length < route.details["start_length"]
    )

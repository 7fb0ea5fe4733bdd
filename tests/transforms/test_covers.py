"""The cover split loses no route: in one shot, and in rounds."""

import math
from itertools import combinations

import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import tsptransform as tt
from tests.support import strategies
from tests.support.brute_force import picking_optimum
from tests.support.command_line import run
from tsptransform.solvers import Answer, Solver
from tsptransform.transforms import CoverSplit
from tsptransform.transforms.covers import exact_clusters

pytestmark = pytest.mark.filterwarnings("error::tsptransform.TspTransformWarning")

LAYOUT = tt.Blocks(3, 4, start="X1-1")
BINS = [f"{aisle}-{cell}" for aisle in (1, 2, 3) for cell in (1, 2, 3, 4)]
WORST = {"aisles": 10, "blocks": 1, "picks": 10, "scatter": 6, "demand": "general", "seed": 7002}


@st.composite
def many_covers(draw):
    """A is in so many small bins that it is counted by skips."""
    places = draw(st.permutations(BINS))
    unit = draw(st.sampled_from([1, 0.5]))
    stock = [(place, "A", unit * draw(st.sampled_from([1, 1, 2]))) for place in places[:6]]
    stock += [(place, "B", 1) for place in places[5 : draw(st.integers(6, 8))]]
    end = draw(st.sampled_from([None, "X2-3"]))
    return tt.Problem(LAYOUT, stock, {"A": unit * draw(st.integers(3, 5)), "B": 1}, end=end)


BASES = strategies.problems(most_rows=6) | many_covers()
PROBLEMS = BASES | strategies.timed(BASES) | strategies.ranked(BASES | strategies.timed(BASES))
SKIPPED = tt.Problem(LAYOUT, [(place, "A", 1) for place in BINS[::2]], {"A": 3}, end="X2-3")


@given(st.lists(st.integers(1, 4), min_size=1, max_size=5), st.integers(1, 20))
def test_stops_meet_the_demand_exactly_if_they_meet_every_cover(held, demand):
    assume(demand <= sum(held))
    stock = [(place, "A", count) for place, count in zip(BINS, held, strict=False)]
    found = tt.Problem(LAYOUT, stock, {"A": demand}).candidates
    part, nodes = exact_clusters(found, 1, 1000), range(1, len(found))
    assert part.nodes <= len(held) * (demand + 2)
    for size in range(len(found)) if part.covers else ():
        for stops in map(set, combinations(nodes, size)):
            serves = found.quantity[list(stops)].sum() >= demand
            assert serves == all(stops.intersection(cover) for cover in part.covers)


@settings(max_examples=40)
@given(PROBLEMS)
@example(SKIPPED)
def test_one_gtsp_has_the_optimum(problem):
    assume((optimum := picking_optimum(problem)) < math.inf)
    step = CoverSplit(plain=True).apply(problem)
    best = tt.solve(step.problem, "exact")
    assert step.exact
    assert len(step.problem) == CoverSplit().size(problem)
    assert step.objective(best.length) == pytest.approx(optimum)
    assert step.decode(best.tour).objective == pytest.approx(optimum)


@settings(max_examples=80)
@given(PROBLEMS, st.booleans())
def test_rounds_with_a_solver_that_proves_end_in_a_proof(problem, plain):
    assume((optimum := picking_optimum(problem)) < math.inf)
    route = tt.solve(problem, "exact", split="cover", plain=plain)
    tt.check(problem, route)
    assert route.objective == pytest.approx(optimum)
    assert route.lower_bound == pytest.approx(optimum)


@pytest.mark.parametrize("solver", ["gtsp-cut", "highs"])
@pytest.mark.parametrize(
    "rules", [{}, {"times": {"stop": 3, "at": {"1-1": 4}}, "ranks": {"B": -1}}]
)
def test_the_default_proves_what_the_four_splits_lose(solver, rules):
    if solver == "gtsp-cut":
        pytest.importorskip("pyscipopt")
    stock = [("1-1", "A", 1), ("1-4", "A", 1), ("2-1", "A", 1), ("3-1", "A", 1), ("2-3", "B", 1)]
    problem = tt.Problem(LAYOUT, stock, {"A": 2, "B": 1}, **rules)
    route = tt.solve(problem, solver)
    assert (route.objective, route.optimal) == (picking_optimum(problem), True)
    if not rules:
        assert tt.solve(problem, solver, plain=True).length > route.length


def test_cut_short_it_has_a_route_and_the_last_rounds_bound():
    class OneRound(Solver):
        accepts, proves, isolation, bound = ("gtsp",), True, "never", None

        def solve(self, problem, options):
            if self.bound is not None:
                raise tt.SolverError("found no tour within the time limit")
            best = tt.solve(problem, "exact")
            self.bound = best.length
            return Answer(best.tour, optimal=True)

    problem, solver = (
        tt.generate(aisles=5, cells=30, picks=7, demand="general", seed=100),
        OneRound(),
    )
    route = tt.solve(problem, solver, split="cover", time_limit=600)
    assert route.lower_bound == solver.bound < tt.solve(problem).length <= tt.check(problem, route)


def test_covers_find_a_route_that_narrowing_misses():
    problem = tt.generate("irnich-lueke", **WORST)
    assert tt.solve(problem, "or-opt").length == 136
    assert tt.solve(problem, "or-opt", without=["covers"]).length > 136


@pytest.mark.parametrize("to", ["gtsp", "atsp"])
def test_an_export_with_skips_decodes_to_the_optimum(tmp_path, to):
    tt.export(SKIPPED, tmp_path / "file", to, split="cover", plain=True)
    assert "null" in (tmp_path / "file.decode.json").read_text()
    tour = tt.solve(tt.read(tmp_path / "file"), "exact" if to == "gtsp" else "or-opt", runs=5).tour
    assert tt.decode(tmp_path / "file", tour).length == picking_optimum(SKIPPED)


@pytest.mark.parametrize("rank", [-1, 1, 3])
def test_the_precedences_of_an_sop_leave_room_for_skips(tmp_path, rank):
    stock = [*SKIPPED.stock, ("1-4", "B", 1), ("3-2", "B", 1), ("2-2", "C", 1)]
    ranked = SKIPPED.replace(
        stock=stock, demand={"A": 3, "B": 1, "C": 1}, ranks={"A": rank, "C": 2}
    )
    for to in ("atsp", "sop"):
        tt.export(ranked, tmp_path / to, to, split="cover", plain=True)
    assert "null" in (tmp_path / "sop.decode.json").read_text()
    assert " -1 " in (tmp_path / "sop").read_text()
    tour = [node - 1 for node in tt.solve(tt.read(tmp_path / "atsp"), "or-opt", runs=20).tour]
    path = tt.read(tmp_path / "sop").checked([*tour, len(tour)])
    assert tt.decode(tmp_path / "sop", path).length == picking_optimum(ranked)


def test_a_tour_that_skips_too_much_is_refused_or_repaired():
    step = CoverSplit().apply(SKIPPED)
    tour = [cluster[-1] for cluster in step.problem.clusters]
    with pytest.raises(tt.TourError, match="too little of SKU 'A'"):
        step.decode(tour)
    assert tt.check(SKIPPED, step.decode(tour, repair=True))


def test_an_export_that_would_be_too_large_is_refused(tmp_path):
    stock = [(f"1-{cell}", "A", 1000 + cell**3) for cell in range(1, 41)]
    tt.write(tt.Problem(tt.Blocks(1, 40), stock, {"A": 300_000}, "X1-1"), tmp_path / "big.json")
    flags = ("--split", "cover", "--to", "gtsp", "-o", tmp_path / "out")
    result = run("export", tmp_path / "big.json", *flags)
    assert (result.exit_code, "too large" in result.stderr) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["big.json"]

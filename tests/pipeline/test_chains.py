"""A user's own transformer in `solve`, `export`, `decode` and `bench`, and the three examples."""

import json
import runpy
from dataclasses import dataclass
from itertools import pairwise, permutations, product
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsptransform as tt
from tests.support.brute_force import best_tour, picking_optimum
from tests.support.command_line import run
from tsptransform.solvers import FunctionSolver
from tsptransform.transforms import (
    BetaPenalty,
    CoverSplit,
    FullSplit,
    KumarLi,
    Narrow,
    NoonBean,
    Positions,
    Split,
    Step,
    Transformer,
)

EXAMPLES = Path(__file__).parents[2] / "examples"
STOWING, CARTLESS, DEPOTS = (
    runpy.run_path(EXAMPLES / f"{name}.py") for name in ("stowing", "cartless", "depots")
)
LAYOUT = tt.Blocks(3, 4, start="X1-1")
STOCK = [("1-1", "A", 1), ("3-4", "A", 1), ("2-2", "B", 1), ("1-3", "C", 1)]
PROBLEM = tt.Problem(LAYOUT, STOCK, {"A": 1, "B": 1, "C": 1})
PROVER = FunctionSolver(best_tour, proves=True)


@dataclass(frozen=True)
class Plain(Step):
    positions: Positions
    nodes: list

    def decode(self, tour, *, repair=False):
        return self.positions.route(self.nodes[node] for node in tour)

    def objective(self, value):
        return self.positions.objective(value)


class Vouched(Plain):
    exact = True


class LastBins(Transformer):
    """An ATSP of each SKU's last bin, which loses the best route."""

    step = Plain

    def apply(self, problem):
        positions = Positions(problem)
        nodes = [0, *(positions.of(sku)[-1] for sku in problem.demand)]
        return self.step(problem, tt.ATSP(positions.weights[nodes][:, nodes]), positions, nodes)


class Careful(LastBins):
    supports, step = ("times", "ranks"), Vouched


class Forgetful(Transformer):
    """Claims every feature, and hands on another problem's step."""

    supports = ("times", "ranks")

    def apply(self, problem):
        return FullSplit().apply(tt.Problem(LAYOUT, STOCK[1:], problem.demand))


class AnyBin(Split):
    def clusters(self, stocks, demand):
        return [list(range(len(stocks)))]


@pytest.mark.parametrize("solver", [PROVER, "exact", FunctionSolver(best_tour, accepts="tsp")])
@pytest.mark.parametrize("chain", [LastBins(), Forgetful(), LastBins() >> KumarLi()])
def test_a_users_step_is_lossy_unless_it_says_otherwise(solver, chain):
    route = tt.solve(PROBLEM, solver, chain=chain)
    assert tt.check(PROBLEM, route) == 24 > picking_optimum(PROBLEM)
    assert (route.optimal, route.lower_bound) == (False, None)


@pytest.mark.parametrize(
    "chain", [AnyBin(), CoverSplit() >> NoonBean() >> BetaPenalty(), Narrow(), Careful]
)
def test_an_exact_chain_proves_with_times_and_ranks(chain):
    stock = STOCK[1:] if chain is Careful else STOCK
    problem = PROBLEM.replace(stock=stock, times={"walk": 0.1, "stop": 2}, ranks={"A": 1, "B": -1})
    route = tt.solve(problem, PROVER, chain=chain)
    assert (route.time, route.optimal) == (pytest.approx(picking_optimum(problem)), True)
    assert [stop.sku for stop in route.stops] == ["B", "C", "A"]


@pytest.mark.parametrize("rules", [{"times": {"stop": 2}}, {"ranks": {"A": 1}}], ids=str)
def test_a_feature_is_never_lost_in_silence(tmp_path, rules):
    problem, message = PROBLEM.replace(**rules), f"LastBins does not say .* {next(iter(rules))}"
    with pytest.raises(tt.InputError, match=message):
        tt.solve(problem, chain=Narrow() >> LastBins())
    with pytest.raises(tt.InputError, match=message):
        tt.export(problem, tmp_path / "file", chain=LastBins())
    with pytest.warns(tt.TspTransformWarning, match=message):
        (LastBins() >> KumarLi()).apply(problem)


def test_a_route_that_breaks_a_rule_is_refused_whatever_the_chain_claims():
    with pytest.raises(tt.SolverError, match="rank"):
        tt.solve(PROBLEM.replace(ranks={"A": 1}), PROVER, chain=Forgetful())
    short = PROBLEM.replace(demand={"A": 2})
    with pytest.raises(tt.SolverError, match="too little of SKU 'A'"):
        tt.solve(short, PROVER, chain=AnyBin(), plain=True)


def test_positions_keep_the_order_and_the_quantities_that_they_are_given():
    stock = [("1-1", "A", 2), ("1-2", "B", 1), ("1-1", "C", 1)]
    positions = Positions(tt.Problem(LAYOUT, stock, {"A": 2, "B": 1, "C": 1}))
    route = positions.route([3, 0, 1, 2])
    assert route.stops == tuple(positions.stock[1:])
    assert positions.route(route.stops).walk == route.walk == ("X1-1", "1-1", "1-2", "1-1", "X1-1")
    with pytest.raises(tt.TourError, match="picks 0 of SKU 'C'"):
        positions.route([1, 2])


def test_the_commands_take_a_chain_by_its_name(tmp_path):
    file, out, chain = tmp_path / "order.json", tmp_path / "out.tsp", f"{__name__}:LastBins"
    tt.write(PROBLEM, file)
    assert json.loads(run("solve", file, "--chain", chain, "--json").stdout)["length"] == 24
    assert "may lose" in run("export", file, "--chain", chain, "--to", "tsp", "-o", out).stderr
    tt.write(tt.solve(tt.read(out)), tour := tmp_path / "tour", "tour")
    assert json.loads(run("decode", out, tour, "--chain", chain, "--json").stdout)["length"] == 24
    assert "give that again" in run("decode", out, tour).stderr
    assert "does not make" in run("decode", out, tour, "--chain", f"{__name__}:AnyBin").stderr
    rows = run("bench", file, "--solver", "exact", "--solver", f"exact,chain={chain}", "--csv")
    gap = 100 * (24 / picking_optimum(PROBLEM) - 1)
    assert f"{gap:.3f}" in rows.stdout.splitlines()[2]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--chain", "LastBins"], "MODULE:NAME"),
        (["--chain", "no_such_module:Name"], "No module named"),
        (["--chain", "no-such-file.py:Name"], "no such file"),
        (["--chain", f"{__name__}:Nothing"], "no attribute"),
        (["--chain", f"{__name__}:STOCK"], "a Transformer"),
        (["--chain", "tsptransform.transforms:NoonBean"], "takes a GTSP"),
        (["--chain", f"{EXAMPLES / 'stowing.py'}:StowFirst", "--split", "no"], "nothing to split"),
    ],
)
def test_a_wrong_chain_is_named(flags, message):
    result = run("solve", EXAMPLES / "order.json", *flags)
    assert (result.exit_code, message in result.stderr) == (2, True)


PLACES = st.sampled_from([f"{aisle}-{cell}" for aisle in (1, 2, 3) for cell in (1, 2, 4)])
BINS = st.lists(st.lists(PLACES, min_size=1, max_size=2, unique=True), min_size=3, max_size=3)


def round_trip(places):
    return sum(LAYOUT.distance(a, b) for a, b in pairwise([*places, places[0]]))


@settings(max_examples=20)
@given(BINS, st.integers(1, 2))
def test_the_example_stows_before_it_picks(bins, returns):
    names = ["stow:" * (number < returns) + str(number) for number in range(3)]
    stock = [(place, sku, 1) for sku, places in zip(names, bins, strict=True) for place in places]
    problem = tt.Problem(LAYOUT, stock, dict.fromkeys(names, 1))
    route = tt.solve(problem, PROVER, chain=STOWING["StowFirst"]())
    orders = product(permutations(bins[:returns]), permutations(bins[returns:]))
    walks = (walk for stows, picks in orders for walk in product(["X1-1"], *stows, *picks))
    assert route.length == min(map(round_trip, walks))
    assert {stop.sku for stop in route.stops[:returns]} == set(names[:returns])


@settings(max_examples=10)
@given(BINS)
def test_the_example_leaves_the_cart(bins):
    heads = ["X1-2", "X2-2"]

    def seconds(picks):
        on_foot = sum(round_trip(pick) for pick in picks)
        return 3 * round_trip(["X1-1", *(place for place, _ in picks)]) + on_foot

    options = [list(product(heads + places, places)) for places in bins]
    optimum = min(seconds(picks) for order in permutations(options) for picks in product(*order))
    found, picks = CARTLESS["cartless"](
        LAYOUT, "X1-1", dict(zip("ABC", bins, strict=True)), heads, 3
    )
    assert found == seconds([pick[1:] for pick in picks]) == optimum


@settings(max_examples=20)
@given(BINS)
def test_the_example_chooses_the_depot(bins):
    depots = ["X1-1", "X2-3"]
    walks = (walk for order in permutations(bins) for walk in product(depots, *order))
    length, places = DEPOTS["from_best_depot"](LAYOUT, depots, dict(zip("ABC", bins, strict=True)))
    assert length == round_trip(places) == min(map(round_trip, walks))
    assert places[0] in depots

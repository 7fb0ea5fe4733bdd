import json
import math
import pickle
from itertools import permutations
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tsptransform as tt
from tests.support import strategies
from tests.support.brute_force import picking_optimum
from tests.support.command_line import run, run_json
from tsptransform.model import Times
from tsptransform.model.lines import LineProblem, PickLine
from tsptransform.solvers import Answer, Solver

LAYOUT = tt.Blocks(3, 9, codes="{aisle}-{cell}-{level}", start="X1-1")
LADDER = tt.Problem(LAYOUT, [("1-2-4", "A", 5), ("1-6-1", "A", 5)], {"A": 2})
CHAIN = {"solver": "exact", "split": "full"}


@pytest.mark.filterwarnings("ignore::tsptransform.TspTransformWarning")
@settings(max_examples=80)
@given(strategies.timed())
def test_the_quickest_route_is_proven(problem):
    optimum = picking_optimum(problem)
    if optimum == math.inf:
        with pytest.raises(tt.InfeasibleError):
            tt.solve(problem)
        return
    route = tt.solve(problem)
    assert route.optimal
    assert route.lower_bound == route.time == pytest.approx(optimum)
    assert tt.check(problem, route) == route.length


@pytest.mark.parametrize("how", [{}, CHAIN, {"solver": "s-shape"}])
@pytest.mark.parametrize(
    "slow",
    [
        {"at": {"1-2-4": 20}},
        {"at": {"01-02-04": 20}},
        {"fields": {"level": {"04": 20}}},
        {"fields": {"height": {4: 20}}, "pattern": "{a}-{b}-{height}"},
    ],
)
def test_the_nearest_bin_can_be_the_slowest(slow, how):
    route = tt.solve(
        LADDER.replace(times={"walk": 0.8, "trip": 120, "stop": 6, "piece": 2} | slow), **how
    )
    assert route.stops == (tt.Stop("1-6-1", "A", 2),)
    assert (route.length, route.time) == (12, 139.6)


def test_two_half_empty_bins_cost_a_stop_more_than_a_full_one():
    stock = [("1-1-1", "A", 1), ("1-2-1", "A", 1), ("1-4-1", "A", 2)]
    problem = tt.Problem(LAYOUT, stock, {"A": 2})
    routes = [tt.solve(problem.replace(times={"stop": stop})) for stop in (3, 5)]
    assert [(len(route.stops), route.time) for route in routes] == [(2, 10), (1, 13)]


def test_fields_reach_through_floors():
    floors = tt.Floors({"G": LAYOUT, "M": tt.Blocks(1, 2)}, [("G:X1-1", "M:X1-1", 1)])
    times = Times(at={"1-2-4": 1}, fields={"level": {"4": 20}, "floor": {"M": 300}})
    names = ["G:1-2-4", "1-3-4", "M:1-1", "G:X1-1"]
    assert [times.of_stop(floors, name) for name in names] == [21, 20, 300, 0]


bins = st.dictionaries(st.sampled_from(["1-1-1", "1-5-1", "2-2-1"]), st.integers(1, 2), min_size=1)


@given(st.lists(bins, min_size=2, max_size=2), st.sampled_from([1, 7, 30]), st.integers(1, 2))
def test_lines_that_share_a_stop_pay_for_it_once(offers, stop, wanted):
    lines = [PickLine("A", min(wanted, sum(b.values())), tuple(b.items())) for b in offers]
    places = {place for offer in offers for place in offer}
    times = [
        stop * size + sum(map(LAYOUT.distance, ("X1-1", *order), (*order, "X1-1")))
        for size in (1, 2, 3)
        for order in permutations(places, size)
        if all(sum(q for at, q in line.bins if at in order) >= line.quantity for line in lines)
    ]
    route = tt.solve(LineProblem(LAYOUT, lines, times={"stop": stop}))
    assert (route.time, route.optimal) == (min(times), True)


def test_a_solver_that_knows_nothing_of_times_declines():
    class First(Solver):
        accepts, proves = ("picking",), True

        def solve(self, problem, options):
            return Answer([0, 1], optimal=True)

    assert tt.solve(LADDER, First()).length == 4
    with pytest.raises(tt.UnsuitableSolverError, match="cannot mind times"):
        tt.solve(LADDER.replace(times={"stop": 1}), First())


def test_endless_decimals_keep_the_proof_unless_their_rounding_matters():
    stock, times = [("b", "A", 1), ("c", "A", 1)], {"at": {"b": 0.7, "c": 0.2}}
    fine = tt.Graph([("a", "b", 2**0.5), ("a", "c", 2**0.5)], start="a")
    route = tt.solve(tt.Problem(fine, stock, {"A": 1}, times=times | {"walk": math.pi}))
    assert (route.stops[0].location, route.optimal) == ("c", True)
    vast = tt.Graph([("a", "b", 1), ("a", "c", 1), ("b", "c", 1e14)], start="a")
    route = tt.solve(tt.Problem(vast, stock, {"A": 1}, times=times))
    assert not route.optimal
    assert route.lower_bound <= 2.2


def test_times_come_back_from_files_and_copies(tmp_path):
    problem = LADDER.replace(times=Times(0.8, stop=6, at={"X2-1": 3}, fields={"level": {4: 20}}))
    route = tt.solve(problem)
    tt.write(problem, tmp_path / "p.json")
    tt.write(route, tmp_path / "r.json")
    assert (
        tt.read(tmp_path / "p.json").times
        == pickle.loads(pickle.dumps(problem)).times
        == problem.times
    )
    assert tt.read_route(tmp_path / "r.json") == route
    assert problem.with_blocks(2).times.at == {"X3-1": 3}
    with pytest.raises(tt.TourError, match=r"claims a time of 15\.6, but measures 16\.6"):
        tt.check(problem.replace(times=problem.times.replace(trip=1)), route)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ({"stops": 1}, "did you mean 'stop'"),
        ({"walk": -1}, "times: walk must not be negative"),
        ({"trip": "2 min"}, "trip must be a finite number"),
        ({"trip": 5e-324}, "a time is 0 or at least 1e-09"),
        ({"piece": 1e300}, "beyond the limit"),
        ({"at": {"9-1-1": 1}}, "times: location '9-1-1' is unknown"),
        ({"at": {"1-1-1": 1, "01-1-1": 2}}, "two times"),
        ({"fields": {"levl": {"4": 1}}}, "did you mean 'level'"),
        ({"fields": {"level": 4}}, "the times by level must be an object"),
        ({"fields": {"z": {"4": 1}}, "pattern": "Z{z}"}, "'1-2-4' does not fit the pattern"),
        ([6], "times must be an object"),
    ],
)
def test_bad_times_are_named(times, message):
    with pytest.raises(tt.InputError, match=message):
        LADDER.replace(times=times)


def test_the_flag_goes_over_the_times_in_the_file(tmp_path):
    file, more = tmp_path / "p.json", tmp_path / "times.json"
    tt.write(LADDER.replace(times={"trip": 100, "stop": 1}), file)
    more.write_text(json.dumps({"at": {"1-6-1": 2}}), "utf-8")
    assert run_json("solve", file)["time"] == 105
    assert run_json("solve", file, "--times", "stop=6, level:4=20", "--times", more)["time"] == 120
    assert run_json("solve", file, "--times", "at:1-2-4=0.5")["time"] == 105.5
    for bad in ("walk=0,8", "walk", "walk=nan", "wlak=1", "side:L=2", "absent.json"):
        assert run("solve", file, "--times", bad).exit_code == 2


def test_stored_files_with_times_and_decimals_open_whole():
    folder = Path(__file__).parents[1] / "formats" / "version_1"
    problem, route = (
        tt.read(folder / "timed_problem.json"),
        tt.read_route(folder / "timed_route.json"),
    )
    assert tt.check(problem, route) == 12
    assert tt.solve(problem).time == route.time == 141.6
    assert route.stops == (tt.Stop("1-6-1", "A", 2.5),)

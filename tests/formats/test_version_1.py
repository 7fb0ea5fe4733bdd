"""The files in version_1/ stand for what users have stored. They must open for good."""

import shutil
from pathlib import Path

import tsptransform as tt
from tsptransform.studies.bench import Journal

FOLDER = Path(__file__).parent / "version_1"


def test_a_layout_with_every_feature():
    layout = tt.read_layout(FOLDER / "layout.json")
    locations = ("G1-12-1", "G:X2-1+1", "V:1-4", "F:5-2", "p")
    assert [layout.distance(layout.start, name) for name in locations] == [12.5, 8, 15.7, 16, 14]
    assert layout.end == ("G:depot", "Y:c")


def test_a_problem_and_its_route():
    problem = tt.read(FOLDER / "problem.json", partial=True)
    route = tt.read_route(FOLDER / "route.json")
    assert tt.check(problem, route) == tt.solve(problem).length == 4.5
    assert (route.optimal, route.shortages) == (True, (tt.Shortage("B", 2, 1),))


def test_an_export_and_its_tour():
    route = tt.decode(FOLDER / "export.tsp", FOLDER / "export.tour")
    assert (route.length, route.walk) == (4.5, ("dock", "b", "a"))


def test_a_benchmarks_runs(tmp_path):
    (run,) = Journal(shutil.copy(FOLDER / "runs.csv", tmp_path)).runs.values()
    assert (run.instance, run.length, run.proven) == ("order.json", 82, True)

"""The batching files in version_1/ stand for what users have stored. They must open for good."""

from decimal import Decimal
from pathlib import Path

import tsptransform as tt

FOLDER = Path(__file__).parent / "version_1"


def test_a_batching_problem_and_its_plan():
    problem, plan = tt.read(FOLDER / "batching.json", partial=True), tt.read(FOLDER / "plan.json")
    assert (problem.cart, problem.pickers) == ({"orders": 2, "weight": 4, "boxes": 3}, 2)
    assert tt.check(problem, plan) == plan.length
    assert (list(plan.errors), list(plan.late), plan.split) == (["heavy"], ["rush"], {"big": 2})
    assert plan.shortages == {"short": (tt.Shortage("C", 3, Decimal("2.5")),)}
    assert (plan.empty, plan.trips[0].begun) == ((("1-2", "A"),), True)
    assert tt.batch(problem, earlier=plan, begun=[1]).trips[0] == plan.trips[0]


def test_a_shift_with_every_rule_and_its_plan():
    problem, plan = tt.read(FOLDER / "shift.json"), tt.read(FOLDER / "shift_plan.json")
    assert problem.features >= {"ranks", "release", "stations", "zones", "hours", "wall", "goal"}
    assert (tt.check(problem, plan), plan.deferred) == (21, ("c",))
    assert [(t.number, t.zone, t.round, t.picker) for t in plan.trips[1:]] == [
        (2, "cold", 1, "Early"),
        (3, "main", 1, "Early"),
    ]


def test_a_file_of_zones():
    problem = tt.BatchingProblem(tt.Blocks(5, 10), (), {}, {"orders": 2}, "X1-1")
    plan = tt.batch(problem, zones=FOLDER / "zones.json")
    assert plan.problem.zones == {"cold": tt.Zone(("5-*",), "X1-5", (), {"orders": 1})}

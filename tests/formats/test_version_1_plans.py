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

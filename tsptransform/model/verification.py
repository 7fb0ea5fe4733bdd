"""`check`: verifies a route or a plan."""

from typing import cast

from tsptransform.model.checks import check as check_route
from tsptransform.model.plans import BatchingProblem, Plan
from tsptransform.model.plans.checks import check_plan
from tsptransform.model.problem import Problem
from tsptransform.model.route import Route
from tsptransform.model.tours import TourProblem


def check(problem: Problem | TourProblem | BatchingProblem, route: Route | Plan) -> float:
    """Verify a route or a plan against its problem. Whether it is optimal is not verified.

    Args:
        problem: A picking problem, GTSP, CTSP, ATSP or TSP; or a batching problem.
        route: A route from `solve` or `read_route`; or a plan from `batch` or `read`.

    Returns:
        Its length, measured anew.

    Raises:
        TourError: It does not serve the problem, breaks a limit, or claims a wrong figure.
        InputError: An argument is of the wrong type, or a location is unknown.
    """
    if isinstance(problem, BatchingProblem):
        return check_plan(problem, cast(Plan, route))
    return check_route(problem, cast(Route, route))

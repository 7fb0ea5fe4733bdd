"""Many orders for carts, and the plan of trips that answers them."""

from tsptransform.problems.plans.plan import Plan
from tsptransform.problems.plans.problem import BatchingProblem
from tsptransform.problems.plans.trips import Pick, Trip

__all__ = ["BatchingProblem", "Pick", "Plan", "Trip"]

"""Many orders for carts, and the plan of trips that answers them."""

from tsptransform.model.plans.plan import Plan
from tsptransform.model.plans.problem import BatchingProblem
from tsptransform.model.plans.rules import Picker, Zone
from tsptransform.model.plans.trips import Pick, Trip

__all__ = ["BatchingProblem", "Pick", "Picker", "Plan", "Trip", "Zone"]

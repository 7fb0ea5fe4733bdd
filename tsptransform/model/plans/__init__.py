"""Many orders for carts, and the plan of trips that answers them.

`problem` and `rules` say what is asked, and `plan` and `trips` what is answered. `loads` weighs
a cart, and `timeline` times the trips. `checks` and `trip_checks` verify a plan with those two
alone, and share nothing else with the search that made it.
"""

from tsptransform.model.plans.plan import Plan
from tsptransform.model.plans.problem import BatchingProblem
from tsptransform.model.plans.rules import Picker, Zone
from tsptransform.model.plans.trips import Pick, Trip

__all__ = ["BatchingProblem", "Pick", "Picker", "Plan", "Trip", "Zone"]

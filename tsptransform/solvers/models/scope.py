"""The reasons for which models decline a problem."""

import numpy as np

from tsptransform.errors import UnsuitableSolverError
from tsptransform.layouts import Blocks
from tsptransform.layouts.network.corridors import CorridorLayout
from tsptransform.model import Problem

MOST_VARIABLES = 300_000  # SCIP then takes about 4 GB


def require_room(variables: int) -> None:
    if variables > MOST_VARIABLES:
        raise too_large()


def too_large() -> UnsuitableSolverError:
    return UnsuitableSolverError(
        f"its model would have more than {MOST_VARIABLES:,} variables. Use the solver auto"
    )


def require_fixed_positions(problem: Problem) -> None:
    found = problem.candidates
    firsts = found.first[:-1]
    spare = np.add.reduceat(found.quantity, firsts) - found.demand
    has_choice = np.minimum.reduceat(found.quantity, firsts) <= spare
    if has_choice.any():
        raise UnsuitableSolverError(
            f"it cannot choose among positions, and SKU {found.sku_names[has_choice.argmax()]!r} "
            "has more of them than it needs. Use weidinger, network-flow or relaxed-flow"
        )


def fixed_stop_cost(problem: Problem) -> int:
    """What the stops of every route without a needless one cost, if that is the same for all."""
    found, total = problem.candidates, 0
    needed = found.needed()
    for sku in range(1, len(found.demand)):
        nodes = found.nodes_of(sku)
        costs = found.stop_cost[nodes]
        any_will_do = found.quantity[nodes].min() >= found.demand[sku] and not np.ptp(costs)
        if costs.any() and (found.shares_stops or not (any_will_do or needed[nodes].all())):
            raise UnsuitableSolverError(
                f"it cannot weigh the times of stops, which depend on where SKU "
                f"{found.sku_names[sku]!r} is picked. Use weidinger or auto"
            )
        total += int(costs[0]) if any_will_do else sum(costs.tolist())
    return total


def require_two_way_corridors(problem: Problem) -> None:
    if not isinstance(problem.layout, CorridorLayout):
        raise UnsuitableSolverError("it needs corridors, and a bare matrix has none")
    if problem.layout.has_one_way:
        raise UnsuitableSolverError("it cannot handle one-way corridors")


def block_layout(problem: Problem) -> Blocks:
    if not isinstance(problem.layout, Blocks):
        raise UnsuitableSolverError("it needs a block layout")
    return problem.layout

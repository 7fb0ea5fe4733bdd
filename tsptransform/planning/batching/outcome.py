"""Plans what is left of a day, and puts it together with the trips that have begun."""

import dataclasses
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from tsptransform.errors import InputError
from tsptransform.lengths import from_ticks
from tsptransform.model import Shortage
from tsptransform.model.day import Day, plain_day
from tsptransform.model.plans import BatchingProblem, Plan, Trip
from tsptransform.model.plans.checks import checked_plan
from tsptransform.model.plans.loads import Amount, amount
from tsptransform.model.plans.timeline import free_pickers, timed, total
from tsptransform.model.plans.trips import by_order_and_sku
from tsptransform.model.times import as_number
from tsptransform.planning.batching import solutions
from tsptransform.planning.batching.assembly import trips_of
from tsptransform.planning.batching.earlier import remainder
from tsptransform.planning.batching.planner import Planner, Settings
from tsptransform.planning.batching.prepared import PreparedDay
from tsptransform.planning.batching.proofs import Prover
from tsptransform.planning.batching.workload import Solution
from tsptransform.quantities import Quantity, tidy


def planned(
    problem: BatchingProblem,
    inputs: Day,
    settings: Settings,
    earlier: Plan,
    now: Fraction,
) -> Plan:
    kept = timed(problem, [trip for trip in earlier.trips if trip.begun], now)
    inputs, begun = remainder(inputs, earlier), dict[str, Amount]()
    for (order, _), base_units in by_order_and_sku(kept).items():
        begun[order] = begun.get(order, 0) + amount(base_units)
    ready = [Fraction(max(now, free.second)) for free in free_pickers(problem, kept, now)]
    walked, fixed = total(trip.length for trip in kept), _objective(problem, kept)
    day, planner = _routed(problem, inputs, settings, (ready, now, begun), fixed)
    trips, errors, bound = kept, day.errors, fixed
    figures: dict[str, Any] = {"optimal": True, "baseline": walked, "unbatched": walked}
    if planner:
        carts = planner.carts
        trips = timed(problem, kept + trips_of(day, carts), now)
        trips[len(kept) :] = sorted(trips[len(kept) :], key=lambda t: (t.begin or 0, t.picker or 0))
        standing = solutions.standing(
            day.workload, Solution([r.cart for r in carts], day.workload.bins.first)
        )
        is_true = not day.allotment.narrowed
        lowest = planner.prover.bound if is_true else _loose_bound(day)
        bound = total([fixed, as_number(lowest * day.workload.unit)])

        def length(ticks: float | None) -> float | None:
            if ticks is None:
                return None
            return total([walked, from_ticks(round(ticks), problem.layout.decimals)])

        figures = {
            "optimal": is_true and bool(planner.prover.is_optimal(*standing)),
            "baseline": length(planner.baseline_ticks),
            "unbatched": length(planner.unbatched_ticks),
            "interrupted": planner.interrupted,
        }
    return checked_plan(
        problem,
        trips,
        earlier.last_number,
        lower_bound=_objective(problem, trips) if figures["optimal"] else bound,
        errors={order: errors[order] for order in problem.orders if order in errors},
        shortages=shortages_of(problem, day.allotment.shortages),
        empty=earlier.empty,
        now=as_number(now),
        **figures,
    )


def _routed(
    problem: BatchingProblem,
    inputs: Day,
    settings: Settings,
    under_way: tuple[list[Fraction], Fraction, dict[str, Amount]],
    fixed: float,
) -> tuple[PreparedDay, Planner | None]:
    """Orders that one-way corridors leave without a route are left out, and the rest begun anew."""
    while (day := PreparedDay(problem, inputs, *under_way)).portions:
        planner = Planner(day, settings, fixed)
        planner.run()
        if not planner.unroutable:
            return day, planner
        failed = {order: InputError(reason) for order, reason in planner.unroutable.items()}
        inputs = dataclasses.replace(inputs, orders={**inputs.orders, **failed})
    return day, None


def shortages_of(
    problem: BatchingProblem, *sources: Mapping[str, tuple[Shortage, ...]]
) -> dict[str, tuple[Shortage, ...]]:
    """What the sources miss together, held against each whole order."""
    missing: dict[str, dict[str, Quantity]] = {}
    for order, some in (item for source in sources for item in source.items()):
        for sku, wanted, available in some if order in problem.orders else ():
            own = missing.setdefault(order, {})
            own[sku] = own.get(sku, 0) + wanted - available
    return {
        order: tuple(
            Shortage(sku, wanted := problem.orders[order].get(sku, some), tidy(wanted - some))
            for sku, some in own.items()
        )
        for order, own in missing.items()
    }


def _objective(problem: BatchingProblem, trips: Sequence[Trip]) -> float:
    return total((trip.time or 0) if problem.times else trip.length for trip in trips)


def _loose_bound(day: PreparedDay) -> int:
    """For the orders served, from any stock of their SKUs. It holds whatever the rules allow."""
    allotment, problem = day.allotment, day.problem
    if any(pool.factor != 1 for pool in allotment.pools):
        return 0
    orders: dict[str, dict[str, Quantity]] = {order: {} for order in allotment.claims}
    for order, claims in allotment.claims.items():
        for sku, quantity, _ in claims:
            orders[order][sku] = orders[order].get(sku, 0) + quantity
    loose = PreparedDay(
        problem, plain_day(problem.site, problem.stock, orders), (), Fraction(), day.begun
    )
    return int(Prover(loose.workload).bound * loose.workload.unit / day.workload.unit)

"""A plan in sentences, for the terminal and the page alike."""

from collections.abc import Collection, Iterator

from tsptransform.model.plans import BatchingProblem, Plan
from tsptransform.model.plans.trips import stops_of
from tsptransform.views.text import counted, duration, moment, rounded, shortened
from tsptransform.views.words import quality, saved, seconds

_MOST_NAMED = 10


def plan_summary(problem: BatchingProblem, plan: Plan) -> str:
    return "\n".join([*figures(problem, plan), *_comparisons(plan), *_troubles(plan)])


def figures(problem: BatchingProblem, plan: Plan) -> Iterator[str]:
    """The plan's size, its objective and what is proven of it."""
    count = planned(plan)
    share = f"{count:,} of " * bool(plan.errors) + counted(count + len(plan.errors), "order")
    took = f" ({plan.seconds:.3f} s)" if plan.seconds else ""
    yield f"Planned {share} on {counted(len(plan.trips), 'trip')}{took}."
    length = f"Total length {rounded(plan.length)}"
    if problem.times is not None and plan.time is not None:
        yield f"Total time {seconds(plan.time)}, {quality(plan.time, plan, 'plan', ' s')}."
        yield f"{length}."
    else:
        yield f"{length}, {quality(plan.length, plan, 'plan')}."
    if (finish := last_finish(plan)) is not None:
        pickers = counted(len({trip.picker for trip in plan.trips}), "picker")
        clock = "" if problem.begin is None else f", at {moment(finish, problem.begin)}"
        punctual = " No order is late." * bool(problem.due and not plan.late)
        yield f"With {pickers}, the last trip ends after {duration(finish)}{clock}.{punctual}"
    if plan.interrupted:
        yield "Interrupted: this is the best plan found so far."


def planned(plan: Plan) -> int:
    return len({order for trip in plan.trips for order in trip.orders})


def last_finish(plan: Plan) -> float | None:
    return max((trip.finish for trip in plan.trips if trip.finish is not None), default=None)


def alternatives(plan: Plan) -> dict[str, float]:
    """The lengths that the plan is compared with."""
    lengths = {"First-come carts": plan.baseline, "One walk for each order": plan.unbatched}
    rest = " after the begun trips" * any(trip.begun for trip in plan.trips)
    return {name + rest: length for name, length in lengths.items() if length}


def _comparisons(plan: Plan) -> Iterator[str]:
    for name, length in alternatives(plan).items():
        yield f"{name} would walk {rounded(length)}: this {saved(plan.length, length)}."


def _troubles(plan: Plan) -> Iterator[str]:
    if plan.late:
        worst = sorted(plan.late, key=lambda order: -plan.late[order])
        yield f"Late, by up to {duration(plan.late[worst[0]])}: {_named(worst)}."
    others: dict[str, Collection[str]] = {
        "Split over several trips": plan.split,
        "Picked only in part": plan.shortages,
        "Left out": plan.errors,
    }
    yield from (f"{what}: {_named(orders)}." for what, orders in others.items() if orders)


def _named(orders: Collection[str]) -> str:
    names = ", ".join(shortened(order, 40) for order in list(orders)[:_MOST_NAMED])
    more = f" and {len(orders) - _MOST_NAMED:,} more" * (len(orders) > _MOST_NAMED)
    return f"{counted(len(orders), 'order')} ({names}{more})"


def trip_rows(plan: Plan) -> tuple[list[str], list[list[object]], range]:
    """The trips as a table for the terminal: its header, its rows and the columns of numbers."""
    timing = () if plan.time is None else ("picker", "begin", "finish")
    header = ["Trip", *("Picker", "Begin (s)", "Finish (s)")[: len(timing)]]
    header += ["Stops", "Length", "Orders"]
    rows = [
        [
            number,
            *(round(getattr(trip, key)) for key in timing),
            len(stops_of(trip)),
            round(trip.length, 3),
            ", ".join(trip.orders) + " (begun)" * trip.begun,
        ]
        for number, trip in enumerate(plan.trips, 1)
    ]
    return header, rows, range(len(header) - 1)

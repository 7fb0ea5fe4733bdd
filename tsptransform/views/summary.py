"""A plan in sentences and rows, for the terminal and the page alike."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from tsptransform.model.plans import BatchingProblem, Plan
from tsptransform.model.plans.trips import numbered, stops_of
from tsptransform.views.text import (
    counted,
    duration,
    moment,
    numbers_of,
    printable,
    rounded,
    shortened,
    time_zone,
)
from tsptransform.views.trips import PlanView
from tsptransform.views.words import quality, saved, seconds

_MOST_NAMED = 10
#: A bound below this share of the plan says more about the bound than about the plan.
_TELLING_SHARE = 0.95


class Alternative(NamedTuple):
    """Another way to pick the day, beside the plan, in seconds or in length."""

    name: str
    how: str
    is_time: bool
    theirs: float
    ours: float
    late: int = 0  # orders, which may be why the plan walks farther


def plan_summary(problem: BatchingProblem, plan: Plan) -> str:
    """All that there is to say of a plan, a sentence or two on each line."""
    view = PlanView(problem, plan)
    return "\n".join([*figures(view), *_comparisons(view), *_troubles(view), *paperwork(view)])


def figures(view: PlanView) -> Iterator[str]:
    """The plan's size, its objective and what is proven of it."""
    problem, plan, count = view.problem, view.plan, len(view.trips_of)
    others = len(view.left_out.keys() - view.trips_of.keys()) + len(plan.deferred)
    share = f"{count:,} of " * bool(others) + counted(count + others, "order")
    rounds = len({trip.round for trip in plan.trips} - {None})
    size = counted(len(plan.trips), "trip") + f" in {counted(rounds, 'round')}" * bool(rounds)
    took = f" ({plan.seconds:.3f} s)" if plan.seconds else ""
    yield f"Planned {share} on {size}{took}."
    length = f"Total length {rounded(plan.length)}"
    if (time := timed_objective(view)) is not None:
        yield f"Total time {seconds(time)}, {_quality(view, time, ' s')}."
        yield f"{length}."
    else:
        yield f"{length}, {_quality(view, plan.length)}."
    if (finish := view.last_finish) is not None:
        pickers = counted(len({trip.picker for trip in plan.trips}), "picker")
        clock = f", at {moment(finish, problem.begin, bool(plan.late))}" * bool(problem.begin)
        punctual = " No order is late." * bool(problem.due and not plan.late)
        yield f"With {pickers}, the last trip ends after {duration(finish)}{clock}.{punctual}"
        if zone := time_zone(problem.begin):
            yield zone
    if plan.interrupted:
        yield "Interrupted: this is the best plan found so far."


def timed_objective(view: PlanView) -> float | None:
    """The total time, if that is what was minimised."""
    return None if view.problem.times is None else view.plan.time


def telling_bound(view: PlanView) -> float | None:
    """The lower bound, if it is near enough to say something of the plan."""
    bound, objective = view.plan.lower_bound or 0, timed_objective(view) or view.plan.length
    return bound if bound >= _TELLING_SHARE * objective else None


def alternatives(view: PlanView) -> Iterator[Alternative]:
    plan, time = view.plan, timed_objective(view)
    rest = " after the begun trips" * any(trip.begun for trip in plan.trips)
    name, how = f"First-come carts{rest}", " without routing, bin by bin in code order"
    late = plan.baseline_late
    if time is not None and plan.baseline_time:
        yield Alternative(name, how, True, plan.baseline_time, time, late)
    elif plan.baseline:
        yield Alternative(name, how, False, plan.baseline, plan.length, late)
    if plan.unbatched:
        yield Alternative(f"One walk for each order{rest}", "", False, plan.unbatched, plan.length)


def paperwork(view: PlanView) -> Iterator[str]:
    """What to do with the printed sheets after planning again. No number is left out."""
    plan = view.plan
    if plan.withdrawn:
        yield f"Throw away {numbers_of('sheet', plan.withdrawn)}."
    if plan.issued:
        yield f"Print {numbers_of('sheet', plan.issued)}."
    handed: dict[str | int | None, list[int]] = {}
    for number in filter(view.trips.__contains__, plan.reassigned):
        handed.setdefault(view.trips[number].picker, []).append(number)
    for picker, numbers in handed.items():
        name = printable(picker) if isinstance(picker, str) else f"picker {picker}"
        yield f"Hand {numbers_of('sheet', numbers)} to {name}."
    if plan.withdrawn or plan.issued:
        if view.problem.wall is not None:
            yield "Print the wall's lists anew."
        if len(plan.issued) < len(plan.trips):
            yield "All other sheets still hold."
        yield from _corrections(view)


def trip_rows(plan: Plan) -> tuple[list[str], list[list[object]], list[int]]:
    """The trips as a table for the terminal: its header, its rows and the columns of numbers."""
    rows = [
        {
            "Trip": number,
            "Picker": trip.picker,
            "Zone": trip.zone,
            "Group": trip.group,
            "Round": trip.round,
            "Begin (s)": trip.begin and round(trip.begin),
            "Finish (s)": trip.finish and round(trip.finish),
            "Stops": len(stops_of(trip)),
            "Length": round(trip.length, 3),
            "Orders": ", ".join(trip.orders) + " (begun)" * trip.begun,
        }
        for number, trip in numbered(plan.trips).items()
    ]
    header = [key for key in (rows or [{}])[0] if any(row[key] is not None for row in rows)]
    texts = {key for row in rows for key, value in row.items() if isinstance(value, str)}
    cells: list[list[object]] = [
        ["" if row[key] is None else row[key] for key in header] for row in rows
    ]
    return header, cells, [column for column, key in enumerate(header) if key not in texts]


def _corrections(view: PlanView) -> Iterator[str]:
    """A sheet that is kept names an order's other trips by the numbers that they had."""
    issued, lines = set(view.plan.issued), []
    for order in view.plan.split if view.problem.wall is None else ():
        trips = view.trips_of.get(order, [])
        kept = [number for number in trips if number not in issued]
        if 0 < len(kept) < len(trips):
            now = f"order {shortened(order, 40)} is now on {numbers_of('trip', trips)}"
            lines.append(f"Note on {numbers_of('sheet', kept)} that {now}.")
    yield from lines[:_MOST_NAMED]
    if more := len(lines[_MOST_NAMED:]):
        yield f"Likewise for {counted(more, 'other order')}; the overview lists their trips."


def _quality(view: PlanView, objective: float, unit: str = "") -> str:
    plan = view.plan
    if plan.optimal or not plan.lower_bound or telling_bound(view):
        return quality(objective, plan, "plan", unit)
    return (
        f"not proven optimal. The lower bound, {plan.lower_bound}{unit}, is too weak to tell how "
        "good the plan is"
    )


def _comparisons(view: PlanView) -> Iterator[str]:
    or_never = " or not at all" * ("hours" in view.problem.features)
    for name, how, is_time, theirs, ours, late in alternatives(view):
        cost = f"take {seconds(theirs)}" if is_time else f"walk {rounded(theirs)}"
        of_what = " of the length" * (not is_time and timed_objective(view) is not None)
        also = f", and finish {counted(late, 'order')} late{or_never}" * bool(late)
        yield f"{name} would {cost}{how}{also}: this {saved(ours, theirs)}{of_what}."


def _troubles(view: PlanView) -> Iterator[str]:
    plan = view.plan
    if plan.late:
        worst = sorted(plan.late, key=lambda order: -plan.late[order])
        yield f"Late, by up to {duration(plan.late[worst[0]])}: {_named(worst)}."
    others: dict[str, Collection[str]] = {
        "Split over several trips": plan.split if view.problem.wall is None else (),
        "Picked only in part": view.picked_in_part,
        "Picked beyond what is now ordered": plan.surplus,
        "Left out": view.left_out,
        "Deferred": plan.deferred,
    }
    yield from (f"{what}: {_named(orders)}." for what, orders in others.items() if orders)


def _named(orders: Collection[str]) -> str:
    names = ", ".join(shortened(order, 40) for order in list(orders)[:_MOST_NAMED])
    more = f" and {len(orders) - _MOST_NAMED:,} more" * (len(orders) > _MOST_NAMED)
    return f"{counted(len(orders), 'order')} ({names}{more})"

"""`replay`: past days beside the plans that we would have made."""

import dataclasses
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tsptransform import values
from tsptransform.errors import InfeasibleError, InputError, TspTransformError
from tsptransform.formats.tables.history import read_history
from tsptransform.layouts import Layout
from tsptransform.lengths import UNREACHABLE, from_ticks
from tsptransform.model.day import Day
from tsptransform.model.history import Effort, History, PastPick, Replay, ReplayedDay
from tsptransform.model.plans import Plan
from tsptransform.model.times import as_times
from tsptransform.output import PathLike
from tsptransform.planning.batching.planner import METHODS
from tsptransform.runtime.jobs import checked_jobs, default_jobs, open_pool
from tsptransform.runtime.progress import counted
from tsptransform.storage.days import DayPlanner, as_layout, split_options

_ORDERS_WORTH_A_PROCESS = 100


def replay(
    layout: Layout | PathLike,
    stock: Any = None,
    orders: Any = None,
    *,
    cart: Mapping[str, float],
    wage: float | None = None,
    against: Any = None,
    method: str = "search",
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool | Callable[[int, int], Any] | None = False,
    **options: Any,
) -> Replay:
    """Plan each day of a history as `batch` would, and set that beside what was walked.

    Call it as `replay(layout, stock, history, cart=...)` or `replay(layout, history, cart=...)`.

    Args:
        layout: A layout, or the path of its file.
        stock: The stock table that each day starts from. Without one, a day has what it picked.
        orders: The history: order lines with a `date`. With `location` and `trip`, it also says
            what was walked, in the order of its rows or by `time`.
        cart: As for `batch`.
        wage: What an hour of work costs. It needs `times`.
        against: Another layout or its .json file, or another stock table, for the same days.
        method: As for `batch`.
        time_limit: Seconds for each plan of a day.
        seed: As for `batch`.
        jobs: The number of days that are planned side by side. By default, one for each core.
        scheduler: The address or client of a Dask cluster, in place of `jobs`.
        progress: True shows a bar. A function is told the number of days done, and of all.
        options: Any argument of `batch` about the tables or the floor, such as `times` or `rule`.

    Returns:
        The days and their totals. A day that fails is among the `errors`, and loses no other.

    Raises:
        InputError: A table or an argument is malformed, or the history has no dates.
        InfeasibleError: No day can be planned.
    """
    stock, orders = (None, stock) if orders is None else (stock, orders)
    if orders is None:
        raise InputError("replay needs a history of orders")
    layout, jobs = as_layout(layout), checked_jobs(jobs, scheduler)
    reading, floor = split_options(layout, {**options, "cart": cart})
    if wage is not None and as_times(floor.times) is None:
        raise InputError("a wage needs --times (in Python, times=), which turn lengths into hours")
    values.deadline(time_limit, 0)
    planner = DayPlanner(
        floor,
        values.choice(method, "method", METHODS),
        values.whole(seed, "the seed", 0, 2**63 - 1),
        time_limit,
    )
    wage = None if wage is None else values.non_negative(wage, "the wage")
    history, other = read_history(layout, stock, orders, reading).history, None
    is_layout = isinstance(against, Layout) or (
        isinstance(against, str | os.PathLike) and Path(against).suffix.lower() == ".json"
    )
    if against is not None:
        inputs = (as_layout(against), stock) if is_layout else (layout, against)
        other = read_history(*inputs, orders, reading, with_trips=False).history
    worth = sum(len(past.day.orders) for past in history.values()) // _ORDERS_WORTH_A_PROCESS
    jobs = min(jobs or default_jobs(worth), len(history))
    with open_pool(_Replayer(history, other, planner, wage), jobs, scheduler) as pool:
        found = list(counted(pool.map(history), len(history), "days", progress))
    outcomes = dict(zip(history, found, strict=True))
    errors = {date: error for date, error in outcomes.items() if isinstance(error, Exception)}
    if len(errors) == len(history):
        date, error = next(iter(errors.items()))
        raise type(error)(f"no day can be replayed; {date}: {error}")
    days = tuple(day for day in found if isinstance(day, ReplayedDay))
    changed = "" if against is None else "floor plan" if is_layout else "stock"
    return Replay(
        days=days,
        errors={date: str(error) for date, error in errors.items()},
        assumptions=tuple(_assumptions(planner, days[0], stock is not None, wage, changed)),
    )


@dataclass(frozen=True)
class _Replayer:
    """The worker that replays the day of a date."""

    history: History
    other: History | None
    planner: DayPlanner
    wage: float | None

    def __call__(self, date: str) -> ReplayedDay | TspTransformError:
        try:
            return self._replayed(date)
        except TspTransformError as error:
            return error

    def _replayed(self, date: str) -> ReplayedDay:
        pasts = [history[date] for history in (self.history, self.other) if history]
        for past in (past for past in pasts if past.fault):
            raise InputError(past.fault)
        days = [past.day for past in pasts]
        plans, errors = list(map(self.planner, days)), dict[str, str]()
        # An order that one side cannot serve must not count on the other.
        while any(plan.errors.keys() - errors.keys() for plan in plans):
            errors = {order: why for plan in plans for order, why in plan.errors.items()} | errors
            days = [_without(day, errors) for day in days]
            plans = [
                self.planner(day) if _orders_of(plan) & errors.keys() else plan
                for day, plan in zip(days, plans, strict=True)
            ]
        plan, trips = plans[0], pasts[0].walked
        if errors and not plan.trips:
            order, reason = next(iter(errors.items()))
            raise InfeasibleError(f"no order can be served; {order}: {reason}")
        return ReplayedDay(
            date,
            len(_orders_of(plan)),
            self._effort(plan.length, plan.time),
            None if trips is None else self._walked(plan, trips),
            self._first_come(days[0], plan),
            self._effort(plans[1].length, plans[1].time) if plans[1:] else None,
            errors,
        )

    def _effort(self, length: float, time: float | None) -> Effort:
        if time is None or self.planner.floor.times is None:
            return Effort(length)
        cost = None if self.wage is None else round(self.wage * time / 3600, 6)
        return Effort(length, round(time, 6), cost)

    def _walked(self, plan: Plan, trips: Sequence[Sequence[PastPick]]) -> Effort:
        """By the shortest ways between the picks of those lines that the plan serves too."""
        problem = plan.problem
        assert problem
        served = {(pick.order, pick.sku) for trip in plan.trips for pick in trip.stops}
        layout, ticks, seconds = problem.layout, 0, 0.0
        for trip in trips:
            if picks := [pick for pick in trip if (pick.order, pick.sku) in served]:
                zone, group = problem.zone_of(picks[0].location), problem.groups.get(picks[0].order)
                site = problem.site_for(zone, group)
                legs = layout.legs([site.start, *(pick.location for pick in picks)])
                legs.append(int(layout.ticks([picks[-1].location], site.end).min()))
                if max(legs) >= UNREACHABLE:
                    raise InputError(
                        f"the layout has no way for the trip with order {picks[0].order!r}, in the "
                        "order of its picks"
                    )
                ticks += sum(legs)
                if problem.times:
                    seconds += problem.times.of_trip(layout, sum(legs), (p[:3] for p in picks))
        return self._effort(from_ticks(ticks, layout.decimals), seconds)

    def _first_come(self, day: Day, plan: Plan) -> Effort:
        """Their time is that of the same carts on shortest routes, plus the further walking."""
        assert plan.problem
        times = plan.problem.times
        if times is None and plan.baseline is not None:
            return Effort(plan.baseline)
        carts = dataclasses.replace(self.planner, method="first-come")(day)
        length = carts.length if carts.baseline is None else carts.baseline
        further = times.walk * (length - carts.length) if times else 0
        return self._effort(length, carts.time and carts.time + further)


def _orders_of(plan: Plan) -> set[str]:
    return {order for trip in plan.trips for order in trip.orders}


def _without(day: Day, orders: Mapping[str, str]) -> Day:
    return dataclasses.replace(day, orders={o: v for o, v in day.orders.items() if o not in orders})


def _assumptions(
    planner: DayPlanner, day: ReplayedDay, has_stock: bool, wage: float | None, changed: str
) -> Iterator[str]:
    floor = planner.floor
    limits = " and ".join(f"{limit} {name}" for name, limit in (floor.cart or {}).items())
    yield f"A cart takes at most {limits}."
    yield "All orders of a day are known when it is planned, and none moves to another day."
    if has_stock:
        yield "Each day starts from the given stock, which may differ from what lay there then."
    else:
        yield "Each day's stock is what it picked, in the bins where it picked it."
    if day.walked:
        yield (
            "Pickers took the shortest way from each recorded pick to the next, so the true walk "
            "was at least as long."
        )
    yield "First-come carts take the orders as they came, and walk in the order of the bins' codes."
    if planner.method != "search":
        yield f"Our plans use the rule {planner.method!r}, and not the search."
    if times := as_times(floor.times):
        yield (
            f"A unit of length takes {times.walk} s, a trip {times.trip} s, a stop {times.stop} s "
            f"and a piece {times.piece} s. Breaks, waiting and congestion are not counted."
        )
    if wage is not None:
        yield f"An hour costs {wage}, and every hour saved can be put to other use."
    if changed:
        yield f"The alternative has the same orders and carts, with the other {changed}."
    yield "An order that cannot be planned counts on neither side."

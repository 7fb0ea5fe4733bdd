"""`batch`: many orders onto carts."""

import dataclasses
import threading
import time
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables.api import ReadOptions
from tsptransform.formats.tables.filters import Where
from tsptransform.layouts import Layout
from tsptransform.layouts.base import Ends
from tsptransform.model.plans import BatchingProblem, Plan, Zone
from tsptransform.model.times import TimesLike
from tsptransform.output import PathLike
from tsptransform.pipeline import solve
from tsptransform.planning.again.choice import planned_again
from tsptransform.planning.again.under_way import UnderWay
from tsptransform.planning.batching.outcome import planned
from tsptransform.planning.batching.planner import METHODS, Settings
from tsptransform.planning.batching.sources import (
    FloorOptions,
    changed_problem,
    given_fields,
    mind_slips,
    read_problem,
    require_workable,
)
from tsptransform.runtime.jobs import checked_jobs
from tsptransform.runtime.progress import Progress, incumbents
from tsptransform.solvers.registry import SolverLike


def batch(
    problem: BatchingProblem | Layout | PathLike,
    stock: Any = None,
    orders: Any = None,
    *,
    cart: Mapping[str, float] | None = None,
    times: TimesLike = None,
    pickers: Any = None,
    begin: str | date | None = None,
    partial: bool = False,
    start: str | None = None,
    end: Ends = None,
    stations: Mapping[str, Ends] | None = None,
    zones: Mapping[str, Zone | Mapping[str, Any]] | PathLike | None = None,
    wall: int | None = None,
    goal: Mapping[str, float] | None = None,
    items: Any = None,
    rank_by: str | None = None,
    group_by: str | None = None,
    zone_by: str | None = None,
    rule: str | None = None,
    pickable: Collection[str] | None = None,
    skip_unknown: bool = False,
    stock_where: Where = (),
    order_where: Where = (),
    match: str | Iterable[str] | None = (),
    ignore: str | Iterable[str] | None = (),
    as_of: str | date | None = None,
    shelf_life: int | None = None,
    single_lot: bool = False,
    strict: bool = False,
    earlier: Plan | None = None,
    begun: Iterable[int] | None = None,
    finished: Iterable[int] | None = None,
    booked: Iterable[int] | None = None,
    now: float | str | date | None = None,
    empty: Sequence[float] | None = None,
    method: str = "search",
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool | Progress | None = False,
    cancel: threading.Event | None = None,
    solver: SolverLike | None = None,
    split: str | None = None,
    plain: bool = False,
    runs: int | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> Plan:
    """Group orders onto carts, and choose the trips, their bins and their routes together.

    Call it as `batch(problem)`, or with tables as `batch(layout, stock, orders, cart={...})`.

    Args:
        problem: A batching problem. With tables, a layout or the path of its file.
        stock: The stock table: a file, a pandas frame, a list of rows, or a `Table`.
        orders: The table of order lines, likewise; or a dict of each order's demand.
        cart: The limits of a trip, such as `{"orders": 12, "weight": 150}`. This and the arguments
            up to `goal` replace those of a batching problem.
        times: `Times`, or a dict of them, to find the quickest plan and not the shortest.
        pickers: How many work side by side; or their list, as in `BatchingProblem`; or a table with
            `name`, `from`, `to` and `zones`. The default is one for each trip.
        begin: The date and time at which work starts, for times that are dates.
        partial: Let a short order pick what there is, and serve of a `goal` as much as there is.
        start: Where each trip starts, if not where the layout says.
        end: Where it ends: a location, or several to choose from.
        stations: For each group that has one, the location at which its trips end.
        zones: As in `BatchingProblem`, or the path of a JSON file that holds them.
        wall: To pick and then sort: how many orders the wall holds in one round.
        goal: Serve only enough whole orders for this, such as `{"pieces": 250}`.
        items: A table with each SKU's name, barcode and units, and the columns that `cart` names.
        rank_by: As for `wave`.
        group_by: The header of the orders' column of groups, such as the carrier.
        zone_by: The header of the stock's column of zones.
        rule: As for `wave`.
        pickable: As for `wave`.
        skip_unknown: As for `wave`.
        stock_where: As for `wave`.
        order_where: As for `wave`.
        match: As for `wave`.
        ignore: As for `wave`.
        as_of: As for `wave`.
        shelf_life: As for `wave`.
        single_lot: As for `wave`.
        strict: As for `wave`.
        earlier: A plan that is under way. Its begun trips stay. The others change only where they
            must, or for a real gain.
        begun: The numbers of the trips that have begun.
        finished: The numbers of those that are over.
        booked: The numbers of finished trips whose pieces the stock no longer holds.
        now: When new trips may begin: a second or, with `begin`, a date and time. Without
            `begun`, the trips that were to begin before it have begun.
        empty: `(trip, stop)` or `(trip, stop, found)`, numbered as on the sheet, where a bin held
            less than planned. Every trip of `earlier` that would stop there is mended.
        method: "search", or one of the baselines "first-come", "seed" and "savings".
        time_limit: Seconds for the whole plan. Without one, it ends on a budget of work.
        seed: Without a time limit, the same seed gives the same plan with any number of workers.
        jobs: The number of processes. By default, one for each core if the work is long.
        scheduler: The address or client of a Dask cluster, in place of `jobs`.
        progress: True shows a line on standard error. A function is called now and then with the
            best length or time so far, and the lower bound.
        cancel: An event that another thread may set. Like Ctrl-C, it gives the best plan so far.
        solver: Routes the final trips; as for `solve`.
        split: As for `solve`.
        plain: As for `solve`.
        runs: As for `solve`.
        parameters: As for `solve`.

    Returns:
        A plan that has been checked anew. An order that cannot be served is among its `errors`,
        and loses no other.

    Raises:
        InputError: A table, the layout or an argument is malformed.
        InfeasibleError: A rule of the floor cannot hold, or a goal cannot be reached; or after an
            `empty` bin, the stock does not suffice.
        SolverError: The solver is missing, unsuitable or failed, or the cluster failed.
    """
    began = time.monotonic()
    reading = ReadOptions(
        items=items,
        start=start,
        end=end,
        rule=rule,
        pickable=pickable,
        skip_unknown=skip_unknown,
        stock_where=stock_where,
        order_where=order_where,
        match=match,
        ignore=ignore,
        as_of=as_of,
        shelf_life=shelf_life,
        single_lot=single_lot,
        strict=strict,
        begin=begin,
        rank_by=rank_by,
        group_by=group_by,
        zone_by=zone_by,
    )
    floor = FloorOptions(
        cart=cart,
        times=times,
        pickers=pickers,
        partial=partial,
        stations=stations,
        zones=zones,
        wall=wall,
        goal=goal,
    )
    under_way = UnderWay(earlier, begun, finished, booked, now, empty)
    solving = _Solving(None if solver == "auto" else solver, split, plain, runs, parameters or None)
    with incumbents(progress) as report:
        settings = Settings(
            method=values.choice(method, "method", METHODS),
            solving=given_fields(solving) or None,
            deadline=values.deadline(time_limit, began),
            seed=values.whole(seed, "the seed", 0, 2**63 - 1),
            jobs=checked_jobs(jobs, scheduler),
            scheduler=scheduler,
            report=report,
            cancel=cancel,
        )
        if not isinstance(problem, BatchingProblem):
            problem = read_problem(problem, stock, orders, reading, floor)
        elif stock is None and orders is None:
            problem = changed_problem(problem, reading, floor)
        else:
            name = "orders" if stock is None else "stock"
            raise InputError(f"{name} goes with tables, and not with a batching problem")
        mind_slips(problem)
        if settings.solving:  # a wrong setting or a missing solver shows now, not after the search
            solve(problem.site.replace(ranks=problem.ranks), **settings.solving)
        if earlier is None:
            require_workable(problem, problem.day)
            plan = planned(problem, problem.day, settings, Plan(length=0), Fraction())
        else:
            plan = planned_again(problem, under_way, settings)
        if report:
            report(plan.time if problem.times else plan.length, plan.lower_bound)
    return dataclasses.replace(plan, seconds=time.monotonic() - began)


@dataclasses.dataclass(frozen=True)
class _Solving:
    """The arguments of `solve` by which the final trips are routed."""

    solver: SolverLike | None
    split: str | None
    plain: bool
    runs: int | None
    parameters: Mapping[str, Any] | None

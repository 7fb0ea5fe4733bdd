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
from tsptransform.formats.tables.filters import Where
from tsptransform.formats.tables.loads import moment
from tsptransform.layouts import Layout
from tsptransform.layouts.base import Ends
from tsptransform.model.plans import BatchingProblem, Plan
from tsptransform.model.times import TimesLike
from tsptransform.output import PathLike
from tsptransform.pipeline import solve
from tsptransform.planning.batching.earlier import marked
from tsptransform.planning.batching.empty_bins import after_empty_bin
from tsptransform.planning.batching.outcome import planned
from tsptransform.planning.batching.planner import METHODS, Settings
from tsptransform.planning.batching.sources import from_problem, from_tables
from tsptransform.runtime.jobs import checked_jobs
from tsptransform.runtime.progress import Progress, incumbents
from tsptransform.solvers.registry import SolverLike

_OF_DAY = (
    *("stock", "orders", "cart", "items", "times", "pickers", "begin", "start", "end", "partial"),
    *("rule", "pickable", "skip_unknown", "stock_where", "order_where", "match", "ignore"),
    *("as_of", "shelf_life", "single_lot", "strict"),
)
_OF_SOLVE = ("solver", "split", "plain", "runs", "parameters")


def batch(
    problem: BatchingProblem | Layout | PathLike,
    stock: Any = None,
    orders: Any = None,
    *,
    cart: Mapping[str, float] | None = None,
    times: TimesLike = None,
    pickers: int | None = None,
    begin: str | date | None = None,
    partial: bool = False,
    start: str | None = None,
    end: Ends = None,
    items: Any = None,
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
            up to `end` replace those of a batching problem.
        times: `Times`, or a dict of them, to find the quickest plan and not the shortest.
        pickers: How many work side by side. The default is one for each trip.
        begin: The date and time at which work starts, for due times that are dates.
        partial: Let a short order pick what there is.
        start: Where each trip starts, if not where the layout says.
        end: Where it ends: a location, or several to choose from.
        items: A table with each SKU's name, barcode and units, and the columns that `cart` names.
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
        earlier: A plan that is under way. Its begun trips stay, and the rest is planned again.
        begun: The numbers of those trips, counted from 1.
        booked: The numbers of finished trips whose pieces the stock no longer holds.
        now: When new trips may begin: a second or, with `begin`, a date and time. Without
            `begun`, the trips that were to begin before it have begun.
        empty: `(trip, stop)` or `(trip, stop, found)`, counted from 1, where a bin held less than
            planned. Only the rest of that trip of `earlier` is routed anew.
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
        InfeasibleError: After an `empty` bin, the stock does not suffice.
        SolverError: The solver is missing, unsuitable or failed, or the cluster failed.
    """
    arguments, began = dict(locals()), time.monotonic()
    given = _not_default(arguments, _OF_DAY)
    deadline = values.deadline(time_limit, began)
    if earlier is None and (stray := _not_default(arguments, ("begun", "booked", "now", "empty"))):
        raise InputError(
            f"{next(iter(stray))} needs an earlier plan (--earlier; in Python, earlier=)"
        )
    if earlier is not None:
        values.instance(earlier, Plan, "earlier", "a Plan, such as `batch` or `read` gives")
    with incumbents(progress) as report:
        settings = Settings(
            method=values.choice(method, "method", METHODS),
            solving=_not_default(arguments, _OF_SOLVE) or None,
            deadline=deadline,
            seed=values.whole(seed, "the seed", 0, 2**63 - 1),
            jobs=checked_jobs(jobs, scheduler),
            scheduler=scheduler,
            report=report,
            cancel=cancel,
        )
        if isinstance(problem, BatchingProblem):
            problem, inputs = from_problem(problem, given)
        else:
            problem, inputs = from_tables(problem, given)
        if settings.solving:  # a wrong setting or a missing solver shows now, not after the search
            solve(problem.site, **settings.solving)
        under_way, start_time = earlier or Plan(length=0), Fraction()
        if earlier is not None and (empty is None or (begun, booked, now) != (None, None, None)):
            under_way, start_time = marked(earlier, begun, booked, _second(problem, now))
        if empty is None:
            plan = planned(problem, inputs, settings, under_way, start_time)
        else:
            plan = after_empty_bin(problem, inputs, under_way, empty, settings)
        if report:
            report(plan.time if problem.times else plan.length, plan.lower_bound)
    return dataclasses.replace(plan, seconds=time.monotonic() - began)


def _second(problem: BatchingProblem, now: float | str | date | None) -> float | None:
    if not isinstance(now, str | date):
        return now
    if problem.begin is None:
        raise InputError(f"now is {now}, but only seconds will do without --begin (begin=)")
    return (moment(now, "now") - problem.begin).total_seconds()


def _not_default(arguments: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """The command line gives None, False or nothing for a flag that is not there."""

    def is_given(value: object) -> bool:
        return not (value is None or value is False or (isinstance(value, tuple) and not value))

    given = {name: arguments[name] for name in names if is_given(arguments[name])}
    for name, default in (("parameters", {}), ("solver", "auto")):
        if given.get(name) == default:
            del given[name]
    return given

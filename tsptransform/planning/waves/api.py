"""`wave`: many orders against one stock."""

import threading
from collections.abc import Callable, Collection, Iterable, Mapping
from datetime import date
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats.tables.api import ReadOptions, read_day
from tsptransform.formats.tables.filters import Where
from tsptransform.inventory.ledger import Inventory
from tsptransform.layouts import Layout
from tsptransform.layouts.base import Ends
from tsptransform.model.times import Times, TimesLike, as_times
from tsptransform.output import PathLike
from tsptransform.planning.waves.outcomes import Refusal, RoutedOrder
from tsptransform.planning.waves.results import Books, Wave, wave_of
from tsptransform.planning.waves.router import Router
from tsptransform.planning.waves.schedule import Schedule
from tsptransform.runtime.interrupts import cancellable
from tsptransform.runtime.jobs import checked_jobs, default_jobs, open_pool
from tsptransform.runtime.progress import checked_progress, counted
from tsptransform.solvers.registry import SolverLike

_ORDERS_WORTH_A_PROCESS = 200
_ORDERS_WORTH_COMPILING = 50


def wave(
    layout: Layout | PathLike,
    stock: Any,
    orders: Any,
    *,
    rule: str | None = None,
    partial: bool = False,
    pickable: Collection[str] | None = None,
    skip_unknown: bool = False,
    items: Any = None,
    rank_by: str | None = None,
    stock_where: Where = (),
    order_where: Where = (),
    match: str | Iterable[str] | None = (),
    ignore: str | Iterable[str] | None = (),
    as_of: str | date | None = None,
    shelf_life: int | None = None,
    single_lot: bool = False,
    strict: bool = False,
    times: TimesLike = None,
    start: str | None = None,
    end: Ends = None,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool | Callable[[int, int], Any] | None = False,
    cancel: threading.Event | None = None,
    solver: SolverLike | None = None,
    split: str | None = None,
    plain: bool = False,
    runs: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    parameters: Mapping[str, Any] | None = None,
) -> Wave:
    """Route each order against the stock that the orders before it have left.

    Args:
        layout: A layout, or the path of its file.
        stock: The stock table: a file, a pandas frame, a list of rows, or a `Table`.
        orders: The table of order lines, likewise; or a dict of each order's demand.
        rule: "fefo" or "fifo" to pick older lots first, or "lifo" for newer ones.
        partial: Let a short order pick what there is.
        pickable: The statuses of stock that may be picked.
        skip_unknown: Leave out stock at locations that the layout lacks.
        items: A table with each SKU's name and barcode, and the base units in its other units.
        rank_by: A column of `items`, by whose rising values the SKUs are picked. With a minus
            before it, by falling values.
        stock_where: The rows of stock to keep: texts like "Site=Main" and "Status!=Q", or a dict
            of each header's value or values.
        order_where: The order lines to keep, likewise.
        match: Headers of columns in which a line and its stock must agree.
        ignore: Headers of columns that are to be neither used nor warned of.
        as_of: A date, or "today". Lots that expire before it are not picked.
        shelf_life: The days that a lot must have left on that date, by default today.
        single_lot: Take each order line from one lot.
        strict: Make an error of every warning that could mean a wrong pick.
        times: `Times`, or a dict of them, to find the quickest routes and not the shortest.
        start: Where each walk starts, if not where the layout says.
        end: Where it ends: a location, or several to choose from.
        jobs: The number of processes. By default, one for each core if the wave is large.
        scheduler: The address or client of a Dask cluster, in place of `jobs`.
        progress: True for a bar, or a function that is told the orders done and their total.
        cancel: An event that another thread may set to stop the wave.
        solver: As for `solve`, for each order.
        split: As for `solve`.
        plain: As for `solve`.
        runs: As for `solve`.
        time_limit: Seconds for each order.
        seed: As for `solve`.
        parameters: As for `solve`.

    Returns:
        The route or the error of each order. An order that fails loses no other.

    Raises:
        InputError: A table, the layout or an argument is malformed.
        SolverError: The solver is missing, the cluster failed, or the wave was cancelled.
    """
    jobs, progress = checked_jobs(jobs, scheduler), checked_progress(progress)
    partial = values.flag(partial, "partial")
    solving = {
        "solver": solver,
        "split": split,
        "plain": plain,
        "runs": runs,
        "seed": seed,
        "time_limit": time_limit,
        "parameters": parameters,
    }
    timing = as_times(times)
    with cancellable(cancel):
        options = ReadOptions(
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
            rank_by=rank_by,
        )
        day = read_day(layout, stock, orders, options)
        timing = (timing or Times()).plus_at(day.at) if day.at else timing
        router = Router(day.site.replace(times=timing, ranks=day.ranks), solving)
        demands = {name: lines for name, lines in day.orders.items() if isinstance(lines, tuple)}
        inventory = Inventory(day.stock, day.single_lot)
        if jobs is None and scheduler is None and isinstance(solver, str | None):
            jobs = default_jobs(len(demands) // _ORDERS_WORTH_A_PROCESS)
        router.prepare(kernels=len(demands) >= _ORDERS_WORTH_COMPILING)
        with open_pool(router.route_all, min(jobs or 1, len(demands)), scheduler) as pool:
            settled = Schedule(list(demands.values()), inventory, partial, pool).run()
            by_index = dict(counted(settled, len(demands), "orders", progress))
    in_order = (by_index[index] for index in range(len(demands)))
    results: dict[str, RoutedOrder | Refusal] = {
        name: Refusal(lines) if isinstance(lines, InputError) else next(in_order)
        for name, lines in day.orders.items()
    }
    routed = (result for result in results.values() if isinstance(result, RoutedOrder))
    day.mind_expired(row for result in routed for rows in result.taken for row in rows)
    return wave_of(results, router.site, Books(inventory, solving, day.products))

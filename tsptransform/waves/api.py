"""`wave`: many orders against one stock."""

import os
import threading
from collections.abc import Callable, Collection, Mapping
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, warn
from tsptransform.formats.reader import read_layout
from tsptransform.formats.tables.orders import read_orders
from tsptransform.formats.tables.stock import read_stock
from tsptransform.formats.tables.table import as_table
from tsptransform.layouts import Layout
from tsptransform.layouts.base import Ends
from tsptransform.output import PathLike
from tsptransform.problems import Problem
from tsptransform.processes.interrupts import cancellable
from tsptransform.processes.jobs import checked_jobs, default_jobs, open_pool
from tsptransform.progress import checked_progress, counted
from tsptransform.solvers.registry import SolverLike
from tsptransform.waves.inventory import Inventory, reachable
from tsptransform.waves.outcomes import Refusal, RoutedOrder
from tsptransform.waves.results import Books, Wave
from tsptransform.waves.router import Router
from tsptransform.waves.schedule import Schedule

_ORDERS_WORTH_A_PROCESS = 200


def wave(
    layout: Layout | PathLike,
    stock: Any,
    orders: Any,
    *,
    rule: str | None = None,
    partial: bool = False,
    pickable: Collection[str] | None = None,
    skip_unknown: bool = False,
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
        rule: "fefo" or "fifo", to pick older lots first.
        partial: Let a short order pick what there is.
        pickable: The statuses of stock that may be picked.
        skip_unknown: Leave out stock at locations that the layout lacks.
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
    if pickable is not None:
        pickable = [pickable] if isinstance(pickable, str) else values.items(pickable, "pickable")
    partial = values.flag(partial, "partial")
    skip_unknown = values.flag(skip_unknown, "skip_unknown")
    if isinstance(layout, str | os.PathLike):
        layout = read_layout(layout)
    settings = {
        "solver": solver,
        "split": split,
        "plain": plain,
        "runs": runs,
        "seed": seed,
        "time_limit": time_limit,
        "parameters": parameters,
    }
    router = Router(Problem(layout, (), {}, start, end), settings)
    lots = read_stock(as_table(stock), layout, rule, pickable, skip_unknown)
    wanted = read_orders(as_table(orders))
    demands = {name: demand for name, demand in wanted.items() if isinstance(demand, dict)}
    _mind_near_misses({sku for demand in demands.values() for sku in demand}, lots)
    inventory = Inventory(reachable(lots, router.site))
    if jobs is None and scheduler is None and isinstance(solver, str | None):
        jobs = default_jobs(len(demands) // _ORDERS_WORTH_A_PROCESS)
    with cancellable(cancel):
        router.prepare()  # once, so that the workers need not each compile the engine
        with open_pool(router.route_all, min(jobs or 1, len(demands)), scheduler) as pool:
            settled = Schedule(list(demands.values()), inventory, partial, pool).run()
            by_index = dict(counted(settled, len(demands), "orders", progress))
    in_order = (by_index[index] for index in range(len(demands)))
    results: dict[str, RoutedOrder | Refusal] = {
        name: Refusal(demand) if isinstance(demand, InputError) else next(in_order)
        for name, demand in wanted.items()
    }
    return Wave(results, router, Books(inventory))


def _mind_near_misses(ordered: set[str], stocked: Collection[str]) -> None:
    """A spreadsheet that dropped the zeros of 00123 would else just look like short stock."""
    absent = {sku.lstrip("0").casefold(): sku for sku in sorted(ordered) if sku not in stocked}
    for sku in stocked if absent else ():
        if sku not in ordered and (twin := absent.get(sku.lstrip("0").casefold())):
            warn(f"the orders have SKU {twin!r} and the stock {sku!r}; zeros and case must match")
            return

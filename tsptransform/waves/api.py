"""`wave`: many orders against one stock."""

import os
from collections.abc import Collection, Iterable, Mapping
from contextlib import closing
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
from tsptransform.solvers.registry import SolverLike
from tsptransform.waves.cluster import Cluster
from tsptransform.waves.inventory import Inventory, reachable
from tsptransform.waves.outcomes import Refusal, RoutedOrder
from tsptransform.waves.pool import Pool
from tsptransform.waves.processes import Processes
from tsptransform.waves.results import Books, Wave
from tsptransform.waves.router import Router
from tsptransform.waves.schedule import Schedule

_ORDERS_WORTH_A_PROCESS = 200
_MOST_JOBS = 1024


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
    progress: bool = False,
    solver: SolverLike | None = None,
    split: str | None = None,
    plain: bool = False,
    runs: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    parameters: Mapping[str, Any] | None = None,
) -> Wave:
    """Route each order against the stock that the orders before it have left.

    `stock` and `orders` are files, pandas frames, lists of rows or `Table`s. `rule` is "fefo" or
    "fifo". `partial` lets a short order pick what there is. `pickable` lists the statuses of stock
    that may be picked, and `skip_unknown` leaves out stock at locations that the layout lacks.

    The work is done by `jobs` processes, by default one for each core if the wave is large, or by
    the Dask cluster whose address or client is `scheduler`. `progress` shows a bar. The arguments
    from `solver` on go to `solve`, for each order.
    """
    if jobs is not None:
        jobs = values.whole(jobs, "jobs", 1, _MOST_JOBS)
        if scheduler is not None:
            raise InputError("give either jobs or a scheduler, not both")
    if pickable is not None:
        pickable = [pickable] if isinstance(pickable, str) else values.items(pickable, "pickable")
    partial = values.flag(partial, "partial")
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
    router.prepare()  # once, so that the workers need not each compile the engine
    with closing(_pool(router, len(demands), jobs, scheduler)) as pool:
        settled = Schedule(list(demands.values()), inventory, partial, pool).run()
        by_index = dict(_with_bar(settled, len(demands)) if progress else settled)
    in_order = (by_index[index] for index in range(len(demands)))
    results: dict[str, RoutedOrder | Refusal] = {
        name: Refusal(demand) if isinstance(demand, InputError) else next(in_order)
        for name, demand in wanted.items()
    }
    return Wave(results, router, Books(inventory))


def _pool(router: Router, orders: int, jobs: int | None, scheduler: Any) -> Pool:
    if scheduler is not None:
        return Cluster(router, scheduler)
    if jobs is None and isinstance(router.settings["solver"], str | None):
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        jobs = min(cores or 1, orders // _ORDERS_WORTH_A_PROCESS)
    count = min(jobs or 1, orders)
    return Processes(router, count) if count > 1 else Pool(router)


def _with_bar(settled: Iterable[Any], total: int) -> Iterable[Any]:
    from tqdm import tqdm

    with tqdm(total=total, unit=" orders", leave=False) as bar:
        for item in settled:
            yield item
            bar.update()


def _mind_near_misses(ordered: set[str], stocked: Collection[str]) -> None:
    """A spreadsheet that dropped the zeros of 00123 would else just look like short stock."""
    absent = {sku.lstrip("0").casefold(): sku for sku in sorted(ordered) if sku not in stocked}
    for sku in stocked if absent else ():
        if sku not in ordered and (twin := absent.get(sku.lstrip("0").casefold())):
            warn(f"the orders have SKU {twin!r} and the stock {sku!r}; zeros and case must match")
            return

"""The commands that read a history: `replay` and `slot`."""

import dataclasses
import json
import sys
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click

from tsptransform.cli import options, table_options
from tsptransform.cli.terminal import table
from tsptransform.errors import InfeasibleError
from tsptransform.formats.history_files import require_result_path, write_result, write_table
from tsptransform.formats.site import SHARED
from tsptransform.formats.tables import Table
from tsptransform.formats.tables.columns import listed
from tsptransform.model.history import Replay, Slotting
from tsptransform.output import Output, folder_for_now, write_all_or_rescue
from tsptransform.planning.batching.planner import METHODS
from tsptransform.storage.slotting import slot as slotted
from tsptransform.studies.replay import replay as replayed
from tsptransform.views import history
from tsptransform.views.history import troubles
from tsptransform.views.text import printable

_MOST_SHOWN = 10


def _inputs(*required: str) -> table_options.Decorator:
    """The flags of `batch` that describe the tables and the floor."""
    return options.together(
        table_options.inputs(required=required),
        table_options.cart,
        options.times,
        table_options.floor,
        table_options.rules,
        table_options.begin,
    )


def _outputs(what: str, plot: str, method: str) -> table_options.Decorator:
    """The flags that say where the result goes, and how the days are planned."""
    return options.together(
        options.as_json,
        click.option(
            "-o",
            "--output",
            "outputs",
            multiple=True,
            metavar="OUT",
            help=f"Write the {what} as .json, .csv or .xlsx. May be repeated.",
        ),
        click.option("--plot", metavar="FOLDER|FILE.html", help=plot),
        click.option(
            "--method",
            type=click.Choice(METHODS),
            default=method,
            show_default=True,
            help="How each day is planned, as in batch.",
        ),
        click.option("--jobs", type=int, metavar="N", help="Days that are planned side by side."),
        click.option("--scheduler", metavar="ADDRESS", help="Plan them on this Dask cluster."),
        options.seed,
    )


def _like(orders: Table, source: str, **own: Any) -> Table:
    """A further table, with the code page and the like of the others."""
    return Table(source, **{key: getattr(orders, key) for key in SHARED}, **own)


def _require_ready(
    settings: dict[str, Any], files: Sequence[str], plot: str | None, inputs: Iterable[str | None]
) -> None:
    """Refuse now what would fail after the work."""
    if not settings["cart"]:
        raise click.UsageError("say what a trip may carry, as in --cart orders=12")
    read = [*inputs, settings["zones"]]
    if plot is not None:
        history.require_pages(plot)
    with folder_for_now(plot if plot and history.is_folder(plot) else Path()):
        for path in files:  # they may lie in that folder
            options.refuse_overwriting(path, *read)
            require_result_path(path)


def _deliver(
    result: Replay | Slotting,
    as_json: bool,
    files: Sequence[str],
    plot: str | None,
    further: Sequence[Output] = (),
) -> None:
    """Write all outputs or none, and print the result."""
    written = [Output(path, partial(write_result, result)) for path in files]
    written += [] if plot is None else [history.pages(result, plot)]
    try:
        write_all_or_rescue([*written, *further])
    finally:  # a full disk must not lose what can still be printed
        if as_json:
            click.echo(json.dumps(result.to_dict()))
        elif isinstance(result, Replay):
            _print(history.day_rows(result), 1)
        else:
            _print(history.move_rows(result) if not written else ((), []), 4)
            _print(history.trial_rows(result), 0)
        click.echo("\n".join(map(printable, history.summary(result))), err=as_json)


def _print(rows: history.Table, first_number: int) -> None:
    if rows[1]:
        click.echo(table(*rows, right=range(first_number, len(rows[0]))) + "\n")


@click.command()
@_inputs("layout", "orders")
@options.partial
@click.option("--wage", type=float, metavar="COST", help="What an hour costs. Needs --times.")
@click.option(
    "--against",
    metavar="LAYOUT|STOCK",
    help="Also plan the days on this floor plan (.json), or from this stock table.",
)
@_outputs("days", "Write a page with the chart and the assumptions.", "search")
@click.option("--time-limit", type=float, metavar="S", help="Seconds for each day's plan.")
def replay(
    against: Any, as_json: bool, outputs: tuple[str, ...], plot: str | None, **settings: Any
) -> None:
    """Plan each day of a history as batch would, and show what that would have saved.

    The history is --orders with a column date. With location and trip, it also says what was
    walked; else the plans are compared with first-come carts. Without --stock, each day has what
    it picked. If a day or an order cannot be planned, the others still are, and the exit status
    is 3.
    """
    given = table_options.pop_inputs(settings)
    _require_ready(settings, outputs, plot, [*table_options.files(given), against])
    if against is not None and Path(against).suffix.lower() != ".json":
        stock = given["stock"] and dataclasses.replace(given["stock"], source=against, sheet=None)
        against = stock or _like(given["orders"], against)
    result = replayed(**given, against=against, progress=sys.stderr.isatty(), **settings)
    _deliver(result, as_json, outputs, plot)
    if lines := [printable(line) for line in troubles(result)]:
        if more := len(lines[_MOST_SHOWN:]):
            lines[_MOST_SHOWN:] = [f"and {more:,} more days; --json and --plot list them all"]
        raise InfeasibleError("\n  ".join(["not all could be replayed", *lines]))


@click.command()
@_inputs("layout", "stock", "orders")
@click.option("--moves", type=int, metavar="N", help="The most moves; a swap is two.")
@click.option(
    "--bins", metavar="TABLE", help="All bins, with location and size, capacity, zone or fixed."
)
@table_options.of_one("bin")
@click.option(
    "--incoming",
    metavar="TABLE",
    help="Find bins for these goods, with sku and quantity. Other stock moves only with --moves.",
)
@table_options.of_one("incoming")
@click.option(
    "--hold-back",
    type=int,
    metavar="DAYS",
    help="The latest days, on which the saving is measured.  [default: about a quarter]",
)
@click.option("--stock-after", metavar="OUT", help="Write the new stock table as .csv or .xlsx.")
@_outputs("moves", "Write the saving, the heat maps and the movers' sheets.", "savings")
def slot(
    stock_after: str | None,
    as_json: bool,
    outputs: tuple[str, ...],
    plot: str | None,
    **settings: Any,
) -> None:
    """Choose moves of stock that shorten coming days, or bins for arriving goods.

    The history is --orders with a column date. Its latest days are held back to measure the
    saving, and where they show none, nothing moves. If arriving goods find no room, the others
    are still put away, and the exit status is 3.
    """
    given = table_options.pop_inputs(settings)
    if stock_after and Path(stock_after).suffix.lower() not in (".csv", ".xlsx"):
        raise click.UsageError("the name for --stock-after must end in .csv or .xlsx")
    if stock_after and Path(stock_after).resolve() in (Path(path).resolve() for path in outputs):
        raise click.UsageError("--stock-after and -o name the same file")
    read = [*table_options.files(given), settings["bins"], settings["incoming"]]
    _require_ready(settings, [*outputs, *filter(None, [stock_after])], plot, read)
    for name, prefix in (("bins", "bin"), ("incoming", "incoming")):
        columns, sheet = settings.pop(f"{prefix}_column"), settings.pop(f"{prefix}_sheet")
        if (path := settings[name]) is not None:
            settings[name] = _like(given["orders"], path, columns=columns, sheet=sheet)
        elif columns or sheet:
            raise click.UsageError(f"--{prefix}-column and --{prefix}-sheet need --{name}")
    result = slotted(**given, progress=sys.stderr.isatty(), **settings)
    write = partial(write_table, {"Stock": result.stock})
    further = [Output(stock_after, write)] if stock_after else []
    _deliver(result, as_json, outputs, plot, further)
    if result.unplaced:
        raise InfeasibleError(f"there is no room for all of SKU {listed(result.unplaced, 20)}")

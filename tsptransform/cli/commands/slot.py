"""The command `slot`."""

import sys
from functools import partial
from pathlib import Path
from typing import Any

import click

from tsptransform.cli import history_options, table_options
from tsptransform.errors import InfeasibleError
from tsptransform.formats.history_files import write_table
from tsptransform.formats.tables.columns import listed
from tsptransform.output import Output
from tsptransform.storage.slotting import slot as slotted


@click.command()
@history_options.inputs("layout", "stock", "orders")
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
@history_options.outputs(
    "moves", "Write the saving, the heat maps and the movers' sheets.", "savings"
)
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
    history_options.require_ready(settings, [*outputs, *filter(None, [stock_after])], plot, read)
    for name, prefix in (("bins", "bin"), ("incoming", "incoming")):
        columns, sheet = settings.pop(f"{prefix}_column"), settings.pop(f"{prefix}_sheet")
        if (path := settings[name]) is not None:
            settings[name] = history_options.like(
                given["orders"], path, columns=columns, sheet=sheet
            )
        elif columns or sheet:
            raise click.UsageError(f"--{prefix}-column and --{prefix}-sheet need --{name}")
    result = slotted(**given, progress=sys.stderr.isatty(), **settings)
    write = partial(write_table, {"Stock": result.stock})
    further = [Output(stock_after, write)] if stock_after else []
    history_options.deliver(result, as_json, outputs, plot, further)
    if result.unplaced:
        raise InfeasibleError(f"there is no room for all of SKU {listed(result.unplaced, 20)}")

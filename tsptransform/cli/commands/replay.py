"""The command `replay`."""

import dataclasses
import sys
from pathlib import Path
from typing import Any

import click

from tsptransform.cli import history_options, options, table_options
from tsptransform.errors import InfeasibleError
from tsptransform.studies.replay import replay as replayed
from tsptransform.views.history import troubles
from tsptransform.views.text import printable

_MOST_SHOWN = 10


@click.command()
@history_options.inputs("layout", "orders")
@options.partial
@click.option("--wage", type=float, metavar="COST", help="What an hour costs. Needs --times.")
@click.option(
    "--against",
    metavar="LAYOUT|STOCK",
    help="Also plan the days on this floor plan (.json), or from this stock table.",
)
@history_options.outputs("days", "Write a page with the chart and the assumptions.", "search")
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
    history_options.require_ready(settings, outputs, plot, [*table_options.files(given), against])
    if against is not None and Path(against).suffix.lower() != ".json":
        stock = given["stock"] and dataclasses.replace(given["stock"], source=against, sheet=None)
        against = stock or history_options.like(given["orders"], against)
    result = replayed(**given, against=against, progress=sys.stderr.isatty(), **settings)
    history_options.deliver(result, as_json, outputs, plot)
    if lines := [printable(line) for line in troubles(result)]:
        if more := len(lines[_MOST_SHOWN:]):
            lines[_MOST_SHOWN:] = [f"and {more:,} more days; --json and --plot list them all"]
        raise InfeasibleError("\n  ".join(["not all could be replayed", *lines]))

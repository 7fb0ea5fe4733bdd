"""The command `batch`."""

import json
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import click

import tsptransform as tt
from tsptransform.cli import batch_options, options, table_options
from tsptransform.cli.failures import failures
from tsptransform.cli.terminal import table
from tsptransform.errors import InfeasibleError
from tsptransform.formats.reader import read_batching_problem, read_plan
from tsptransform.formats.times_text import merged_times
from tsptransform.formats.writer import require_plan_path
from tsptransform.model.plans.trips import stops_of
from tsptransform.output import write_or_rescue
from tsptransform.planning.batching.planner import METHODS
from tsptransform.views.api import (
    plan_summary,
    require_drawable,
    require_folder,
    write_overview,
    write_pages,
)

_PICTURES = (".html", ".png", ".svg")


@click.command()
@click.argument("file", required=False)
@table_options.inputs(required=False)
@batch_options.cart
@options.times
@click.option("--pickers", type=int, metavar="N", help="How many work side by side.")
@table_options.begin
@options.partial
@batch_options.under_way
@options.as_json
@click.option(
    "-o",
    "--output",
    "outputs",
    multiple=True,
    metavar="OUT",
    help="Write the plan as .json, .csv or .xlsx. May be repeated.",
)
@click.option(
    "--plot",
    "folder",
    metavar="FOLDER",
    help="Write an overview and each trip's sheet; or only the overview, as FILE.html.",
)
@options.plot_format
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default="search",
    show_default=True,
    help="Our search, or a classical rule to compare it with.",
)
@click.option("--time-limit", type=float, metavar="S", help="Seconds for the whole plan.")
@click.option("--jobs", type=int, metavar="N", help="Processes.  [default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")
@options.together(options.seed, options.solver, options.split, options.plain)
@options.together(options.runs, options.parameters)
def batch(
    file: str | None,
    as_json: bool,
    outputs: tuple[str, ...],
    folder: str | None,
    plot_format: str,
    **settings: Any,
) -> None:
    """Group orders onto carts, and choose the trips, their bins and their routes together.

    Give a batching problem's FILE, or --layout, --stock, --orders and --cart. The --solver routes
    the final trips. If some order cannot be served, the others are still planned, and the exit
    status is 3.
    """
    given = table_options.pop_inputs(settings)
    layout, earlier = given.pop("layout"), settings["earlier"]
    tables = [layout, given["stock"], given["orders"]]
    if any(tables) if file else not all([*tables, settings["cart"]]):
        raise click.UsageError("give either FILE, or --layout, --stock, --orders and --cart")
    for output in outputs:
        options.refuse_overwriting(
            output, file, earlier, *table_options.files(given | {"layout": layout})
        )
        require_plan_path(output)
    subject = read_batching_problem(file) if file else tt.read_layout(layout)
    if isinstance(subject, tt.BatchingProblem):
        site = subject.site
        if subject.times and settings["times"]:
            settings["times"] = merged_times(subject.times.to_dict(), settings["times"])
    else:
        site = tt.Problem(subject, (), {}, given["start"], given["end"])
    is_one_file = folder and Path(folder).suffix.lower() in _PICTURES and not Path(folder).is_dir()
    if folder is not None:
        require = require_drawable if is_one_file else partial(require_folder, suffix=plot_format)
        require(site, folder)
    settings["earlier"] = earlier and read_plan(earlier)
    plan = tt.batch(subject, **given, progress=sys.stderr.isatty(), **settings)
    assert plan.problem
    try:
        with ExitStack() as writes:  # each is tried, even if another fails
            if folder is not None:
                write = write_overview if is_one_file else partial(write_pages, suffix=plot_format)
                writes.callback(write_or_rescue, folder, partial(write, plan.problem, plan))
            for output in outputs:
                writes.callback(write_or_rescue, output, partial(tt.write, plan))
    finally:  # a full disk must not lose what can still be printed
        if as_json:
            click.echo(json.dumps(plan.to_dict()))
        elif not outputs and folder is None:
            _print_trips(plan)
        click.echo(plan_summary(plan.problem, plan), err=as_json)
    if plan.errors:
        raise InfeasibleError(failures(plan.errors))


def _print_trips(plan: tt.Plan) -> None:
    timing = () if plan.time is None else ("picker", "begin", "finish")
    header = (
        "Trip",
        *("Picker", "Begin (s)", "Finish (s)")[: len(timing)],
        "Stops",
        "Length",
        "Orders",
    )
    rows = [
        (
            number,
            *(round(getattr(trip, key)) for key in timing),
            len(stops_of(trip)),
            round(trip.length, 3),
            ", ".join(trip.orders) + " (begun)" * trip.begun,
        )
        for number, trip in enumerate(plan.trips, 1)
    ]
    if rows:
        click.echo(table(header, rows, right=range(len(header) - 1)) + "\n")

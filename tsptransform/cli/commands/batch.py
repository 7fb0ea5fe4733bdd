"""The command `batch`."""

import json
import sys
from typing import Any

import click

import tsptransform as tt
from tsptransform.cli import batch_options, options, table_options
from tsptransform.cli.failures import failures
from tsptransform.cli.terminal import table
from tsptransform.errors import InfeasibleError
from tsptransform.formats.reader import read_batching_problem, read_plan
from tsptransform.formats.times_text import merged_times
from tsptransform.planning.batching.planner import METHODS
from tsptransform.planning.outputs import Outputs
from tsptransform.views.summary import plan_summary, trip_rows


@click.command()
@click.argument("file", required=False)
@table_options.inputs(required=False)
@batch_options.cart
@options.times
@table_options.floor
@batch_options.rules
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
    read = [file, earlier, settings["zones"], *table_options.files(given | {"layout": layout})]
    for output in outputs:
        options.refuse_overwriting(output, *read)
    subject = read_batching_problem(file) if file else tt.read_layout(layout)
    if isinstance(subject, tt.BatchingProblem):
        site = subject.site
        if subject.times and settings["times"]:
            settings["times"] = merged_times(subject.times.to_dict(), settings["times"])
    else:
        site = tt.Problem(subject, (), {}, given["start"], given["end"])
    written = Outputs(outputs, folder, plot_format)
    written.require_for_plan(site)
    settings["earlier"] = earlier and read_plan(earlier)
    plan = tt.batch(subject, **given, progress=sys.stderr.isatty(), **settings)
    assert plan.problem
    try:
        written.write_plan(plan.problem, plan)
    finally:  # a full disk must not lose what can still be printed
        if as_json:
            click.echo(json.dumps(plan.to_dict()))
        elif plan.trips and not outputs and folder is None:
            click.echo(table(*trip_rows(plan)) + "\n")
        click.echo(plan_summary(plan.problem, plan), err=as_json)
    if plan.errors:
        raise InfeasibleError(failures(plan.errors))

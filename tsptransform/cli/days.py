"""The commands that run a warehouse's day: `batch`, `inspect` and `desk`."""

import json
import sys
import threading
import warnings
import webbrowser
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click

import tsptransform as tt
from tsptransform.cli import options, table_options
from tsptransform.cli.terminal import failures, table
from tsptransform.errors import InfeasibleError, TspTransformWarning
from tsptransform.extras import import_extra
from tsptransform.formats.reader import read_batching_problem, read_plan
from tsptransform.formats.site import Site, accepted_in
from tsptransform.formats.times_text import merged_times
from tsptransform.planning.batching.planner import METHODS
from tsptransform.planning.outputs import Outputs
from tsptransform.planning.waves.inspection import demand, findings, inspected
from tsptransform.remarks import DoubtError
from tsptransform.views.api import require_drawable, write_stock_plan
from tsptransform.views.summary import plan_summary, trip_rows
from tsptransform.views.text import counted, printable

_MOST_SHOWN = 20


@click.command()
@click.argument("file", required=False)
@table_options.inputs(required=False)
@table_options.cart
@options.times
@table_options.floor
@table_options.rules
@table_options.begin
@options.partial
@table_options.under_way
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


@click.command()
@table_options.inputs()
@options.together(table_options.cart, options.times, table_options.floor, table_options.begin)
@options.together(table_options.rules, options.partial)
@options.as_json
@click.option(
    "--plot", metavar="OUT", help="Draw the floor plan with the stock: .html, .png, .svg."
)
@click.option(
    "--save",
    metavar="SITE.toml",
    help="Confirm how the tables are read: write these flags and the tables' columns for --site. "
    "What the file has decided already stays.",
)
@click.option("--method", type=click.Choice(METHODS), help="For --save, as are the flags below.")
@click.option("--jobs", type=int, metavar="N", help="Processes.")
@options.solving
def inspect(as_json: bool, plot: str | None, save: str | None, **settings: Any) -> None:
    """Say how the inputs of `wave` and `batch` are understood, and route nothing.

    It shows which header became which column, which rows were left out and why, and which SKUs
    are short. The exit status is 2 if those commands would refuse the inputs, and else 0.
    """
    typed = table_options.given_flags(settings)
    site: Site | None = settings["site"] or (None if save is None else Site())
    layout, *tables = table_options.files(table_options.pop_inputs(settings | {"site": None}))
    options.refuse_overwriting(plot, layout, site.path if site else None, save, *tables)
    options.refuse_overwriting(save, layout, *tables)
    given = site.merged(typed) if site else typed
    reading, refusal = inspected(given, site, accepts=save is not None)
    day = reading.day
    if plot is not None:
        require_drawable(day.site, plot)
    found = findings(reading, settings["partial"])
    for message in () if isinstance(refusal, DoubtError) else found["warnings"]:
        warnings.warn(message, TspTransformWarning, stacklevel=1)
    click.echo(json.dumps(found) if as_json else "\n".join(_described(found)))
    if plot is not None:
        rows = (row[:3] for rows in day.stock.values() for row in rows)
        short = [entry["sku"] for entry in found["short"]]
        write_stock_plan(
            day.site, rows, plot, wanted=demand(day), short=short, notes=[_totals(found)]
        )
    if refusal:
        raise refusal
    if site and save is not None:
        site.confirmed_by(reading, typed).save(save)
        lines = [f"Accepted: {surprise}" for surprise in accepted_in(reading)]
        lines.append(f"Saved {save}. Read it once, and then use --site {save}.")
        click.echo("\n".join(map(printable, lines)), err=as_json)


def _described(found: dict[str, Any]) -> Iterator[str]:
    layout = found["layout"]
    ends = " or ".join(layout["end"])
    yield printable(f"Layout: {layout['kind']}, from {layout['start']} to {ends}.")
    for name, read in found["tables"].items():
        place = "" if read["header"] == "the header" else f", header at {read['header']}"
        yield "\n" + printable(f"{name.capitalize()}: {read['source']}{place}")
        yield _indented(
            ("Header", "Read as"), [list(column.values()) for column in read["columns"]]
        )
        yield f"  Used: {read['rows_used']:,} of {counted(read['rows'], 'row')}."
        for gone in read["left_out"]:
            count = counted(gone["rows"], "row")
            yield printable(f"  Left out: {count} from {gone['first']} on, {gone['reason']}.")
    if short := found["short"]:
        rows = [(s["sku"], s["wanted"], s["available"], len(s["orders"])) for s in short]
        yield "\nShort:"
        yield _indented(
            ("SKU", "Wanted", "Available", "Orders short"), rows[:_MOST_SHOWN], (1, 2, 3)
        )
        yield from _more(len(short))
    if errors := found["errors"]:
        yield "\nOrders that would fail:"
        yield from (
            printable(f"  {order}: {errors[order]}") for order in list(errors)[:_MOST_SHOWN]
        )
        yield from _more(len(errors))
    yield f"\n{_totals(found)}"


def _totals(found: dict[str, Any]) -> str:
    served = found["orders"] - len(found["errors"])
    return (
        f"The stock has {counted(found['stocked_skus'], 'SKU')} at "
        f"{counted(found['locations'], 'location')}, and can serve {served:,} of "
        f"{counted(found['orders'], 'order')}."
    )


def _indented(
    header: Sequence[str], rows: Sequence[Sequence[object]], right: Sequence[int] = ()
) -> str:
    return "\n".join(f"  {line}" for line in table(header, rows, right).split("\n"))


def _more(count: int) -> Iterator[str]:
    if count > _MOST_SHOWN:
        yield f"  and {count - _MOST_SHOWN:,} more; --json lists them all"


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help="The port; 0 is any free one.  [default: 8470, if it is free]",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def desk(folder: Path, port: int | None, no_browser: bool) -> None:
    """Run a warehouse's days in the browser, from the exports to the printed sheets.

    FOLDER holds the site file and each day's exports and plans. An empty or new one offers an
    example. The desk serves only this machine, until Ctrl-C.
    """
    for package in ("flask", "waitress", "filelock"):
        import_extra(package, "desk", "the desk")
    from tsptransform.desk.server import serve

    def announce(address: str) -> None:
        click.echo(f"The desk is at {address}")
        if not no_browser:  # in a thread, since some browsers return only when they are closed
            opener = threading.Thread(target=webbrowser.open, args=[address], daemon=True)
            opener.start()
            opener.join(1)

    serve(folder, port, announce)

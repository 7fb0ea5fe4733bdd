"""The command `wave`."""

import json
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

import tsptransform as tt
from tsptransform.cli import options, table_options
from tsptransform.cli.terminal import print_route
from tsptransform.errors import InfeasibleError, InputError, SolverError
from tsptransform.formats.tables.stock import DATE_FIELDS
from tsptransform.output import made_folder
from tsptransform.plots.api import require_drawable
from tsptransform.plots.text import counted, printable
from tsptransform.waves.reports import report_suffix
from tsptransform.waves.sheets import with_lots_named

_MOST_ERRORS_SHOWN = 10
_LONGEST_NAME = 60


@click.command()
@click.option("--layout", metavar="FILE", required=True, help="The layout file.")
@click.option("--stock", metavar="TABLE", required=True, help="Has location, sku and quantity.")
@click.option("--orders", metavar="TABLE", required=True, help="Has order, sku and quantity.")
@click.option("--json", "as_json", is_flag=True, help="Print a line of JSON for each order.")
@click.option("-o", "--output", metavar="OUT", help="Write .jsonl, .csv or .xlsx.")
@click.option("--plot", "folder", metavar="FOLDER", help="Write a pick sheet for each order.")
@click.option(
    "--plot-format",
    type=click.Choice(["html", "png", "svg"]),
    default="html",
    show_default=True,
    help="The kind of file that --plot writes.",
)
@click.option("--rule", type=click.Choice(list(DATE_FIELDS)), help="Pick older lots first.")
@options.partial
@click.option(
    "--pickable",
    multiple=True,
    metavar="STATUS",
    help="Pick only stock of this status. May be repeated.",
)
@click.option("--skip-unknown", is_flag=True, help="Leave out stock at unknown locations.")
@click.option("--start", metavar="LOCATION", help="Start here, not where the layout says.")
@click.option("--end", multiple=True, metavar="LOCATION", help="End here. May be repeated.")
@table_options.all_of_them
@click.option("--jobs", type=int, metavar="N", help="Processes.  [default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Route on this Dask cluster.")
@options.solving
def wave(
    layout: str,
    as_json: bool,
    output: str | None,
    folder: str | None,
    plot_format: str,
    pickable: tuple[str, ...],
    end: tuple[str, ...],
    **settings: Any,
) -> None:
    """Route many orders against one stock. Tables are CSV or xlsx.

    Earlier orders win when stock is short. If some order cannot be served, the others are still
    delivered, and the exit status is 3, or 4 if the solver failed on one.
    """
    stock, orders = table_options.pop_tables(settings)
    if output is not None:
        options.refuse_overwriting(output, layout, stock.source, orders.source)
        report_suffix(output)
    floor = tt.read_layout(layout)
    settings |= {"pickable": pickable or None, "end": end or None}
    if folder is not None:
        site = tt.Problem(floor, (), {}, settings["start"], settings["end"])
        require_drawable(site, Path(folder).absolute().parent / f"sheet.{plot_format}")
        if Path(folder).is_file():
            raise InputError(f"{folder}: --plot takes a folder, but this is a file")
    result = tt.wave(floor, stock, orders, progress=sys.stderr.isatty(), **settings)
    try:
        if output is not None:
            result.write(output)
        if folder is not None:
            _write_sheets(result, Path(folder), plot_format)
    finally:  # a full disk must not lose what can still be printed
        _print(result, as_json, in_full=output is None and folder is None)
    if result.errors:
        by_solver = any(isinstance(error, SolverError) for error in result.errors.values())
        raise (SolverError if by_solver else InfeasibleError)(_failures(result))


def _print(result: tt.Wave, as_json: bool, in_full: bool) -> None:
    if as_json:
        for document in result.to_dicts():
            click.echo(json.dumps(document))
    elif in_full:
        for order, route in result.routes.items():
            click.echo(f"Order {printable(order)}")
            sheet = with_lots_named(result.problem(order), route, result.lots(order))
            print_route(*sheet, False, None)
            click.echo()
    click.echo(_totals(result), err=as_json)


def _totals(result: tt.Wave) -> str:
    count = len(result.routes)
    lines = [f"Routed {count:,} of {counted(count + len(result.errors), 'order')}."]
    if count:
        lines[0] += f" Total length {result.length}."
    if result.baseline and (saving := result.saving) is not None:
        verdict = f"{'saves' if saving >= 0 else 'adds'} {abs(saving):.0%}"
        lines.append(f"In code order the total would be {result.baseline}: this {verdict}.")
    if short := sum(bool(route.shortages) for route in result.routes.values()):
        lines.append(f"Picked only in part: {counted(short, 'order')}.")
    return "\n".join(lines)


def _failures(result: tt.Wave) -> str:
    lines = [f"  {printable(order)}: {error}" for order, error in result.errors.items()]
    if lines[_MOST_ERRORS_SHOWN:]:
        more = len(lines) - _MOST_ERRORS_SHOWN
        lines[_MOST_ERRORS_SHOWN:] = [f"  and {more:,} more; --json and -o list them all"]
    return "\n".join([f"{counted(len(result.errors), 'order')} could not be served", *lines])


def _write_sheets(result: tt.Wave, folder: Path, suffix: str) -> None:
    made_folder(folder)
    for order, name in _file_names(result.routes).items():
        result.plot(order, folder / f"order-{name}.{suffix}")


def _file_names(orders: Iterable[str]) -> dict[str, str]:
    """Names that stay in their folder, and differ even where case does not count."""
    names, uses = {}, dict[str, int]()
    for order in orders:
        name = re.sub(r"[^A-Za-z0-9_.-]", "_", order)[:_LONGEST_NAME]
        uses[name.lower()] = use = uses.get(name.lower(), 0) + 1
        names[order] = name if use == 1 else f"{name}~{use}"
    return names

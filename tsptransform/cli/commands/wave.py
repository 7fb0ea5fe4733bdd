"""The command `wave`."""

import json
import re
import sys
from collections.abc import Iterable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import click

import tsptransform as tt
from tsptransform.cli import options, table_options
from tsptransform.cli.failures import failures
from tsptransform.cli.terminal import table
from tsptransform.errors import InfeasibleError, SolverError
from tsptransform.output import made_folder, write_or_rescue
from tsptransform.planning.waves.reports import report_suffix
from tsptransform.views import words
from tsptransform.views.api import require_drawable, require_folder
from tsptransform.views.text import counted, printable

_LONGEST_NAME = 60


@click.command()
@table_options.inputs()
@click.option("--json", "as_json", is_flag=True, help="Print a line of JSON for each order.")
@click.option("-o", "--output", metavar="OUT", help="Write .jsonl, .csv or .xlsx.")
@click.option(
    "--plot",
    "folder",
    metavar="FOLDER",
    help="Write a pick sheet for each order, and all-orders.html; or only that, as FILE.html.",
)
@options.plot_format
@options.partial
@options.times
@click.option("--jobs", type=int, metavar="N", help="Processes.  [default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Route on this Dask cluster.")
@options.solving
def wave(
    as_json: bool, output: str | None, folder: str | None, plot_format: str, **settings: Any
) -> None:
    """Route many orders against one stock. Tables are CSV, xlsx, .xls, .ods or Parquet.

    Earlier orders win when stock is short. If some order cannot be served, the others are still
    delivered, and the exit status is 3, or 4 if the solver failed on one.
    """
    given = table_options.pop_inputs(settings)
    if output is not None:
        options.refuse_overwriting(output, *table_options.files(given))
        report_suffix(output)
    given["layout"] = tt.read_layout(given["layout"])
    if folder is not None:
        site = tt.Problem(given["layout"], (), {}, given["start"], given["end"])
        if _is_booklet(folder):
            require_drawable(site, folder)
        else:
            require_folder(site, folder, plot_format)
    result = tt.wave(**given, progress=sys.stderr.isatty(), **settings)
    try:
        with ExitStack() as outputs:  # each is tried, even if the other fails
            if folder is not None:
                write = partial(_write_sheets, result, suffix=plot_format)
                outputs.callback(write_or_rescue, folder, write)
            if output is not None:
                write_or_rescue(output, result.write)
    finally:  # a full disk must not lose what can still be printed
        _print(result, as_json, in_full=output is None and folder is None)
    if result.errors:
        by_solver = any(isinstance(error, SolverError) for error in result.errors.values())
        raise (SolverError if by_solver else InfeasibleError)(failures(result.errors))


def _print(result: tt.Wave, as_json: bool, in_full: bool) -> None:
    if as_json:
        for document in result.to_dicts():
            click.echo(json.dumps(document))
    elif in_full:
        for sheet in map(result.sheet, result.routes):
            click.echo(printable(sheet.title))
            click.echo(f"{table(*words.table(sheet))}\n\n{words.summary(sheet)}\n")
    click.echo(_totals(result), err=as_json)


def _totals(result: tt.Wave) -> str:
    count = len(result.routes)
    lines = [f"Routed {count:,} of {counted(count + len(result.errors), 'order')}."]
    if count:
        lines[0] += f" Total length {result.length}."
    if count and result.time is not None:
        lines[0] += f" Total time {words.seconds(result.time)}."
    if result.baseline and (saving := result.saving) is not None:
        verdict = f"{'saves' if saving >= 0 else 'adds'} {abs(saving):.0%}"
        lines.append(f"In code order the total would be {result.baseline}: this {verdict}.")
    if short := sum(bool(route.shortages) for route in result.routes.values()):
        lines.append(f"Picked only in part: {counted(short, 'order')}.")
    return "\n".join(lines)


def _is_booklet(path: str | Path) -> bool:
    return Path(path).suffix.lower() == ".html" and not Path(path).is_dir()


def _write_sheets(result: tt.Wave, folder: Path, suffix: str) -> None:
    if _is_booklet(folder):
        result.plot(None, folder)
        return
    made_folder(folder)
    if suffix == "html" and result.routes:
        result.plot(None, folder / "all-orders.html")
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

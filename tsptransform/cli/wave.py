"""The command `wave`. It stands alone, so that it starts without the code of batching."""

import json
import sys
from typing import Any

import click

import tsptransform as tt
from tsptransform.cli import options, table_options
from tsptransform.cli.terminal import failures, table
from tsptransform.errors import InfeasibleError, SolverError
from tsptransform.planning.outputs import Outputs, wave_summary
from tsptransform.views import words
from tsptransform.views.text import printable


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
    given["layout"] = tt.read_layout(given["layout"])
    written = Outputs([] if output is None else [output], folder, plot_format)
    written.require_for_wave(tt.Problem(given["layout"], (), {}, given["start"], given["end"]))
    result = tt.wave(**given, progress=sys.stderr.isatty(), **settings)
    try:
        written.write_wave(result)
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
    click.echo(wave_summary(result), err=as_json)

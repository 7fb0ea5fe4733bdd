"""The flags and the outputs that `replay` and `slot` share."""

import json
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click

from tsptransform.cli import batch_options, options, table_options
from tsptransform.cli.terminal import table
from tsptransform.formats.history_files import require_result_path, write_result
from tsptransform.formats.site import SHARED
from tsptransform.formats.tables import Table
from tsptransform.model.history import Replay, Slotting
from tsptransform.output import Output, folder_for_now, write_all_or_rescue
from tsptransform.planning.batching.planner import METHODS
from tsptransform.views import history
from tsptransform.views.text import printable


def inputs(*required: str) -> table_options.Decorator:
    """The flags of `batch` that describe the tables and the floor."""
    return options.together(
        table_options.inputs(required=required),
        batch_options.cart,
        options.times,
        table_options.floor,
        batch_options.rules,
        table_options.begin,
    )


def outputs(what: str, plot: str, method: str) -> table_options.Decorator:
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


def like(orders: Table, source: str, **own: Any) -> Table:
    """A further table, with the code page and the like of the others."""
    return Table(source, **{key: getattr(orders, key) for key in SHARED}, **own)


def require_ready(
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


def deliver(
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

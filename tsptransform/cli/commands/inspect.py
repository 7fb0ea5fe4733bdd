"""The command `inspect`."""

import json
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import click

from tsptransform.cli import batch_options, options, table_options
from tsptransform.cli.terminal import table
from tsptransform.errors import TspTransformWarning
from tsptransform.formats.site import Site, accepted_in
from tsptransform.planning.batching.planner import METHODS
from tsptransform.planning.waves.inspection import demand, findings, inspected
from tsptransform.remarks import DoubtError
from tsptransform.views.api import require_drawable, write_stock_plan
from tsptransform.views.text import counted, printable

_MOST_SHOWN = 20


@click.command()
@table_options.inputs()
@options.together(batch_options.cart, options.times, table_options.floor, table_options.begin)
@options.together(batch_options.rules, options.partial)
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

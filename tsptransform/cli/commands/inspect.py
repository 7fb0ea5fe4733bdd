"""The command `inspect`."""

import json
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import click

from tsptransform.cli import options, table_options
from tsptransform.cli.terminal import table
from tsptransform.errors import InputError, TspTransformWarning
from tsptransform.formats.tables.api import Reading
from tsptransform.formats.tables.stock import UnknownLocationError
from tsptransform.model.times import as_times
from tsptransform.planning.waves.inspection import demand, findings
from tsptransform.remarks import DoubtError
from tsptransform.views.api import require_drawable, write_stock_plan
from tsptransform.views.text import counted, printable

_MOST_SHOWN = 20


@click.command()
@table_options.inputs()
@options.partial
@options.times
@table_options.begin
@options.as_json
@click.option(
    "--plot", metavar="OUT", help="Draw the floor plan with the stock: .html, .png, .svg."
)
def inspect(partial: bool, as_json: bool, plot: str | None, **settings: Any) -> None:
    """Say how the inputs of `wave` and `batch` are understood, and route nothing.

    It shows which header became which column, which rows were left out and why, and which SKUs
    are short. The exit status is 2 if a wave would refuse the inputs, and else 0.
    """
    given, times = table_options.pop_inputs(settings), as_times(settings["times"])
    given |= {"begin": settings["begin"], "with_due": settings["begin"] is not None}
    options.refuse_overwriting(plot, *table_options.files(given))
    reading, refusal = _read(given)
    inputs = reading.day
    if times is not None:
        times.check(inputs.site.layout)
    if plot is not None:
        require_drawable(inputs.site, plot)
    found = findings(reading, partial)
    for message in () if isinstance(refusal, DoubtError) else found["warnings"]:
        warnings.warn(message, TspTransformWarning, stacklevel=1)
    click.echo(json.dumps(found) if as_json else "\n".join(_described(found)))
    if plot is not None:
        rows = (row[:3] for rows in inputs.stock.values() for row in rows)
        short = [entry["sku"] for entry in found["short"]]
        write_stock_plan(
            inputs.site, rows, plot, wanted=demand(inputs), short=short, notes=[_totals(found)]
        )
    if refusal:
        raise refusal


def _read(given: dict[str, Any]) -> tuple[Reading, InputError | None]:
    """Tables that a wave would refuse are shown as far as can be, since that helps to mend them."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TspTransformWarning)
        try:
            return table_options.reading(given), None
        except (UnknownLocationError, DoubtError) as error:
            lenient: dict[str, Any] = given | {"skip_unknown": True, "strict": False}
            return table_options.reading(lenient), error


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

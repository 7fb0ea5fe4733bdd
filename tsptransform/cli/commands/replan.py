"""The command `replan`."""

import sys
from typing import Any

import click

import tsptransform as tt
from tsptransform.cli import options
from tsptransform.cli.inputs import load
from tsptransform.cli.terminal import print_route
from tsptransform.errors import InputError, located
from tsptransform.output import Output, require_writable, write_all_or_rescue
from tsptransform.quantities import quantity
from tsptransform.views.api import require_drawable


@click.command()
@options.reading
@options.times
@click.argument("route")
@click.option("--stop", type=int, required=True, metavar="N", help="The stop whose bin ran out.")
@click.option(
    "--found", type=float, default=0, metavar="N", help="The quantity taken there.  [default: 0]"
)
@click.option("-o", "--output", metavar="OUT", help="Also write the problem that is left.")
@options.solving
@options.as_json
@options.plot
def replan(
    file: str,
    blocks: int | None,
    convert: str | None,
    partial: bool,
    times: dict[str, Any] | None,
    route: str,
    stop: int,
    found: float,
    output: str | None,
    as_json: bool,
    plot: str | None,
    **settings: Any,
) -> None:
    """Route on from a stop of ROUTE, whose bin turned out empty.

    FILE is the problem that ROUTE was made for. The earlier stops are done.
    """
    for path in (output, plot):
        options.refuse_overwriting(path, file, route)
    if output is not None:
        require_writable(output)
    problem, walked = load(file, blocks, convert, partial, times), tt.read_route(route)
    if not isinstance(problem, tt.Problem):
        raise InputError(f"{file}: only a picking problem can be planned anew")
    with located(route):
        rest = tt.replan(problem, walked, stop, quantity(found, "--found"), partial=partial)
    if plot is not None:
        require_drawable(rest, plot)
    onward = tt.solve(rest, progress=sys.stderr.isatty(), **settings)
    print_route(rest, onward, as_json, None)  # first, so that a full disk does not lose it
    outputs = [] if output is None else [Output(output, lambda path: tt.write(rest, path))]
    outputs += [] if plot is None else [Output(plot, lambda path: tt.plot(rest, onward, path))]
    write_all_or_rescue(outputs)

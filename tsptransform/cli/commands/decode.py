"""The command `decode`."""

import click

from tsptransform.cli import options
from tsptransform.cli.terminal import print_route
from tsptransform.formats import exports
from tsptransform.views.api import require_drawable


@click.command()
@click.argument("out")
@click.argument("tour")
@options.chain
@options.as_json
@options.plot
def decode(out: str, tour: str, chain: str | None, as_json: bool, plot: str | None) -> None:
    """Turn a solver's TOUR of the exported file OUT into the route.

    TOUR may be in TSPLIB's (LKH's), Concorde's or linkern's format, a plain list of nodes, or what
    `solve OUT --json` prints.
    """
    problem, route = exports.decode_with_problem(out, tour, chain)
    if plot is not None:
        options.refuse_overwriting(plot, out, tour)
        require_drawable(problem, plot)
    print_route(problem, route, as_json, plot)

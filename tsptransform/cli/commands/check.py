"""The command `check`."""

import json

import click

import tsptransform as tt
from tsptransform.cli import options
from tsptransform.cli.inputs import load
from tsptransform.errors import located
from tsptransform.formats.files import read_text
from tsptransform.formats.json_text import parse_json
from tsptransform.formats.route_json import parse_route
from tsptransform.problems import TourProblem
from tsptransform.tsplib.tours import parse_tour


@click.command()
@options.reading
@click.argument("route")
@options.as_json
def check(
    file: str, blocks: int | None, convert: str | None, partial: bool, route: str, as_json: bool
) -> None:
    """Verify ROUTE against FILE, and measure it anew.

    ROUTE is a route file; for a TSPLIB problem it may be a tour file.
    """
    problem = load(file, blocks, convert, partial)
    with located(route):
        text = read_text(route)
        if isinstance(problem, TourProblem) and not text.content.lstrip().startswith("{"):
            length = problem.length(parse_tour(text.content, problem).nodes)
        else:
            length = tt.check(problem, parse_route(parse_json(text)))
    verdict = {"valid": True, "length": length}
    click.echo(json.dumps(verdict) if as_json else f"The route is valid. Length {length}.")

"""The command `check`."""

import json
from typing import Any

import click

import tsptransform as tt
from tsptransform.cli import options
from tsptransform.cli.inputs import changed
from tsptransform.errors import located, warn
from tsptransform.formats.documents import parse_plan, parse_route
from tsptransform.formats.files import read_text
from tsptransform.formats.json_text import parse_json
from tsptransform.model import TourProblem
from tsptransform.model.checks import length_and_time
from tsptransform.model.plans.problem import is_timed
from tsptransform.tsplib.reader import parse_tour
from tsptransform.views.text import counted


@click.command()
@options.reading
@options.times
@click.argument("route")
@options.as_json
def check(
    file: str,
    blocks: int | None,
    convert: str | None,
    partial: bool,
    times: dict[str, Any] | None,
    route: str,
    as_json: bool,
) -> None:
    """Verify ROUTE against FILE, and measure it anew.

    ROUTE is a route file. For a batching problem it is a plan, and for a TSPLIB problem it may be
    a tour file.
    """
    problem = tt.read(file, blocks=blocks, partial=partial)
    with located(file):
        problem = changed(problem, convert, times)
    noun, seconds = "plan" if isinstance(problem, tt.BatchingProblem) else "route", None
    left_out = 0
    with located(route):
        text = read_text(route)
        if isinstance(problem, TourProblem) and not text.content.lstrip().startswith("{"):
            length = problem.length(parse_tour(text.content, problem).nodes)
        elif isinstance(problem, tt.BatchingProblem):
            plan = parse_plan(parse_json(text))
            left_out = len(plan.errors)
            length, seconds = tt.check(problem, plan), plan.time if is_timed(problem) else None
        else:
            walked = parse_route(parse_json(text))
            length, seconds = tt.check(problem, walked), length_and_time(problem, walked)[1]
    if left_out:
        warn(f"the plan leaves out {counted(left_out, 'order')}")
    if as_json:
        timed = {} if seconds is None else {"time": seconds}
        click.echo(json.dumps({"valid": True, "length": length, **timed}))
    else:
        click.echo(f"The {noun} is valid. Length {length}." + f" Time {seconds} s." * bool(seconds))

"""The command `solve`."""

import sys
from typing import Any

import click

import tsptransform as tt
from tsptransform.cli import options
from tsptransform.cli.inputs import load
from tsptransform.cli.terminal import print_route
from tsptransform.solvers import CommandSolver
from tsptransform.views.api import require_drawable


@click.command()
@options.reading
@options.times
@options.solving
@options.together(options.chain, options.without, options.command, options.accepts)
@options.as_json
@options.plot
def solve(
    file: str,
    blocks: int | None,
    convert: str | None,
    partial: bool,
    times: dict[str, Any] | None,
    command: str | None,
    accepts: str | None,
    as_json: bool,
    plot: str | None,
    **settings: Any,
) -> None:
    """Route one problem: JSON, Heßler-Irnich, TSPLIB or GTSPLIB."""
    if command and settings["solver"]:
        raise click.UsageError("give either --solver or --command")
    if accepts and not command:
        raise click.UsageError("--accepts goes with --command")
    if command:
        settings["solver"] = CommandSolver(command, accepts=accepts or "atsp")
    problem = load(file, blocks, convert, partial, times)
    if plot is not None:
        options.refuse_overwriting(plot, file)
        require_drawable(problem, plot)
    route = tt.solve(problem, progress=sys.stderr.isatty(), **settings)
    print_route(problem, route, as_json, plot)

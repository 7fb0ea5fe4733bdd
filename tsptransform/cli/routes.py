"""The commands for a single problem, and those that list and compile the solvers."""

import json
import sys
from collections.abc import Mapping
from typing import Any, TypeVar, cast

import click

import tsptransform as tt
from tsptransform.cli import options
from tsptransform.cli.terminal import print_route, table
from tsptransform.errors import InputError, located, warn
from tsptransform.formats import exports
from tsptransform.formats.documents import parse_plan, parse_route
from tsptransform.formats.files import read_text
from tsptransform.formats.json_text import parse_json
from tsptransform.formats.reader import read_problem
from tsptransform.formats.times_text import merged_times
from tsptransform.model import AnyProblem, Problem, TourProblem
from tsptransform.model.checks import length_and_time
from tsptransform.model.plans import BatchingProblem
from tsptransform.model.plans.problem import is_timed
from tsptransform.output import Output, require_writable, write_all_or_rescue
from tsptransform.pipeline.warm_up import compile_kernels
from tsptransform.quantities import quantity
from tsptransform.runtime.compiler.cache import writable_folder
from tsptransform.solvers import CommandSolver
from tsptransform.solvers.registry import all_solvers
from tsptransform.transforms.tours import TOUR_KINDS
from tsptransform.tsplib.reader import parse_tour
from tsptransform.views.api import require_drawable
from tsptransform.views.text import counted

_Problem = TypeVar("_Problem")


def load(
    file: str,
    blocks: int | None,
    convert: str | None,
    partial: bool,
    times: Mapping[str, Any] | None = None,
) -> AnyProblem:
    problem = read_problem(file, blocks=blocks, partial=partial)
    with located(file):
        return changed(problem, convert, times)


def changed(problem: _Problem, convert: str | None, times: Mapping[str, Any] | None) -> _Problem:
    """`times` go over those in the file, key by key."""
    result: Any = problem
    if convert is not None:
        if not isinstance(problem, Problem):
            raise InputError(f"a {type(problem).__name__} has no block layout to convert")
        result = problem.converted(convert)
    if times is not None:
        if not isinstance(problem, Problem | BatchingProblem):
            raise InputError(f"a {type(problem).__name__} has no stops to give times to")
        own = problem.times.to_dict() if problem.times else {}
        result = result.replace(times=merged_times(own, times))
    return cast(_Problem, result)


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


@click.command()
@options.reading
@options.times
@click.option("--to", type=click.Choice(TOUR_KINDS), required=True, help="The kind to write.")
@click.option("-o", "--output", metavar="OUT", required=True, help="The TSPLIB file.")
@options.split
@options.chain
@options.plain
@click.option(
    "--max-weight",
    type=int,
    metavar="N",
    help="Scale weights down to at most N.  [default: what LKH and Concorde take]",
)
def export(
    file: str,
    blocks: int | None,
    convert: str | None,
    partial: bool,
    times: dict[str, Any] | None,
    output: str,
    **settings: Any,
) -> None:
    """Write a TSPLIB file for any solver, and OUT.decode.json beside it."""
    options.refuse_overwriting(output, file)
    require_writable(output)
    exports.export(load(file, blocks, convert, partial, times), output, **settings)
    click.echo(f"Wrote {output} and {output}{exports.COMPANION_SUFFIX}.", err=True)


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


@click.command()
@options.as_json
def solvers(as_json: bool) -> None:
    """List the solvers, and how to get those that are missing."""
    known = [(solver, solver.is_available()) for solver in all_solvers()]
    if as_json:
        fields = ("name", "accepts", "proves", "licence", "install")
        listed = [{f: getattr(s, f) for f in fields} | {"available": there} for s, there in known]
        click.echo(json.dumps(listed))
        return
    rows = [
        (
            solver.name,
            ", ".join(solver.accepts),
            "yes" if solver.proves else "no",
            solver.licence,
            "installed" if there else f"missing: {solver.install}",
        )
        for solver, there in known
    ]
    click.echo(table(("Solver", "Accepts", "Proves", "Licence", "Status"), rows))


@click.command()
def compile() -> None:
    """Compile everything now, for images and servers.

    Otherwise, large work compiles what it needs when it first needs it. The machine code suits this
    processor, and is kept in NUMBA_CACHE_DIR if that is set.
    """
    if not compile_kernels():
        click.echo("Everything is compiled already.")
    elif folder := writable_folder():
        click.echo(f"Compiled everything into {folder}.")
    else:
        raise InputError("the machine code cannot be kept; set NUMBA_CACHE_DIR to a folder")

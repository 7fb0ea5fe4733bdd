"""Flags that several commands share."""

import os
from collections.abc import Callable
from functools import reduce
from typing import Any

import click

from tsptransform.errors import InputError, located
from tsptransform.formats.times_text import merged_times, parse_times
from tsptransform.pipeline.chains import AIDS, SPLIT_NAMES
from tsptransform.transforms.tours import TOUR_KINDS

as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
blocks = click.option("--blocks", type=int, metavar="N", help="Cut a block layout into N blocks.")
layout_kind = click.option(
    "--convert",
    type=click.Choice(["flying-v", "fishbone"]),
    help="Move a block layout's racks into this layout.",
)
partial = click.option(
    "--partial", is_flag=True, help="Where stock is short, pick what there is and report the rest."
)
split = click.option(
    "--split",
    type=click.Choice(SPLIT_NAMES),
    help="How the chain splits demands of several pieces; cover loses no route.  [default: best]",
)
plain = click.option(
    "--plain",
    is_flag=True,
    help="The chain with the penalties of Wildt et al. and none of our additions.",
)
chain = click.option(
    "--chain",
    metavar="MODULE:NAME",
    help="Your own transformer, from a module or a .py file. The rest of the chain is added.",
)
without = click.option(
    "--without",
    type=click.Choice(list(AIDS)),
    multiple=True,
    help="Switch off one of our additions to the chain. May be repeated.",
)
seed = click.option("--seed", type=int, default=0, show_default=True, help="The random seed.")
runs = click.option("--runs", type=int, metavar="N", help="Independent runs of a heuristic.")
time_limit = click.option(
    "--time-limit", type=float, metavar="S", help="Seconds for each problem, all included."
)
solver = click.option(
    "--solver", metavar="NAME", help="See `tsptransform solvers`.  [default: auto]"
)
command = click.option(
    "--command",
    metavar="TEMPLATE",
    help='Solve with any program, as in "mytsp {problem} {tour}". No shell is involved.',
)
accepts = click.option(
    "--accepts",
    type=click.Choice(TOUR_KINDS),
    help="The kind of file that --command reads.  [default: atsp]",
)
plot = click.option("--plot", metavar="OUT", help="Draw the route as .png, .svg or .html.")
plot_format = click.option(
    "--plot-format",
    type=click.Choice(["html", "png", "svg"]),
    default="html",
    show_default=True,
    help="The kind of file that --plot writes.",
)


def _pairs(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    return {key.strip(): value.strip() for key, _, value in (p.partition("=") for p in given)}


parameters = click.option(
    "--param",
    "parameters",
    multiple=True,
    metavar="KEY=VALUE",
    callback=_pairs,
    help="A parameter of the solver, such as LKH's MAX_TRIALS=100. May be repeated.",
)


def _times(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, Any] | None:
    with located("--times"):
        return reduce(merged_times, map(parse_times, given)) if given else None


times = click.option(
    "--times",
    multiple=True,
    metavar="KEY=S,...",
    callback=_times,
    help="Minimise time, not length. Seconds for each unit of length, trip, stop and piece, as in "
    "walk=0.8,trip=120,stop=6,piece=2; more for a location or a field of its code, as in "
    "at:5-21=20,level:4=20; or a .json file. May be repeated.",
)


def together(*decorators: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


#: The arguments of `routes.load`.
reading = together(click.argument("file"), blocks, layout_kind, partial)
#: The keyword arguments of `solve`.
solving = together(solver, split, plain, runs, time_limit, seed, parameters)


def refuse_overwriting(output: str | None, *inputs: str | None) -> None:
    for given in filter(None, inputs):
        if output and os.path.exists(output) and os.path.exists(given):  # noqa: SIM102
            if os.path.samefile(output, given):
                raise InputError(f"{output}: the output would overwrite an input")

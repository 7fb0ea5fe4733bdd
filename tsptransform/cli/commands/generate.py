"""The command `generate`."""

from functools import partial
from typing import Any

import click
from click.core import ParameterSource

from tsptransform import values
from tsptransform.cli import batch_options, options
from tsptransform.formats.reader import read_layout
from tsptransform.formats.tables.writer import write_csv
from tsptransform.formats.writer import lines_of, write
from tsptransform.model import Stock
from tsptransform.output import made_folder
from tsptransform.studies import generators
from tsptransform.studies.generators import RULES


@click.command()
@click.option(
    "--scheme",
    type=click.Choice(list(generators.SCHEMES)),
    default="hessler-irnich",
    show_default=True,
    help="Whose way of placing SKUs. Sizes left out are as in that paper.",
)
@click.option(
    "--layout",
    default="blocks",
    show_default=True,
    metavar="KIND|FILE",
    help="blocks, flying-v, fishbone, or a layout file.",
)
@click.option("--aisles", type=int, metavar="N", help="Aisles.  [default: 10]")
@click.option("--cells", type=int, metavar="N", help="Cells along a whole aisle.")
@click.option("--blocks", type=int, metavar="N", help="Blocks.")
@click.option("--picks", type=int, default=30, show_default=True, help="SKUs in a pick list.")
@click.option("--scatter", type=float, metavar="X", help="Positions for each SKU, on average.")
@click.option(
    "--demand",
    type=click.Choice(["unit", "general"]),
    default="unit",
    show_default=True,
    help="One piece of each SKU, or 1 to 6 with 1 to 3 at each position.",
)
@click.option("--max-demand", type=int, metavar="N", help="Trim each demand to N pieces.")
@click.option(
    "--orders",
    type=int,
    metavar="N",
    help="Make a batching problem of N orders, by default of 3 picks.",
)
@batch_options.cart
@click.option(
    "--with",
    "rules",
    type=click.Choice([*RULES, "all"]),
    multiple=True,
    help="Add this rule of a floor, and times. Orders are due when first-come carts finish them.",
)
@options.seed
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["json", "hessler-irnich", "wave"]),
    default="json",
    show_default=True,
    help="wave writes layout.json, stock.csv and orders.csv into the folder OUT.",
)
@click.option(
    "--count",
    type=int,
    metavar="N",
    help="Write N problems with rising seeds into the folder OUT; for a wave, N orders.",
)
@click.option("-o", "--output", metavar="OUT", help="A file or folder, instead of standard output.")
def generate(file_format: str, count: int | None, output: str | None, **settings: Any) -> None:
    """Draw problems as the papers do. The same seed gives the same problem."""
    if settings["layout"] not in generators.LAYOUT_KINDS:
        options.refuse_overwriting(output, settings["layout"])
        settings["layout"] = read_layout(settings["layout"])
    batching = {
        key: value
        for key in ("orders", "cart", "rules")
        if (value := settings.pop(key)) not in (None, ())
    }
    if batching and file_format != "json":
        raise click.UsageError("--orders, --cart and --with make a batching problem, which is JSON")
    if (
        batching
        and click.get_current_context().get_parameter_source("picks") is ParameterSource.DEFAULT
    ):
        settings["picks"] = 3
    draw = partial(generators.generate_batch, **batching) if batching else generators.generate
    if file_format != "wave" and count is None:
        problem = draw(**settings)
        if output:
            write(problem, output, file_format)
        else:
            click.echo("".join(lines_of(problem, "generated", file_format)), nl=False)
    elif output is None:
        raise click.UsageError("several files need a folder: give -o")
    elif file_format == "wave":
        _write_wave(output, 100 if count is None else count, settings)
    else:
        suffix = ".json" if file_format == "json" else ".txt"
        for seed in range(settings["seed"], settings["seed"] + values.whole(count, "count", 1)):
            settings["seed"] = seed
            problem = draw(**settings)
            write(
                problem,
                made_folder(output) / f"{_class_name(settings)}_{seed}{suffix}",
                file_format,
            )


def _write_wave(output: str, count: int, settings: dict[str, Any]) -> None:
    layout, stock, lines = generators.generate_wave(orders=count, **settings)
    folder = made_folder(output)
    write(layout, folder / "layout.json")
    write_csv(folder / "stock.csv", [Stock._fields, *stock])
    write_csv(folder / "orders.csv", [("order", "sku", "quantity"), *lines])


def _class_name(settings: dict[str, Any]) -> str:
    letters = {"scatter": "F", "blocks": "b", "aisles": "m", "cells": "C", "picks": "a"}
    sizes = [f"{letter}{settings[key]:g}" for key, letter in letters.items() if settings[key]]
    kind = [settings["layout"]] * (settings["layout"] in generators.LAYOUT_KINDS[1:])
    cap = [f"r{settings['max_demand']}"] * bool(settings["max_demand"])
    return "_".join([settings["scheme"], *kind, settings["demand"], *sizes, *cap])

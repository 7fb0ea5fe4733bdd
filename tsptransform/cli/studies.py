"""The commands for studies: `generate`, `cross-aisles` and `bench`."""

import csv
import json
import sys
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from tsptransform import values
from tsptransform.cli import options, table_options
from tsptransform.cli.terminal import table, with_bar
from tsptransform.errors import InputError, MissingSolverError, warn
from tsptransform.formats.reader import read, read_layout
from tsptransform.formats.tables.writer import write_csv
from tsptransform.formats.writer import lines_of, write
from tsptransform.model import AnyProblem, Stock
from tsptransform.output import made_folder
from tsptransform.studies import cross_aisles as study
from tsptransform.studies import generators, presets
from tsptransform.studies.bench import (
    ALL,
    Case,
    Contender,
    Journal,
    Run,
    Summary,
    by_class,
    file_cases,
    known_length,
    problem_files,
    read_optima,
    run_all,
    sampled,
    summaries,
)
from tsptransform.studies.generators import RULES
from tsptransform.views.charts import cross_aisle_chart, require_chart, solver_chart

_QUICK_MOST = 8  # cross aisles, in the quick form of Table 5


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
@table_options.cart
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


@click.command("cross-aisles")
@click.argument("files", nargs=-1)
@click.option(
    "--max", "most", type=int, default=8, show_default=True, help="The most cross aisles to try."
)
@table_options.inputs(required=False)
@options.solving
@options.as_json
@click.option("--plot", metavar="OUT", help="Chart the study, as .png or .svg.")
def cross_aisles(
    files: tuple[str, ...],
    most: int,
    as_json: bool,
    plot: str | None,
    **settings: Any,
) -> None:
    """Find how many cross aisles pay off, for the problems in FILES (or folders of them).

    Or give a block layout and tables; each order is then routed against the whole stock.
    """
    own = [settings[name] for name in ("layout", "stock", "orders")]
    if any(own) if files else not all(own):
        raise click.UsageError("give either FILES, or --layout, --stock and --orders")
    tables = table_options.pop_inputs(settings)
    if plot:
        require_chart(plot)
    problems: Sequence[AnyProblem] = [read(file) for file in problem_files(files)]
    if not files:
        problems = study.order_problems(table_options.reading(tables).day)
    rows = list(with_bar(study.study(problems, most, settings), most - 1, "layouts"))
    if as_json:
        click.echo(json.dumps([row._asdict() for row in rows]))
    else:
        _print_cross_aisles(rows)
    if plot:
        counts, _, lengths, spaces, proven = zip(*rows, strict=True)
        cross_aisle_chart(counts, lengths, spaces, proven, plot)


def _table_5(
    cases: Sequence[Case], contender: Contender, full: bool
) -> tuple[tuple[str, ...], list[tuple[object, ...]]]:
    """The header and rows of Wildt et al.'s table. In full, it goes on to the break-even count."""
    lines: list[tuple[object, ...]] = []
    classes = by_class(cases)
    for name, members in with_bar(classes.items(), len(classes), "classes"):
        problems = [case.load() for case in members]
        settings = contender.settings | {"solver": contender.solver}
        rows = []
        for row in islice(study.study(problems, None, settings), None if full else _QUICK_MOST - 1):
            rows.append(row)
            if study.break_even(rows):
                break
        near = study.near_optimal(rows)
        proven = "yes" if all(row.proven for row in rows) else "no"
        lines.append((name, *_ranges(near), study.break_even(rows) or "", rows[-1][0], proven))
    return ("class", "near_optimal", "relative_length", "break_even", "tried", "proven"), lines


def _ranges(near: list[study.CrossAisleRow]) -> tuple[str, str]:
    lengths = [row.relative_length for row in near]
    counts = dict.fromkeys(str(near[end].cross_aisles) for end in (0, -1))
    shares = dict.fromkeys(f"{share:.2%}" for share in (min(lengths), max(lengths)))
    return " to ".join(counts), " to ".join(shares)


def _print_cross_aisles(rows: list[study.CrossAisleRow]) -> None:
    header = ("Cross aisles", "Mean tour", "Relative tour", "Floor space", "Proven")
    cells = [
        (count, f"{length:.6g}", f"{relative:.1%}", f"{space:.1%}", "yes" if proven else "no")
        for count, length, relative, space, proven in rows
    ]
    click.echo(table(header, cells, right=range(4)))
    counts, shares = _ranges(study.near_optimal(rows))
    click.echo(f"\nNear-optimal: {counts} cross aisles, at {shares} of the one-block tour.")
    if count := study.break_even(rows):
        click.echo(f"Break-even: with {count} cross aisles, tours are longer than in one block.")
    else:
        click.echo(f"Break-even: not reached with up to {rows[-1].cross_aisles} cross aisles.")


@click.command()
@click.argument("paths", nargs=-1)
@click.option(
    "--solver",
    "solvers",
    multiple=True,
    metavar="NAME[,SETTING...]",
    help="A solver, as in lkh,plain,runs=10. For batching problems also first-come, seed or "
    "savings. May be repeated.  [default: auto]",
)
@click.option(
    "--command",
    "commands",
    multiple=True,
    metavar="TEMPLATE",
    help='Any program as a solver, as in "mytsp {problem} {tour}". May be repeated.',
)
@options.accepts
@click.option(
    "--preset",
    type=click.Choice(list(presets.PRESETS)),
    help="A paper's experiment, or a ranking of the chain's solvers, on generated instances or "
    "on the published ones in PATHS.",
)
@click.option("--full", is_flag=True, help="The preset's full sample and time limit.")
@click.option("--match", metavar="PATTERN", default="*", help="Only classes like 'unit_F2_*'.")
@click.option("--sample", type=click.IntRange(1), metavar="N", help="Instances of each class.")
@click.option("--optima", metavar="TABLE", help="Measure gaps from these known lengths.")
@options.together(options.blocks, options.split, options.chain, options.plain, options.without)
@options.together(options.runs, options.time_limit, options.seed, options.parameters)
@click.option("-o", "--output", metavar="CSV", help="Save each run here, and resume from it.")
@click.option("--csv", "as_csv", is_flag=True, help="Print the summary as CSV.")
@click.option("--plot", metavar="OUT", help="Chart gap against time, as .png or .svg.")
def bench(
    paths: tuple[str, ...],
    solvers: tuple[str, ...],
    commands: tuple[str, ...],
    accepts: str | None,
    preset: str | None,
    full: bool,
    match: str,
    sample: int | None,
    optima: str | None,
    blocks: int | None,
    output: str | None,
    as_csv: bool,
    plot: str | None,
    **usual: Any,
) -> None:
    """Run solvers side by side on the files and folders in PATHS.

    Gaps are to the best run on each instance, unless --optima knows it. A run in which the solver
    gave no tour is unsolved.
    """
    if accepts and not commands:
        raise click.UsageError("--accepts goes with --command")
    if preset:
        if len(paths) > 1 or blocks:
            raise click.UsageError("a preset takes at most one folder, and no --blocks")
        chosen = presets.PRESETS[preset]
        folder = Path(paths[0]) if paths else None
        cases = presets.preset_cases(chosen, sample or chosen.samples[full], folder)
        if usual["time_limit"] is None:
            usual["time_limit"] = chosen.time_limits[full]
    elif paths:
        cases = sampled(file_cases(paths, blocks), sample)
    else:
        raise click.UsageError("give files, folders or a --preset")
    if not (cases := [case for case in cases if fnmatchcase(case.group, match)]):
        raise InputError(f"no class of instances is like {match!r}")
    if preset == presets.CROSS_AISLES:
        if output or plot or optima or commands or len(solvers) > 1:
            raise click.UsageError(
                f"{preset} takes one solver, and no -o, --plot, --optima or --command"
            )
        contender = Contender.parse([*solvers, "auto"][0], **usual)
        _print(*_table_5(cases, contender, full), as_csv)
        return
    contenders = [Contender.parse(text, **usual) for text in dict.fromkeys(solvers)]
    variants = presets.RANKING_SETTINGS if preset == presets.RANKING else ("",)
    contenders += [
        Contender.parse(variant, **usual).run_by(template, accepts or "atsp")
        for template in dict.fromkeys(commands)
        for variant in variants
    ]
    for contender in contenders:
        contender.require()
    if preset:
        if not solvers:
            contenders += _installed(presets.preset_solvers(preset), usual)
        if not optima and all(contender.label != "exact" for contender in contenders):
            contenders.insert(0, Contender.parse("exact"))
    known = read_optima(optima, blocks) if optima else {}
    if optima and (unknown := [c.name for c in cases if known_length(known, c.name) is None]):
        warn(f"{optima} lacks {len(unknown)} of the instances, such as {unknown[0]}")
    if plot:
        require_chart(plot)
    runs = _run(cases, contenders or [Contender.parse("auto", **usual)], output)
    rows = summaries(runs, known)
    if preset == presets.RANKING:
        classes = list(dict.fromkeys(row.group for row in rows))
        rows.sort(key=lambda row: (classes.index(row.group), row.merit))
    header = _HEADER + _CHAIN_HEADER * any(row.calls is not None for row in rows)
    _print(header, [_cells(row)[: len(header)] for row in rows], as_csv)
    if plot:
        _chart(rows, plot)


_HEADER = (
    *("class", "solver", "instances", "solved", "at_best"),
    *("proven_%", "gap_%", "mean_s", "max_s"),
)
_CHAIN_HEADER = ("start_gap_%", "raw_gap_%", "calls")


def _installed(texts: tuple[str, ...], usual: dict[str, Any]) -> list[Contender]:
    contenders = []
    for contender in (Contender.parse(text, **usual) for text in texts):
        try:
            contender.require()
            contenders.append(contender)
        except MissingSolverError as error:
            warn(f"left out, since {error}")
    return contenders


def _run(cases: list[Case], contenders: list[Contender], output: str | None) -> list[Run]:
    total = len(cases) * len(contenders)
    runs = list(with_bar(run_all(cases, contenders, Journal(output)), total, "runs"))
    for contender in contenders:
        if failed := [run for run in runs if run.solver == contender.label and run.error]:
            first = f"{failed[0].instance}: {failed[0].error}"
            warn(f"{contender.label} gave no route in {len(failed)} runs, such as {first}")
    return runs


def _cells(row: Summary) -> tuple[object, ...]:
    def shown(figure: float | None, digits: int) -> str:
        return "" if figure is None else f"{figure:.{digits}f}"

    return (
        *(row.group, row.solver, row.instances, row.solved, row.at_best),
        f"{100 * row.proven / row.instances:.4g}",
        *(shown(row.gap, 3), shown(row.mean_seconds, 4), shown(row.max_seconds, 4)),
        *(shown(row.start_gap, 3), shown(row.raw_gap, 3), shown(row.calls, 1)),
    )


def _print(header: tuple[str, ...], rows: list[tuple[object, ...]], as_csv: bool) -> None:
    if as_csv:
        csv.writer(sys.stdout, lineterminator="\n").writerows([header, *rows])
    else:
        click.echo(table(header, rows, right=range(2, len(header))))


def _chart(rows: list[Summary], path: str) -> None:
    classes: dict[str, dict[str, tuple[float, float]]] = {}
    for row in rows:
        if row.gap is not None:
            classes.setdefault(row.group, {})[row.solver] = (row.mean_seconds, row.gap)
    classes.pop(ALL, None)  # its means would mix the classes that each solver managed
    solver_chart(classes, path)

"""The command `bench`."""

import csv
import sys
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import click

from tsptransform.cli import options
from tsptransform.cli.commands.cross_aisles import table_5
from tsptransform.cli.terminal import table, with_bar
from tsptransform.errors import InputError, MissingSolverError, warn
from tsptransform.studies import presets
from tsptransform.studies.bench import (
    ALL,
    Case,
    Contender,
    Journal,
    Run,
    Summary,
    file_cases,
    known_length,
    read_optima,
    run_all,
    sampled,
    summaries,
)
from tsptransform.views.charts import require_chart, solver_chart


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
        _print(*table_5(cases, contender, full), as_csv)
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

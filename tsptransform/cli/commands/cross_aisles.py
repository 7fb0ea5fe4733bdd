"""The command `cross-aisles`."""

import json
from collections.abc import Sequence
from itertools import islice
from typing import Any

import click

from tsptransform.cli import options, table_options
from tsptransform.cli.terminal import table, with_bar
from tsptransform.formats.reader import read
from tsptransform.model import AnyProblem
from tsptransform.studies import cross_aisles as study
from tsptransform.studies.bench import Case, Contender, by_class, problem_files
from tsptransform.views.charts import cross_aisle_chart, require_chart

_QUICK_MOST = 8  # cross aisles, in the quick form of Table 5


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
        _print(rows)
    if plot:
        counts, _, lengths, spaces, proven = zip(*rows, strict=True)
        cross_aisle_chart(counts, lengths, spaces, proven, plot)


def table_5(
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


def _print(rows: list[study.CrossAisleRow]) -> None:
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

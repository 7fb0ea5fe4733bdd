"""Results and failures as people read them."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

import click

from tsptransform.model import AnyProblem, Problem, Route
from tsptransform.output import write_or_rescue
from tsptransform.runtime import progress
from tsptransform.views import plot, words
from tsptransform.views.sheet import sheet_of
from tsptransform.views.text import counted, printable

_Item = TypeVar("_Item")
_MOST_SHOWN = 10


def table(
    header: Sequence[str], rows: Iterable[Sequence[object]], right: Sequence[int] = ()
) -> str:
    """Aligned columns; those numbered in `right` to the right."""
    cells = [list(header), *([printable(cell) for cell in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = (
        "  ".join(
            cell.rjust(width) if column in right else cell.ljust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in cells
    )
    return "\n".join(line.rstrip() for line in lines)


def print_route(problem: AnyProblem, route: Route, as_json: bool, picture: str | None) -> None:
    """The picture comes last, so that the route is out if it fails."""
    click.echo(json.dumps(route.to_dict()) if as_json else _described(problem, route))
    if picture is not None and isinstance(problem, Problem):
        write_or_rescue(picture, lambda path: plot(problem, route, path))


def _described(problem: AnyProblem, route: Route) -> str:
    if isinstance(problem, Problem):
        body = table(*words.table(sheet_of(problem, route)))
    else:
        body = "Tour: " + " ".join(map(str, route.tour or ()))
    return f"{body}\n\n{words.route_summary(route)}"


def with_bar(items: Iterable[_Item], total: int, unit: str) -> Iterable[_Item]:
    """On a terminal, a bar shows how far a loop has come."""
    return progress.counted(items, total, unit, sys.stderr.isatty())


def failures(errors: Mapping[str, object]) -> str:
    lines = [f"  {printable(order)}: {error}" for order, error in errors.items()]
    if more := len(lines[_MOST_SHOWN:]):
        lines[_MOST_SHOWN:] = [f"  and {more:,} more; --json and -o list them all"]
    return "\n".join([f"{counted(len(errors), 'order')} could not be served", *lines])

"""Reads files of any of our formats, told apart by their content."""

import re
from pathlib import Path

from tsptransform.errors import InputError, located
from tsptransform.formats import hessler_irnich, problem_json
from tsptransform.formats.files import Text, read_text
from tsptransform.formats.json_text import parse_json
from tsptransform.formats.layout_json import parse_layout
from tsptransform.formats.route_json import parse_route
from tsptransform.layouts import Layout
from tsptransform.output import PathLike
from tsptransform.problems import AnyProblem, Problem, Route
from tsptransform.tsplib import reader as tsplib

_TSPLIB = re.compile(rf"^\s*({'|'.join(tsplib.KEYWORDS)})(\s|:)", re.MULTILINE | re.IGNORECASE)


def read(path: PathLike, *, blocks: int | None = None, partial: bool = False) -> AnyProblem:
    """Read a problem: our JSON, Heßler and Irnich's text, TSPLIB or GTSPLIB.

    Args:
        path: The file. Its content tells the format.
        blocks: Cut a block layout into this many blocks.
        partial: Where stock is short, pick what there is.

    Returns:
        A `Problem`, `GTSP`, `CTSP`, `ATSP` or `TSP`.

    Raises:
        InputError: The file cannot be read, or is malformed.
        InfeasibleError: Stock is short or unreachable.
    """
    with located(path):
        problem = _parse(read_text(path), Path(path).parent, partial)
        if blocks is None:
            return problem
        if not isinstance(problem, Problem):
            raise InputError(f"a {problem.kind.upper()} has no block layout to cut anew")
        return problem.with_blocks(blocks)


def read_layout(path: PathLike) -> Layout:
    """Read a layout file.

    Args:
        path: The JSON file. Tables that it names are found beside it.

    Returns:
        The layout, of the class that its `kind` names.

    Raises:
        InputError: The file cannot be read, or is malformed.
    """
    with located(path):
        return parse_layout(parse_json(read_text(path)), Path(path).parent)


def read_route(path: PathLike) -> Route:
    """Read a route file. `check` tells whether it fits a problem.

    Args:
        path: The JSON file.

    Returns:
        The route, with the figures that the file claims.

    Raises:
        InputError: The file cannot be read, or is malformed.
    """
    with located(path):
        return parse_route(parse_json(read_text(path)))


def _parse(text: Text, folder: Path, partial: bool) -> AnyProblem:
    if text.content.lstrip()[0] in "{[":
        return problem_json.parse_problem(parse_json(text), folder, partial)
    if hessler_irnich.is_hessler_irnich(text.content):
        return hessler_irnich.parse_problem(text.content, partial)
    if _TSPLIB.search(text.content[:5000]):
        return tsplib.parse_problem(text.content)
    raise InputError("this is not a problem in JSON, Heßler-Irnich, TSPLIB or GTSPLIB format")

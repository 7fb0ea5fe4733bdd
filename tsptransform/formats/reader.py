"""Reads files of any of our formats, told apart by their content."""

import re
from pathlib import Path
from typing import Any

from tsptransform.errors import InputError, located
from tsptransform.formats import documents, hessler_irnich, hessler_irnich_orders
from tsptransform.formats.documents import parse_layout, parse_route
from tsptransform.formats.files import Text, read_text
from tsptransform.formats.history_files import parse_result
from tsptransform.formats.json_text import parse_json
from tsptransform.layouts import Layout
from tsptransform.model import AnyProblem, Problem, Route
from tsptransform.model.history import Replay, Slotting
from tsptransform.model.plans import BatchingProblem, Plan
from tsptransform.output import PathLike
from tsptransform.tsplib import reader as tsplib

_TSPLIB = re.compile(rf"^\s*({'|'.join(tsplib.KEYWORDS)})(\s|:)", re.MULTILINE | re.IGNORECASE)


def read(path: PathLike, *, blocks: int | None = None, partial: bool = False) -> Any:
    """Read a problem or a plan: our JSON, Heßler and Irnich's text, TSPLIB or GTSPLIB.

    Args:
        path: The file. Its content tells the format.
        blocks: Cut a block layout into this many blocks.
        partial: Where stock is short, pick what there is.

    Returns:
        A `Problem`, `GTSP`, `CTSP`, `ATSP` or `TSP`; a `BatchingProblem`; or a `Plan`, a `Replay`
        or a `Slotting`.

    Raises:
        InputError: The file cannot be read, or is malformed.
        InfeasibleError: Stock is short or unreachable.
    """
    with located(path):
        problem = _parse(read_text(path), Path(path).parent, partial)
        if blocks is None:
            return problem
        if not isinstance(problem, Problem):
            raise InputError(f"a {type(problem).__name__} has no block layout to cut anew")
        return problem.with_blocks(blocks)


def read_problem(path: PathLike, *, blocks: int | None = None, partial: bool = False) -> AnyProblem:
    """The problem of a single route."""
    problem: AnyProblem | BatchingProblem | Plan | Replay | Slotting = read(
        path, blocks=blocks, partial=partial
    )
    if isinstance(problem, BatchingProblem):
        raise InputError(f"{path}: this is a batching problem, which `tsptransform batch` plans")
    if isinstance(problem, Plan | Replay | Slotting):
        raise InputError(f"{path}: this is a {type(problem).__name__.lower()}, not a problem")
    return problem


def read_batching_problem(path: PathLike) -> BatchingProblem:
    if not isinstance(problem := read(path, partial=False), BatchingProblem):
        raise InputError(f"{path}: this is no batching problem: it has no orders and no cart")
    return problem


def read_plan(path: PathLike) -> Plan:
    with located(path):
        if Path(path).suffix.lower() in (".csv", ".xlsx"):
            raise InputError("a table does not hold a whole plan; give the plan's .json file")
        return documents.parse_plan(parse_json(read_text(path)))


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


def _parse(text: Text, folder: Path, partial: bool) -> Any:
    if text.content.lstrip()[0] in "{[":
        document = parse_json(text)
        keys = document if isinstance(document, dict) else {}
        if "moves" in keys or "days" in keys:
            return parse_result(document)
        if "trips" in keys:
            return documents.parse_plan(document)
        if "demand" not in keys and ("orders" in keys or "cart" in keys):
            return documents.parse_batching_problem(document, folder, partial)
        return documents.parse_problem(document, folder, partial)
    if hessler_irnich_orders.has_many_orders(text.content):
        return hessler_irnich_orders.parse_problem(text.content, partial)
    if hessler_irnich.is_hessler_irnich(text.content):
        return hessler_irnich.parse_problem(text.content, partial)
    if _TSPLIB.search(text.content[:5000]):
        return tsplib.parse_problem(text.content)
    raise InputError("this is not a problem in JSON, Heßler-Irnich, TSPLIB or GTSPLIB format")

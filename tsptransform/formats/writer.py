"""Writes problems, layouts, routes and plans."""

import os
from collections.abc import Iterable
from pathlib import Path

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.extras import import_extra
from tsptransform.formats import hessler_irnich
from tsptransform.formats.history_files import write_result
from tsptransform.formats.json_text import VERSION, json_lines
from tsptransform.formats.pick_tables import plan_table
from tsptransform.layouts import Layout
from tsptransform.model import AnyProblem, Problem, Route, TourProblem
from tsptransform.model.history import Replay, Slotting
from tsptransform.model.plans import BatchingProblem, Plan
from tsptransform.output import PathLike, require_writable, write_lines
from tsptransform.tsplib import writer as tsplib


def write(
    thing: AnyProblem | BatchingProblem | Layout | Route | Plan | Replay | Slotting,
    path: PathLike,
    format: str | None = None,
) -> None:
    """Write a file whole, or not at all.

    Args:
        thing: A problem, a layout, a route, a plan, a replay or a slotting.
        path: The file, which is replaced if it exists. The last three become a table if
            the name ends in .csv or .xlsx.
        format: The default is JSON, and TSPLIB's FULL_MATRIX for tour problems. The others are
            "hessler-irnich" for a picking problem, any TSPLIB matrix format such as "UPPER_ROW"
            for a tour problem, and "tour" for the route of one.

    Raises:
        InputError: The format cannot hold the thing, or the file cannot be written.
    """
    name = Path(values.instance(path, str | os.PathLike, "path", "a path")).name
    if isinstance(thing, Replay | Slotting) and format is None:
        write_result(thing, path)
    elif isinstance(thing, Plan) and name.lower().endswith((".csv", ".xlsx")) and format is None:
        plan_table(thing).write(path)
    else:
        write_lines(path, lines_of(thing, name, format))


def require_plan_path(path: PathLike) -> None:
    """Refuse before the work what `write` would refuse after it."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".json", ".csv", ".xlsx"):
        raise InputError(f"{path}: a plan's file must end in .json, .csv or .xlsx")
    require_writable(path)
    if suffix == ".xlsx":
        import_extra("openpyxl", "xlsx")


def lines_of(thing: object, name: str, format: str | None) -> Iterable[str]:
    if isinstance(thing, TourProblem):
        return tsplib.problem_lines(thing, thing.name or name, (), format or "FULL_MATRIX")
    if isinstance(thing, Problem) and format == "hessler-irnich":
        return hessler_irnich.problem_lines(thing, name)
    if isinstance(thing, Route) and thing.tour is not None and format == "tour":
        return tsplib.tour_lines(thing.tour, thing.length, name)
    if not isinstance(thing, Problem | BatchingProblem | Layout | Route | Plan):
        raise InputError(
            f"only problems, layouts, routes and plans are written, not {values.shown(thing)}"
        )
    if format not in (None, "json"):
        raise InputError(f"this {type(thing).__name__} cannot be written as {format!r}")
    return [json_lines({"version": VERSION} | thing.to_dict())]

"""Writes problems, layouts and routes."""

from collections.abc import Iterable
from pathlib import Path

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.formats import hessler_irnich
from tsptransform.formats.json_text import VERSION, json_lines
from tsptransform.layouts import Layout
from tsptransform.output import PathLike, write_lines
from tsptransform.problems import AnyProblem, Problem, Route, TourProblem
from tsptransform.tsplib import writer as tsplib


def write(thing: AnyProblem | Layout | Route, path: PathLike, format: str | None = None) -> None:
    """Write a file whole, or not at all.

    Args:
        thing: A problem, a layout or a route.
        path: The file, which is replaced if it exists.
        format: The default is JSON, and TSPLIB's FULL_MATRIX for tour problems. The others are
            "hessler-irnich" for a picking problem, any TSPLIB matrix format such as "UPPER_ROW"
            for a tour problem, and "tour" for the route of one.

    Raises:
        InputError: The format cannot hold the thing, or the file cannot be written.
    """
    write_lines(path, lines_of(thing, Path(path).name, format))


def lines_of(thing: object, name: str, format: str | None) -> Iterable[str]:
    if isinstance(thing, TourProblem):
        return tsplib.problem_lines(thing, thing.name or name, (), format or "FULL_MATRIX")
    if isinstance(thing, Problem) and format == "hessler-irnich":
        return hessler_irnich.problem_lines(thing, name)
    if isinstance(thing, Route) and thing.tour is not None and format == "tour":
        return tsplib.tour_lines(thing.tour, thing.length, name)
    if not isinstance(thing, Problem | Layout | Route):
        raise InputError(
            f"only problems, layouts and routes are written, not {values.shown(thing)}"
        )
    if format not in (None, "json"):
        raise InputError(f"this {type(thing).__name__} cannot be written as {format!r}")
    return [json_lines({"version": VERSION} | thing.to_dict())]

"""Reads the problem that a command is about."""

from collections.abc import Mapping
from typing import Any

from tsptransform.errors import InputError, located
from tsptransform.formats.reader import read
from tsptransform.formats.times_text import merged_times
from tsptransform.problems import AnyProblem, Problem


def load(
    file: str,
    blocks: int | None,
    convert: str | None,
    partial: bool,
    times: Mapping[str, Any] | None = None,
) -> AnyProblem:
    """`times` go over those in the file, key by key."""
    problem = read(file, blocks=blocks, partial=partial)
    if convert is None and times is None:
        return problem
    with located(file):
        if not isinstance(problem, Problem):
            lacks = "block layout to convert" if convert else "stops to give times to"
            raise InputError(f"a {problem.kind.upper()} has no {lacks}")
        if convert is not None:
            problem = problem.converted(convert)
        if times is None:
            return problem
        own = problem.times.to_dict() if problem.times else {}
        return problem.replace(times=merged_times(own, times))

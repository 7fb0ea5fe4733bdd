"""Reads the problem that a command is about."""

from collections.abc import Mapping
from typing import Any, TypeVar, cast

from tsptransform.errors import InputError, located
from tsptransform.formats.reader import read_problem
from tsptransform.formats.times_text import merged_times
from tsptransform.model import AnyProblem, Problem
from tsptransform.model.plans import BatchingProblem

_Problem = TypeVar("_Problem")


def load(
    file: str,
    blocks: int | None,
    convert: str | None,
    partial: bool,
    times: Mapping[str, Any] | None = None,
) -> AnyProblem:
    problem = read_problem(file, blocks=blocks, partial=partial)
    with located(file):
        return changed(problem, convert, times)


def changed(problem: _Problem, convert: str | None, times: Mapping[str, Any] | None) -> _Problem:
    """`times` go over those in the file, key by key."""
    result: Any = problem
    if convert is not None:
        if not isinstance(problem, Problem):
            raise InputError(f"a {type(problem).__name__} has no block layout to convert")
        result = problem.converted(convert)
    if times is not None:
        if not isinstance(problem, Problem | BatchingProblem):
            raise InputError(f"a {type(problem).__name__} has no stops to give times to")
        own = problem.times.to_dict() if problem.times else {}
        result = result.replace(times=merged_times(own, times))
    return cast(_Problem, result)

"""Reads the problem that a command is about."""

from tsptransform.errors import InputError, located
from tsptransform.formats.reader import read
from tsptransform.problems import AnyProblem, Problem


def load(file: str, blocks: int | None, convert: str | None, partial: bool) -> AnyProblem:
    problem = read(file, blocks=blocks, partial=partial)
    if convert is None:
        return problem
    with located(file):
        if not isinstance(problem, Problem):
            raise InputError(f"a {problem.kind.upper()} has no block layout to convert")
        return problem.converted(convert)

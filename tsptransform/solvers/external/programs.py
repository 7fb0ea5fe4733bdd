"""What the solvers that are outside programs share."""

import os
import shutil
from collections.abc import Sequence

from tsptransform import values
from tsptransform.errors import InputError, SolverError
from tsptransform.model import TourProblem
from tsptransform.runtime.isolation import Sandbox, run_program
from tsptransform.solvers.base import Options, Solver, no_tour
from tsptransform.tsplib.reader import parse_tour
from tsptransform.tsplib.writer import problem_lines

TOUR_FILE = "result.tour"


def configured(given: str | os.PathLike[str] | None, variable: str) -> str | None:
    if given is not None and not isinstance(given, str | os.PathLike):
        raise InputError(f"the executable must be a path, not {values.shown(given)}")
    return os.fspath(given) if given else os.environ.get(variable) or None


def find_program(*names: str) -> str | None:
    """The absolute path of the first that exists, since jobs run in a folder of their own."""
    found = next(filter(None, map(shutil.which, names)), None)
    return found and os.path.abspath(found)


def problem_file(problem: TourProblem) -> str:
    return f"problem.{problem.kind}"


def write_problem(problem: TourProblem) -> str:
    """Within a job, write the problem and return its file's name."""
    with open(problem_file(problem), "w", encoding="ascii") as file:
        file.writelines(problem_lines(problem, "problem"))
    return problem_file(problem)


def run(
    sandbox: Sandbox,
    problem: TourProblem,
    command: Sequence[str | None],
    options: Options,
    prints_tour: bool = False,
) -> None:
    """Write the problem's file into the sandbox, and run a program there until the deadline."""
    arguments = (problem, command, prints_tour)
    sandbox.call(_write_and_run, arguments, options.deadline, preload=(__name__,), reusable=True)


def _write_and_run(problem: TourProblem, command: Sequence[str], prints_tour: bool) -> None:
    write_problem(problem)
    run_program(command, TOUR_FILE if prints_tour else None)


def read_tour(
    solver: Solver, sandbox: Sandbox, problem: TourProblem, options: Options, *files: str
) -> list[int]:
    """The tour in the first of `files` that has one. A kill may leave a file half written."""
    for name in files:
        if text := sandbox.read(name).strip():
            try:
                return list(problem.checked(parse_tour(text, problem).nodes).tolist())
            except InputError as error:
                if not sandbox.timed_out:
                    raise SolverError(f"{solver.name} wrote no valid tour: {error}") from None
    raise no_tour(solver, options, sandbox.last_words())

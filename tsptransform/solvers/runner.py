"""Calls a solver, in a process of its own where that is called for."""

import dataclasses
import pickle
from collections.abc import Iterator
from typing import Any

from tsptransform import values
from tsptransform.errors import SolverError, TspTransformError
from tsptransform.runtime.isolation import Sandbox
from tsptransform.solvers.base import Answer, Options, Solver


def run_solver(solver: Solver, problem: Any, options: Options) -> Answer:
    """The solver's last answer, still unchecked."""
    timed = solver.isolation == "timed" and options.deadline is not None
    if solver.isolation == "always" or timed:
        answer = _run_isolated(solver, problem, dataclasses.replace(options, progress=None))
    else:
        answer = _run_here(solver, problem, options)
    if answer is None:
        raise no_tour(solver, options)
    if not isinstance(answer, Answer):
        raise SolverError(f"{solver.name} returned {values.shown(answer)}, not an Answer")
    return answer


def no_tour(solver: Solver, options: Options, output: str = "") -> SolverError:
    if options.deadline is not None and options.seconds_left < 0.5:
        return SolverError(f"{solver.name} found no tour within the time limit")
    return SolverError(f"{solver.name} ended without a tour{output and ': '}{output}")


def _run_here(solver: Solver, problem: Any, options: Options) -> object:
    answer = None
    try:
        for answer in _answers(solver, problem, options):  # noqa: B007 (the last one counts)
            pass
    except TspTransformError:
        raise
    except Exception as error:
        raise SolverError(f"{solver.name} failed: {type(error).__name__}: {error}") from error
    return answer


def _run_isolated(solver: Solver, problem: Any, options: Options) -> object:
    with Sandbox(solver.name) as sandbox:
        return sandbox.call(
            _answers,
            (solver, problem, options),
            options.deadline,
            preload=(__name__, type(solver).__module__, *solver.requires),
            inherit=solver.isolation == "timed" or not _travels(solver),
        )


def _answers(solver: Solver, problem: Any, options: Options) -> Iterator[Answer]:
    result = solver.solve(problem, options)
    yield from result if isinstance(result, Iterator) else [result]


def _travels(solver: Solver) -> bool:
    """Whether a fresh interpreter could rebuild the solver."""
    try:
        return b"__main__" not in pickle.dumps(solver)
    except Exception:
        return False

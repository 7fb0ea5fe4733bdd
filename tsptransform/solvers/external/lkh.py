"""Helsgaun's LKH, as an executable or through elkai."""

import os
import re
from pathlib import Path
from typing import Any

from tsptransform.errors import InputError
from tsptransform.problems import ATSP
from tsptransform.solvers.base import Answer, Options, Solver
from tsptransform.solvers.external import programs
from tsptransform.solvers.isolation import Sandbox
from tsptransform.solvers.isolation.job import run_program
from tsptransform.tsplib.writer import problem_lines

_SO_FAR = "so-far.tour"
_OURS = ("PROBLEM_FILE", "TOUR_FILE", "OUTPUT_TOUR_FILE")
_ELKAI_HINT = 'pip install "elkai==2.0.1" (the extra "lkh")'


class Elkai(Solver):
    """LKH 3.0.8 from the elkai wheel."""

    name = "elkai"
    accepts = ("atsp", "tsp")
    licence = "non-commercial use only"
    requires: tuple[str, ...] = ("elkai",)
    install = _ELKAI_HINT
    parameters = None
    isolation = "never"  # it isolates the native call itself

    def max_weight(self, nodes: int) -> int:
        return 2**24 - 1  # elkai reads weights as single-precision floats

    def solve(self, problem: ATSP, options: Options) -> Answer:
        with Sandbox(self.name) as sandbox:
            tour = sandbox.call(
                _call_elkai,
                (problem, _settings(problem, options), options.deadline),
                options.deadline,
                preload=(__name__, "elkai"),
            )
            return Answer(tour or programs.read_tour(self, sandbox, problem, options, _SO_FAR))


class Lkh(Elkai):
    """Helsgaun's LKH, version 2 or 3. It is for non-commercial use only.

    Args:
        executable: The program to run. The default is the one in the environment variable
            TSPTRANSFORM_LKH, else `LKH` on the PATH, else the copy in the package elkai.

    Raises:
        InputError: If `executable` is not a path.
    """

    name = "lkh"
    install = f"put LKH on the PATH or in TSPTRANSFORM_LKH, or {_ELKAI_HINT}"

    def __init__(self, executable: str | os.PathLike[str] | None = None) -> None:
        self._wanted = programs.configured(executable, "TSPTRANSFORM_LKH")
        self._program = programs.find_program(*([self._wanted] if self._wanted else ["LKH"]))
        if self._wanted:
            self.install = f"{self._wanted!r} is not an executable file; {self.install}"

    def is_available(self) -> bool:
        return bool(self._program) or (not self._wanted and super().is_available())

    def max_weight(self, nodes: int) -> int:
        return 2**27 if self._program else super().max_weight(nodes)

    def solve(self, problem: ATSP, options: Options) -> Answer:
        if not self._program:
            return super().solve(problem, options)
        with Sandbox(self.name) as sandbox:
            arguments = (self._program, problem, _settings(problem, options), options.deadline)
            sandbox.call(_call_executable, arguments, options.deadline, preload=(__name__,))
            files = (programs.TOUR_FILE, _SO_FAR)
            return Answer(programs.read_tour(self, sandbox, problem, options, *files))


def _settings(problem: ATSP, options: Options) -> dict[str, Any]:
    # LKH multiplies weights by PRECISION and adds node penalties, all in 32 bits.
    precision = max(1, min(100, 2**29 // max(1, int(problem.weights.max()))))
    # Its seed 0 means the clock.
    settings = {"RUNS": options.runs, "SEED": options.seed % 2**30 + 1, "PRECISION": precision}
    passed = {}
    for key, value in options.parameters.items():
        name, text = str(key).upper(), str(value)
        if name in _OURS or not re.fullmatch(r"\w+", name) or not text.isprintable():
            raise InputError(f"the LKH parameter {key!r} = {text!r} cannot be passed through")
        if name.endswith("TIME_LIMIT") and not re.search("[1-9]", text):
            raise InputError(f"the LKH parameter {name} must be above 0")
        if name.endswith("_FILE"):
            text = os.path.abspath(text)
        passed[name] = ("YES" if value else "NO") if isinstance(value, bool) else text
    return settings | {"TRACE_LEVEL": 0} | passed


def _parameter_text(problem_file: str, settings: dict[str, Any], deadline: float | None) -> str:
    timing = {}
    if deadline is not None:
        # LKH counts processor time, so it may be killed first: have it save as it goes.
        seconds = f"{max(0.01, Options(deadline=deadline).seconds_left):.3f}"
        timing = {"TIME_LIMIT": seconds, "OUTPUT_TOUR_FILE": _SO_FAR}
        if problem_file == ":stdin:":  # LKH 2 does not know this keyword, but elkai does
            timing["TOTAL_TIME_LIMIT"] = seconds
    lines = {"PROBLEM_FILE": problem_file, **timing, **settings}
    return "".join(
        f"{key} = {value}\n" if value != "" else f"{key}\n" for key, value in lines.items()
    )


def _call_elkai(problem: ATSP, settings: dict[str, Any], deadline: float | None) -> list[int]:
    from elkai import _elkai  # the public call takes neither a seed nor a time limit

    text = "".join(problem_lines(problem, "problem"))
    tour = _elkai.solve_problem(_parameter_text(":stdin:", settings, deadline), text)
    return [node - 1 for node in tour]


def _call_executable(
    program: str, problem: ATSP, settings: dict[str, Any], deadline: float | None
) -> None:
    settings = settings | {"TOUR_FILE": programs.TOUR_FILE}
    text = _parameter_text(programs.write_problem(problem), settings, deadline)
    Path("problem.par").write_text(text)
    run_program([program, "problem.par"])

"""Helsgaun's LKH, as an executable or through elkai."""

import math
import os
import re
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tsptransform.errors import InputError
from tsptransform.model import TourProblem
from tsptransform.runtime.deadlines import seconds_left
from tsptransform.runtime.isolation import Sandbox, run_program
from tsptransform.solvers.base import Answer, Options, Solver
from tsptransform.solvers.external import programs
from tsptransform.tsplib.writer import problem_lines, tour_lines

_START, _BEFORE, _SO_FAR = "start.tour", "before.tour", "so-far.tour"
#: With a start, LKH is called many times on small problems. There its ascent does not pay, and
#: more candidate edges with shallower moves find the changes of position within a cluster.
_FROM_A_START = {"SUBGRADIENT": "NO", "MOVE_TYPE": 3, "MAX_CANDIDATES": 8}
_TRIALS_FROM_A_START = 20
_LEAST_SECONDS = 0.05  # that are worth another call
_OURS = ("PROBLEM_FILE", "TOUR_FILE", "OUTPUT_TOUR_FILE")
_ELKAI_HINT = 'pip install "elkai==2.0.1" (the extra "lkh")'


class Elkai(Solver):
    """LKH 3.0.8 from the elkai wheel."""

    name = "elkai"
    accepts: tuple[str, ...] = ("atsp", "tsp")
    licence = "non-commercial use only"
    requires: tuple[str, ...] = ("elkai",)
    install = _ELKAI_HINT
    parameters = None
    takes_start = True
    isolation = "never"  # it isolates the native call itself

    def max_weight(self, nodes: int) -> int:
        return 2**24 - 1  # elkai reads weights as single-precision floats

    def solve(self, problem: TourProblem, options: Options) -> Answer:
        with Sandbox(self.name) as sandbox:
            tour = sandbox.call(
                _call_elkai,
                (problem, _settings(problem, options), options.start, options.deadline),
                options.deadline,
                preload=(__name__, "elkai"),
                # elkai keeps a start's file name for its next call, which must then have one too.
                reusable=options.start is not None and not options.parameters,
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
        if self._program:  # elkai's copy crashes on precedences, and LKH 2 says that it lacks them
            self.accepts = (*self.accepts, "sop")
        if self._wanted:
            self.install = f"{self._wanted!r} is not an executable file; {self.install}"

    def is_available(self) -> bool:
        return bool(self._program) or (not self._wanted and super().is_available())

    def max_weight(self, nodes: int) -> int:
        return 2**27 if self._program else super().max_weight(nodes)

    def solve(self, problem: TourProblem, options: Options) -> Answer:
        if not self._program:
            return super().solve(problem, options)
        with Sandbox(self.name) as sandbox:
            settings = _settings(problem, options)
            arguments = (self._program, problem, settings, options.start, options.deadline)
            sandbox.call(
                _call_executable, arguments, options.deadline, preload=(__name__,), reusable=True
            )
            files = (programs.TOUR_FILE, _SO_FAR, _BEFORE)
            return Answer(programs.read_tour(self, sandbox, problem, options, *files))


def _settings(problem: TourProblem, options: Options) -> dict[str, Any]:
    # LKH multiplies weights by PRECISION and adds node penalties, all in 32 bits.
    precision = max(1, min(100, 2**29 // max(1, int(problem.weights.max()))))
    # Its seed 0 means the clock.
    settings: dict[str, Any] = {
        "RUNS": options.runs,
        "SEED": options.seed % 2**30 + 1,
        "PRECISION": precision,
    }
    if options.start is not None:
        settings |= _FROM_A_START | {"MAX_TRIALS": _TRIALS_FROM_A_START}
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


def _parameter_text(problem_file: str, settings: dict[str, Any], seconds: float) -> str:
    timing = {}
    if math.isfinite(seconds):
        # LKH counts processor time, so it may be killed first: have it save as it goes.
        timing = {"TIME_LIMIT": f"{max(0.01, seconds):.3f}", "OUTPUT_TOUR_FILE": _SO_FAR}
        if problem_file == ":stdin:":  # LKH 2 does not know this keyword, but elkai does
            timing["TOTAL_TIME_LIMIT"] = timing["TIME_LIMIT"]
    lines = {"PROBLEM_FILE": problem_file, **timing, **settings}
    return "".join(
        f"{key} = {value}\n" if value != "" else f"{key}\n" for key, value in lines.items()
    )


def _with_start(settings: dict[str, Any], start: Sequence[int] | None) -> dict[str, Any]:
    if start is None:
        return settings
    Path(_START).write_text("".join(tour_lines([node + 1 for node in start], 0, "start")))
    return {"INITIAL_TOUR_FILE": _START} | settings


def _call_elkai(
    problem: TourProblem,
    settings: dict[str, Any],
    start: Sequence[int] | None,
    deadline: float | None,
) -> list[int]:
    from elkai import _elkai  # the public call takes neither a seed nor a time limit

    text, seconds = (
        "".join(problem_lines(problem, "problem")),
        seconds_left(deadline),
    )
    parameters = _parameter_text(":stdin:", _with_start(settings, start), seconds)
    return [node - 1 for node in _elkai.solve_problem(parameters, text)]


def _call_executable(
    program: str,
    problem: TourProblem,
    settings: dict[str, Any],
    start: Sequence[int] | None,
    deadline: float | None,
) -> None:
    """LKH 2 saves an ATSP's tour only when a run ends, so a call gets half of the time left.

    If it needs all of that, the next call goes on from its tour and its candidate edges.
    """
    settings = _with_start(settings, start) | {"TOUR_FILE": programs.TOUR_FILE}
    if deadline is not None:
        settings = {"PI_FILE": "problem.pi", "CANDIDATE_FILE": "problem.edges"} | settings
    problem_file = programs.write_problem(problem)
    while True:
        began, seconds = time.monotonic(), seconds_left(deadline) / 2
        Path("problem.par").write_text(_parameter_text(problem_file, settings, seconds))
        run_program([program, "problem.par"])
        cut_short = _LEAST_SECONDS < seconds <= time.monotonic() - began
        if not cut_short or "TIME_LIMIT" in settings or not os.path.exists(programs.TOUR_FILE):
            return
        os.replace(programs.TOUR_FILE, _BEFORE)
        settings["INITIAL_TOUR_FILE"] = _BEFORE

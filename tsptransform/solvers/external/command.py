"""A user's own solver: a Python function, or any executable that reads TSPLIB."""

import math
import os
import re
import shlex
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from numpy.typing import NDArray

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.model import ATSP, TourProblem
from tsptransform.runtime.isolation import Sandbox
from tsptransform.solvers.base import Answer, Options, Solver
from tsptransform.solvers.external import programs
from tsptransform.transforms.tours import TOUR_KINDS

TourFunction = Callable[[NDArray[Any]], Iterable[int]]
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_PLACEHOLDERS = ("problem", "tour", "seed", "runs", "time_limit")
# The command may be Concorde, which prints this and then sleeps for an hour.
_CONCORDE_CRASH = re.compile(r"^FATAL ERROR - received signal", re.MULTILINE)
_NO_TIME_LIMIT = 1_000_000


class FunctionSolver(Solver):
    """A Python function as a solver.

    Args:
        function: Takes a matrix of whole weights, and returns a tour of nodes counted from 0.
        accepts: "atsp", or "tsp" for a symmetric matrix.
        proves: Whether every tour that it returns is optimal.
        max_weight: The largest weight that it handles. Heavier problems are scaled down.
        isolate: Run it in a process of its own always, and not only under a time limit.
        name: What routes call it. The default is the function's name.

    Raises:
        InputError: An argument has the wrong type or value.
    """

    def __init__(
        self,
        function: TourFunction,
        *,
        accepts: str = "atsp",
        proves: bool = False,
        max_weight: int | None = None,
        isolate: bool = False,
        name: str | None = None,
    ) -> None:
        if not callable(function):
            raise InputError(f"the solver must be a function, not {values.shown(function)}")
        self._function = function
        self._max_weight = max_weight and values.whole(max_weight, "max_weight", 1)
        self.name = values.text(
            name or getattr(function, "__name__", "function").strip("<>"), "name"
        )
        self.accepts = (values.choice(accepts, "kind of problem", ("atsp", "tsp")),)
        self.proves = values.flag(proves, "proves")
        self.isolation = "always" if values.flag(isolate, "isolate") else "timed"

    def max_weight(self, nodes: int) -> int:
        return self._max_weight or super().max_weight(nodes)

    def solve(self, problem: ATSP, options: Options) -> Answer:
        tour: Any = self._function(problem.weights.copy())
        return Answer(list(tour) if isinstance(tour, Iterable) else tour, optimal=self.proves)


class CommandSolver(Solver):
    """Any executable that reads TSPLIB, as a solver. No shell runs it.

    Args:
        template: The command, as text or as a list of words, such as
            `"mytsp --seed {seed} {problem} {tour}"`. `{runs}` and `{time_limit}` are filled in
            too. Without `{tour}`, the tour is read from its standard output.
        accepts: The kind of file that it reads: "gtsp", "ctsp", "atsp", "tsp" or "sop".
        proves: Whether every tour of a finished run is optimal.
        max_weight: The largest weight that it handles. Heavier problems are scaled down.
        name: What routes call it. The default is the executable's name.

    Raises:
        InputError: An argument has the wrong type, or the template lacks `{problem}` or has an
            unknown placeholder.
    """

    isolation = "never"  # it isolates the program itself

    def __init__(
        self,
        template: str | Sequence[str],
        *,
        accepts: str = "atsp",
        proves: bool = False,
        max_weight: int = 10**7,
        name: str | None = None,
    ) -> None:
        words = _words(template)
        self._fields = {field for word in words for field in _PLACEHOLDER.findall(word)}
        for field in sorted(self._fields):
            values.choice(field, "placeholder in the command", _PLACEHOLDERS)
        if "problem" not in self._fields:
            raise InputError("the command must say where the file goes, with {problem}")
        self._program = programs.find_program(words[0])
        # It runs in another folder, where relative paths such as a script's would fail.
        self._words = [os.path.abspath(w) if os.path.isfile(w) else w for w in words[1:]]
        self._max_weight = values.whole(max_weight, "max_weight", 1)
        self.name = values.text(name or os.path.basename(words[0]), "name")
        self.accepts = (values.choice(accepts, "kind of problem", TOUR_KINDS),)
        self.proves = values.flag(proves, "proves")
        self.install = f"{words[0]!r} is not an executable file, here or on the PATH"

    def is_available(self) -> bool:
        return self._program is not None

    def max_weight(self, nodes: int) -> int:
        return self._max_weight

    def solve(self, problem: TourProblem, options: Options) -> Answer:
        seconds = min(options.seconds_left, _NO_TIME_LIMIT)
        with Sandbox(self.name, _CONCORDE_CRASH) as sandbox:
            filling = {
                "problem": sandbox.folder / programs.problem_file(problem),
                "tour": sandbox.folder / programs.TOUR_FILE,
                "seed": options.seed,
                "runs": options.runs,
                "time_limit": max(1, math.floor(seconds)),
            }
            words = [_PLACEHOLDER.sub(lambda m: str(filling[m[1]]), word) for word in self._words]
            programs.run(
                sandbox, problem, [self._program, *words], options, "tour" not in self._fields
            )
            tour = programs.read_tour(self, sandbox, problem, options, programs.TOUR_FILE)
            # Told of a time limit, it may have stopped short of its proof.
            hurried = "time_limit" in self._fields and options.deadline is not None
            return Answer(tour, optimal=not (sandbox.timed_out or hurried))


def _words(template: object) -> list[str]:
    if not isinstance(template, str):
        return list(map(str, values.items(template, "a command that is not text")))
    lexer = shlex.shlex(template, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if os.name == "nt":  # where backslashes and apostrophes belong to paths
        lexer.escape, lexer.quotes = "", '"'
    try:
        return list(lexer)
    except ValueError as error:
        raise InputError(f"the command cannot be split into words: {error}") from None

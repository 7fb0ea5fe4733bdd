"""What a solver is, what it is told and what it answers, and how it is called."""

import dataclasses
import pickle
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from tsptransform import values
from tsptransform.errors import SolverError, TspTransformError, UnsuitableSolverError
from tsptransform.extras import is_installed
from tsptransform.runtime.deadlines import seconds_left
from tsptransform.runtime.isolation import Sandbox


@dataclass(frozen=True, kw_only=True)
class Options:
    """What the caller of `solve` wishes of a solver.

    Attributes:
        runs: The number of independent runs of a heuristic.
        seed: The random seed.
        plain: Whether to leave out our additions to the published method.
        deadline: When to be done, on the clock of `time.monotonic`. None without a time limit.
        parameters: The solver's own settings, by name.
        progress: None, or a function to call now and then with the incumbent's length and the
            lower bound, in the solver's unit.
        start: A good tour to begin from, where the chain knows one. A solver may ignore it.
    """

    runs: int = 1
    seed: int = 0
    plain: bool = False
    deadline: float | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    progress: Callable[[float | None, float | None], None] | None = None
    start: Sequence[int] | None = None

    @property
    def seconds_left(self) -> float:
        """The time until the deadline: infinite without one, and never negative."""
        return seconds_left(self.deadline)


@dataclass(frozen=True)
class Answer:
    """A tour of the problem that the solver was given.

    Attributes:
        tour: Its nodes, counted from 0. For a picking problem they are its candidate nodes.
        optimal: Whether no tour is shorter. It is believed only of a solver that `proves`.
        lower_bound: No tour is shorter than this, in the unit of the weights. It too is believed
            only of a solver that `proves`.
        details: Anything worth adding to `Route.details`.
        walk: For a picking problem, the stations passed, if not on shortest ways between stops.
        interrupted: Whether Ctrl-C or `cancel` cut the work short.
    """

    tour: Sequence[int]
    optimal: bool = field(default=False, kw_only=True)
    lower_bound: float | None = field(default=None, kw_only=True)
    details: Mapping[str, Any] = field(default_factory=dict, kw_only=True)
    walk: Sequence[str] | None = field(default=None, kw_only=True)
    interrupted: bool = field(default=False, kw_only=True)


class Solver(ABC):
    """The base of all solvers. A subclass sets the attributes and writes `solve`.

    Attributes:
        name: What routes and messages call it.
        accepts: The kinds of problem that it takes: "gtsp", "ctsp", "sop", "atsp" or "tsp".
        proves: Whether its claims of optimality and its lower bounds are to be believed.
        licence: Its licence, as `tsptransform solvers` shows it.
        requires: The modules that it needs.
        install: How to get them.
        parameters: The names that it takes in `Options.parameters`, or None for any.
        uses_all_time: Whether it searches until the time limit, which several splits then share.
        takes_start: Whether it begins from `Options.start`. The chain then runs it in rounds.
        supports: The `features` of a picking problem that it minds, if it takes that whole:
            "times" and "ranks". It declines any other. Tour problems have both in their weights.
        honours_times: Another way to say that it `supports` "times".
        isolation: When it runs in a process of its own: "always", "never", or "timed", which is
            whenever there is a time limit.
    """

    name: str = "custom"
    accepts: tuple[str, ...] = ("atsp",)
    proves: bool = False
    licence: str = "not stated"
    requires: tuple[str, ...] = ()
    install: str = ""
    parameters: tuple[str, ...] | None = ()
    uses_all_time: bool = False
    takes_start: bool = False
    supports: Collection[str] = ()
    isolation: Literal["always", "timed", "never"] = "timed"

    @property
    def honours_times(self) -> bool:
        """Whether it `supports` "times". A subclass may also set this as an attribute."""
        return "times" in self.supports

    @honours_times.setter
    def honours_times(self, honours: bool) -> None:
        self.supports = {*self.supports, "times"} if honours else {*self.supports} - {"times"}

    @abstractmethod
    def solve(self, problem: Any, options: Options) -> Answer | Iterator[Answer]:
        """Find a tour.

        Args:
            problem: Of a kind in `accepts`. A tour problem has at least three nodes, and whole
                weights within `max_weight`.
            options: The deadline, the seed and the caller's other wishes.

        Returns:
            An answer, or an iterator of better and better ones, of which the last counts.

        Raises:
            UnsuitableSolverError: The problem is outside the solver's scope.
            SolverError: The solver failed. Any other exception is turned into one.
        """

    def max_weight(self, nodes: int) -> int:
        """Tell how heavy a problem may be. Heavier ones are scaled down.

        Args:
            nodes: The problem's number of nodes.

        Returns:
            The largest weight that the solver handles safely.
        """
        return 2**53 // nodes

    def is_available(self) -> bool:
        """Tell whether the solver can run here.

        Returns:
            By default, whether every module in `requires` is installed.
        """
        return all(map(is_installed, self.requires))


def unsupported(solver: Solver, problem: Any) -> list[str]:
    """The features of a picking problem that the solver would ignore if it took that whole."""

    def minds(feature: str) -> bool:
        return solver.honours_times if feature == "times" else feature in solver.supports

    return sorted(feature for feature in problem.features if not minds(feature))


def declined(solver: Solver, features: Sequence[str]) -> UnsuitableSolverError:
    return UnsuitableSolverError(
        f"{solver.name} declines this problem: it cannot mind {' or '.join(features)}. "
        "The solver auto can, and so can any that takes tours through the chain"
    )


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

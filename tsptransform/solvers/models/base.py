"""What all models share: a worker process, a model file, and a route to fall back on."""

import dataclasses
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tsptransform.errors import InfeasibleError, UnsuitableSolverError
from tsptransform.lengths import from_ticks
from tsptransform.model import AnyProblem, Problem
from tsptransform.model.lines import LineProblem
from tsptransform.model.polish import polished, tour_ticks, without_surplus
from tsptransform.runtime.isolation import Sandbox
from tsptransform.solvers.base import Answer, Options, Solver
from tsptransform.solvers.models import scope
from tsptransform.solvers.models.files import model_file
from tsptransform.solvers.models.terms import Decoder
from tsptransform.solvers.native.first_guess import nearest_neighbour
from tsptransform.solvers.runner import no_tour

if TYPE_CHECKING:
    from tsptransform.solvers.models.program import Program


class ModelSolver(Solver):
    accepts: tuple[str, ...] = ("picking",)
    proves = True
    licence = "Apache-2.0 (SCIP)"
    requires: tuple[str, ...] = ("pyscipopt",)
    install = 'pip install pyscipopt (the extra "mip")'
    parameters: tuple[str, ...] = ("write",)
    isolation = "never"  # it isolates SCIP itself, so that paths mean the caller's folder
    supports = ("times",)
    #: Whether its costs are `candidates.ticks`, which hold the times of stops.
    prices_stops = False

    @abstractmethod
    def require_scope(self, problem: Any, options: Options) -> None:
        """Raise `UnsuitableSolverError` with the reason if the model does not cover the problem."""

    @abstractmethod
    def build(self, mip: "Program", problem: Any, options: Options) -> Decoder:
        """State the model, and return how to read a route from its solution."""

    def is_restricted(self, options: Options) -> bool:
        """Whether the model forbids some routes, so that its bound is not the problem's."""
        return False

    def solve(self, problem: Any, options: Options) -> Answer:
        try:
            self.require_scope(problem, options)
            if isinstance(problem, Problem) and problem.times and not self.prices_stops:
                return self._solve_by_length(problem, options)
            return self._solve(problem, options)
        except UnsuitableSolverError as error:
            raise UnsuitableSolverError(f"{self.name} declines this problem: {error}") from None

    def _solve(self, problem: Any, options: Options) -> Answer:
        solve = self._solve_restricted if self.is_restricted(options) else self._solve_free
        return solve(problem, options)

    def _solve_by_length(self, problem: Problem, options: Options) -> Answer:
        """Where all routes spend the same time on their stops, the shortest is the quickest."""
        stops = scope.fixed_stop_cost(problem)
        untimed = LineProblem(problem.layout, problem.lines, problem.start, problem.end)
        answer = self._solve(untimed, options)
        bound, weight = answer.lower_bound, problem.candidates.walk_weight
        return dataclasses.replace(
            answer,
            tour=without_surplus(untimed.candidates, np.array(answer.tour)).tolist(),
            lower_bound=None if bound is None else int(bound) * weight + stops,
        )

    def _solve_free(self, problem: AnyProblem, options: Options) -> Answer:
        quick = nearest_neighbour(problem)
        ceiling = _length(problem, quick)
        answer = self._call_scip(problem, options, ceiling)
        tour, details = answer.tour, answer.details
        if not options.plain and (not tour or _length(problem, tour) > ceiling):
            tour, details = quick, {**details, "fallback": True}
        if not tour:
            raise no_tour(self, options)
        if isinstance(problem, Problem) and not options.plain:
            tour = polished(problem.candidates, tour).tolist()
        return Answer(tour, lower_bound=answer.lower_bound, details=details)

    def _solve_restricted(self, problem: Problem, options: Options) -> Answer:
        answer = self._call_scip(problem, options, None)
        if answer.details.get("status") == "infeasible":
            raise InfeasibleError(f"no route keeps to this variant of {self.name}")
        if not answer.tour:
            raise no_tour(self, options)
        bound = from_ticks(int(answer.lower_bound or 0), problem.layout.decimals)
        details = {**answer.details, "variant_bound": bound}
        return dataclasses.replace(answer, lower_bound=None, details=details)

    def _call_scip(self, problem: AnyProblem, options: Options, ceiling: int | None) -> Answer:
        """The tour is empty if SCIP has found none."""
        options = dataclasses.replace(options, progress=None)
        with (
            Sandbox(self.name) as sandbox,
            model_file(sandbox.folder, options.parameters.get("write")) as file,
        ):
            answer = sandbox.call(
                _answers,
                (self, problem, options, ceiling, file),
                options.deadline,
                preload=(type(self).__module__, f"{__package__}.program", *self.requires),
            )
        return answer or Answer([])


def _answers(
    solver: ModelSolver,
    problem: AnyProblem,
    options: Options,
    ceiling: int | None,
    file: Path | None,
) -> Iterator[Answer]:
    from tsptransform.solvers.models.program import Program

    mip = Program(solver.name, options)
    decode = solver.build(mip, problem, options)
    unit = problem.candidates.objective.unit if isinstance(problem, Problem) else Fraction(1)
    if file:
        mip.write(file, unit)
    yield Answer([], details=mip.size)
    yield mip.solve(decode, ceiling)
    if file and mip.cuts:
        mip.write(file, unit)


def _length(problem: AnyProblem, tour: Sequence[int]) -> int:
    if isinstance(problem, Problem):
        return tour_ticks(problem.candidates, np.array(tour))
    return int(problem.length(tour))

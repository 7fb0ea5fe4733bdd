"""What all models share: a worker process, a model file, a route to fall back on, and flows."""

import dataclasses
import os
import shutil
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tsptransform import values
from tsptransform.errors import InfeasibleError, InputError, SolverError, UnsuitableSolverError
from tsptransform.lengths import from_ticks
from tsptransform.model import AnyProblem, Problem
from tsptransform.model.lines import LineProblem
from tsptransform.model.polish import polished, tour_ticks, without_surplus
from tsptransform.output import replacing, require_writable
from tsptransform.runtime.isolation import Sandbox
from tsptransform.solvers.base import Answer, Options, Solver, no_tour
from tsptransform.solvers.models import scope
from tsptransform.solvers.models.support import Decoder, Term
from tsptransform.solvers.native import nearest_neighbour

if TYPE_CHECKING:
    from tsptransform.solvers.models.program import Program

_SUFFIXES = (".lp", ".mps")


@contextmanager
def model_file(folder: Path, wanted: object) -> Iterator[Path | None]:
    """Where in `folder` the worker is to write the model, if a file is `wanted`."""
    if wanted is None:
        yield None
        return
    name = str(wanted) if isinstance(wanted, str | os.PathLike) else ""
    suffix = Path(name).suffix.lower()
    if suffix not in _SUFFIXES or "\0" in name:
        raise InputError(f"write must name an .lp or .mps file, not {values.shown(wanted)}")
    require_writable(name)
    file = folder / f"model{suffix}"
    yield file
    if not file.exists():
        raise SolverError(f"the time limit came before the model was written to {name}")
    with replacing(name) as draft:
        shutil.copyfile(file, draft)


class ModelSolver(Solver):
    """A solver that hands a paper's model to SCIP. A subclass states the model and its scope."""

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
            is_proven = (answer.lower_bound or 0) >= ceiling > 0
            tour, details = quick, details if is_proven else {**details, "fallback": True}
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


def outflows(mip: "Program", flow: Mapping[Any, Term]) -> dict[Any, Term]:
    """What leaves each vertex. An arc's key begins with its tail and its head."""
    return _sums(mip, flow, 0)


def net_inflows(mip: "Program", flow: Mapping[Any, Term]) -> dict[Any, Term]:
    """What enters each vertex, less what leaves it."""
    entering, leaving = _sums(mip, flow, 1), _sums(mip, flow, 0)
    return {p: entering[p] - leaving[p] for p in entering}


def send_commodity(mip: "Program", x: Mapping[Any, Term], source: int, sink: int) -> None:
    """One unit must get from `source` to `sink` on the arcs in use."""
    w = mip.reals(f"w{sink}", x)
    for p, kept in net_inflows(mip, w).items():
        mip.require(kept == (p == sink) - (p == source))
    for arc in x:
        mip.require(w[arc] <= x[arc])


def _sums(mip: "Program", flow: Mapping[Any, Term], end: int) -> dict[Any, Term]:
    terms: dict[Any, list[Term]] = {vertex: [] for arc in flow for vertex in arc[:2]}
    for arc, variable in flow.items():
        terms[arc[end]].append(variable)
    return {vertex: mip.sum(variables) for vertex, variables in terms.items()}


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

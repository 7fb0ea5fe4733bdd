"""Solvers by name: ours, and those that other packages register."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tsptransform import values
from tsptransform.errors import InputError, MissingSolverError
from tsptransform.solvers import models
from tsptransform.solvers.base import Solver
from tsptransform.solvers.external.command import FunctionSolver, TourFunction

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

SolverLike = str | Solver | TourFunction
ENTRY_POINT_GROUP = "tsptransform.solvers"

#: Each solver is imported on first use, from `module:class` below this package.
POLICIES = {
    "s-shape": "policies:SShape",
    "return": "policies:Return",
    "midpoint": "policies:Midpoint",
    "largest-gap": "policies:LargestGap",
    "composite": "policies:Composite",
    "combined": "policies:Combined",
}
_BUILT_IN = {
    "auto": "native:Auto",
    "exact": "native:Exact",
    "search": "native:Search",
    "or-opt": "or_opt:OrOpt",
    "lkh": "external.lkh:Lkh",
    "elkai": "external.lkh:Elkai",
    "concorde": "external.concorde:Concorde",
    "pyconcorde": "external.concorde:PyConcorde",
    "linkern": "external.concorde:Linkern",
    "highs": "external.highs:Highs",
    **models.SOLVERS,
    **POLICIES,
}
#: The plug-ins in our repository, and their solvers' licences.
_OUR_PLUG_INS = {"pyvrp": "MIT", "ortools": "Apache-2.0"}
_found: dict[str, "EntryPoint"] = {}  # when we last looked, which takes milliseconds


class _Absent(Solver):
    """Stands in for a plug-in that is not installed or does not load."""

    def __init__(self, name: str, install: str) -> None:
        self.name, self.install = name, install
        self.accepts = ("gtsp",) if name in _OUR_PLUG_INS else ()
        self.licence = _OUR_PLUG_INS.get(name, self.licence)

    def is_available(self) -> bool:
        return False

    def solve(self, problem: Any, options: Any) -> Any:
        raise _missing(self)


def all_solvers() -> list[Solver]:
    """Every known solver, installed or not."""
    return [_named(name) for name in _names()]


def find_solver(wanted: SolverLike) -> Solver:
    """A solver that is ready to run, or `MissingSolverError` with the way to get it."""
    if isinstance(wanted, str):
        solver = _named(wanted)
    elif isinstance(wanted, Solver):
        solver = wanted
    elif callable(wanted) and not isinstance(wanted, type):
        solver = FunctionSolver(wanted)
    else:
        raise InputError(f"a solver is a name, a Solver or a function, not {values.shown(wanted)}")
    if not solver.is_available():
        raise _missing(solver)
    return solver


def chain_solver() -> Solver:
    """The solver behind the chain when none is named."""
    lkh = _named("lkh")
    return lkh if lkh.is_available() else _named("or-opt")


def _missing(solver: Solver) -> MissingSolverError:
    accepts = ", ".join(solver.accepts) or "unknown"
    proves = "proves optimality" if solver.proves else "proves nothing"
    return MissingSolverError(
        f"the solver {solver.name} is not available: {solver.install} "
        f"(accepts: {accepts}; {proves}; licence: {solver.licence})"
    )


def _names() -> list[str]:
    return list(dict.fromkeys([*_BUILT_IN, *_OUR_PLUG_INS, *sorted(_entry_points())]))


def _named(name: str) -> Solver:
    if name in _BUILT_IN:
        module, _, attribute = _BUILT_IN[name].partition(":")
        solver: Solver = getattr(import_module(f"{__package__}.{module}"), attribute)()
        return solver
    if point := _found.get(name) or _entry_points().get(name):
        return _plug_in(name, point)
    if name in _OUR_PLUG_INS:
        return _Absent(name, f"pip install ./solvers/{name} in a clone of tsptransform")
    raise MissingSolverError(f"unknown solver {name!r}; {values.suggestion(name, _names())}")


def _entry_points() -> dict[str, "EntryPoint"]:
    from importlib.metadata import entry_points

    _found.clear()
    _found.update(points := {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)})
    return points


def _plug_in(name: str, point: "EntryPoint") -> Solver:
    try:
        target = point.load()
        if isinstance(target, type):
            target = target()
        if not isinstance(target, Solver) and not callable(target):
            raise TypeError(f"{point.value} is neither a Solver nor a function")
        solver = target if isinstance(target, Solver) else FunctionSolver(target)
        solver.name, solver.isolation = name, "always"
        solver.is_available()
    except (Exception, SystemExit) as error:
        return _Absent(name, f"its plug-in is broken ({type(error).__name__}: {error})")
    return solver

"""The solver interface, and the solvers that take arguments. All others go by name."""

from tsptransform.solvers.base import Answer, Options, Solver
from tsptransform.solvers.external.command import CommandSolver
from tsptransform.solvers.external.concorde import Concorde
from tsptransform.solvers.external.function import FunctionSolver
from tsptransform.solvers.external.lkh import Lkh

__all__ = ["Answer", "CommandSolver", "Concorde", "FunctionSolver", "Lkh", "Options", "Solver"]

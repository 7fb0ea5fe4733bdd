"""The solver interface, and the solvers that take arguments. All others go by name.

`base` says what a solver is and calls it, and `registry` finds one by its name. Our own are
in `native`: they combine the proofs of `exact` and `branch_and_cut` with `search`. Beside them
stand the literature's `models` and `policies`, the heuristic `or_opt` for the chain, and the
adapters for `external` programs.
"""

from tsptransform.solvers.base import Answer, Options, Solver
from tsptransform.solvers.external.command import CommandSolver, FunctionSolver
from tsptransform.solvers.external.concorde import Concorde
from tsptransform.solvers.external.lkh import Lkh

__all__ = ["Answer", "CommandSolver", "Concorde", "FunctionSolver", "Lkh", "Options", "Solver"]

"""Constraints too many to list, which SCIP is given as its solutions violate them."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from pyscipopt import SCIP_RESULT, Conshdlr

from tsptransform.solvers.base import Options
from tsptransform.solvers.models.terms import Inequality, Values

#: Yields violated inequalities. Its flag tells that the solution is integral.
Separator = Callable[[Values, bool], Iterator[Inequality]]

_LAST = -5_000_000  # after integrality and the linear constraints, so that those hold


class LazyConstraints(Conshdlr):  # type: ignore[misc]
    """The methods are SCIP's callbacks. Each cut made is appended to `cuts`."""

    def __init__(
        self, scip: Any, separator: Separator, cuts: list[Inequality], options: Options
    ) -> None:
        self._separator, self._cuts, self._options = separator, cuts, options
        scip.includeConshdlr(
            self, "lazy", "subtours", enfopriority=_LAST, chckpriority=_LAST, sepafreq=1
        )
        scip.addPyCons(scip.createCons(self, "subtours", initial=False, propagate=False))
        self._variables = scip.getVars()
        # What is symmetric or dominated in the listed constraints need not be so in these.
        scip.setParam("misc/usesymmetry", 0)
        scip.setParam("misc/allowstrongdualreds", False)

    def conscheck(self, _: Any, solution: Any, *__: Any) -> dict[str, Any]:
        violated = any(True for _ in self._violated(solution, True))
        return {"result": SCIP_RESULT.INFEASIBLE if violated else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.CONSADDED if self._add(True) else SCIP_RESULT.FEASIBLE}

    def consenfops(self, constraints: Any, *_: Any) -> dict[str, Any]:
        return self.conscheck(constraints, None)

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.CONSADDED if self._add(False) else SCIP_RESULT.DIDNOTFIND}

    def conslock(self, constraint: Any, kind: Any, up: int, down: int) -> None:
        for variable in self._variables:
            locked = variable if constraint.isOriginal() else self.model.getTransformedVar(variable)
            self.model.addVarLocksType(locked, kind, up + down, up + down)

    def _violated(self, solution: Any, integral: bool) -> Iterator[Inequality]:
        return self._separator(partial(self.model.getSolVal, solution), integral)

    def _add(self, integral: bool) -> bool:
        known = len(self._cuts)
        for cut in self._violated(None, integral):
            self.model.addCons(cut, removable=True)
            self._cuts.append(cut)
            if self._options.seconds_left == 0:
                break
        return len(self._cuts) > known

"""A mixed-integer program in SCIP, whose costs and bounds are whole ticks."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Conshdlr, Model, quicksum

from tsptransform.solvers.base import Answer, Options
from tsptransform.solvers.models.support import Decoder, Inequality, Term, Values

_LAST = -5_000_000  # after integrality and the linear constraints, so that those hold
_HEAVIEST = 2**22  # so that SCIP's tolerances stay far below one unit of cost
_ABSOLUTE_TOLERANCE, _RELATIVE_TOLERANCE = 1e-3, 1e-9


#: Yields violated inequalities. Its flag tells that the solution is integral.
Separator = Callable[[Values, bool], Iterator[Inequality]]


class LazyConstraints(Conshdlr):  # type: ignore[misc]
    """Constraints too many to list, which SCIP is given as its solutions violate them.

    The methods are SCIP's callbacks. Each cut made is appended to `cuts`.
    """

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


_Key = TypeVar("_Key")


class Program:
    """A model while it is stated and solved. It counts its variables and constraints."""

    def __init__(self, name: str, options: Options) -> None:
        self._options = options
        self._scip = Model(name)
        self._scip.hideOutput()
        self._scip.setParam("randomization/randomseedshift", options.seed % 2**30)
        # On the flow models, probing takes many times as long as the whole search.
        self._scip.setParam("propagating/probing/maxprerounds", 0)
        self._costs: list[tuple[int, Term]] = []
        self._lazy: LazyConstraints | None = None
        self._seeks_only_better = False
        self.size = {"variables": 0, "constraints": 0}
        self.cuts: list[Inequality] = []

    def integers(self, name: str, keys: Iterable[_Key], most: int | None) -> dict[_Key, Term]:
        return self._variables(name, keys, "B" if most == 1 else "I", most)

    def binaries(self, name: str, keys: Iterable[_Key]) -> dict[_Key, Term]:
        return self.integers(name, keys, 1)

    def reals(self, name: str, keys: Iterable[_Key]) -> dict[_Key, Term]:
        """Variables that are not negative."""
        return self._variables(name, keys, "C", None)

    @staticmethod
    def sum(terms: Iterable[Term]) -> Term:
        return quicksum(terms)

    def minimize(self, variables: Mapping[_Key, Term], ticks: Any) -> None:
        """`ticks[key]` is the cost of `variables[key]`."""
        self._costs = [(int(ticks[key]), variable) for key, variable in variables.items()]

    def require(self, inequality: Inequality) -> None:
        self._scip.addCons(inequality)
        self.size["constraints"] += 1

    def require_lazily(self, separator: Separator) -> None:
        self._lazy = LazyConstraints(self._scip, separator, self.cuts, self._options)

    def rely_on_own_cuts(self) -> None:
        """SCIP's general cuts and heuristics cost a model with strong cuts more than they gain."""
        for name in ("gomory", "aggregation", "zerohalf", "rapidlearning"):
            self._scip.setParam(f"separating/{name}/freq", -1)
        self._scip.setHeuristics(SCIP_PARAMSETTING.OFF)
        self._scip.setParam("presolving/maxrestarts", 0)
        self._scip.setParam("branching/pscost/priority", 100_000)  # before strong branching

    def branch_first(self, variables: Iterable[Term]) -> None:
        for variable in variables:
            self._scip.chgVarBranchPriority(variable, 1)

    def seek_only_better(self) -> None:
        """Prune all that is no shorter than the known route, and so perhaps find no solution."""
        self._seeks_only_better = True

    def write(self, file: Path, unit: Fraction) -> None:
        """The model with the cuts found so far, and with costs in the user's unit."""
        self._scip.freeTransform()
        for number, cut in enumerate(self.cuts, 1):
            self._scip.addCons(cut, name=f"cut{number}")
        self._set_costs(float(ticks * unit) for ticks, _ in self._costs)
        draft = file.with_stem("draft")  # the process may be killed at any moment
        self._scip.writeProblem(str(draft))
        draft.replace(file)

    def solve(self, decode: Decoder, ceiling: int | None) -> Answer:
        """`ceiling` is the length of some route, if one is known."""
        costs, unit, rounded = _fitted([ticks for ticks, _ in self._costs], ceiling)
        self._set_costs(costs)
        scip = self._scip
        if self._options.deadline is not None:
            scip.setParam("limits/time", min(self._options.seconds_left, scip.infinity()))
        cutoff = ceiling if self._seeks_only_better else None
        if cutoff is not None:
            scip.setObjlimit(-(-cutoff // unit) - 0.5)
        scip.optimize()
        details = {**self.size, "status": scip.getStatus(), "branches": scip.getNTotalNodes()}
        details |= {"cuts": len(self.cuts)} if self._lazy else {}
        details |= {"weights_rounded": True} if rounded else {}
        found = decode(partial(scip.getSolVal, scip.getBestSol())) if scip.getNSols() else None
        dual, bound = scip.getDualbound(), None
        if not scip.isInfinity(abs(dual)):
            bound = unit * max(0, math.ceil(dual * (1 - _RELATIVE_TOLERANCE) - _ABSOLUTE_TOLERANCE))
        if cutoff is not None:  # SCIP's bound speaks only of what it has not pruned
            is_exhausted = scip.getStatus() == "infeasible"
            bound = cutoff if is_exhausted else bound and min(bound, cutoff)
        return dataclasses.replace(found or Answer([]), lower_bound=bound, details=details)

    def _variables(
        self, name: str, keys: Iterable[_Key], kind: str, most: int | None
    ) -> dict[_Key, Term]:
        made = {key: self._scip.addVar(f"{name}_{_label(key)}", kind, ub=most) for key in keys}
        self.size["variables"] += len(made)
        return made

    def _set_costs(self, costs: Iterable[float]) -> None:
        pairs = zip(costs, self._costs, strict=True)
        self._scip.setObjective(quicksum(cost * variable for cost, (_, variable) in pairs))


def _label(key: object) -> str:
    return "_".join(map(_label, key)) if isinstance(key, tuple) else str(key)


def _fitted(ticks: list[int], ceiling: int | None) -> tuple[list[int], int, bool]:
    """Small whole costs, the ticks that each unit stands for, and whether that lost digits.

    Costs are only ever lowered, so a bound on them is a bound on the true lengths.
    """
    ceiling = max(ticks) if ceiling is None else ceiling
    usable = [cost for cost in ticks if cost <= ceiling]  # no shortest route has a longer leg
    grain = math.gcd(*usable) or 1
    beyond = (ceiling // grain + 1) * grain
    heaviest = max(usable) if len(usable) == len(ticks) else beyond
    unit = grain * max(1, -(-heaviest // (grain * _HEAVIEST)))
    return [(cost if cost <= ceiling else beyond) // unit for cost in ticks], unit, unit > grain

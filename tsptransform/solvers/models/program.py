"""A mixed-integer program in SCIP, whose costs and bounds are whole ticks."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from pyscipopt import Model, quicksum

from tsptransform.solvers.base import Answer, Options
from tsptransform.solvers.models.lazy import LazyConstraints, Separator
from tsptransform.solvers.models.terms import Decoder, Inequality, Term

_Key = TypeVar("_Key")

_HEAVIEST = 2**22  # so that SCIP's tolerances stay far below one unit of cost
_ABSOLUTE_TOLERANCE, _RELATIVE_TOLERANCE = 1e-3, 1e-9


class Program:
    def __init__(self, name: str, options: Options) -> None:
        self._options = options
        self._scip = Model(name)
        self._scip.hideOutput()
        self._scip.setParam("randomization/randomseedshift", options.seed % 2**30)
        # On the flow models, probing takes many times as long as the whole search.
        self._scip.setParam("propagating/probing/maxprerounds", 0)
        self._costs: list[tuple[int, Term]] = []
        self._lazy: LazyConstraints | None = None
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
        scip.optimize()
        details = {**self.size, "status": scip.getStatus(), "branches": scip.getNTotalNodes()}
        details |= {"cuts": len(self.cuts)} if self._lazy else {}
        details |= {"weights_rounded": True} if rounded else {}
        found = decode(partial(scip.getSolVal, scip.getBestSol())) if scip.getNSols() else None
        dual, bound = scip.getDualbound(), None
        if not scip.isInfinity(abs(dual)):
            bound = unit * max(0, math.ceil(dual * (1 - _RELATIVE_TOLERANCE) - _ABSOLUTE_TOLERANCE))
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

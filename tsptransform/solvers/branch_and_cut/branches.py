"""Nodes of the tree, and the choice of what to branch on."""

import math
from collections.abc import Mapping
from statistics import fmean
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray
from tsptransform.solvers.branch_and_cut.network import rows_of, total
from tsptransform.solvers.branch_and_cut.relaxation import Relaxation

#: Columns whose sum is a whole number, such as the ways that pass one item.
Sum = tuple[int, ...]
_FREE = (-math.inf, math.inf)


class Branch(NamedTuple):
    columns: Sum
    value: float
    up: bool

    @property
    def distance(self) -> float:
        return 1 - self.value % 1 if self.up else self.value % 1


class Node(NamedTuple):
    bound: float
    age: int  # negative, so that the newest of equals comes first
    allowed: BoolArray  # the columns
    limits: Mapping[Sum, tuple[float, float]]
    last: Branch | None = None

    def after(self, branch: Branch) -> "Node":
        columns, value, up = branch
        if value < 1 and not up:
            allowed = self.allowed.copy()
            allowed[list(columns)] = False
            return self._replace(allowed=allowed, last=branch)
        lower, upper = self.limits.get(columns, _FREE)
        limits = (math.ceil(value), upper) if up else (lower, math.floor(value))
        return self._replace(
            age=self.age - up, limits={**self.limits, columns: limits}, last=branch
        )


class Brancher:
    """It goes by pseudo-costs: how far each branch has raised the bound before."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        self._keys: dict[Sum, int] = {}
        self._gains: tuple[dict[Sum, list[float]], ...] = ({}, {})

    def enter(self, node: Node) -> None:
        """Make the linear program that of this node."""
        program, model = self._relaxation.program, self._relaxation.model
        self._relaxation.bound = node.bound
        program.bound_columns(node.allowed * model.upper)
        wanted = {self._keys.setdefault(each, len(self._keys)): each for each in node.limits}
        for row in np.flatnonzero(program.keys >= 0).tolist():
            program.bound_row(row, *node.limits.get(wanted.pop(program.keys[row], ()), _FREE))
        for key, columns in wanted.items():
            rows = rows_of([total(columns, *node.limits[columns])], model.network.junctions)
            program.add_rows(rows, key)

    def learn(self, branch: Branch, gain: float) -> None:
        self._gains[branch.up].setdefault(branch.columns, []).append(gain / branch.distance)

    def fractional(self, x: FloatArray) -> dict[Sum, float]:
        """Whether items are passed or stopped at; once that is nearly settled, any column too."""
        network, passed = self._relaxation.model.network, self._relaxation.passed
        first, ways = network.passing
        items = np.flatnonzero(abs(passed - 0.5) < 0.499).tolist()
        found = {tuple(ways[first[i] : first[i + 1]].tolist()): float(passed[i]) for i in items}
        doubtful = abs(x - np.rint(x)) >= 1e-6
        if any(abs(value - 0.5) < 0.4 for value in found.values()):
            doubtful &= np.isin(np.arange(len(x)), network.stop)
        return found | {(column,): float(x[column]) for column in np.flatnonzero(doubtful).tolist()}

    def children(self, node: Node, x: FloatArray) -> list[Node]:
        """The more likely one first."""
        usual = [fmean(map(fmean, gains.values())) if gains else 1.0 for gains in self._gains]
        least, network = 1e-3 * max(usual) + 1e-9, self._relaxation.model.network
        depth = self._relaxation.program.depths()
        depth = (depth + 0.1 * depth.mean() + 1e-9) / (1.1 * depth.mean() + 1e-9)

        def score(pair: tuple[Sum, float]) -> float:
            # Until a branch has been tried, it is taken to gain more where it is dear to get to.
            guess = math.sqrt(depth[network.tail[pair[0][0]]])
            gains = (self._gains[up].get(pair[0], [guess * usual[up]]) for up in (0, 1))
            down, up = (max(least, fmean(each)) for each in gains)
            return down * up * (pair[1] % 1) * (1 - pair[1] % 1)

        columns, value = max(self.fractional(x).items(), key=score)
        sides = (True, False) if value % 1 > 0.4 else (False, True)
        return [node.after(Branch(columns, value, up)) for up in sides]

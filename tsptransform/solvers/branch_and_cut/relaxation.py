"""The cutting-plane loop at one node of the tree."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray
from tsptransform.solvers.branch_and_cut.connectivity import connectivity_cuts
from tsptransform.solvers.branch_and_cut.cut_list import collected, new_cut_list
from tsptransform.solvers.branch_and_cut.matrix_model import MissingLinks
from tsptransform.solvers.branch_and_cut.network import Model, Rows
from tsptransform.solvers.branch_and_cut.parity import parity_cuts
from tsptransform.solvers.branch_and_cut.program import CUT, MODEL, Program
from tsptransform.solvers.native.tasks import Demands

_MOST_CUTS = 300  # of one round
_FEW_CUTS = 10  # below which subtour cuts are sought too
_LEAST_DROPPED = 20


class Effort(NamedTuple):
    nested: int  # cuts sought for each SKU in a round
    age: int  # solves after which a slack row is dropped
    patience: int  # rounds,
    progress: float  # in which this share of the gap must close


ROOT, NODE = Effort(3, 3, 3, 0.03), Effort(2, 6, 1, 0.1)


class Relaxation:
    """`bound` holds for the solutions at this node that cost at most `cutoff`."""

    def __init__(self, model: Model, demands: Demands, missing: MissingLinks | None) -> None:
        self.model, self.demands, self._missing = model, demands, missing
        self.program = Program(model.cost, model.upper, model.rows)
        self.cutoff = self.beyond_core = math.inf  # the latter bounds routes with missing links
        self.bound = self._priced_bound = 0.0
        self.x: FloatArray | None = None  # None if there is no optimum
        self.passed: FloatArray = np.zeros(0)  # how often `x` passes each item
        self._rounds = 0

    @property
    def is_whole(self) -> bool:
        return self.x is not None and bool(abs(self.x - np.rint(self.x)).max() < 1e-6)

    def begin_with(self, tour: Sequence[int]) -> None:
        if self._missing:
            self._add_links(self._missing.first_links(tour))

    def tighten(self, effort: Effort) -> Iterator[None]:
        """Solve and add cuts until they no longer pay. It pauses often."""
        program, history = self.program, list[float]()
        _, age, patience, progress = effort
        while True:
            is_solved = program.solve(math.inf if self._missing else self.cutoff)
            self.x = program.primal()
            links = self.take_bound()
            if self.bound > self.cutoff or (is_solved and self.x is None and links is None):
                break
            if is_solved:
                history.append(program.objective)
                rise = history[-1] - history[max(0, len(history) - 1 - patience)]
                stalls = len(history) > patience**2 and rise < progress * (self.cutoff - self.bound)
                cuts = None if self.x is None else self._separate(self.x, effort)
                if links is None and (cuts is None or (stalls and not self.is_whole)):
                    break
                self._drop_idle_rows(age)
                if cuts is not None:
                    program.add_rows(cuts, CUT)
                if links is not None:
                    self._add_links(links)
            yield
        if self._missing and self.bound <= self.cutoff:
            links, least = self._missing.core(self.cutoff - self._priced_bound)
            self._add_links(links)
            self._missing, self.beyond_core = None, max(self.bound, self._priced_bound + least)
            yield from self.tighten(NODE)

    def take_bound(self) -> BoolArray | None:
        """Also does reduced-cost fixing. Returns the missing links that are wanted, if any."""
        program = self.program
        dual, lost, links = program.dual(self.cutoff), 0.0, None
        if self._missing:
            lost, links = self._missing.price(program, dual)
        self._priced_bound = dual.bound + lost
        self.bound = max(self.bound, dual.finer + lost)
        if not self._missing:
            useless = dual.bound + dual.reduced_cost > self.cutoff
            program.bound_columns(np.where(useless, 0, program.upper))
        return links if links is not None and links.any() else None

    def _add_links(self, links: BoolArray) -> None:
        if self._missing:
            self.model = self._missing.add(self.model, self.program, links)

    def _separate(self, x: FloatArray, effort: Effort) -> Rows | None:
        network, demands = self.model.network, self.demands
        cuts, skus = new_cut_list(network, _MOST_CUTS), len(demands.demand)
        self._rounds += 1
        # Any cluster of a GTSP will do for its depot, and each gives other cuts.
        root = self._rounds % skus if demands.first[1] > 1 else 0
        turn = self._rounds * 7919 % skus
        self.passed = connectivity_cuts(
            network, demands, x, self.program.upper, cuts, root, turn, effort.nested, _FEW_CUTS
        )
        if not self.model.directed and not cuts.size[0]:
            links = np.flatnonzero((network.times == 1) & (x > 1e-6))
            parity_cuts(network, x, links[np.argsort(abs(x[links] - 0.5), kind="stable")], cuts)
        self.program.work += len(x) * (15 * skus + 60 * int(cuts.size[0]))
        return collected(cuts) if cuts.size[0] else None

    def _drop_idle_rows(self, age: int) -> None:
        program = self.program
        is_free = np.isinf(program.matrix.lower) & np.isinf(program.matrix.upper)
        gone = (program.idle >= age) & ((program.keys == CUT) | is_free) & (program.keys != MODEL)
        if gone.sum() > _LEAST_DROPPED:
            program.drop_rows(gone)

"""The cut model on a matrix (Fischetti, Salazar González and Toth 1997), with quantities.

Each node is a junction, with a spur that says whether it is visited. Most links are missing from
the linear program until their reduced cost asks for them.

With ranks, a link lies within a rank or leads to the next, and each rank's border is crossed
twice. The depot is a rank between the last and the first.
"""

from collections.abc import Sequence

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.solvers.branch_and_cut.duals import Dual, on_grid
from tsptransform.solvers.branch_and_cut.network import Lists, Model, Network, Row, rows_of, total
from tsptransform.solvers.branch_and_cut.program import Program
from tsptransform.solvers.native.tasks import Demands

_NEAREST, _PRICED, _CORE = 5, 3, 30  # links for each node: at first, in a round, and in the tree


class MissingLinks:
    """The first rows are the nodes' degrees and, if links have a direction, their balances."""

    def __init__(
        self, ticks: IntArray, demands: Demands, stop_cost: IntArray, rank: IntArray | None = None
    ) -> None:
        self._demands, self._stop_cost, self._rank = demands, stop_cost, rank
        self._cost = ticks - stop_cost
        np.fill_diagonal(self._cost, 0)
        self._links = np.ones(ticks.shape, bool)
        if rank is not None:
            # The ranks tell the direction of a link between two, so it may count as undirected.
            onward = (rank[:, None] + 1) % (rank.max() + 1) == rank
            self._links = onward | (rank[:, None] == rank)
            self._cost = np.where(self._links, self._cost, self._cost.T * onward.T)
        # A tour of two nodes would walk an undirected link twice.
        self._directed = len(demands.demand) < 3 or not np.array_equal(self._cost, self._cost.T)
        if not self._directed:
            self._links = self._links | self._links.T
        is_enough = demands.quantity >= demands.demand[demands.sku]
        self._one_stop = np.logical_and.reduceat(is_enough, demands.first[:-1])
        self._missing: BoolArray = demands.sku[:, None] != demands.sku
        self._missing[~self._one_stop[demands.sku]] = True
        self._missing &= self._links
        np.fill_diagonal(self._missing, False)
        self._reduced_cost: FloatArray = np.zeros((0, 0))

    def empty_model(self) -> Model:
        size, first = len(self._cost), self._demands.first
        nodes = np.arange(size + 1, dtype=np.int64)
        rows = [Row([node], [-2], 0, 0) for node in range(size)]
        rows += [Row([], [], 0, 0)] * size * self._directed
        rows += [
            total(range(*first[sku : sku + 2]), 1, 1) for sku in np.flatnonzero(self._one_stop)
        ]
        several = nodes[:-1][~self._one_stop[self._demands.sku]]
        passing, rivals = Lists(nodes, nodes[:-1]), Lists(nodes[: len(several) + 1], several)
        spurs = nodes[:-1], nodes[:-1], 0 * nodes[:-1]
        network = Network(*spurs, passing, np.full(size, -1, np.int64), rivals, several, size)
        borders = self._borders()
        constraints = rows_of(rows + [Row([], [], 2, 2)] * len(borders), size)
        constraints.inside[len(rows) :], constraints.weight[len(rows) :] = borders, 1
        constraints.weight[: size * (1 + self._directed)] = 1
        along = [[node] for node in range(size)]
        shape = along, self._granularity(), self._directed, self._rank
        return Model(network, self._stop_cost, np.ones(size), constraints, *shape)

    def _borders(self) -> BoolArray:
        """Each rank; and the first two together, lest the links between ranks come in pairs."""
        rank = self._rank
        if rank is None or self._directed:
            return np.zeros((0, len(self._cost)), bool)
        return np.vstack([np.arange(1, rank.max() + 1)[:, None] == rank, (rank > 0) & (rank < 3)])

    def first_links(self, tour: Sequence[int]) -> BoolArray:
        chosen = self._cheapest(np.where(self._missing, self._cost, np.inf), _NEAREST, np.inf)
        chosen[tour, np.roll(tour, -1)] = True
        return chosen

    def price(self, program: Program, dual: Dual) -> tuple[float, BoolArray]:
        """What the missing links may take off the bound, and those that would take most."""
        size, weights = len(self._cost), program.weight * dual.multipliers
        own = size * (1 + self._directed)
        cuts = own + np.flatnonzero(weights[own:])
        inside = program.inside[cuts].astype(np.float64)
        at_node = weights[:size] + weights[cuts] @ inside
        balance = weights[size:own] if self._directed else 0
        reduced = on_grid(self._cost, dual.grid) + (2 * weights[cuts] * inside.T) @ inside
        reduced -= (at_node - balance)[:, None]
        reduced -= at_node + balance
        reduced[~self._missing] = np.inf
        self._reduced_cost = reduced
        program.work += size * size * (10 + len(cuts) / 30)
        # A tour leaves each node at most once, and only one node of a SKU that needs one stop.
        loss, first = np.minimum(reduced.min(axis=1), 0), self._demands.first[:-1]
        each = np.minimum.reduceat(loss, first), np.add.reduceat(loss, first)
        lost = float(np.where(self._one_stop, *each).sum())
        noise = 1e-9 * abs(dual.bound) / size
        return lost * (1 + 1e-12), self._cheapest(reduced, _PRICED, -noise)

    def core(self, gap: float) -> tuple[BoolArray, float]:
        """The best of the links that may close the gap, and the others' least reduced cost."""
        reduced = self._reduced_cost
        chosen = self._cheapest(reduced, _CORE * 4, np.nextafter(gap, np.inf))
        if chosen.sum() > _CORE * len(reduced):
            chosen &= reduced < np.sort(reduced[chosen])[_CORE * len(reduced)]
        return chosen, max(0.0, reduced[~chosen].min())

    def add(self, model: Model, program: Program, chosen: BoolArray) -> Model:
        """Put these links into the program, and return the model with them."""
        chosen = self._missing & (chosen if self._directed else chosen | chosen.T)
        self._missing &= ~chosen
        tail, head = np.nonzero(chosen if self._directed else np.triu(chosen))
        links, cost = np.arange(len(tail)), self._cost[tail, head]
        sides = program.inside.T.copy()
        column, row = np.nonzero(sides[tail] != sides[head])
        ones = np.ones(len(links))
        entries = [(column, row, program.weight[row]), (links, tail, ones), (links, head, ones)]
        if self._directed:
            entries += [(links, len(sides) + tail, -ones), (links, len(sides) + head, ones)]
        column, row, value = np.hstack(entries)
        order = np.argsort(column, kind="stable")
        places = column[order].astype(np.int64), row[order].astype(np.int64)
        program.add_columns(cost, ones, *places, value[order])
        old = model.network
        network = old._replace(
            tail=np.append(old.tail, tail),
            head=np.append(old.head, head),
            times=np.append(old.times, np.ones(len(links), np.int64)),
        )
        along = [*model.along, *[()] * len(links)]
        return model._replace(
            network=network, cost=program.cost, upper=np.ones(len(along)), along=along
        )

    def _cheapest(self, cost: FloatArray, count: int, below: float) -> BoolArray:
        count, chosen = min(count, len(cost) - 1), np.zeros(cost.shape, bool)
        np.put_along_axis(chosen, np.argpartition(cost, count, axis=1)[:, :count], True, axis=1)
        return chosen & (cost < below)

    def _granularity(self) -> int:
        """Adding the way out to each link's two ends adds an even sum to any tour."""
        out = self._cost[0]
        cycles = np.gcd.reduce((self._cost + out + out[:, None])[self._links])
        return max(1, int(np.gcd.reduce([cycles, *2 * out, *self._stop_cost])))

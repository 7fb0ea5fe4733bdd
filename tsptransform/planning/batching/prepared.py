"""Settles the stock rules and the large orders, and puts what is left to decide into numbers."""

import dataclasses
import math
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from tsptransform import values
from tsptransform.arrays import IntArray
from tsptransform.errors import InfeasibleError
from tsptransform.inventory.allotment import allot
from tsptransform.model.day import Day
from tsptransform.model.plans import BatchingProblem
from tsptransform.model.plans.loads import Amount, Goods, amount
from tsptransform.model.times import Times, exact
from tsptransform.planning.batching.portions import Line, Portion, least_shares, portions_of
from tsptransform.planning.batching.workload import FINEST_LOAD, Bins, Orders, Workload, offsets
from tsptransform.quantities import decimals_of


class PreparedDay:
    """`portions` are the orders of the `workload`, and `places` the locations of its bins.

    `ready` is the second at which each picker is free, and `now` that at which any other trip
    could begin. `begun` has the base units of each order that are on trips already.
    """

    def __init__(
        self,
        problem: BatchingProblem,
        inputs: Day,
        ready: Sequence[Fraction],
        now: Fraction,
        begun: Mapping[str, Amount] | None = None,
    ) -> None:
        self.begun = begun or {}
        began = time.monotonic()
        self.problem, self.inputs, self.errors = problem, inputs, dict[str, str]()
        while self._allot():
            pass  # the stock of orders that fit no cart goes to the others
        self.errors |= {order: str(error) for order, error in self.allotment.errors.items()}
        self.pool_of = [pool for pool, places in enumerate(self.places) for _ in places]
        self.workload = self._workload(ready, now)
        self.seconds = time.monotonic() - began

    def _allot(self) -> bool:
        """Whether any order turned out to fit no cart."""
        orders = {o: lines for o, lines in self.inputs.orders.items() if o not in self.errors}
        self.allotment = allot(
            dataclasses.replace(self.inputs, orders=orders), self.problem.partial
        )
        pools, claims = self.allotment.pools, self.allotment.claims
        self.decimals = [max(map(decimals_of, pool.bins.values()), default=0) for pool in pools]
        for some in claims.values():
            for _, quantity, pool in some:
                self.decimals[pool] = max(self.decimals[pool], decimals_of(quantity))
        steps = [
            Goods(pool.sku, Fraction(1, 10**decimals) if decimals else 1, amount(pool.factor))
            for pool, decimals in zip(pools, self.decimals, strict=True)
        ]
        self.places = [sorted(pool.bins, key=values.code_order) for pool in pools]
        self.portions: list[Portion] = []
        refusals = len(self.errors)
        for order, some in claims.items():
            lines = [Line(p, int(q * 10 ** self.decimals[p]), steps[p]) for _, q, p in some]
            lines.sort(key=lambda line: values.code_order(self.places[line.pool][0]))
            try:
                self.portions += (
                    portions_of(self.problem, order, lines, self.begun.get(order, 0))
                    if lines
                    else []
                )
            except InfeasibleError as error:
                self.errors[order] = f"it fits no cart: {error}"
        return len(self.errors) > refusals

    def _workload(self, ready: Sequence[Fraction], now: Fraction) -> Workload:
        problem, layout, times = self.problem, self.problem.layout, self.problem.times or Times()
        stops_cost = bool(times.stop or times.at or times.fields)
        bins, locations = self._bins(stops_cost)
        at = {place: times.of_stop(layout, place) for place in locations if stops_cost}
        walk, trip = exact(times.walk) / 10**layout.decimals, exact(times.trip)
        piece = exact(times.piece) / 10 ** max(self.decimals, default=0)
        scale = math.lcm(*{seconds.denominator for seconds in (walk, trip, piece, *at.values())})
        costs = {place: float(seconds * scale) for place, seconds in at.items()}
        counts = Counter(portion.order for portion in self.portions)
        return Workload(
            problem.site,
            self._orders(exact(times.piece) * scale, scale, now),
            bins,
            locations,
            np.array([costs.get(place, 0.0) for place in locations]),
            float(walk * scale),
            float(trip * scale),
            Fraction(1, scale),
            np.array([float((seconds - now) * scale) for seconds in ready]),
            least_shares(problem, self.portions, self.begun),
            np.array([counts[portion.order] == 1 for portion in self.portions], bool),
        )

    def _bins(self, stops_cost: bool) -> tuple[Bins, list[str]]:
        """Also the location of each stop."""
        quantities, keys = [], []
        for index, pool in enumerate(self.allotment.pools):
            for place in self.places[index]:
                quantities.append(int(pool.bins[place] * 10 ** self.decimals[index]))
                keys.append((place, pool.sku if stops_cost else ""))
        stops = sorted(set(keys), key=lambda key: (values.code_order(key[0]), key))
        number = {key: index for index, key in enumerate(stops)}
        bins = Bins(
            offsets(np.array(list(map(len, self.places)), np.int64)),
            np.array(quantities, np.int64),
            np.array([number[key] for key in keys], np.int64),
        )
        return bins, [place for place, _ in stops]

    def _orders(self, piece: Fraction, scale: int, now: Fraction) -> Orders:
        portions, due = self.portions, self.problem.due
        columns = [
            _whole_loads(amount(limit), [portion.load[index] for portion in portions])
            for index, limit in enumerate(self.problem.cart.values())
        ]
        table = np.array(columns, np.int64).T
        pieces = [sum(line.goods().quantity for line in p.lines) if piece else 0 for p in portions]
        lines = [line for portion in portions for line in portion.lines]
        return Orders(
            table[0].copy(),
            table[1:].copy(),
            np.array([float(piece * some) if some else 0.0 for some in pieces]),
            np.array(
                [
                    float((amount(due[order]) - now) * scale) if order in due else np.inf
                    for order, _, _ in portions
                ]
            ),
            offsets(np.array([len(portion.lines) for portion in portions], np.int64)),
            np.array([line.pool for line in lines], np.int64),
            np.array([line.steps for line in lines], np.int64),
        )


def _whole_loads(limit: Amount, loads: list[Amount]) -> IntArray:
    """The limit and then the loads. If their digits are too many, the loads are rounded up."""
    limit = min(limit, 2 * sum(loads) or 1)
    scale: Amount = math.lcm(limit.denominator, *{load.denominator for load in loads})
    if limit * scale > FINEST_LOAD:
        scale = Fraction(FINEST_LOAD) / limit
    return np.array([math.ceil(load * scale) for load in (limit, *loads)], np.int64)

"""Splits an order that is too large for a cart over as few trips as fit."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import FloatArray
from tsptransform.errors import InfeasibleError
from tsptransform.model.plans import BatchingProblem
from tsptransform.model.plans.loads import (
    Amount,
    Goods,
    amount,
    base_units,
    excess,
    load_of,
    own_load,
    piece_load,
)

_MOST_TRIPS = 2000  # of one order
_MOST_VARIABLES, _MOST_NODES = 1500, 2000  # of the model that looks for fewer trips


class Line(NamedTuple):
    """So many `steps` from a pool. A step is one piece, or the finest decimal of the pool."""

    pool: int
    steps: int
    step: Goods

    def goods(self) -> Goods:
        return Goods(self.step.sku, self.steps * self.step.quantity, self.step.factor)


class Portion(NamedTuple):
    """What goes on one cart for an order: mostly, all of it."""

    order: str
    lines: list[Line]
    load: list[Amount]


def portions_of(
    problem: BatchingProblem, order: str, lines: list[Line], begun: Amount
) -> list[Portion]:
    """The `lines` should come in walking order, so that each portion's bins lie together.

    The base units on `begun` trips carry their share of the order's own load.
    """
    goods = [line.goods() for line in lines]
    share = Fraction(base_units(goods), base_units(goods) + begun) if begun else 1
    load = load_of(problem, order, goods, share)
    if not excess(problem, load):
        return [Portion(order, lines, load)]
    return _Splitter(problem, order, lines, begun).portions(load)


def least_shares(
    problem: BatchingProblem, portions: Sequence[Portion], begun: Mapping[str, Amount]
) -> FloatArray:
    """The part of a cart that each line takes however its order is split; 0 if that is whole."""
    shares = np.zeros((sum(len(portion.lines) for portion in portions), len(problem.cart)))
    row = 0
    for order, group in groupby(portions, lambda portion: portion.order):
        own = list(group)
        goods = [line.goods() for portion in own for line in portion.lines]
        pieces, seen = base_units(goods) + begun.get(order, 0), set[str]()
        for index, each in enumerate(goods if len(own) > 1 else ()):
            for column, (name, limit) in enumerate(problem.cart.items()):
                if name in ("orders", "lines"):
                    load: Amount = not seen if name == "orders" else each.sku not in seen
                else:
                    load = each.quantity * piece_load(problem, each, name)
                    load += Fraction(own_load(problem, order, name) * base_units([each]), pieces)
                shares[row + index, column] = load / limit
            seen.add(each.sku)
        row += len(goods)
    return shares


class _Splitter:
    def __init__(
        self, problem: BatchingProblem, order: str, lines: list[Line], begun: Amount
    ) -> None:
        self._problem, self._order, self._lines = problem, order, lines
        self._pieces = base_units(line.goods() for line in lines) + begun

    def portions(self, load: list[Amount]) -> list[Portion]:
        for line in self._lines:
            if reason := excess(self._problem, self._load([line._replace(steps=1)])):
                raise InfeasibleError(f"one piece of SKU {line.step.sku!r} alone has {reason}")
        limits = map(amount, self._problem.cart.values())
        fewest = max(math.ceil(Fraction(a) / b) for a, b in zip(load, limits, strict=True))
        if fewest > _MOST_TRIPS:
            raise InfeasibleError(f"it would fill {fewest:,} carts; the limit is {_MOST_TRIPS:,}")
        best = self._filled(self._lines, looks_back=1)
        if len(best) > fewest:
            heaviest_first = sorted(self._lines, key=self._bulk, reverse=True)
            best = min(best, self._filled(heaviest_first, looks_back=50), key=len)
        while len(best) > fewest and (fewer := self._packed(len(best) - 1)):
            best = fewer
        return [Portion(self._order, lines, self._load(lines)) for lines in best]

    def _load(self, lines: Sequence[Line]) -> list[Amount]:
        goods = [line.goods() for line in lines]
        share = Fraction(base_units(goods), self._pieces)
        return load_of(self._problem, self._order, goods, share)

    def _bulk(self, line: Line) -> float:
        cart = self._problem.cart
        return max(piece_load(self._problem, line.step, name) / cart[name] for name in cart)

    def _filled(self, lines: Iterable[Line], looks_back: int) -> list[list[Line]]:
        """Each line goes into the last few carts as far as they have room, and then into new."""
        carts: list[list[Line]] = []
        for line in lines:
            left, index = line.steps, max(0, len(carts) - looks_back)
            while left:
                if index == len(carts):
                    carts.append([])
                if steps := self._room(carts[index], line._replace(steps=left)):
                    carts[index].append(line._replace(steps=steps))
                left, index = left - steps, index + 1
        return carts

    def _room(self, cart: list[Line], line: Line) -> int:
        def is_too_much(steps: int) -> bool:
            return bool(excess(self._problem, self._load([*cart, line._replace(steps=steps)])))

        return bisect_left(range(1, line.steps + 1), True, key=is_too_much)

    def _packed(self, count: int) -> list[list[Line]] | None:
        """A packing into so many carts, from a mixed-integer model, if it finds one."""
        problem, lines = self._problem, self._lines
        if len(lines) * count > _MOST_VARIABLES:
            return None
        from scipy import optimize, sparse

        # For each cart: the steps of each line, whether it has each SKU, and its own loads.
        skus = list(dict.fromkeys(line.step.sku for line in lines))
        has, own = len(lines), len(lines) + len(skus)
        width = own + len(problem.cart)
        rows, limits = np.zeros((len(lines) + 2 * len(problem.cart), width)), []
        for index, line in enumerate(lines):
            rows[index, [index, has + skus.index(line.step.sku)]] = 1, -line.steps
            limits.append(0.0)
        for index, (name, limit) in enumerate(problem.cart.items()):
            carried, shared = rows[len(limits) :][:2]
            limits += [limit, 0]
            if name == "lines":
                carried[has:own] = 1
            elif name != "orders":
                whole = Fraction(own_load(problem, self._order, name))
                for column, (_, _, step) in enumerate(lines):
                    carried[column] = step.quantity * piece_load(problem, step, name)
                    shared[column] = whole.numerator * step.quantity * step.factor / self._pieces
                carried[own + index], shared[own + index] = 1 / whole.denominator, -1
        wanted = [line.steps for line in lines]
        constraints = [
            (sparse.kron(sparse.eye(count), rows), -np.inf, np.tile(limits, count)),
            (sparse.kron(np.ones((1, count)), sparse.eye(len(lines), width)), wanted, wanted),
        ]
        found = optimize.milp(
            np.zeros(width * count),
            integrality=1,
            constraints=constraints,
            options={"node_limit": _MOST_NODES},
        ).x
        if found is None:
            return None
        steps = np.rint(found).astype(np.int64).reshape(count, width)[:, : len(lines)]
        carts = [
            [line._replace(steps=some) for line, some in zip(lines, row, strict=True) if some]
            for row in steps.tolist()
            if any(row)
        ]
        fits = not any(excess(problem, self._load(cart)) for cart in carts)
        return carts if fits and steps.sum(axis=0).tolist() == wanted else None

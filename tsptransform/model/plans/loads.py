"""What an order, or a portion of one, puts on a cart."""

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from tsptransform.model.plans.problem import BatchingProblem
from tsptransform.model.plans.trips import Pick, Trip, by_order_and_sku
from tsptransform.model.times import exact
from tsptransform.quantities import Quantity

Amount = Fraction | int


class Goods(NamedTuple):
    """A quantity of a SKU, in a unit that holds `factor` base units."""

    sku: str
    quantity: Amount
    factor: Amount = 1


def amount(number: Quantity | float) -> Amount:
    """Exactly what the user wrote. Whole numbers stay quick."""
    if isinstance(number, int):
        return number
    return exact(number) if isinstance(number, float) else Fraction(number)


def load_of(
    problem: BatchingProblem,
    order: str,
    goods: Sequence[Goods],
    share: Amount = 1,
    cart: Mapping[str, float] | None = None,
) -> list[Amount]:
    """The load by each limit of the `cart`, which is by default the problem's.

    A portion that has this `share` of its order's pieces carries that share of the order's own
    load, rounded up, since half a box takes the room of a whole one.
    """
    load: list[Amount] = []
    for name in cart or problem.cart:
        if name == "orders":
            load.append(1)
        elif name == "lines":
            load.append(len({sku for sku, _, _ in goods}))
        else:
            own = own_load(problem, order, name)
            if share != 1:
                own = Fraction(math.ceil(own.numerator * share), own.denominator)
            load.append(
                own + sum(each.quantity * piece_load(problem, each, name) for each in goods)
            )
    return load


def base_units(goods: Iterable[Goods]) -> Amount:
    return sum(quantity * factor for _, quantity, factor in goods)


def goods_by_order(picks: Iterable[Pick]) -> dict[str, list[Goods]]:
    """What the picks put into each order's tote."""
    goods: dict[str, list[Goods]] = {}
    for pick in picks:
        one = Goods(pick.sku, amount(pick.quantity), amount(pick.factor))
        goods.setdefault(pick.order, []).append(one)
    return goods


def share_of(goods: Iterable[Goods], whole: Amount) -> Amount:
    """The part that the goods are of an order's `whole` base units."""
    return 1 if (part := base_units(goods)) == whole else Fraction(part, whole)


def base_units_by_order(trips: Iterable[Trip]) -> dict[str, Amount]:
    """What the trips pick for each order."""
    whole: dict[str, Amount] = {}
    for (order, _), pieces in by_order_and_sku(trips).items():
        whole[order] = whole.get(order, 0) + amount(pieces)
    return whole


def own_load(problem: BatchingProblem, order: str, name: str) -> Amount:
    return 0 if name == "pieces" else amount(problem.loads.get(order, {}).get(name, 0))


def piece_load(problem: BatchingProblem, goods: Goods, name: str) -> Amount:
    if name == "pieces":
        return 1
    return goods.factor * amount(problem.items.get(goods.sku, {}).get(name, 0))


def excess(
    problem: BatchingProblem, load: Sequence[Amount], cart: Mapping[str, float] | None = None
) -> str:
    """The first limit that a load breaks, in words; empty if it breaks none."""
    for (name, limit), carried in zip((cart or problem.cart).items(), load, strict=True):
        if carried > amount(limit):
            shown = f"{float(carried):.15g}" if carried < sys.float_info.max else "beyond measure"
            return f"{name} {shown}, where the cart takes {limit}"
    return ""

"""The four ways to group one SKU's positions into clusters (Wildt et al. 2024, section 4.2).

Each takes the stocks in split order and the demand, and returns clusters of indices into the
stocks. One position from every cluster meets the demand.
"""

from collections.abc import Sequence
from itertools import accumulate

from tsptransform.errors import InfeasibleError

Clusters = list[list[int]]


def no_split(stocks: Sequence[int], demand: int) -> Clusters:
    if max(stocks) < demand:
        raise InfeasibleError(f"no position holds all {demand} pieces")
    return [[index for index, stock in enumerate(stocks) if stock >= demand]]


def sku_split(stocks: Sequence[int], demand: int) -> Clusters:
    if len(stocks) < demand:
        raise InfeasibleError(f"{demand} pieces need as many positions, not {len(stocks)}")
    return [list(range(first, len(stocks), demand)) for first in range(demand)]


def position_split(stocks: Sequence[int], demand: int, plain: bool = False) -> Clusters:
    """The paper ends with a subdivision. Unless `plain`, we unite the last subsets even then."""
    by_stock: dict[int, list[int]] = {stock: [] for stock in sorted(set(stocks), reverse=True)}
    for index, stock in enumerate(stocks):
        by_stock[stock].append(index)
    missing = demand - sum(by_stock)
    subsets = []
    for stock, members in by_stock.items():
        parts = 1 + min(len(members) - 1, max(0, -(-missing // stock)))
        missing -= (parts - 1) * stock
        subsets += [(stock, members[first::parts]) for first in range(parts)]
    if plain and len(subsets) > len(by_stock):
        return [members for _, members in subsets]
    totals = [0, *accumulate(stock for stock, _ in subsets)]
    critical = next(rank for rank in range(len(subsets)) if totals[rank + 1] >= demand)
    rest = demand - totals[critical]
    last = [index for stock, members in subsets[critical:] if stock >= rest for index in members]
    return [members for _, members in subsets[:critical]] + [sorted(last)]


def full_split(stocks: Sequence[int], demand: int) -> Clusters:
    """Pieces are dealt out in turn. Several of one position in one cluster count as one node."""
    clusters: Clusters = [[] for _ in range(demand)]
    dealt = 0
    for index, stock in enumerate(stocks):
        for piece in range(dealt, dealt + min(stock, demand)):
            clusters[piece % demand].append(index)
        dealt += stock
    return clusters

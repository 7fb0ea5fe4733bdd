"""Cartless subtours: park the cart, and fetch one piece at a time on foot.

    python examples/cartless.py

A node is a SKU with a parking place. The arcs into it carry the push to that place, and the walk
to the SKU's nearest bin and back. Parking at a bin is picking with the cart at hand.
"""

from collections.abc import Mapping, Sequence

import tsptransform as tt


def cartless(
    layout: tt.Layout,
    depot: str,
    bins: Mapping[str, Sequence[str]],
    parking: Sequence[str],
    cart_seconds: float = 2,
) -> tuple[float, list[tuple[str, str, str]]]:
    """The least seconds, and each SKU's parking place and bin in turn.

    A unit of length takes one second on foot, and `cart_seconds` with the cart.
    """
    way = layout.distance

    def fetch(place: str, location: str) -> float:
        return way(place, location) + way(location, place)

    nodes, clusters = [("", depot, depot)], [[0]]
    for sku, locations in bins.items():
        places = list(dict.fromkeys([*parking, *locations]))
        clusters.append(list(range(len(nodes), len(nodes) + len(places))))
        nodes += [(sku, p, min((fetch(p, bin), bin) for bin in locations)[1]) for p in places]
    weights = [
        [cart_seconds * way(here, place) + fetch(place, location) for _, place, location in nodes]
        for _, here, _ in nodes
    ]
    route = tt.solve(tt.GTSP(weights, clusters))
    return route.length, [nodes[node - 1] for node in (route.tour or ())[1:]]


if __name__ == "__main__":
    stock = {"A": ["1-2", "3-5"], "B": ["4-1"], "C": ["4-3", "2-6"], "D": ["4-2"], "E": ["3-2"]}
    heads = [f"X{end}-{aisle}" for end in (1, 2) for aisle in (1, 2, 3, 4)]
    seconds, picks = cartless(tt.Blocks(4, 6), "X1-1", stock, heads)
    print(seconds, *(f"{sku}: park at {p}, fetch from {bin}" for sku, p, bin in picks), sep="\n")

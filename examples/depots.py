"""A choice of depots: the trip begins and ends at whichever one makes it shortest.

    python examples/depots.py

A node is a location. The depots are one cluster, and each SKU's bins another. Clusters overlap
where SKUs share a bin. One piece of each SKU is wanted.
"""

from collections.abc import Mapping, Sequence

import tsptransform as tt


def from_best_depot(
    layout: tt.Layout, depots: Sequence[str], bins: Mapping[str, Sequence[str]]
) -> tuple[float, list[str]]:
    """The least length, and the locations in turn, from the depot on."""
    groups = [depots, *bins.values()]
    places = list(dict.fromkeys(place for group in groups for place in group))
    weights = [[layout.distance(here, there) for there in places] for here in places]
    route = tt.solve(tt.GTSP(weights, [map(places.index, group) for group in groups]))
    # A tour begins at its lowest node, and the depots come first.
    return route.length, [places[node - 1] for node in route.tour or ()]


if __name__ == "__main__":
    stock = {"A": ["1-2", "3-5"], "B": ["3-5", "2-1"], "C": ["4-3"]}
    print(*from_best_depot(tt.Blocks(4, 6), ["X1-1", "X2-4"], stock))

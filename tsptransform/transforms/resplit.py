"""A random split in which a known route is still a tour. It is not in the paper."""

from collections.abc import Sequence

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.model import Problem
from tsptransform.transforms.splits import SplitStep

_MOST_SINGLE_PIECES = 8  # a larger demand is dealt in the route's own portions


def resplit(
    problem: Problem,
    tour: IntArray,
    random: np.random.Generator,
    kept: Sequence[IntArray] | None = None,
) -> SplitStep:
    """Deal out the pieces that `tour` takes, one portion a cluster, then the rest at random.

    Each cluster begins with the tour's own stop. With `kept`, the nodes of a narrowed problem SKU
    by SKU, only those are dealt, and in few portions, to keep the GTSP small.
    """
    candidates = problem.candidates
    stops: dict[int, list[int]] = {}
    for node in random.permutation(tour).tolist():
        stops.setdefault(int(candidates.sku[node]), []).append(node)
    clusters = [[0]]
    for nodes in kept or map(candidates.nodes_of, range(1, len(candidates.demand))):
        sku = int(candidates.sku[nodes[0]])
        missing = demand = int(candidates.demand[sku])
        left = dict(zip(nodes.tolist(), candidates.quantity[nodes].tolist(), strict=True))
        divides = min(left.values()) < demand and (not kept or random.random() < 0.5)
        portions: list[tuple[int, list[int]]] = []
        for node in stops[sku]:
            taken = min(left[node], missing)
            if not divides:
                sizes = [taken]
            elif kept:
                sizes = [part := int(random.integers(1, max(2, taken))), taken - part] * (taken > 0)
            else:
                sizes = [1] * taken if demand <= _MOST_SINGLE_PIECES else [taken]
            portions += [(size, [node]) for size in sizes if size]
            left[node] -= taken
            missing -= taken
        portions = [portions[index] for index in random.permutation(len(portions))]
        for node in random.permutation(nodes).tolist():
            for size, members in sorted(portions, key=lambda portion: len(portion[1])):
                if size <= left[node] and node != members[0]:
                    members.append(node)
                    left[node] -= size
        clusters += [members for _, members in portions]
    return SplitStep.of(problem, clusters, plain=False)


def own_tour(step: SplitStep, tour: IntArray) -> list[int]:
    """The tour of a re-split's GTSP that follows the `tour` that it was made around."""
    place = {node: index for index, node in enumerate(tour.tolist())}
    firsts = (cluster[0] for cluster in step.problem.clusters)
    return sorted(firsts, key=lambda node: place[step.candidate_of[node]])

"""A random split in which a known route is still a tour. It is not in the paper."""

import numpy as np

from tsptransform.arrays import IntArray
from tsptransform.problems import Problem
from tsptransform.transforms.splits import SplitStep

_MOST_SINGLE_PIECES = 8  # a larger demand is dealt in the route's own portions


def resplit(problem: Problem, tour: IntArray, random: np.random.Generator) -> SplitStep:
    """Deal out the pieces that `tour` takes, one portion a cluster, then the rest at random."""
    candidates = problem.candidates
    clusters = [[0]]
    for sku, demand in enumerate(candidates.demand[1:].tolist(), 1):
        nodes = candidates.nodes_of(sku)
        left = dict(zip(nodes.tolist(), candidates.quantity[nodes].tolist(), strict=True))
        if min(left.values()) >= demand:
            clusters.append(list(left))
            continue
        portions: list[tuple[int, list[int]]] = []
        missing = demand
        for node in random.permutation(tour[candidates.sku[tour] == sku]).tolist():
            taken = min(left[node], missing)
            sizes = [1] * taken if demand <= _MOST_SINGLE_PIECES else [taken] * (taken > 0)
            portions += [(size, [node]) for size in sizes]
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

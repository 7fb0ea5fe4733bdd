"""Slow, plain answers to hold the library against. They share no code with its solvers."""

import heapq
import math
from itertools import pairwise, permutations, product

import numpy as np


def picking_optimum(problem, distance=None):
    """The least length or, with times, time; infinite if there is no route.

    It is Dijkstra's algorithm over (location, stock rows taken).
    """
    distance = distance or problem.layout.distance
    times = {"walk": 1, "trip": 0, "stop": 0, "piece": 0, "at": {}}
    times |= problem.to_dict().get("times", {})
    rows = [row for row in problem.stock if row.quantity and row.sku in problem.demand]
    places = {problem.start, *problem.end, *(row.location for row in rows)}
    ways = {pair: distance(*pair) for pair in product(places, repeat=2)}
    ways = {pair: way * times["walk"] if way < math.inf else way for pair, way in ways.items()}
    fixed = times["trip"] + times["piece"] * float(sum(problem.demand.values()))
    rank = [problem.to_dict().get("ranks", {}).get(row.sku, 0) for row in rows]
    queue, seen, best = [(0, problem.start, ())], set(), math.inf
    while queue:
        length, here, taken = heapq.heappop(queue)
        if (here, taken) in seen or length >= best:
            continue
        seen.add((here, taken))
        missing = dict(problem.demand)
        for index in taken:
            missing[rows[index].sku] -= rows[index].quantity
        if all(count <= 0 for count in missing.values()):
            best = min(best, *(length + ways[here, end] for end in problem.end))
        for index, row in enumerate(rows):
            in_turn = all(rank[earlier] <= rank[index] for earlier in taken)
            if index not in taken and missing[row.sku] > 0 and in_turn:
                stop = times["stop"] + times["at"].get(row.location, 0)
                further = length + ways[here, row.location] + stop
                heapq.heappush(queue, (further, row.location, tuple(sorted((*taken, index)))))
    return best + fixed if fixed else best


def graph_distance(edges):
    """Floyd-Warshall on (from, to, length, one_way) edges, as a function of two nodes."""
    nodes = sorted({node for edge in edges for node in edge[:2]})
    ways = {(a, b): 0 if a == b else math.inf for a, b in product(nodes, repeat=2)}
    for a, b, length, one_way in edges:
        for pair in [(a, b)] if one_way else [(a, b), (b, a)]:
            ways[pair] = min(ways[pair], length)
    for via, a, b in product(nodes, repeat=3):
        ways[a, b] = min(ways[a, b], ways[a, via] + ways[via, b])
    return lambda a, b: ways[a, b]


def best_tour(weights):
    """An optimal tour through all nodes of a matrix (Held and Karp)."""
    weights = np.asarray(weights).tolist()
    paths = {(1, 0): (0, [0])}
    for _ in range(len(weights) - 1):
        longer = {}
        for (visited, last), (length, path) in paths.items():
            for node, weight in enumerate(weights[last]):
                key = (visited | 1 << node, node)
                if not visited >> node & 1 and length + weight < longer.get(key, [math.inf])[0]:
                    longer[key] = (length + weight, [*path, node])
        paths = longer
    return min(paths.values(), key=lambda end: end[0] + weights[end[1][-1]][0])[1]


def cycle_length(weights, tour):
    return sum(weights[a][b] for a, b in pairwise([*tour, tour[0]]) if a != b)


def gtsp_optimum(weights, clusters):
    first, *rest = clusters
    tours = (tour for order in permutations(rest) for tour in product(first, *order))
    return min(cycle_length(weights, tour) for tour in tours)

import math

from tsptransform.solvers.exact.branch_and_bound import Strategy
from tsptransform.solvers.exact.engine import Engine


def engine_for(problem, decomposed=False):
    """The state space, however small the list."""
    locations = problem.candidates.locations[1:]
    graph = problem.layout.corridor_graph(locations, problem.start, problem.end)
    return Engine(graph, problem.candidates, math.inf, lambda: True, decomposed)


def tree_for(problem, **strategy):
    tree = engine_for(problem).tree
    tree.strategy = Strategy(**strategy)
    return tree


def grown(problem, **strategy):
    tree = tree_for(problem, **strategy)
    list(tree.grow())
    return tree

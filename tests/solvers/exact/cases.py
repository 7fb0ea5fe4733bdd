import math

from tsptransform.solvers.exact.branch_and_bound import Strategy
from tsptransform.solvers.exact.engine import Engine


def tree_for(problem, **strategy):
    """The state space's tree, however small the list."""
    locations = problem.candidates.locations[1:]
    graph = problem.layout.corridor_graph(locations, problem.start, problem.end)
    tree = Engine(graph, problem.candidates, math.inf, lambda: True).tree
    tree.strategy = Strategy(**strategy)
    return tree


def grown(problem, **strategy):
    tree = tree_for(problem, **strategy)
    list(tree.grow())
    return tree

import math

from tsptransform.solvers.exact.branch_and_bound import Engine, TreeParameters


def engine_for(problem, decomposed=False):
    """The state space, however small the list."""
    locations = problem.candidates.locations[1:]
    graph = problem.layout.corridor_graph(locations, problem.start, problem.end)
    return Engine(graph, problem.candidates, math.inf, lambda: True, decomposed)


def tree_for(problem, **parameters):
    tree = engine_for(problem).tree
    tree.parameters = TreeParameters(**parameters)
    return tree


def grown(problem, **parameters):
    tree = tree_for(problem, **parameters)
    list(tree.grow())
    return tree

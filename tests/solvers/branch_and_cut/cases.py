import tsptransform as tt
from tests.support.samples import scattered
from tsptransform.solvers.branch_and_cut.tree import CutTree, corridors_of, relaxation_of
from tsptransform.solvers.task import Task


def grown(problem, on_matrix=False):
    """The finished tree and all its bounds. It starts from a poor tour, so that it must work."""
    task = Task(problem)
    relaxation = relaxation_of(task, None if on_matrix else corridors_of(problem))
    _, quantity, demand, first = task.demands
    tour = []
    for sku, missing in enumerate(demand.tolist()):
        for node in range(first[sku], first[sku + 1]):
            tour += [node] * (missing > 0)
            missing -= int(quantity[node])
    tour = tour if task.rank is None else task.for_problem(tour)
    tree = CutTree(relaxation, tour, task.length(tour))
    return tree, [tree.lower_bound for _ in tree.grow()]


def one_way(skus, positions, *, aisles=6, blocks=1, **others):
    """The aisles lead to the back and to the front in turn."""
    base = scattered(skus, positions, aisles=aisles, blocks=blocks, **others)
    senses = {str(n): "to-back" if n % 2 else "to-front" for n in range(1, aisles + 1)}
    return base.replace(layout=tt.Blocks(aisles, base.layout.cells, blocks, one_way=senses))

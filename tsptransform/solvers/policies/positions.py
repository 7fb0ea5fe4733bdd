"""Chooses among scattered stock, since the policies only route given positions."""

from tsptransform.model import Problem


def nearest_to_depot(problem: Problem) -> list[int]:
    """Each SKU's nearest candidate nodes until its demand is met; ties in the layout's order.

    With times, the nearest is the one that is quickest to fetch: there, the stop, and back.
    """
    candidates = problem.candidates
    there = problem.layout.ticks([problem.start], candidates.locations)[0]
    distances = (2 * candidates.walk_weight * there + candidates.stop_cost).tolist()
    missing, skus = candidates.demand.tolist(), candidates.sku.tolist()
    chosen = []
    for node in sorted(range(1, len(candidates)), key=distances.__getitem__):
        if missing[skus[node]] > 0:
            missing[skus[node]] -= int(candidates.quantity[node])
            chosen.append(node)
    return chosen

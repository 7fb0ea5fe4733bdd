"""Seeded problems that are too large for brute force."""

import numpy as np

import tsptransform as tt


def scattered(skus=10, positions=30, *, aisles=6, cells=20, blocks=1, most=1, seed=0):
    """Up to `most` pieces at each position, and up to twice that wanted."""
    random = np.random.default_rng(seed)
    owners = [*range(skus), *random.integers(skus, size=positions - skus)]
    places = random.choice(aisles * cells, positions, replace=positions > aisles * cells)
    stock = [
        (f"{place // cells + 1}-{place % cells + 1}", f"S{sku}", int(random.integers(1, most + 1)))
        for place, sku in zip(places, owners, strict=True)
    ]
    held = {}
    for _, sku, quantity in stock:
        held[sku] = held.get(sku, 0) + quantity
    wanted = 2 * most if most > 1 else 1
    demand = {sku: int(random.integers(1, min(total, wanted) + 1)) for sku, total in held.items()}
    return tt.Problem(tt.Blocks(aisles, cells, blocks), stock, demand, "X1-1")


def as_matrix(problem):
    """The same problem on a bare matrix."""
    names = sorted({problem.start, *problem.end, *(row.location for row in problem.stock)})
    layout = tt.Matrix(names, problem.layout.ticks(names, names) / 10**problem.layout.decimals)
    return problem.replace(layout=layout, start=problem.start, end=problem.end)

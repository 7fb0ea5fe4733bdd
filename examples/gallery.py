"""Draws the manual's gallery into the current folder. It needs the extra `plot`.

python examples/gallery.py
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

import tsptransform as tt


def side_by_side(
    routes: Mapping[str, tuple[tt.Problem, tt.Route]], height: float, name: str
) -> None:
    figure = Figure(figsize=(11, height), layout="constrained")
    for index, (title, (problem, route)) in enumerate(routes.items(), 1):
        ax = figure.add_subplot(1, len(routes), index)
        tt.plot(problem, route, ax=ax, title=f"{title}: length {route.length}")
    figure.savefig(name)


def policies() -> None:
    """The classical routing policies are solvers like any other."""
    problem = tt.read(Path(__file__).with_name("order.json"))
    assert isinstance(problem, tt.Problem)
    solvers = ("s-shape", "largest-gap", "exact")
    side_by_side(
        {name: (problem, tt.solve(problem, name)) for name in solvers}, 4.6, "policies.png"
    )


def one_way() -> None:
    """A layout cannot be changed, but `replace` makes a changed copy."""
    layout = tt.Blocks(aisles=6, cells=16, blocks=2, start="X1-1")
    problem = tt.generate(layout=layout, picks=8, scatter=2, seed=3)
    directions = {str(aisle): "to-back" if aisle % 2 else "to-front" for aisle in range(1, 7)}
    variants = {
        "Two-way": problem,
        "One-way": problem.replace(layout=layout.replace(one_way=directions)),
        "With a closure": problem.replace(
            layout=layout.replace(one_way=directions, closed=["X2/4"])
        ),
    }
    routes = {name: (variant, tt.solve(variant)) for name, variant in variants.items()}
    assert all(route.optimal for _, route in routes.values())
    side_by_side(routes, 4.2, "one-way.png")


def ladder() -> None:
    """Level 4 takes 40 seconds, so the picker walks farther, to bins that are within reach."""
    layout = tt.Blocks(aisles=4, cells=8, codes="{aisle}-{cell}-{level}", start="X1-1")
    bins = {"1-2-4": "tea", "3-7-1": "tea", "2-3-4": "rice", "4-5-2": "rice", "2-1-1": "salt"}
    stock = [(location, sku, 9) for location, sku in bins.items()]
    problem = tt.Problem(layout, stock, {"tea": 2, "rice": 1, "salt": 1})
    timed = problem.replace(times={"walk": 1, "stop": 6, "fields": {"level": {"4": 40}}})
    shortest, quickest = tt.solve(problem), tt.solve(timed)
    assert (shortest.length, quickest.length, quickest.time) == (16, 38, 56)
    routes = {"Twice up the ladder": (problem, shortest), "No ladder": (timed, quickest)}
    side_by_side(routes, 3.6, "ladder.png")


def morning() -> None:
    """Three pickers share twelve orders, and a cart holds four."""
    day = tt.generate_batch(orders=12, cart={"orders": 4}, aisles=8, cells=12, picks=2, seed=1)
    day = day.replace(times={"walk": 1, "trip": 60, "stop": 8}, pickers=3)
    tt.plot(day, tt.batch(day), "morning.png")


def nearest_neighbour(weights: NDArray[np.int64]) -> list[int]:
    tour, left = [0], set(range(1, len(weights)))
    while left:
        tour.append(min(left, key=lambda node: weights[tour[-1], node]))
        left.remove(tour[-1])
    return tour


def own_solver() -> None:
    """A function from a matrix to a tour is a solver: the chain puts the bins into the matrix."""
    problem = tt.generate(layout="fishbone", aisles=9, cells=14, picks=9, scatter=2, seed=2)
    mine, best = tt.solve(problem, nearest_neighbour, plain=True), tt.solve(problem, "exact")
    assert tt.check(problem, mine) >= best.length
    routes = {"nearest_neighbour": (problem, mine), "exact": (problem, best)}
    side_by_side(routes, 3.8, "own-solver.png")


if __name__ == "__main__":
    for draw in (policies, one_way, ladder, morning, own_solver):
        draw()

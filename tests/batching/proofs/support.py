"""Random batching problems, and a prover that has only a first-come plan to start from."""

import math
import random
import warnings

import numpy as np

import tsptransform as tt
from tsptransform.planning.batching import solutions
from tsptransform.planning.batching.prepared import Backlog, PreparedDay
from tsptransform.planning.batching.proofs import Prover
from tsptransform.planning.batching.proofs.prover import ProofMethod
from tsptransform.solvers.base import Options
from tsptransform.solvers.monitor import Monitor

EXACT = [ProofMethod.SUBSETS, ProofMethod.ALL_CARTS, ProofMethod.GENERATION]


def workload_of(problem):
    backlog = problem.goal and Backlog(next(iter(problem.goal)), problem.due)
    day = PreparedDay(problem, problem.day, backlog=backlog)
    assert not day.errors
    return day.workload


def first_solution(workload):
    return solutions.queued(workload, solutions.first_come(workload))


def proven(workload, method=None, work=math.inf):
    prover = Prover(workload, method)
    first = first_solution(workload)
    solution = prover.improve(first, Monitor(Options()), work)
    if solution is not first:
        require_valid(workload, solution)
    return prover, solution


def require_valid(workload, solution):
    orders, bins, (lines, slots, pieces) = workload.orders, workload.bins, solution.allocation.T
    assert sorted(order for cart in solution.carts for order in cart.orders) == [
        *range(len(workload))
    ]
    assert (np.bincount(lines, pieces) == orders.quantity).all()
    assert (np.bincount(slots, pieces, len(bins.stop)) <= bins.quantity).all()
    assert (np.searchsorted(bins.first, slots, "right") - 1 == orders.pool[lines]).all()
    assert (np.diff(lines) >= 0).all()
    for cart, measured in zip(
        solution.carts, solutions.measured(workload, solution).carts, strict=True
    ):
        assert (orders.load[cart.orders].sum(axis=0) <= orders.limit).all()
        if len(cart.stops):
            used = bins.stop[slots[np.isin(lines, workload.lines_of(cart.orders))]]
            assert set(cart.stops) == set(used)
            assert cart.cost == measured.cost


def random_layout(dice):
    """A layout in which every location reaches every other, and its locations."""
    kind, names = dice.choice(["blocks", "graph", "one-way", "matrix"]), list("abcdefg")
    if kind == "blocks":
        layout = tt.Blocks(dice.randint(2, 4), 4, dice.randint(1, 2), aisle_pitch=2.5)
        return layout, [*layout.storage(), "X1-1", "X2-2"]
    if kind == "matrix":
        with warnings.catch_warnings():  # that it takes shorter ways than those given
            warnings.simplefilter("ignore", tt.TspTransformWarning)
            return tt.Matrix(names, [[dice.randint(1, 30) for _ in names] for _ in names]), names
    ring = list(zip(names, names[1:] + names[:1], strict=True))
    pairs = ring + [dice.sample(names, 2) for _ in range(3)]
    edges = [(a, b, dice.choice([0, 1, 2, 3, 5.5, 8]), kind == "one-way") for a, b in pairs]
    return tt.Graph(edges), names


def random_problem(seed, stock="ample", orders=5, due=False, splits=False):
    """`stock` is "fixed" (a bin for each SKU), "ample", or "scarce" (hardly a piece to spare)."""
    dice = random.Random(seed)
    layout, places = random_layout(dice)
    skus = "ABCDEFGH"[: {"fixed": 8, "ample": 4, "scarce": 3}[stock]]
    demands = {
        str(order): {sku: dice.choice([1, 1, 2]) for sku in dice.sample(skus, dice.randint(1, 2))}
        for order in range(orders)
    }
    rows = []
    for sku in skus:
        wanted = sum(demand.get(sku, 0) for demand in demands.values())
        bins = dice.sample(places, 1 if stock == "fixed" else dice.randint(2, 3))
        dealt = dice.choices(bins, k=wanted + dice.choice([0, 0, 1]))
        rows += [(at, sku, dealt.count(at) if stock == "scarce" else 99) for at in bins]
    limits = {
        "orders": dice.randint(2, 4),
        "pieces": dice.randint(4, 7),
        "lines": dice.randint(2, 5),
    }
    limits["weight"] = dice.choice([3.2, 4, 5.5])
    if splits:
        limits = {"pieces": dice.randint(2, 3), "lines": 1, "weight": 1.6}
    options = {
        "items": {sku: {"weight": dice.choice([0, 0.3, 0.7])} for sku in skus},
        "loads": {order: {"weight": dice.choice([0, 0.4])} for order in demands},
        "end": dice.choice([None, None, dice.choice(places), dice.sample(places, 2)]),
    }
    if dice.random() < 0.5:
        times = {key: dice.choice([0, 0.5, 2, 7]) for key in ("trip", "stop", "piece")}
        options["times"] = times | {"walk": dice.choice([1, 0.8]), "at": {dice.choice(places): 9}}
    if due:
        options["pickers"], latest = dice.choice([None, 1, 2, 2, 3]), dice.choice([40, 80, 160])
        options["due"] = {order: dice.randint(20, 2 * latest) / 2 for order in list(demands)[1:]}
    cart = dict(dice.sample(sorted(limits.items()), dice.randint(1, 3)))
    if options.get("pickers") and isinstance(options["end"], list):  # no proof weighs those
        options["end"] = options["end"][0]
    return tt.BatchingProblem(layout, rows, demands, cart, dice.choice(places), **options)

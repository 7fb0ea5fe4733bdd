"""Runs the search alone, and checks its solutions."""

import math

import numpy as np
import pytest

from tsptransform.planning.batching import solutions
from tsptransform.planning.batching.planner import Worker
from tsptransform.planning.batching.portions import cart_loads
from tsptransform.planning.batching.prepared import Backlog, PreparedDay
from tsptransform.planning.batching.search.driver import BatchSearch
from tsptransform.planning.batching.search.models import CostModels
from tsptransform.planning.batching.search.parts import parts_of
from tsptransform.runtime.jobs import open_pool
from tsptransform.solvers.base import Options
from tsptransform.solvers.monitor import Monitor


def day_of(problem):
    backlog = problem.goal and Backlog(next(iter(problem.goal)), problem.due)
    return PreparedDay(problem, problem.day, backlog=backlog)


def searched(workload, work, jobs=1, tuning=None):
    models = CostModels(workload)
    first = solutions.queued(workload, solutions.first_come(workload))
    with Monitor(Options()) as monitor, open_pool(Worker(models), jobs) as pool:
        search = BatchSearch(models, first, pool, monitor, lambda _: None, tuning)
        search.anneal(work, math.inf)
    return search


def whole(workload, solution):
    """The part that has all of a solution."""
    everything = [np.arange(len(solution.carts))]
    return parts_of(workload, solution, everything, np.random.default_rng(0))[0]


def assert_feasible(workload, solution):
    rules, served = workload.rules, solutions.is_served(workload, solution)
    assert solutions.objective(workload, solution)[:3] == (0, 0, 0)
    rounds, visits = {}, []
    for cart, load in zip(solution.carts, cart_loads(workload, solution.carts), strict=True):
        stops = workload.bins.stop[cart.picks[:, 1]]
        (zone,) = set(rules.zone[stops].tolist())
        assert (load <= rules.loads.limit[zone]).all()
        assert set(cart.orders) == set(rules.order_of[cart.picks[:, 0]])
        assert len(set(rules.group[cart.orders])) == 1
        assert not len(cart.stops) or sorted(cart.stops) == sorted(set(stops))
        assert not len(rules.rank) or (np.diff(rules.rank[cart.stops]) >= 0).all()
        assert {rounds.setdefault(order, cart.round) for order in cart.orders} == {cart.round}
        visits += [order for order in cart.orders if workload.is_whole[order]]
    assert len(visits) == len(set(visits))
    assert not rules.wall or np.bincount(list(rounds.values())).max() <= rules.wall
    lines, bins, taken = solution.allocation.T
    wanted = workload.orders.quantity * served[rules.order_of]
    assert (np.bincount(lines, taken, len(wanted)) == wanted).all()
    pools = np.searchsorted(workload.bins.first, bins, "right") - 1
    assert (pools == workload.orders.pool[lines]).all()
    assert (solutions.spare_stock(workload, solution.allocation) >= 0).all()
    if len(solution.carts[0].stops):
        assert solution.cost == pytest.approx(solutions.measured(workload, solution).cost)

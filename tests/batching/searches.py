"""Runs the search alone, and checks its drafts."""

import math
from fractions import Fraction

import numpy as np
import pytest

from tsptransform.model.day import plain_day
from tsptransform.planning.batching import solutions
from tsptransform.planning.batching.prepared import PreparedDay
from tsptransform.planning.batching.search.coolings import Search
from tsptransform.planning.batching.search.models import Models
from tsptransform.planning.batching.worker import Worker
from tsptransform.runtime.jobs import open_pool
from tsptransform.solvers.base import Options
from tsptransform.solvers.monitor import Monitor


def day_of(problem):
    inputs = plain_day(problem.site, problem.stock, problem.orders)
    return PreparedDay(problem, inputs, [Fraction()] * (problem.pickers or 0), Fraction())


def searched(workload, work, jobs=1):
    models = Models(workload)
    first = solutions.queued(workload, solutions.first_come(workload))
    with Monitor(Options()) as monitor, open_pool(Worker(models), jobs) as pool:
        search = Search(models, first, pool, monitor, lambda _: None)
        search.anneal(work, math.inf)
    return search


def assert_lawful(workload, solution):
    orders = np.concatenate([cart.orders for cart in solution.carts])
    assert sorted(orders) == list(range(len(workload)))
    for cart in solution.carts:
        assert (workload.orders.load[cart.orders].sum(axis=0) <= workload.orders.limit).all()
    lines, bins, taken = solution.allocation.T
    assert (np.bincount(lines, taken) == workload.orders.quantity).all()
    assert (
        np.searchsorted(workload.bins.first, bins, "right") - 1 == workload.orders.pool[lines]
    ).all()
    assert (solutions.spare_stock(workload, solution.allocation) >= 0).all()
    if len(solution.carts[0].stops):
        assert solution.cost == pytest.approx(solutions.measured(workload, solution).cost)

"""Runs the search alone, and checks its drafts."""

import math
from fractions import Fraction

import numpy as np
import pytest

from tsptransform.batches import drafts
from tsptransform.batches.day import Day
from tsptransform.batches.search.coolings import Search
from tsptransform.batches.search.models import Models
from tsptransform.batches.worker import Worker
from tsptransform.processes.jobs import open_pool
from tsptransform.solvers.base import Options
from tsptransform.solvers.native.monitor import Monitor
from tsptransform.waves.inputs import plain_inputs


def day_of(problem):
    inputs = plain_inputs(problem.site, problem.stock, problem.orders)
    return Day(problem, inputs, [Fraction()] * (problem.pickers or 0), Fraction())


def searched(workload, work, jobs=1):
    models = Models(workload)
    first = drafts.queued(workload, drafts.first_come(workload))
    with Monitor(Options()) as monitor, open_pool(Worker(models), jobs) as pool:
        search = Search(models, first, pool, monitor, lambda _: None)
        search.anneal(work, math.inf)
    return search


def assert_lawful(workload, draft):
    orders = np.concatenate([cart.orders for cart in draft.carts])
    assert sorted(orders) == list(range(len(workload)))
    for cart in draft.carts:
        assert (workload.orders.load[cart.orders].sum(axis=0) <= workload.orders.limit).all()
    lines, bins, taken = draft.takes.T
    assert (np.bincount(lines, taken) == workload.orders.quantity).all()
    assert (
        np.searchsorted(workload.bins.first, bins, "right") - 1 == workload.orders.pool[lines]
    ).all()
    assert (drafts.spare_stock(workload, draft.takes) >= 0).all()
    if len(draft.carts[0].stops):
        assert draft.cost == pytest.approx(drafts.measured(workload, draft).cost)

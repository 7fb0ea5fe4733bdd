import math
import time
from itertools import islice

import numpy as np
import pytest

import tsptransform as tt
from tests.solvers.branch_and_cut.cases import one_way
from tests.support.samples import as_matrix, scattered
from tsptransform.solvers import Options
from tsptransform.solvers.exact.portfolio import Annealing, Method, Portfolio
from tsptransform.solvers.monitor import Monitor
from tsptransform.solvers.task import Task

NARROW = scattered(24, 80, aisles=12, cells=40, blocks=2, most=2)
MATRIX = as_matrix(NARROW)


def clustered_points():
    points = np.random.default_rng(0).random((90, 2)) * 1000
    clusters = np.argsort(points[:, 0]).reshape(30, 3).tolist()
    return tt.GTSP(np.hypot(*(points[:, None] - points).T).round(), clusters)


@pytest.mark.parametrize("work", [1e-6, 0.005, None])
@pytest.mark.parametrize(
    "problem", [NARROW, MATRIX, one_way(30, 120, aisles=12), clustered_points()]
)
def test_every_route_has_a_bound_whatever_the_work(problem, work):
    parameters = {"work": work} if work else None
    route = tt.solve(problem, parameters=parameters)
    optimum = tt.solve(NARROW if problem is MATRIX else problem, "exact").length
    assert 0 < route.lower_bound <= optimum <= route.length
    assert work or route.lower_bound > 0.8 * optimum
    assert route == tt.solve(problem, parameters=parameters)


@pytest.mark.filterwarnings("ignore:this route is only a first guess")
def test_a_route_that_had_no_time_has_a_bound_too():
    problem = one_way(300, 900, aisles=30, cells=60)
    route = tt.solve(problem, time_limit=1e-9)
    assert 0 < route.lower_bound < route.length


@pytest.mark.parametrize("work", [0, -1, "much", float("nan")])
def test_the_work_must_be_a_number_above_zero(work):
    with pytest.raises(tt.InputError, match="the parameter work"):
        tt.solve(NARROW, parameters={"work": work})


class Crawling(Method):
    """A proof whose bound rises by `rise` each time that its work doubles."""

    def __init__(self, rise):
        self._rise = rise

    def steps(self, portfolio):
        while True:
            self.work += 1e7
            self.lower_bound = 10 + self._rise * math.log2(self.work / 1e7)
            yield


@pytest.mark.parametrize(("rise", "is_hopeless"), [(0.1, True), (4, False)])
def test_a_proof_that_cannot_end_in_time_is_told_from_one_that_may(rise, is_hopeless):
    route, proof = Method(), Crawling(rise)
    portfolio = Portfolio([proof], Monitor(Options(deadline=time.monotonic() + 3600)), 20e9)
    portfolio.best, route.length = route, 50
    list(islice(portfolio.turns(), 200))
    search = Annealing(Task(NARROW))
    assert (search.share_in(portfolio) == proof.share_in(portfolio)) == is_hopeless

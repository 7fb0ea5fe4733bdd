import math
import threading

import pytest
from hypothesis import assume, given

import tsptransform as tt
from tests.support import strategies
from tests.support.brute_force import picking_optimum
from tests.support.samples import scattered
from tsptransform.model import matrices
from tsptransform.model.walks import route_through
from tsptransform.solvers.native import first_guess


@given(strategies.problems())
def test_it_is_a_route_no_longer_than_the_usual_practice(problem):
    assume(problem.layout.is_connected and picking_optimum(problem) < math.inf)
    route, _ = route_through(problem, first_guess(problem))
    assert tt.check(problem, route) <= route.baseline


def test_it_stands_in_where_there_is_no_time_for_the_distances(monkeypatch):
    monkeypatch.setattr(matrices, "SMALL", 10)
    cancel = threading.Event()
    cancel.set()
    problem = scattered(30, 90, aisles=10, cells=40)
    with pytest.warns(tt.TspTransformWarning, match="while the distances were measured"):
        route = tt.solve(problem, "search", cancel=cancel)
    assert tt.check(problem, route) == route.baseline


def test_distances_measured_in_parts_give_the_same_route(monkeypatch):
    whole = tt.solve(scattered(12, 40, aisles=10, cells=40), "search")
    monkeypatch.setattr(matrices, "SMALL", 10)
    assert tt.solve(scattered(12, 40, aisles=10, cells=40), "search").stops == whole.stops

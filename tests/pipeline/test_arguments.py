import logging
import threading

import numpy as np
import pytest

import tsptransform as tt
from tests.support.samples import scattered

PROBLEM = scattered()
LAYOUT = PROBLEM.layout
WEIGHTS = [[0, 1, 5, 9], [1, 0, 2, 7], [5, 2, 0, 3], [9, 7, 3, 0]]
CALLS = [
    (tt.solve, {"problem": PROBLEM}, "solver split plain runs time_limit seed parameters"),
    (tt.solve, {"problem": PROBLEM}, "progress cancel"),
    (tt.check, {"problem": PROBLEM, "route": tt.Route(length=0)}, ""),
    (tt.Problem, {"layout": LAYOUT, "stock": [], "demand": {}, "start": "X1-1"}, "end partial"),
    (tt.Blocks, {"aisles": 2, "cells": 2}, "blocks end_gap back_gap depot closed one_way codes"),
    (tt.FlyingV, {"aisles": 2, "cells": 2}, "diagonal start end"),
    (tt.Graph, {"edges": [("a", "b", 1)]}, "nodes locations reach"),
    (tt.Floors, {"floors": {"G": LAYOUT}, "links": []}, "start"),
    (tt.Matrix, {"locations": ["a"], "distances": [[0]]}, "end"),
    (tt.GTSP, {"weights": [[0]], "clusters": [[0]]}, "name"),
    (LAYOUT.distance, {"source": "1-1", "target": "1-2"}, ""),
    (PROBLEM.with_blocks, {"blocks": 2}, ""),
    (PROBLEM.converted, {"kind": "fishbone"}, ""),
    (tt.TSP(WEIGHTS).length, {"tour": [0, 1, 2, 3]}, ""),
]


@pytest.mark.parametrize("wrong", [object(), [object()], np.array(1j), {1: object()}], ids=type)
@pytest.mark.parametrize(("call", "good", "optional"), CALLS)
def test_a_wrong_type_is_an_input_error(call, good, optional, wrong):
    for name in [*good, *optional.split()]:
        with pytest.raises(tt.InputError):
            call(**good | {name: wrong})


def test_a_word_is_no_flag():
    with pytest.raises(tt.InputError, match="partial must be true or false, not 'no'"):
        PROBLEM.replace(partial="no")


@pytest.mark.parametrize("field", ["length", "stops", "walk", "lower_bound"])
@pytest.mark.parametrize("wrong", ["text", [1], [(1, 2, 3)]])
def test_a_route_made_of_wrong_types_is_an_input_error(field, wrong):
    fields = vars(tt.solve(PROBLEM))
    with pytest.raises(tt.InputError):
        tt.check(PROBLEM, tt.Route(**fields | {field: wrong}))


@pytest.mark.parametrize("problem", [tt.TSP(WEIGHTS), tt.GTSP(WEIGHTS, [[0, 1], [2, 3]])])
def test_the_tour_of_a_route_is_measured_as_it_is_meant(problem):
    route = tt.solve(problem)
    from_zero = [node - 1 for node in route.tour]
    for tour in (route.tour, list(route.tour), route.tour[::-1], from_zero):
        assert problem.length(tour) == route.length


def test_a_gtsp_tour_that_fits_both_countings_is_not_shifted():
    problem = tt.GTSP(np.array(WEIGHTS) ** 2, [[0, 1], [2, 3]])
    assert problem.length(tt.Route(length=0, tour=(1, 3)).tour) == 2 * 5**2
    assert problem.length((1, 3)) == 2 * 7**2


def test_progress_and_the_log_end_with_the_result(caplog):
    seen = []
    with caplog.at_level(logging.INFO, "tsptransform"):
        route = tt.solve(PROBLEM, progress=lambda *figures: seen.append(figures))
    assert seen[-1] == (route.length, route.length)
    assert f"incumbent {route.length}, lower bound {route.length}, gap 0.00%" in caplog.text
    assert tt.solve(PROBLEM, progress=True) == tt.solve(PROBLEM, progress=False) == route


def test_another_thread_cancels_a_call():
    problem, cancel = scattered(60, 300, blocks=2), threading.Event()

    def progress(length, bound):
        threading.Thread(target=cancel.set).start()

    route = tt.solve(problem, "search", time_limit=600, progress=progress, cancel=cancel)
    assert route.interrupted
    assert tt.check(problem, route) == route.length

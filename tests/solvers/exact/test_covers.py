import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsptransform as tt
from tests.support.samples import as_matrix, scattered
from tsptransform.solvers.exact import branch_and_bound, methods
from tsptransform.solvers.exact.covers import with_covers
from tsptransform.solvers.exact.shelves import Shelves


def one_aisle(sku, quantity, demand):
    offset = np.arange(len(sku), dtype=float)
    return Shelves(
        np.array([9.0]), np.array([0, len(sku)]), offset, *map(np.array, (sku, quantity, demand))
    )


def is_met(shelves, taken):
    return all(np.bincount(shelves.sku, shelves.quantity * taken) >= shelves.demand)


def test_the_last_piece_needs_a_whole_further_stop():
    # Three pieces for sure and a third of the time another three are four pieces on average.
    shelves = one_aisle([0, 0, 0], [3, 3, 1], [4])
    wider, origin = with_covers(shelves, 1, np.array([1, 1 / 3, 0]))
    assert wider.demand.tolist() == [4, 1]
    assert origin[wider.sku == 1].tolist() == [1, 2]


@given(st.data(), st.lists(st.integers(1, 4), min_size=2, max_size=9))
def test_covers_lose_no_way_to_meet_the_demand(data, quantity):
    sku = [int(item % 3 == 1) for item in range(len(quantity))]
    demand = [data.draw(st.integers(1, int(held))) for held in np.bincount(sku, quantity)]
    wider = shelves = one_aisle(sku, quantity, demand)
    given_item = np.arange(len(sku))
    for _ in range(2):
        visits = [data.draw(st.sampled_from([0, 0.2, 0.5, 0.9, 1])) for _ in sku]
        wider, origin = with_covers(wider, 2, np.array(visits)[given_item])
        given_item = given_item[origin]
    for taken in map(np.array, product((0, 1), repeat=len(sku))):
        assert is_met(wider, taken[given_item]) == is_met(shelves, taken)


@pytest.mark.parametrize(("skus", "cells"), [(2, 40), (3, 40), (3, 3)])
def test_a_proof_with_covers_agrees_with_subsets(skus, cells, monkeypatch):
    added = []

    def counted(shelves, *others):
        wider, origin = with_covers(shelves, *others)
        added.append(len(wider.demand) - len(shelves.demand))
        return wider, origin

    monkeypatch.setattr(branch_and_bound, "with_covers", counted)
    monkeypatch.setattr(methods, "_WORK_PER_ARC", 1e-3)  # the state space, however small the list
    monkeypatch.setattr(branch_and_bound, "_ROOT_ROUNDS", 0)
    monkeypatch.setattr(branch_and_bound, "_COVERS_AFTER", 0)
    for seed in range(40):
        shape = {"aisles": 3 + seed % 5, "cells": cells, "blocks": 1 + seed % 2}
        problem = scattered(skus, 15, most=4, seed=seed, **shape)
        route = tt.solve(problem, "exact")
        assert route.details["method"] == "state space"
        optimum = tt.solve(as_matrix(problem), "exact").length
        assert tt.check(problem, route) == route.lower_bound == optimum
    assert sum(added) > 5


def test_covers_spare_most_branches_on_a_long_list(monkeypatch):
    problem = tt.generate(aisles=50, blocks=2, picks=200, demand="general", seed=3)
    route = tt.solve(problem, "exact")
    monkeypatch.setattr(branch_and_bound, "_COVERS_AFTER", math.inf)
    without = tt.solve(problem, "exact")
    assert tt.check(problem, route) == route.lower_bound == without.length
    assert 4 * route.details["branches"] < without.details["branches"]

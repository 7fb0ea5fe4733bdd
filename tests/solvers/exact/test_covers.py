import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsptransform as tt
from tests.solvers.exact.cases import grown
from tests.support.samples import as_matrix, scattered
from tsptransform.solvers.exact.branch_and_bound import with_covers
from tsptransform.solvers.exact.relaxation import Instance


def one_aisle(sku, quantity, demand):
    offset = np.arange(len(sku), dtype=float)
    return Instance(
        np.array([9.0]), np.array([0, len(sku)]), offset, *map(np.array, (sku, quantity, demand))
    )


def is_met(instance, taken):
    return all(np.bincount(instance.sku, instance.quantity * taken) >= instance.demand)


def test_the_last_piece_needs_a_whole_further_stop():
    # Three pieces for sure and a third of the time another three are four pieces on average.
    instance = one_aisle([0, 0, 0], [3, 3, 1], [4])
    wider, origin = with_covers(instance, 1, np.array([1, 1 / 3, 0]))
    assert wider.demand.tolist() == [4, 1]
    assert origin[wider.sku == 1].tolist() == [1, 2]


@given(st.data(), st.lists(st.integers(1, 4), min_size=2, max_size=9))
def test_covers_lose_no_way_to_meet_the_demand(data, quantity):
    sku = [int(item % 3 == 1) for item in range(len(quantity))]
    demand = [data.draw(st.integers(1, int(held))) for held in np.bincount(sku, quantity)]
    wider = instance = one_aisle(sku, quantity, demand)
    given_item = np.arange(len(sku))
    for _ in range(2):
        visits = [data.draw(st.sampled_from([0, 0.2, 0.5, 0.9, 1])) for _ in sku]
        wider, origin = with_covers(wider, 2, np.array(visits)[given_item])
        given_item = given_item[origin]
    for taken in map(np.array, product((0, 1), repeat=len(sku))):
        assert is_met(wider, taken[given_item]) == is_met(instance, taken)


@pytest.mark.parametrize(("skus", "cells"), [(2, 40), (3, 40), (3, 3)])
def test_a_proof_with_covers_agrees_with_subsets(skus, cells):
    covers = 0
    for seed in range(40):
        shape = {"aisles": 3 + seed % 5, "cells": cells, "blocks": 1 + seed % 2}
        problem = scattered(skus, 15, most=4, seed=seed, **shape)
        tree = grown(problem, root_rounds=0, covers_after=0)
        assert tree.length == tree.lower_bound == tt.solve(as_matrix(problem), "exact").length
        covers += len(tree.instance.demand) - skus
    assert covers > 5


def test_covers_spare_most_nodes_on_a_long_list():
    problem = tt.generate(aisles=50, blocks=2, picks=200, demand="general", seed=3)
    tree, without = grown(problem), grown(problem, covers_after=math.inf)
    assert tt.check(problem, tt.solve(problem, "exact")) == tree.length == without.length
    assert 4 * tree.nodes < without.nodes

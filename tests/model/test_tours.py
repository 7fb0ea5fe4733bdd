import numpy as np
import pytest

import tsptransform as tt

WEIGHTS = [[9, 1, 2], [3, 9, 4], [5, 6, 9]]


def test_the_diagonal_is_ignored_and_a_closed_tour_is_accepted():
    problem = tt.ATSP(WEIGHTS)
    assert problem.length([0, 1, 2]) == problem.length(np.array([1, 2, 0, 1])) == 10
    assert not problem.weights.diagonal().any()


def test_decimal_weights_are_kept_and_summed_exactly():
    problem = tt.ATSP(np.array(WEIGHTS) / 10)
    assert (problem.weights[0, 1], problem.length([0, 1, 2])) == (0.1, 1)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: tt.ATSP([[0, 1]]), "square matrix"),
        (lambda: tt.ATSP([[0, 1], [1]]), "square matrix"),
        (lambda: tt.ATSP([[0, -1], [1, 0]]), "row 1, column 2 is -1"),
        (lambda: tt.ATSP([[0, 1], [np.nan, 0]]), "row 2, column 1 is nan"),
        (lambda: tt.TSP(WEIGHTS), "must be symmetric"),
        (lambda: tt.GTSP(WEIGHTS, [[0], [1]]), "in no cluster"),
        (lambda: tt.CTSP(WEIGHTS, [[0, 1], [1, 2]]), "share a node"),
        (lambda: tt.GTSP(WEIGHTS, [[0, 1, 2], []]), "cluster 2 is empty"),
        (lambda: tt.ATSP(WEIGHTS).length([0, 1]), "has 2 nodes"),
        (lambda: tt.ATSP(WEIGHTS).length([0, 1, 1]), "repeats"),
        (lambda: tt.ATSP(WEIGHTS).length([0, 1, -1]), "not one of"),
        (lambda: tt.ATSP(WEIGHTS).length([0, 1, 1.5]), "whole numbers"),
        (lambda: tt.GTSP(WEIGHTS, [[0], [1, 2]]).length([0, 1, 2]), "breaks cluster 2"),
    ],
)
def test_bad_problems_and_tours_are_named(build, message):
    with pytest.raises(tt.InputError, match=message):
        build()

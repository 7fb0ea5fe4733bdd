import math
from itertools import permutations

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import tsptransform as tt
from tests.support import strategies
from tests.support.brute_force import best_tour, cycle_length, gtsp_optimum, picking_optimum
from tsptransform.transforms import BetaPenalty, FullSplit, KumarLi, NoonBean, NoSplit
from tsptransform.transforms.tours import fitted, links_to

GTSP = tt.GTSP([[0, 4, 6, 2], [4, 0, 1, 3], [6, 1, 0, 9], [2, 3, 9, 0]], [[0], [1, 2], [3]])


def all_tours(problem):
    return [(0, *rest) for rest in permutations(range(1, len(problem)))]


def all_best_tours(problem):
    """Ties matter: each optimal tour must decode, not just one of them."""
    weights = problem.weights.tolist()
    lengths = {tour: cycle_length(weights, tour) for tour in all_tours(problem)}
    least = min(lengths.values())
    return least, [tour for tour, length in lengths.items() if length == least]


def is_clustered(problem, tour):
    owners = problem.cluster_of[list(tour)]
    return (owners != np.roll(owners, 1)).sum() <= len(problem.clusters)


@given(strategies.clustered(), st.booleans())
def test_noon_bean_and_beta_keep_the_optimum_of_a_gtsp(case, plain):
    problem = tt.GTSP(*case)
    step = (NoonBean(plain=plain) >> BetaPenalty(plain=plain)).apply(problem)
    least, tours = all_best_tours(step.problem)
    assert step.objective(least) == gtsp_optimum(*case)
    assert {problem.length(step.decode(tour)) for tour in tours} == {step.objective(least)}


@given(strategies.clustered(), st.booleans())
def test_beta_keeps_the_optimum_of_any_ctsp(case, plain):
    problem = tt.CTSP(*case)
    optimum = min(problem.length(t) for t in all_tours(problem) if is_clustered(problem, t))
    step = BetaPenalty(plain=plain).apply(problem)
    least, tours = all_best_tours(step.problem)
    assert step.objective(least) == optimum
    assert {problem.length(step.decode(tour)) for tour in tours} == {optimum}


@given(
    strategies.weight_matrices(4) | strategies.weight_matrices(4, weights=st.integers(7, 10)),
    st.booleans(),
)
def test_kumar_li_keeps_the_optimum_of_an_atsp_in_either_direction(weights, plain):
    problem = tt.ATSP(weights)
    step = KumarLi(plain=plain).apply(problem)
    least, tours = all_best_tours(step.problem)
    assert step.problem.is_symmetric
    assert step.objective(least) == cycle_length(weights, best_tour(weights))
    assert {problem.length(step.decode(tour)) for tour in tours} == {step.objective(least)}


@settings(max_examples=60)
@given(strategies.problems(most_rows=5, single_stop=True), st.booleans(), st.integers(0, 11))
def test_the_whole_chain_keeps_the_optimum_from_any_rotation(problem, plain, shift):
    assume(picking_optimum(problem) < math.inf)
    chain = NoSplit(plain=plain) >> NoonBean(plain=plain)
    step = (chain >> (BetaPenalty(plain=plain) >> KumarLi(plain=plain))).apply(problem)
    tour = np.roll(best_tour(step.problem.weights), shift)
    assert step.exact
    assert step.decode(tour).length == pytest.approx(picking_optimum(problem))
    assert step.decode(tour[::-1]).length == step.objective(step.problem.length(tour))


@given(strategies.clustered(), st.integers(1, 10**12), st.integers(40, 400))
def test_fitting_keeps_weights_in_range_and_bounds_valid(case, factor, limit):
    weights = (np.array(case[0], np.int64) ** 2 * factor + np.array(case[0])).tolist()
    links = links_to("gtsp", ["atsp"], plain=False)
    step, rounded = fitted(tt.GTSP(weights, case[1]), links, lambda _: limit)
    bound = step.objective(all_best_tours(step.problem)[0])
    assert step.problem.weights.max() <= limit
    assert bound <= gtsp_optimum(weights, case[1])
    assert rounded or bound == gtsp_optimum(weights, case[1])


def test_plain_uses_the_papers_penalties_and_the_default_smaller_ones():
    plain = (NoonBean(plain=True) >> BetaPenalty(plain=True)).apply(GTSP).problem
    assert plain.weights[0, 1] == 4 + (6 + 9 + 9)
    assert plain.weights[1, 0] == 6 + 24  # node 1 leaves as node 2 would
    omega = 3 * 33 - 4 * 0 + 1
    doubled = KumarLi(plain=True).apply(plain).problem.weights
    assert (doubled[4, 1], doubled[0, 4], doubled[0, 1]) == (28 + omega, 0, 8 * (33 + omega))
    tight = (NoonBean() >> BetaPenalty() >> KumarLi()).apply(GTSP).problem
    assert tight.weights.max() < doubled.max() / 10


def test_a_broken_cluster_or_twin_pair_is_named_or_repaired():
    step = (NoonBean() >> BetaPenalty()).apply(GTSP)
    with pytest.raises(tt.TourError, match="breaks cluster 2"):
        step.decode([0, 1, 3, 2])
    assert step.decode([0, 1, 3, 2], repair=True) == [0, 1, 3]
    with pytest.raises(tt.TourError, match="breaks a twin pair"):
        KumarLi().apply(step.problem).decode([0, 4, 5, 1, 2, 6, 3, 7])


def test_a_transformer_names_the_kind_it_takes():
    with pytest.raises(tt.InputError, match="BetaPenalty takes a CTSP, not a GTSP"):
        (FullSplit() >> BetaPenalty()).apply(tt.Problem(tt.Blocks(1, 1), [], {}, "X1-1"))


@pytest.mark.parametrize("transformer", [NoSplit, FullSplit, NoonBean, BetaPenalty, KumarLi])
def test_plain_is_true_or_false(transformer):
    with pytest.raises(tt.InputError, match="plain must be true or false"):
        transformer(plain="no")


def test_repair_is_true_or_false():
    with pytest.raises(tt.InputError, match="repair must be true or false"):
        NoonBean().apply(GTSP).decode([0, 1, 3, 2], repair="no")

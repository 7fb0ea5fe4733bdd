import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import tsptransform as tt
from tests.support import strategies
from tests.support.brute_force import gtsp_optimum, picking_optimum
from tsptransform.transforms import FullSplit, NoSplit, PositionSplit, SkuSplit
from tsptransform.transforms.splits import resplit

splits = st.sampled_from([NoSplit, SkuSplit, PositionSplit, FullSplit])


def applied(split, problem):
    try:
        return split.apply(problem)
    except tt.InfeasibleError:
        assert isinstance(split, NoSplit | SkuSplit)
        assume(False)


def any_tour(data, gtsp):
    clusters = data.draw(st.permutations(gtsp.clusters))
    return [data.draw(st.sampled_from(cluster)) for cluster in clusters]


def is_walkable(problem):
    """One-way dead ends rule some orders of stops out."""
    places = problem.candidates.locations
    return all(problem.layout.distance(a, b) < math.inf for a in places[1:] for b in places[1:])


@settings(max_examples=400)
@given(strategies.problems(), splits, st.data())
def test_every_tour_of_a_split_is_a_feasible_route(problem, split, data):
    assume(is_walkable(problem))
    step = applied(split(plain=True), problem)
    tour = any_tour(data, step.problem)
    plain, polished = step.decode(tour), split().apply(problem).decode(tour)
    assert (tt.check(problem, plain), tt.check(problem, polished)) == (
        plain.length,
        polished.length,
    )
    assert polished.length <= plain.length <= step.objective(step.problem.length(tour))
    if split is not FullSplit:  # which may come back to a position
        assert plain.length == step.objective(step.problem.length(tour))


@settings(max_examples=400)
@given(strategies.problems(most_rows=5), splits)
def test_a_split_that_calls_itself_exact_keeps_the_optimum(problem, split):
    step = applied(split(), problem)
    assume(len(step.problem.clusters) <= 6 and picking_optimum(problem) < math.inf)
    best = step.objective(gtsp_optimum(step.problem.weights.tolist(), step.problem.clusters))
    assert best >= picking_optimum(problem) - 1e-9
    if step.exact:
        assert best == pytest.approx(picking_optimum(problem))


@given(strategies.problems(single_stop=True))
def test_single_stop_problems_lose_nothing(problem):
    assert all(split().apply(problem).exact for split in (NoSplit, PositionSplit, FullSplit))


@given(strategies.problems(), st.data(), st.sampled_from([1, 20]))
def test_a_resplit_is_feasible_and_still_holds_the_route(problem, data, factor):
    assume(is_walkable(problem))
    stock = [(location, sku, quantity * factor) for location, sku, quantity in problem.stock]
    demand = {sku: quantity * factor for sku, quantity in problem.demand.items()}
    reached = set(problem.candidates.locations[1:])
    stock = [row for row in stock if row[0] in reached]
    problem = tt.Problem(problem.layout, stock, demand, problem.start, problem.end)
    first = PositionSplit().apply(problem)
    tour = first.candidate_tour(any_tour(data, first.problem))
    step = resplit(problem, tour, np.random.default_rng(0))
    route = step.decode(any_tour(data, step.problem))
    assert tt.check(problem, route) == route.length
    for cluster in step.problem.clusters:
        assert set(step.candidate_of[list(cluster)]) & set(tour)


def test_decoding_drops_needless_stops_and_chooses_anew_unless_plain():
    stock = [("1-9", "A", 1), ("2-9", "A", 1), ("3-1", "A", 2)]
    problem = tt.Problem(tt.Blocks(3, 20), stock, {"A": 2}, "X1-3")
    tour = [0, 1, 3]  # the clusters are {1-9, 3-1} and {2-9}
    assert len(SkuSplit(plain=True).apply(problem).decode(tour).stops) == 2
    assert SkuSplit().apply(problem).decode(tour).stops == (tt.Stop("3-1", "A", 2),)


def test_a_huge_full_split_is_refused_before_it_is_built():
    problem = tt.Problem(tt.Blocks(1, 1), [("1-1", "A", 10**9)], {"A": 10**9}, "X1-1")
    with pytest.raises(tt.InputError, match="nodes of Full-split are beyond the limit"):
        FullSplit().apply(problem)

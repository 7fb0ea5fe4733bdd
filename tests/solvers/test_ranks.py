import math

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import tsptransform as tt
from tests.solvers.branch_and_cut.cases import grown
from tests.support import strategies
from tests.support.brute_force import picking_optimum
from tests.support.samples import scattered
from tsptransform.model.walks import route_through
from tsptransform.solvers.native.first_guess import first_guess

RANKED = strategies.ranked(strategies.problems(most_rows=8) | strategies.timed())


def with_ranks(problem, *sizes):
    ranks = [rank for rank, size in enumerate(sizes) for _ in range(size)]
    return problem.replace(ranks=dict(zip(problem.demand, ranks, strict=True)))


@settings(max_examples=250)
@given(RANKED, st.sampled_from(["auto", "exact"]))
def test_proofs_agree_with_brute_force(problem, solver):
    optimum = picking_optimum(problem)
    if optimum == math.inf:
        with pytest.raises(tt.InfeasibleError):
            tt.solve(problem, solver)
        return
    route = tt.solve(problem, solver)
    tt.check(problem, route)
    assert route.optimal
    assert route.objective == pytest.approx(optimum)


@settings(max_examples=150)
@given(RANKED)
def test_branch_and_cut_agrees_with_brute_force(problem):
    optimum = picking_optimum(problem)
    assume(problem.candidates.is_ranked and optimum < math.inf)
    tree, bounds = grown(problem)
    assert max(bounds) == tree.length == route_through(problem, tree.tour)[1]
    assert problem.candidates.in_units(tree.length) == pytest.approx(optimum)


@pytest.mark.parametrize("sizes", [(4, 4, 4), (1, 10, 1), (2,) * 6])
def test_the_search_finds_the_optimum_and_a_first_guess_keeps_the_ranks(sizes):
    problem = with_ranks(scattered(12, 40, most=2, seed=len(sizes)), *sizes)
    best = tt.solve(problem, "exact")
    assert tt.solve(problem, "search").length == best.length
    assert best.length <= route_through(problem, first_guess(problem))[0].length <= best.baseline


def test_a_policy_declines_ranks():
    problem = with_ranks(scattered(4, 6), 2, 2)
    with pytest.raises(tt.UnsuitableSolverError, match=r"s-shape declines.*cannot mind ranks"):
        tt.solve(problem, "s-shape")

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import tsptransform as tt
from tests.support import strategies
from tests.support.brute_force import picking_optimum
from tests.support.samples import scattered
from tsptransform.model.polish import tour_ticks
from tsptransform.transforms import BetaPenalty, FullSplit, KumarLi, Narrow, NoonBean
from tsptransform.transforms.narrow import completed, narrowed, supplies
from tsptransform.transforms.splits import own_tour, resplit
from tsptransform.transforms.tours import carried

connected = strategies.problems().filter(lambda problem: problem.layout.is_connected)


@given(connected, st.integers(1, 8), st.integers(0, 9))
def test_a_narrowed_route_decodes_to_one_that_meets_all_demand(problem, positions, seed):
    step = Narrow(positions=positions, seed=seed).apply(problem)
    route = step.decode(tt.solve(step.problem))
    assert set(step.problem.stock) <= set(problem.stock)
    assert tt.check(problem, route) == route.length >= picking_optimum(problem) - 1e-9
    assert not step.exact or route.length == pytest.approx(picking_optimum(problem))


def test_the_scarce_skus_stay_with_the_stops_of_the_route():
    stock = [(f"{aisle}-{cell}", "common", 1) for aisle in range(1, 9) for cell in range(1, 9)]
    stock += [("8-9", "rare", 1), ("2-9", "rare", 1)]
    problem = tt.Problem(tt.Blocks(8, 9), stock, {"common": 1, "rare": 1}, "X1-1")
    step = Narrow(positions=2).apply(problem)
    assert (dict(step.problem.demand), step.exact) == ({"rare": 1}, False)
    assert step.decode(tt.solve(step.problem)).length == tt.solve(problem).length
    far = tt.Route(length=0, stops=(tt.Stop("8-9", "rare", 1), tt.Stop("8-8", "common", 1)))
    kept = Narrow(positions=10, around=far).apply(problem).problem.stock
    assert {stop[:2] for stop in far.stops} <= {row[:2] for row in kept}
    assert len(kept) < 12


def test_it_composes_with_the_whole_chain():
    problem = scattered(12, 150, most=3)
    step = (Narrow(positions=20) >> FullSplit() >> NoonBean() >> BetaPenalty()).apply(problem)
    route = step.decode(tt.solve(step.problem, "or-opt").tour)
    assert len(step.problem) < FullSplit().size(problem) / 3
    assert tt.check(problem, route) == route.length


@pytest.mark.parametrize(
    "wrong", [{"positions": 0}, {"positions": "9"}, {"around": [0, 1]}, {"seed": -1}], ids=str
)
def test_wrong_arguments_are_refused(wrong):
    with pytest.raises(tt.InputError, match=next(iter(wrong))):
        Narrow(**wrong)


def test_it_decodes_only_routes_of_the_narrowed_problem():
    step = Narrow(positions=5).apply(scattered(8, 40))
    with pytest.raises(tt.InputError, match="must be a Route"):
        step.decode([0, 1, 2])
    with pytest.raises(tt.TourError):
        step.decode(tt.solve(scattered(8, 40, seed=1)))


@given(connected)
def test_the_last_stop_is_inserted_where_it_adds_least(problem):
    candidates = problem.candidates
    tour = completed(candidates, [0])[0]
    rest, sku = tour[:-1], candidates.sku[tour[-1]]
    assume(candidates.demand[sku] == 1)
    choices = [
        np.insert(rest, at + 1, n) for at in range(len(rest)) for n in candidates.nodes_of(sku)
    ]
    least = min(tour_ticks(candidates, choice) for choice in choices)
    assert tour_ticks(candidates, completed(candidates, rest)[0]) == least


@given(st.integers(0, 99), st.sampled_from([1, 3, 50]))
def test_a_rounds_start_is_the_incumbent_all_the_way_down_the_chain(seed, most):
    problem, random = scattered(6, 60, most=most, seed=seed), np.random.default_rng(seed)
    candidates = problem.candidates
    tour = completed(candidates, [0])[0]
    kept = narrowed(candidates, [tour], supplies(candidates), 25, random)
    split = resplit(problem, tour, random, kept)
    start = own_tour(split, tour)
    assert split.stops(start).tolist() == [0, *tour[np.isin(tour, np.concatenate(kept))]]
    for chain in (NoonBean() >> BetaPenalty(), NoonBean() >> BetaPenalty() >> KumarLi()):
        step = chain.apply(split.problem)
        onward = carried(start, split.problem, step.problem)
        assert step.objective(step.problem.length(onward)) == split.problem.length(start)
    chosen = split.stops([random.choice(cluster) for cluster in split.problem.clusters])
    held = np.bincount(candidates.sku[chosen], candidates.quantity[chosen], len(candidates.demand))
    assert ((held >= candidates.demand) | (held == 0)).all()

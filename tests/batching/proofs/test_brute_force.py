import pytest

from tests.batching.brute_force import best_standing
from tests.batching.proofs.support import EXACT, first_solution, proven, random_problem, workload_of
from tsptransform.planning.batching.proofs import Prover
from tsptransform.planning.batching.proofs.prover import ProofMethod
from tsptransform.planning.batching.solutions import standing
from tsptransform.solvers.base import Options
from tsptransform.solvers.monitor import Monitor

SEEDS = [*range(12), 27]  # in the last, a branch bans a stop that shared stock requires


def best_in_units(problem, workload):
    lateness, cost = best_standing(problem)
    return lateness / workload.unit, cost / workload.unit


@pytest.mark.parametrize("stock", ["fixed", "ample", "scarce"])
@pytest.mark.parametrize("seed", SEEDS)
def test_every_method_finds_and_proves_the_optimum(seed, stock):
    problem = random_problem(seed, stock, orders=4 if stock == "scarce" else 6)
    workload = workload_of(problem)
    _, best = best_in_units(problem, workload)
    assert Prover(workload).bound <= proven(workload, ProofMethod.ALONE)[0].bound <= best
    for method in EXACT:
        prover, solution = proven(workload, method)
        assert solution.cost == prover.bound == best, method
        assert prover.is_optimal(0, solution.cost)
        assert not prover.is_optimal(0, solution.cost + 1)


@pytest.mark.parametrize("stock", ["fixed", "scarce"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_least_lateness_comes_first(seed, stock):
    problem = random_problem(seed, stock, orders=6 if stock == "fixed" else 4, due=True)
    workload = workload_of(problem)
    lateness, cost = best = best_in_units(problem, workload)
    prover, solution = proven(workload)
    assert standing(workload, solution) == best
    assert prover.is_optimal(*best)
    assert prover.bound == cost
    assert not prover.is_optimal(lateness + 1, cost - 1)
    assert not prover.is_optimal(lateness, cost + 1)

    prover, solution = proven(workload, ProofMethod.ALL_CARTS)  # which knows nothing of due times
    assert prover.bound <= cost
    assert standing(workload, solution) <= standing(workload, first_solution(workload))
    assert standing(workload, solution) == best or not prover.is_optimal(
        *standing(workload, solution)
    )


@pytest.mark.parametrize("stock", ["fixed", "scarce"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_bound_holds_for_every_split(seed, stock):
    problem = random_problem(seed, stock, orders=3, splits=True)
    workload = workload_of(problem)
    _, best = best_in_units(problem, workload)
    for method in EXACT:
        prover, solution = proven(workload, method)
        assert prover.bound <= best
        assert solution.cost == best or not prover.is_optimal(0, solution.cost)


@pytest.mark.parametrize("due", [False, True])
@pytest.mark.parametrize("seed", SEEDS[::2])
def test_the_bound_holds_at_every_pause(seed, due):
    problem = random_problem(seed, "scarce", orders=4, due=due)
    workload = workload_of(problem)
    best = best_in_units(problem, workload)
    for method in EXACT:
        prover, solution, bound = Prover(workload, method), first_solution(workload), 0
        for _ in range(150):
            solution = prover.improve(solution, Monitor(Options()), 1)
            assert bound <= (bound := prover.bound) <= best[1]
            its = standing(workload, solution)
            assert its == best or not prover.is_optimal(*its)

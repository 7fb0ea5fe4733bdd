"""Each rule of the floor, and their combinations, against brute force."""

import pytest

import tsptransform as tt
from tests.batching.brute_force import NO_PLAN, optimum, standing_of
from tests.batching.support import quietly
from tests.batching.tiny_days import RULES, some_rules, tiny_day


def require_best(problem):
    best = optimum(problem)
    if best == NO_PLAN:
        with pytest.raises(tt.InfeasibleError):
            quietly(problem, jobs=1)
        return
    plan = quietly(problem, jobs=1)
    assert standing_of(problem, plan) == best
    assert plan.lower_bound <= best.cost


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rule", RULES)
def test_a_tiny_day_with_one_rule_gets_its_best_plan(rule, seed):
    require_best(tiny_day(seed, {rule}))


@pytest.mark.parametrize("seed", range(40))
def test_a_tiny_day_with_several_rules_gets_its_best_plan(seed):
    require_best(tiny_day(seed, some_rules(seed)))


@pytest.mark.parametrize("method", ["first-come", "seed", "savings"])
@pytest.mark.parametrize("seed", range(100, 112))
def test_baselines_keep_the_rules_and_claim_nothing_untrue(seed, method):
    problem = tiny_day(seed, some_rules(seed) - {"goal"})
    plan, best = quietly(problem, method=method, jobs=1), optimum(problem)
    standing = standing_of(problem, plan)
    assert plan.lower_bound <= best.cost
    assert standing == best if plan.optimal else standing >= best


def test_first_come_carts_are_just_on_time_on_a_generated_day():
    problem = tt.generate_batch(orders=40, rules="all", cart={"orders": 4}, seed=1)
    rules = {"ranks", "release", "groups", "stations", "zones", "hours", "due"}
    assert rules <= problem.features
    usual = quietly(problem.replace(due=None), method="first-come", jobs=1)
    assert standing_of(problem, usual)[:2] == (0, 0)
    sooner = problem.replace(due={order: due - 1 for order, due in problem.due.items()})
    assert standing_of(sooner, usual).lateness == 40


def test_a_generated_rule_leaves_the_day_and_the_other_rules_as_they_are():
    plain, ranked, both = (
        tt.generate_batch(orders=9, rules=rules) for rules in ((), "ranks", ["stations", "ranks"])
    )
    assert (plain.features, ranked.features) == (set(), {"times", "ranks"})
    assert (both.stock, both.orders, both.ranks) == (plain.stock, plain.orders, ranked.ranks)
    with pytest.raises(tt.InputError, match=r"'rank'.*'ranks'"):
        tt.generate_batch(rules=["rank"])

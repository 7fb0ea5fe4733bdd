import math
import random
from functools import cache
from itertools import combinations, pairwise

import numpy as np
import pytest

import tsptransform as tt
from tests.batching.brute_force import optimum
from tests.batching.proofs.support import proven, workload_of
from tsptransform.planning.batching.proofs.parameters import WALKING
from tsptransform.planning.batching.proofs.prover import ProofMethod
from tsptransform.planning.batching.proofs.walk_tree import OPEN, grow, walk_tree
from tsptransform.planning.batching.proofs.walks import found_carts, walks_and_market


def small_day(seed):
    """On a floor of corridors, with two limits, any ends, and little stock to spare."""
    dice = random.Random(seed)
    if seed % 3:
        layout = tt.Blocks(dice.randint(2, 4), 6, dice.randint(1, 2), aisle_pitch=2.5)
        places = [*layout.storage(), "X1-1", "X2-2"]
    else:
        places = list("abcdefg")
        pairs = [
            *pairwise(places),
            *(dice.sample(places, 2) for _ in range(3)),
        ]
        layout = tt.Graph([(a, b, dice.choice([0, 1, 3, 5.5, 8])) for a, b in pairs])
    orders = {
        str(order): {sku: dice.choice([1, 1, 2]) for sku in dice.sample("ABC", dice.randint(1, 2))}
        for order in range(4)
    }
    stock = []
    for sku in "ABC":
        bins, wanted = dice.sample(places, 3), sum(lines.get(sku, 0) for lines in orders.values())
        pieces = dice.choices(bins, k=wanted + dice.randint(0, 1))
        stock += [(place, sku, pieces.count(place)) for place in bins]
    cart = {"orders": dice.randint(2, 3), "pieces": dice.randint(4, 7)}
    end = dice.choice([None, None, dice.sample(places, 1), dice.sample(places, 2)])
    times = dice.choice([None, {"walk": 0.5, "trip": 3, "stop": dice.choice([0, 2])}])
    return tt.BatchingProblem(layout, stock, orders, cart, dice.choice(places), end, times=times)


def least_share(workload, prize, price):
    """The least cost for its profit of any cart, by trying every set of bins and of orders."""
    site, orders, bins = workload.site, workload.orders, workload.bins
    distance = cache(lambda a, b: site.layout.legs([a, b])[0])

    @cache
    def ticks(here, places):
        if not places:
            return min(distance(here, end) for end in site.end)
        return min(distance(here, place) + ticks(place, places - {place}) for place in places)

    def subsets(size):
        return (list(some) for n in range(1, size + 1) for some in combinations(range(size), n))

    carts = [c for c in subsets(len(prize)) if (orders.load[c].sum(axis=0) <= orders.limit).all()]
    needs = [
        np.bincount(orders.pool[lines], orders.quantity[lines])
        for lines in (workload.lines_of(np.array(cart)) for cart in carts)
    ]
    pool_of, least = np.repeat(range(len(bins.first) - 1), np.diff(bins.first)), math.inf
    for slots in subsets(len(price)):
        places = frozenset(workload.locations[bins.stop[slot]] for slot in slots)
        cost = workload.walk_cost * ticks(site.start, places) + workload.trip_cost
        pieces = [
            sorted(price[s] for s in slots if pool_of[s] == pool for _ in range(bins.quantity[s]))
            + [math.inf] * 9
            for pool in range(3)
        ]
        for cart, need in zip(carts, needs, strict=True):
            profit = prize[cart].sum() - sum(
                sum(p[: int(n)]) for p, n in zip(pieces, need, strict=False)
            )
            least = min(least, cost / profit) if profit > 0 else least
    return least


@pytest.mark.parametrize("seed", range(15))
def test_the_tree_finds_the_cart_that_costs_least_for_its_profit(seed):
    workload, dice = workload_of(small_day(seed)), np.random.default_rng(seed)
    walks, market = walks_and_market(workload)
    prize, price = dice.uniform(10, 40, len(workload)), dice.choice([0.0, 2, 7], len(market.price))
    pool_of = np.repeat(range(len(market.first_bin) - 1), np.diff(market.first_bin))
    market = market._replace(prize=prize, price=price, by_price=np.lexsort((price, pool_of)))
    tree, tolls = walk_tree(walks, market, 1000.0, WALKING.most_nodes)
    while tree.counts[OPEN]:
        grow(walks, market, tree, tolls, found_carts(walks, market, 1), WALKING, 1e6)
    least = least_share(workload, prize, price)
    assert least * (1 - WALKING.margin) - 1e-9 <= tree.share[0] <= least + 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_by_walks_is_never_above_the_optimum(seed):
    problem = small_day(seed)
    workload = workload_of(problem)
    prover, _ = proven(workload, ProofMethod.WALKS, 5e8)
    assert prover.bound * workload.unit <= optimum(problem).cost


def test_large_carts_and_scarce_stock_get_a_close_bound():
    problem = tt.generate_batch(orders=40, cart={"orders": 10}, scatter=4, aisles=6, cells=40)
    workload = workload_of(problem)
    quick, close = (proven(workload, work=work)[0].bound for work in (0, 1.5e9))
    length = tt.batch(problem, jobs=1).length
    assert quick < 0.65 * length < 0.85 * length < close <= length

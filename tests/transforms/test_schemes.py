"""Figure 2 of Wildt et al. (2024) has five positions, which hold 3, 3, 2, 1 and 1 pieces."""

from collections import Counter
from contextlib import suppress
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsptransform as tt
from tsptransform.studies.generators import capped
from tsptransform.transforms import NoSplit, PositionSplit, splits

STOCKS = [3, 3, 2, 1, 1]


def test_figure_2b_no_split_keeps_positions_that_hold_the_demand():
    assert splits.no_split(STOCKS, 2) == [[0, 1, 2]]


def test_figure_2c_sku_split_deals_out_positions():
    assert splits.sku_split(STOCKS, 3) == [[0, 3], [1, 4], [2]]


def test_figure_2d_position_split_unites_the_subsets_that_would_do():
    assert splits.position_split(STOCKS, 4) == [[0, 1], [2, 3, 4]]


def test_figure_2e_position_split_subdivides_the_largest_stock_first():
    assert splits.position_split(STOCKS, 9) == [[0], [1], [2], [3, 4]]


def test_after_a_subdivision_the_paper_visits_every_subset_and_we_only_those_needed():
    assert splits.position_split(STOCKS, 7, plain=True) == [[0], [1], [2], [3, 4]]
    assert splits.position_split(STOCKS, 7) == [[0], [1], [2, 3, 4]]


def test_table_4_to_the_digit(benchmark_files):
    """Its gaps are those of the summed lengths, with each tour 2 longer than the published one."""
    cases = [capped(tt.read(path), 4) for path, _ in benchmark_files("varying_F2_m5_C30_a[37]_*")]
    for split, gap, optimal in ((NoSplit, 0.94, 18), (PositionSplit, 4.75, 67)):
        pairs = []
        for problem in cases:
            with suppress(tt.InfeasibleError):
                found = best_length(split(plain=True).apply(problem))
                pairs.append((found, tt.solve(problem, "exact").length))
        found, least = (sum(lengths) + 2 * len(pairs) for lengths in zip(*pairs, strict=True))
        assert round(100 * (found / least - 1), 2) == gap
        assert sum(one == other for one, other in pairs) == optimal


def best_length(step):
    """Each cluster as a SKU of its own, which the exact solver takes far more quickly."""
    source, places = step.source, step.source.candidates.locations
    stock = [
        (places[step.candidate_of[node]], str(number), 1)
        for number, cluster in enumerate(step.problem.clusters[1:])
        for node in cluster
    ]
    return tt.solve(source.replace(stock=stock, demand={row[1]: 1 for row in stock})).length


def test_figure_2f_full_split_deals_out_pieces():
    assert splits.full_split(STOCKS, 5) == [[0, 1], [0, 2], [0, 2], [1, 3], [1, 4]]


@pytest.mark.parametrize(("scheme", "demand"), [(splits.no_split, 4), (splits.sku_split, 6)])
def test_two_schemes_cannot_always_serve(scheme, demand):
    with pytest.raises(tt.InfeasibleError):
        scheme(STOCKS, demand)


@given(st.lists(st.integers(1, 4), min_size=1, max_size=5), st.data())
def test_every_choice_from_the_clusters_meets_the_demand(stocks, data):
    demand = data.draw(st.integers(1, min(7, sum(stocks))))
    for choice in product(*splits.position_split(stocks, demand, data.draw(st.booleans()))):
        assert len(set(choice)) == len(choice) <= demand <= sum(stocks[i] for i in choice)
    for choice in product(*splits.full_split(stocks, demand)):
        assert len(choice) == demand
        assert all(taken <= stocks[index] for index, taken in Counter(choice).items())

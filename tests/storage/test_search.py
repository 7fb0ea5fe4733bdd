"""The estimate and the search, against brute force."""

import random
from functools import cache
from itertools import pairwise, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tsptransform as tt
from tests.storage.support import CELLS, LAYOUT
from tsptransform.model.day import plain_day
from tsptransform.model.history import Bin
from tsptransform.runtime.compiler.kernels import forced
from tsptransform.storage.estimate import Change, worth
from tsptransform.storage.racks import Racks
from tsptransform.storage.search import SlottingSearch, SlottingTuning, after, lengths_of

distance = cache(LAYOUT.distance)
SKUS = "abcde"
SITE = tt.Problem(LAYOUT, (), {}, None, "X2-3")
homes = st.lists(st.sampled_from(CELLS), min_size=6, max_size=6, unique=True)
order_lists = st.lists(
    st.sets(st.sampled_from(SKUS), min_size=1, max_size=2), min_size=1, max_size=8
)


def prepared(cells, orders):
    """The last cell is free."""
    stock = [(cell, sku, 9) for cell, sku in zip(cells, SKUS, strict=False)]
    day = plain_day(
        SITE, stock, {str(n): dict.fromkeys(sorted(o), 1) for n, o in enumerate(orders)}
    )
    racks = Racks(day.stock, {cell: Bin(cell) for cell in cells}, lambda _: SITE)
    return racks.floor(), racks.tours([day], [1.0])


def shortest(cells, slots, orders):
    def length(skus):
        stations = [SITE.start, *(cells[slots[SKUS.index(sku)]] for sku in skus), *SITE.end]
        return sum(distance(*leg) for leg in pairwise(stations))

    return sum(min(map(length, permutations(order))) for order in orders)


@given(homes, order_lists, st.integers(0, 4), st.integers(0, 5), st.booleans())
def test_a_change_is_worth_what_it_saves_on_the_shortest_tours(cells, orders, parcel, slot, swaps):
    floor, tours = prepared(cells, orders)
    slots, refuge = list(range(5)), parcel if swaps or slot in (parcel, 5) else 5
    before = shortest(cells, slots, orders)
    assert lengths_of(floor, tours).sum() == before
    if slot != parcel:
        slots[parcel] = slot
        slots[slot : slot + 1] = [refuge] * (slot < 5)
        gain = worth(floor, tours, Change(parcel, slot, refuge))[0]
        assert gain == before - shortest(cells, slots, orders)
        assert not tours.marks.any()


@pytest.mark.parametrize("seed", range(8))
def test_the_search_comes_near_the_best_arrangement_of_a_few_goods(seed):
    dice = random.Random(seed)
    cells, orders = dice.sample(CELLS, 6), [dice.sample(SKUS, dice.randint(1, 3)) for _ in range(8)]
    floor, tours = prepared(cells, orders)
    first = floor.slot.copy()
    with forced("compiled"):
        tuning = SlottingTuning(price=0, sureness=0)
        steps = SlottingSearch(floor, tours, 0, tuning).steps(np.ones(5, bool), 99)
    best = min(shortest(cells, slots, orders) for slots in permutations(range(6), 5))
    assert shortest(cells, after(first, steps), orders) <= 1.02 * best


@pytest.mark.parametrize("most", [1, 2, 99])
def test_python_and_machine_code_agree(most):
    found = []
    for mode in ("python", "compiled"):
        floor, tours = prepared(CELLS[::-4], ["ab", "a", "ac", "bd", "ab", "e"])
        with forced(mode):
            found.append(
                SlottingSearch(floor, tours, 1, SlottingTuning(tries=30)).steps(
                    np.ones(5, bool), most
                )
            )
    assert found[0] == found[1]
    assert 0 < sum(map(len, found[0])) <= most

import random

import pytest

from tsptransform.layouts.network.corridor_graph import frontier_widths, sweep_order


@pytest.mark.parametrize(("rows", "columns"), [(2, 30), (30, 3), (5, 12)])
def test_a_shuffled_grid_without_coordinates_is_swept_along_its_length(rows, columns):
    shuffler = random.Random(0)
    names = shuffler.sample(range(rows * columns), rows * columns)
    pairs = [(n, n + 1) for n in range(rows * columns) if (n + 1) % columns]
    pairs += [(n, n + columns) for n in range((rows - 1) * columns)]
    corridors = shuffler.sample([(names[a], names[b]) for a, b in pairs], len(pairs))
    order = sweep_order(corridors, {})
    assert sorted(order) == list(range(len(corridors)))
    assert max(frontier_widths([corridors[index] for index in order])) <= min(rows, columns) + 1

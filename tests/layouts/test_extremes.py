"""Layouts that are huge, deep or degenerate get an answer or a refusal that says why."""

import json
import random
from itertools import pairwise

import numpy as np
import pytest
from scipy.sparse import csgraph

import tsptransform as tt
from tsptransform.model.walks import in_code_order, quick_order


@pytest.mark.parametrize(
    "make",
    [
        lambda: tt.FlyingV(400_001, 30),
        lambda: tt.Fishbone(25_001, 30),
        lambda: tt.Blocks(400_001, 30, closed=["2"]),
        lambda: tt.Blocks(1000, 900, 900, one_way={"1": "to-back"}),
        lambda: tt.Floors({"G": tt.Blocks(400_001, 30)}, []),
        lambda: tt.Floors(dict.fromkeys(map(str, range(5000)), tt.Blocks(20, 3)), []),
    ],
)
def test_a_few_numbers_cannot_ask_for_endless_work(make):
    with pytest.raises(tt.InputError, match=r"beyond the limit of (25|100),000"):
        make()


def test_floors_within_floors_have_a_limit(tmp_path):
    layout = tt.Blocks(1, 1)
    for _ in range(8):
        layout = tt.Floors({"F": layout}, [])
    assert layout.distance("1-1", "X1-1") == 1
    with pytest.raises(tt.InputError, match="beyond the limit of 8"):
        tt.Floors({"F": layout}, [])
    text = json.dumps(layout.to_dict())
    nested = '{"kind": "floors", "links": [], "floors": {"F": ' * 300 + text + "}}" * 300
    (tmp_path / "deep.json").write_text(nested, "utf-8")
    with pytest.raises(tt.InputError, match="beyond the limit of 8"):
        tt.read_layout(tmp_path / "deep.json")


@pytest.mark.parametrize("partial", [False, True])
@pytest.mark.parametrize(
    ("closed", "start"), [(["2"], "2-3"), (["X1/1"], "X1-1+1"), (["1", "X1/1"], "X1-1")]
)
def test_a_start_where_the_layout_is_closed_is_named(closed, start, partial):
    floor = tt.Blocks(3, 5, cross_cells=1, closed=closed)
    for layout in (floor, tt.Floors({"G": floor}, [])):
        with pytest.raises(
            tt.InfeasibleError, match=r"the start .* lies where the layout is closed"
        ):
            tt.Problem(layout, [("3-1", "A", 1), (start, "A", 1)], {"A": 1}, start, partial=partial)


def test_a_start_that_is_cut_off_is_not_called_short_stock():
    layout = tt.Graph([("a", "b", 1), ("b", "pit", 1, True)])
    with pytest.raises(tt.InfeasibleError, match=r"^no wanted stock .* from the start 'pit'"):
        tt.Problem(layout, [("a", "A", 1)], {"A": 1}, "pit")


def test_one_way_needs_an_order_of_its_cells():
    with pytest.raises(tt.InputError, match="'1', which needs cell_pitch to be above 0"):
        tt.Blocks(2, 5, cell_pitch=0, one_way={"1": "to-back"})
    with pytest.raises(tt.InputError, match=r"'X1', which needs aisle_pitch to be above 0"):
        tt.Blocks(2, 5, aisle_pitch=0, cross_cells=2, one_way={"X1": "to-left"})
    nodes, edges = {"a": (0, 0), "b": (9, 0)}, [("a", "b", 0, True)]
    with pytest.raises(tt.InputError, match="whether 'p' or 'q' comes first"):
        tt.Graph(edges, nodes, locations={"p": (2, 1), "q": (7, 1)})
    assert tt.Graph(edges, nodes, locations={"p": (2, 1), "q": (2, -1)}).distance("q", "p") == 0
    assert tt.Blocks(2, 5, cell_pitch=0, one_way={"X1": "to-left"}).distance("1-5", "1-1") == 0


@pytest.mark.parametrize("kind", ["random", "squares", "huge"])
def test_a_large_matrix_is_closed_row_by_row(kind):
    size, random = 450, np.random.default_rng(0)
    given = {
        "random": random.integers(0, 300, (size, size)),
        "squares": np.subtract.outer(range(size), range(size)) ** 2,
        "huge": random.integers(1, 10**12, (size, size)),
    }[kind]
    np.fill_diagonal(given, 0)
    with pytest.warns(tt.TspTransformWarning, match="at least"):
        layout = tt.Matrix(map(str, range(size)), given)
    graph = csgraph.csgraph_from_dense(given, null_value=np.inf)
    for source, target in random.integers(size, size=(8, 2)).tolist():
        way = [source, *map(int, layout.path(str(source), str(target))), target]
        shortest = csgraph.dijkstra(graph, indices=source)[target]
        assert (
            layout.distance(str(source), str(target)) == shortest == given[way[:-1], way[1:]].sum()
        )


@pytest.mark.parametrize("one_way", [0, 0.3])
def test_single_ways_in_a_large_graph_are_shortest(one_way):
    side, draw = 45, random.Random(1)
    pairs = [(n, n + step) for n in range(side**2) for step in (1, side) if n + step < side**2]
    pairs = [draw.sample(pair, 2) for pair in pairs if draw.random() < 0.95]
    edges = [(f"n{a}", f"n{b}", draw.randint(0, 4), draw.random() < one_way) for a, b in pairs]
    layout, lengths = tt.Graph(edges), {}
    for a, b, length, directed in edges:
        lengths |= {(a, b): length} if directed else {(a, b): length, (b, a): length}
    sources = draw.sample([edge[0] for edge in edges], 60)
    targets = [f"n{max(0, int(name[1:]) - draw.choice([1, 3, 92, 140, 900]))}" for name in sources]
    singly = [layout.legs(pair)[0] for pair in zip(sources, targets, strict=True)]
    assert singly == tt.Graph(edges).ticks(sources, targets).diagonal().tolist()
    assert (layout.ticks(sources, targets[:2]) == layout.ticks(sources, targets)[:, :2]).all()
    for source, target, length in zip(sources, targets, singly, strict=True):
        if length < 10**9:
            way = list(dict.fromkeys([source, *layout.path(source, target), target]))
            assert sum(lengths[pair] for pair in pairwise(way)) == length


def test_a_quick_order_follows_the_floor_where_names_do_not():
    names = [f"n{number}" for number in random.Random(0).sample(range(99), 99)]
    layout = tt.Graph([(a, b, 1) for a, b in pairwise(names)], start=names[0])
    problem = tt.Problem(layout, [(name, name, 1) for name in names], dict.fromkeys(names, 1))
    order = quick_order(problem)
    assert sorted(order) == sorted(in_code_order(problem))
    assert sum(layout.legs([problem.candidates.locations[node] for node in order])) <= 2 * 98


def test_a_hub_with_thousands_of_dead_ends_is_swept():
    layout = tt.Graph([("hub", f"n{n}", 1 + n % 7) for n in range(3000)], start="hub")
    route = tt.solve(tt.Problem(layout, [("n5", "A", 1), ("n9", "A", 1)], {"A": 1}))
    assert (route.length, route.optimal) == (6, True)

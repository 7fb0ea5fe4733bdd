import dataclasses
import warnings
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings

import tsptransform as tt
from tests.support import strategies
from tests.support.samples import scattered
from tsptransform.views.scenes.pictures import problem_scene, sheet_scene
from tsptransform.views.scenes.scene import Label, svg
from tsptransform.views.sheet import sheet_of


def picture(problem, route):
    return problem_scene(problem, "") if route is None else sheet_scene(sheet_of(problem, route))


def items(scene, name):
    return [item for layer in scene.layers if layer.name == name for item in layer.items]


def texts(scene, name):
    return [item for item in items(scene, name) if isinstance(item, Label)]


def lines(scene):
    return [layer.items[0].paths[0] for layer in scene.layers if layer.name == "leg"]


def test_stops_are_numbered_where_they_lie_and_the_other_position_is_a_ring(problem, route):
    scene = picture(problem, route)
    numbers = texts(scene, "stop")
    assert [number.text for number in numbers] == ["1", "2", "3"]
    assert [number.at for number in numbers] == scene.scale([2j, 3 + 5j, 6 + 1j]).tolist()
    assert [ring.centres for ring in items(scene, "candidates")] == [scene.scale([6 + 9j]).tolist()]


def test_without_a_route_every_position_is_a_ring(problem):
    scene = picture(problem, None)
    assert sum(len(rings.centres) for rings in items(scene, "candidates")) == 4
    assert not lines(scene)


def test_the_walk_keeps_right_and_its_arrows_point_ahead(problem, route):
    scene = picture(problem, route)
    line, arrows = items(scene, "leg")[:2]  # up the first aisle, at x = 0
    assert (line.paths[0].real > 0).all()
    tip, *rest = arrows.paths[0]
    assert all(tip.imag > corner.imag for corner in rest)


@pytest.mark.parametrize("walk", ["whole", "missing", "stops only"])
def test_the_line_follows_the_corridors_even_if_the_route_leaves_junctions_out(walk):
    problem = scattered(blocks=2)
    route = tt.solve(problem)
    stations = (problem.start, *(stop.location for stop in route.stops), problem.start)
    walks = {"whole": route.walk, "missing": (), "stops only": stations}
    scene = picture(problem, dataclasses.replace(route, walk=walks[walk]))
    hops = np.concatenate([np.diff(line) for line in lines(scene)])
    long_hops = hops[np.abs(hops) > 6]
    assert np.allclose(long_hops.real * long_hops.imag, 0)
    assert np.abs(hops).sum() / scene.scale.x == pytest.approx(route.length, rel=0.06)


def test_stops_at_one_location_do_not_cover_each_other():
    stock = [("2-3", sku, 1) for sku in "abcdef"]
    problem = tt.Problem(tt.Blocks(3, 9), stock, dict.fromkeys("abcdef", 1), "X1-1")
    numbers = texts(picture(problem, tt.solve(problem)), "stop")
    assert len(numbers) == 6
    assert min(abs(one.at - other.at) for one, other in combinations(numbers, 2)) >= 20


def test_closed_and_one_way_stretches_are_marked_and_explained():
    layout = tt.Blocks(3, 9, closed=["X2/2"], one_way={"2": "to-front"})
    problem = tt.Problem(layout, [], {}, "X1-1", "X1-3")
    scene = picture(problem, None)
    assert np.allclose(items(scene, "closed")[0].paths, scene.scale([[3 + 10j, 6 + 10j]]))
    arrows = items(scene, "one-way")[0].paths
    assert np.allclose(arrows[:, 0].real, 3 * scene.scale.x)
    assert (arrows[:, 0].imag < arrows[:, 1].imag).all()
    assert {"closed", "one way"} <= {text.text for text in texts(scene, "key")}
    assert [text.text for text in texts(scene, "terminals")] == ["start", "end"]


def test_only_a_slender_plan_is_stretched_and_the_key_says_so(problem):
    assert len(set(picture(problem, None).scale)) == 1
    slender = scattered(aisles=5, cells=180)
    scene = picture(slender, None)
    assert scene.scale.x > 2 * scene.scale.y
    assert any("widths are drawn" in text.text for text in texts(scene, "key"))


def test_a_warehouse_of_100_000_locations_makes_a_small_picture():
    problem = scattered(40, 200, aisles=200, cells=500, blocks=2)
    route = tt.solve(problem, "s-shape")
    scene = picture(problem, route)
    assert len(svg(scene)) < 300_000
    assert len(texts(scene, "stop")) == 40
    assert 10 < len(texts(scene, "signs")) < 50


def test_too_many_stops_to_number_are_dots():
    problem = scattered(501, 501, aisles=20, cells=50)
    scene = picture(problem, tt.solve(problem, "s-shape"))
    assert not texts(scene, "stop")
    assert sum(layer.name == "thread" for layer in scene.layers) == 501


@settings(max_examples=40)
@given(strategies.problems(strategies.block_layouts()))
def test_any_block_layout_is_drawn_even_with_lengths_of_zero(problem):
    route = tt.solve(problem)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        scene = picture(problem, route)
    assert len(texts(scene, "stop")) == len(route.stops)
    assert "nan" not in svg(scene)


@pytest.mark.parametrize(
    "layout",
    [
        tt.Graph([], {"a": (1, 1)}),
        tt.Graph([("a", "b")], {"a": (0, 0), "b": (0, 5)}),
        tt.Graph([("a", "b")], {"a": (0, 0), "b": (0, 5)}, locations={"on it": (0, 2)}),
        tt.Graph([("a", "b")], {"a": (0, 0), "b": (0, 5)}, locations={"far": (9, 2)}, reach=1),
    ],
)
def test_a_graph_with_no_extent_or_no_usable_location_is_drawn(layout):
    problem = tt.Problem(layout, [("a", "x", 1)], {"x": 1}, "a")
    scene = picture(problem, tt.solve(problem))
    assert len(texts(scene, "stop")) == 1
    assert "nan" not in svg(scene)

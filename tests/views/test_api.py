import subprocess
import sys
from xml.etree import ElementTree

import pytest
from matplotlib import image, pyplot
from matplotlib.figure import Figure

import tsptransform as tt
from tests.support.samples import as_matrix, scattered


def test_a_png_shows_the_skus_colours_and_leaves_no_figure_open(problem, route, tmp_path):
    assert tt.plot(problem, route, tmp_path / "route.PNG") is None
    pixels = (255 * image.imread(tmp_path / "route.PNG")[..., :3]).round()
    assert (pixels == (0x19, 0x71, 0xC2)).all(axis=2).sum() > 1000
    assert not pyplot.get_fignums()


def test_the_callers_axes_are_in_the_layouts_unit(problem, route):
    ax = Figure().add_subplot()
    assert tt.plot(problem, route, ax=ax, title="Order 7") is ax
    second = next(text for text in ax.texts if (text.get_gid(), text.get_text()) == ("stop", "2"))
    assert second.get_position() == pytest.approx((3, 5), abs=0.2)
    assert ax.get_title() == "Order 7"


def test_the_numbers_stay_legible_on_small_axes(problem, route):
    ax = tt.plot(problem, route, ax=Figure(figsize=(4.5, 4.5)).add_subplot())
    assert min(text.get_fontsize() for text in ax.texts if text.get_gid() == "stop") > 6


def test_without_a_path_or_axes_pyplot_gets_a_figure(problem):
    pyplot.switch_backend("agg")
    ax = tt.plot(problem)
    assert pyplot.gcf() is ax.figure
    pyplot.close(ax.figure)
    assert "2 \N{MULTIPLICATION SIGN} bolt" in [text.get_text() for text in ax.texts]


def test_users_text_is_no_mathtext(awkward, tmp_path):
    ax = tt.plot(*awkward, ax=Figure().add_subplot(), title="$\\oops$")
    ax.figure.savefig(tmp_path / "axes.png")
    tt.plot(*awkward, tmp_path / "route.png", title="$\\oops$")
    assert ax.get_title() == "$\\oops$"
    assert (tmp_path / "route.png").read_bytes().startswith(b"\x89PNG")


def test_users_text_is_no_markup_in_svg(awkward, awkward_text, tmp_path):
    tt.plot(*awkward, tmp_path / "route.svg", title=awkward_text)
    elements = list(ElementTree.parse(tmp_path / "route.svg").iter())
    assert {element.tag.partition("}")[2] for element in elements} == {
        *("svg", "rect", "g", "path", "text")
    }
    assert {awkward_text, "dock\\x1b"} <= {element.text for element in elements}


def test_svg_and_html_do_not_import_matplotlib(problem, tmp_path):
    tt.write(problem, tmp_path / "order.json")
    program = """
import sys, tsptransform as tt
for name in ("a.svg", "a.html"):
    tt.plot(tt.read("order.json"), path=name)
assert "matplotlib" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    assert "<svg" in (tmp_path / "a.html").read_text("utf-8")


def test_a_layout_without_coordinates_still_gives_the_pick_sheet(problem, tmp_path):
    bare = as_matrix(problem)
    tt.plot(bare, tt.solve(bare), tmp_path / "sheet.html")
    page = (tmp_path / "sheet.html").read_text("utf-8")
    assert "<code>2-5</code>" in page
    assert "<figure" not in page


def test_a_node_without_coordinates_is_named():
    problem = tt.Problem(tt.Graph([("a", "b", 1)], {"a": (0, 0)}), [], {}, "a")
    with pytest.raises(tt.InputError, match="node 'b' has no coordinates"):
        tt.plot(problem)


def test_the_route_of_another_problem_is_refused_and_no_file_is_left(route, tmp_path):
    with pytest.raises(tt.TourError):
        tt.plot(scattered(), route, tmp_path / "route.svg")
    assert not list(tmp_path.iterdir())


def test_mixed_up_arguments_are_refused(problem, route, tmp_path):
    with pytest.raises(tt.InputError, match="route must be a route"):
        tt.plot(problem, "route.png")
    with pytest.raises(tt.InputError, match="not both"):
        tt.plot(problem, route, tmp_path / "route.png", ax=Figure().add_subplot())


@pytest.mark.parametrize("wrong", [{"path": 3}, {"path": b"a.svg"}, {"ax": "left"}])
def test_wrong_types_are_refused(problem, wrong):
    with pytest.raises(tt.InputError, match=f"{next(iter(wrong))} must be"):
        tt.plot(problem, **wrong)

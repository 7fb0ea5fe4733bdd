import json
import os

import pytest
from hypothesis import given

import tsptransform as tt
from tests.support import strategies

PROBLEM = {
    "version": 1,
    "layout": {"kind": "blocks", "aisles": 5, "cells": 30},
    "start": "X1-3",
    "stock": [{"location": "2-7", "sku": "Öl", "quantity": 3}],
    "demand": {"Öl": 2},
}
TEXT = json.dumps(PROBLEM, indent=1, ensure_ascii=False)
LAYOUTS = [
    tt.Blocks(3, 6, 2, back_gap=2, cross_cells=1, closed=["1/1"], one_way={"X1": "to-left"}),
    tt.Blocks(2, 2, depot={"at": "X1-1", "distance": 1}, codes="A{aisle}-{cell}", start="depot"),
    tt.FlyingV(5, 9, diagonal=1.5),
    tt.Fishbone(4, 9, end=["X2-1"]),
    tt.Graph([("a", "b", 2, True), ("b", "a")], {"a": (0, 0), "b": (1, 1)}),
    tt.Graph(
        [("a", "b")], {"a": (0, 0), "b": (4, 0)}, locations={"p": (1, 1), "q": (3, 1)}, reach=2
    ),
    tt.Matrix(["a", "b"], [[0, 1.5], [2, 0]]),
    tt.Floors({"G": tt.Blocks(2, 2), "1": tt.FlyingV(3, 5)}, [("G:X1-1", "1:depot", 9)]),
]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "problem.json"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_unicode_and_any_line_end(path, encoding, line_end):
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert tt.read(path).demand == {"Öl": 2}


def test_a_code_page_is_read_with_a_warning(path):
    path.write_bytes(TEXT.encode("cp1252"))
    with pytest.warns(tt.TspTransformWarning, match="Windows-1252"):
        assert tt.read(path).demand == {"Öl": 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("hello", "not a problem in"),
        (TEXT[:-20], r"line \d+, column \d+: .*truncated"),
        (TEXT.replace('"demand"', '"demands"'), "did you mean 'demand'"),
        (TEXT.replace('"aisles"', '"ailes"'), "did you mean 'aisles'"),
        (TEXT.replace('"blocks"', '"block"'), "did you mean 'blocks'"),
        (TEXT.replace('"version": 1', '"version": 2'), "has version 2"),
        (TEXT.replace('"cells": 30', '"cells": 30, "cells": 3'), "'cells' appears twice"),
        (TEXT.replace('"cells": 30', '"cells": 30, "end_gap": NaN'), "finite"),
        (TEXT.replace('"start": "X1-3",', ""), "'start' is missing"),
        (json.dumps(PROBLEM["layout"]), "a layout, not a problem"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_named_with_the_cause(path, text, message):
    path.write_text(text, encoding="utf-8")
    with pytest.raises(tt.InputError, match=rf"problem\.json: .*{message}"):
        tt.read(path)


@pytest.mark.filterwarnings("ignore::tsptransform.TspTransformWarning")
@given(strategies.problems())
def test_problems_and_routes_read_back_as_written(tmp_path, problem):
    tt.write(problem, tmp_path / "problem.json")
    again = tt.read(tmp_path / "problem.json")
    assert again.to_dict() == problem.to_dict()
    try:
        route = tt.solve(problem)
    except tt.InfeasibleError:
        return
    tt.write(route, tmp_path / "route.json")
    assert tt.read_route(tmp_path / "route.json") == route
    assert tt.check(again, route) == route.length


@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: type(layout).__name__)
def test_layouts_read_back_as_written(path, layout):
    tt.write(layout, path)
    again, names = tt.read_layout(path), layout.storage()
    assert (again.start, again.end, again.decimals) == (layout.start, layout.end, layout.decimals)
    assert (again.ticks(names, names) == layout.ticks(names, names)).all()


def test_a_failed_write_leaves_the_old_file_and_no_other(path):
    path.write_text("old")
    with pytest.raises(tt.InputError, match="asymmetric"):
        tt.write(tt.ATSP([[0, 1], [2, 0]]), path, "UPPER_ROW")
    assert (os.listdir(path.parent), path.read_text()) == ([path.name], "old")

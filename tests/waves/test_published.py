import runpy
from pathlib import Path

import pytest

import tsptransform as tt


def test_the_footwear_warehouse_is_routed_from_its_own_location_table(published, tmp_path):
    example = runpy.run_path(Path(__file__).parents[2] / "examples" / "footwear.py")
    with pytest.warns(tt.TspTransformWarning, match="49 in all"):
        wave = example["main"](published("footwear"), tmp_path)
    layout = tt.read_layout(tmp_path / "layout.json")
    assert sum(code in layout for code in layout.locations) == 2292
    assert layout.distance("CC-08", "A-14-11") == 660 + 35
    assert list(wave.routes) == ["43175", "43174"]
    for order, route in wave.routes.items():
        assert route.optimal
        assert tt.check(wave.problem(order), route) < route.baseline
        assert (tmp_path / f"{order}.html").exists()


def test_the_order_lines_load_as_they_are(published):
    """Read as stock too, they hold just what the orders want."""
    path = published("order-lines") / "df_lines.csv"
    codes = {"pattern": "A{aisle:2}{cell:2}{level:3}", "codes_per_cell": 2}
    orders = tt.Table(path, columns={"order": "OrderNumber", "quantity": "PCS"})
    wave = tt.wave(tt.Blocks(11, 11, codes=codes, start="X1-1"), path, orders)
    assert (len(wave.routes), len(wave.errors)) == (3584, 0)
    lines = path.read_text().splitlines()[1:]
    assert sum(pick["quantity"] for pick in wave.picks()) == sum(
        int(s.split(",")[4]) for s in lines
    )

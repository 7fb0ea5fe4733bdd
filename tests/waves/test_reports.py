import csv
import json
import re

import openpyxl
import pytest

import tsptransform as tt
from tests.waves.samples import LAYOUT
from tsptransform.formats.tables import writer
from tsptransform.planning.waves import reports

pytestmark = pytest.mark.filterwarnings("ignore:.*though it expired")

SKU = "=1+1<b>\x1b"


@pytest.fixture(scope="module")
def wave():
    stock = [
        {"location": "1-1", "sku": SKU, "quantity": 2, "lot": lot, "expiry": f"2026-0{month}-01"}
        for month, lot in enumerate(["007", "@L"], 1)
    ]
    return tt.wave(LAYOUT, stock, {"-1": {SKU: 3}, "2": {"Ö": 1}, "3": {"Ö": 0}}, rule="fefo")


def test_json_lines_hold_a_route_or_an_error_for_each_order(wave, tmp_path):
    wave.write(tmp_path / "wave.jsonl")
    lines = (tmp_path / "wave.jsonl").read_text().splitlines()
    routed, refused, empty = map(json.loads, lines)
    assert routed["stops"][0]["lots"] == [
        {"lot": "007", "date": "2026-01-01", "quantity": 2},
        {"lot": "@L", "date": "2026-02-01", "quantity": 1},
    ]
    assert refused == {
        "version": 1,
        "order": "2",
        "error": str(wave.errors["2"]),
        "shortages": [{"sku": "Ö", "wanted": 1, "available": 0}],
    }
    assert (empty["order"], empty["stops"]) == ("3", [])
    (tmp_path / "route.json").write_text(lines[0])
    assert tt.read_route(tmp_path / "route.json") == wave.routes["-1"]


def test_csv_holds_no_formula(wave, tmp_path):
    wave.write(tmp_path / "wave.CSV")
    with open(tmp_path / "wave.CSV", encoding="utf-8-sig", newline="") as file:
        rows = [(r["order"], r["sku"], r["lot"], r["missing"]) for r in csv.DictReader(file)]
    assert rows == [
        ("'-1", f"'{SKU}", "007", ""),
        ("'-1", f"'{SKU}", "'@L", ""),
        ("2", "Ö", "", "1"),
        ("3", "", "", ""),
    ]


def test_xlsx_keeps_text_as_text_and_goes_on_in_another_sheet(wave, tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "SHEET_ROWS", 4)
    wave.write(tmp_path / "wave.xlsx")
    book = openpyxl.load_workbook(tmp_path / "wave.xlsx")
    assert {sheet.title: sheet.max_row for sheet in book} == {"Picks": 4, "Picks 2": 2, "Orders": 4}
    assert [cell.value for cell in book["Picks"][2][:6]] == [
        "-1",
        1,
        "1-1",
        "=1+1<b>_x001B_",
        2,
        "007",
    ]
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    assert book.properties.version == "1"


def test_the_pick_sheet_names_the_lots_and_holds_no_markup(wave, tmp_path):
    wave.plot("-1", tmp_path / "sheet.html")
    page = (tmp_path / "sheet.html").read_text("utf-8")
    text = re.sub("<[^>]*>", "", page)
    assert "2 of lot 007, 2026-01-01" in text
    assert "1 of lot @L, 2026-02-01" in text
    assert "1+1<b>" not in page
    with pytest.raises(tt.InputError, match="order '2' has no route: short stock"):
        wave.plot("2", tmp_path / "sheet.html")


@pytest.mark.parametrize("name", ["wave.csv", "wave.xlsx"])
def test_a_failed_write_leaves_the_old_file(wave, tmp_path, monkeypatch, name):
    def interrupted(results):
        yield next(whole(results))
        raise KeyboardInterrupt

    whole = reports.pick_rows
    monkeypatch.setattr(reports, "pick_rows", interrupted)
    (tmp_path / name).write_text("old")
    with pytest.raises(KeyboardInterrupt):
        wave.write(tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]

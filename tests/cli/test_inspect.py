import json
from pathlib import Path

import pytest

from tests.support.command_line import run

FILES = {
    "layout.json": '{"kind": "blocks", "aisles": 3, "cells": 9, "start": "X1-1"}',
    "stock.csv": "Bin,Item,On Hand,Reserved,Status,Note\n1-1,A,5,2,ok,\n2-2,A,5,,qc,\n,B,1,0,ok,",
    "orders.csv": "Order,SKU,Qty,Warehouse\n1,A,2,North\n2,A,2,South",
}
INSPECT = ("inspect", "--layout", "layout.json", "--stock", "stock.csv", "--orders", "orders.csv")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


def test_json_tells_columns_rows_shortages_and_warnings():
    result = run(*INSPECT, "--json")
    found = json.loads(result.stdout)
    stock = found["tables"]["stock"]
    assert result.exit_code == 0
    assert [column["use"] for column in stock["columns"]] == [
        *("location", "sku", "quantity", "subtracted from the quantity", "status", "not used")
    ]
    assert stock["left_out"] == [
        {"reason": "not pickable by 'Status'", "rows": 1, "first": "line 3"},
        {"reason": "without a bin", "rows": 1, "first": "line 4"},
    ]
    assert found["short"] == [{"sku": "A", "wanted": 4, "available": 3, "orders": ["2"]}]
    assert list(found["errors"]) == ["2"]
    *warnings, note = result.stderr.splitlines()
    assert [f"warning: {text}" for text in found["warnings"]] == warnings
    assert note.startswith("note: columns not used: 'Note' in stock.csv; 'Warehouse' in orders.csv")


def test_the_text_and_the_floor_plan():
    result = run(*INSPECT, "--plot", "plan.svg", "--order-where", "Warehouse=North")
    for words in (
        "On Hand   quantity",
        "1 row from line 4 on, without a bin",
        "serve 1 of 1 order",
    ):
        assert words in result.stdout
    assert "<svg" in Path("plan.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("row", "flags", "message"),
    [("\n9-9,A,1,0,ok,", [], "--skip-unknown"), ("", ["--strict"], "South")],
)
def test_inputs_that_a_wave_would_refuse_are_still_shown(row, flags, message):
    Path("stock.csv").write_text(FILES["stock.csv"] + row)
    result = run(*INSPECT, *flags)
    assert (result.exit_code, "Used: 1 of" in result.stdout) == (2, True)
    assert message in result.stderr

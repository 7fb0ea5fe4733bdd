"""A folder changes whole or not at all, and so do several outputs."""

import contextlib
import dataclasses
import errno
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from itertools import count
from pathlib import Path

import pytest

import tsptransform as tt
from tests.views.plans import troubled_plan
from tsptransform.planning.outputs import Outputs, wave_summary

STOCK = [("1-2", "tea", 3), ("2-5", "rice", 3)]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    for name in ("work", "temporary"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "work")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))


def contents(folder="."):
    return {str(path): path.is_file() and path.read_bytes() for path in Path(folder).rglob("*")}


def shorter_plan():
    problem, plan = troubled_plan()
    return problem, dataclasses.replace(plan, trips=plan.trips[:1], split={})


def wave_of(**teas):
    orders = [(order, "tea", quantity) for order, quantity in teas.items()]
    return tt.wave(tt.Blocks(3, 9), STOCK, orders, start="X1-1", solver="s-shape", jobs=1)


@pytest.mark.parametrize("suffix", ["html", "svg", "png"])
def test_stale_sheets_go_and_other_files_stay(suffix):
    Outputs(plot="day", plot_format=suffix).write_wave(wave_of(A=1))
    Outputs(plot="day", plot_format=suffix).write_plan(*troubled_plan())
    theirs = {"notes.txt", "trip-9.html", "order-form.html", "order-volume.png", "floor.svg"}
    for name in theirs:
        Path("day", name).write_text("<!DOCTYPE html><title>Mine</title>")
    Outputs(plot="day").write_plan(*shorter_plan())
    assert set(os.listdir("day")) == theirs | {"index.html", "all-trips.html", "trip-1.html"}


def test_an_order_that_now_fails_loses_its_sheet_and_heads_the_booklet():
    Outputs(plot="day").write_wave(wave_of(A=1, B=1))
    shutil.copy("day/order-B.html", "day/order-B-copy.html")
    Outputs(plot="day").write_wave(wave_of(A=3, B=1))
    assert set(os.listdir("day")) == {"all-orders.html", "order-A.html", "order-B-copy.html"}
    booklet = Path("day/all-orders.html").read_text("utf-8")
    assert re.search("Left out: 1 order.*>B<.*short stock.*<h1>Order A", booklet, re.DOTALL)


def test_an_order_of_a_wave_that_picks_nothing_is_not_called_picked_in_part():
    orders = [("A", "tea", 4), ("B", "tea", 1), ("C", "gold", 1)]
    wave = tt.wave(tt.Blocks(3, 9), STOCK, orders, start="X1-1", partial=True, jobs=1)
    assert wave_summary(wave).endswith("only in part: 1 order.\nNothing in stock: 2 orders.")


def test_a_file_of_the_user_that_bears_one_of_our_names_is_kept():
    os.mkdir("day")
    Path("day/index.html").write_text("mine")
    with pytest.warns(tt.TspTransformWarning, match="now called index-kept-1.html"):
        tt.plot(*troubled_plan(), "day")
    assert Path("day/index-kept-1.html").read_text() == "mine"
    assert "Batch plan" in Path("day/index.html").read_text("utf-8")


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
@pytest.mark.parametrize("takes_effect", [False, True])
def test_a_fault_at_any_rename_changes_nothing(fault, takes_effect, monkeypatch):
    outputs = Outputs(["plan.json", "day/picks.csv"], "day")
    outputs.write_plan(*troubled_plan())
    Path("day/notes.txt").write_text("mine")
    before, shorter = contents(), shorter_plan()

    def faulty(rename):
        def renamed(*paths):
            is_due = next(calls) == moment
            if takes_effect or not is_due:
                rename(*paths)
            if is_due:
                raise fault

        return renamed

    monkeypatch.setattr(os, "rename", faulty(os.rename))
    monkeypatch.setattr(os, "replace", faulty(os.replace))
    moment = 0
    while True:
        calls, moment = count(1), moment + 1
        with contextlib.suppress(KeyboardInterrupt, tt.InputError):
            outputs.write_plan(*shorter)
            break
        assert {path: data for path, data in contents().items() if "rescued" not in path} == before
    assert moment > 15
    assert not Path("day/trip-2.html").exists()


def test_every_failure_is_named_and_the_work_is_rescued():
    outputs = Outputs(["plan.json", "picks.csv", "picks.xlsx"], "new/day")
    Path("plan.json").write_text("old")
    os.mkdir("picks.csv")
    os.mkdir("picks.xlsx")
    with pytest.raises(tt.InputError) as caught:
        outputs.write_plan(*troubled_plan())
    assert re.match(
        r"picks.csv: cannot.*picks.xlsx: cannot.*no output was changed", str(caught.value)
    )
    assert (Path("plan.json").read_text(), Path("new").exists()) == ("old", True)
    assert os.listdir("new") == ["day-rescued-1"]
    assert len(json.loads(Path("plan-rescued-1.json").read_text())["trips"]) == 3


def test_files_may_lie_in_the_folder_that_is_yet_to_be_made():
    problem, plan = troubled_plan()
    outputs = Outputs(["day/plan.json"], "day")
    outputs.require_for_plan(problem.site)
    assert contents() == {}
    outputs.write_plan(problem, plan)
    assert {"plan.json", "index.html"} <= set(os.listdir("day"))


@pytest.mark.skipif(sys.platform == "win32", reason="it limits the size of files")
def test_a_disk_that_fills_up_leaves_the_old_plan_and_no_traceback(tmp_path):
    Outputs(["picks.xlsx", "picks.csv"], "day").write_plan(*shorter_plan())
    before = contents()
    program = """
import resource, sys
from tests.views.plans import troubled_plan, tt
from tsptransform.planning.outputs import Outputs
import openpyxl, zxingcpp
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]), -1))
try:
    Outputs(["picks.xlsx", "picks.csv"], "day").write_plan(*troubled_plan())
except tt.InputError as error:
    print(error)
"""
    settings = {"PYTHONPATH": str(Path(__file__).parents[1]), "TMPDIR": str(tmp_path / "temporary")}
    for limit in ("1000", "5000"):
        command = [sys.executable, "-B", "-c", program, limit]
        done = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)
        assert done.stderr == ""
        assert re.match(r"day.\S+: cannot be written.*; picks.xlsx: cannot be written", done.stdout)
        assert {path: data for path, data in contents().items() if "rescued" not in path} == before

import csv
import json
import os
import signal
import subprocess
import sys

import openpyxl
import pytest

import tsptransform as tt
from tests.batching.support import day
from tests.support.command_line import run, run_json

PROBLEM = day(
    6,
    held=9,
    cart={"orders": 3, "boxes": 4},
    loads={"o1": {"boxes": 2}},
    times={"walk": 0.8, "at": {"1-1": 3}},
    pickers=2,
    due={"o2": 1},
)
MANY_ORDERS = """NAME : two
TYPE : Order_batching
PICKER_CAPACITY : 5
NUM_AISLES : 2
NUM_CELLS : 4
DEPOT_AISLE : 0
DEPOT_LOCATION : bottom
DISTANCE_AISLE_TO_AISLE : 3
DISTANCE_CELL_TO_CELL : 1
DISTANCE_TOP_TO_CELL : 1
DISTANCE_BOTTOM_TO_CELL : 1
DISTANCE_TOP_OR_BOTTOM_TO_DEPOT : 0
ARTICLE_SECTION
NUM_ARTICLES : 2
ID 0 WEIGHT 1
ID 1 WEIGHT 2
SKU_SECTION
NUM_SKUS : 2
ID 0 AISLE 0 CELL 3 QUANTITY 1 LEFT_RIGHT_HAND_SIDE left
ID 1 AISLE 1 CELL 3 QUANTITY 1 LEFT_RIGHT_HAND_SIDE left
ORDER_SECTION
NUM_ORDERS : 2
NUM_ARTICLES_IN_ORDER : 2
ID 0 QUANTITY 1
ID 0 QUANTITY 1
NUM_ARTICLES_IN_ORDER : 1
ID 1 QUANTITY 2
EOF
"""


@pytest.fixture
def file(tmp_path):
    tt.write(PROBLEM, tmp_path / "day.json")
    return tmp_path / "day.json"


def test_a_problem_and_its_plan_come_back_whole(file, tmp_path):
    assert tt.read(file).to_dict() == PROBLEM.to_dict()
    plan = tt.batch(tt.read(file))
    tt.write(plan, tmp_path / "plan.json")
    assert tt.read(tmp_path / "plan.json") == plan
    verdict = run_json("check", file, tmp_path / "plan.json")
    assert verdict == {"valid": True, "length": plan.length, "time": plan.time}


def test_the_command_writes_every_kind_of_output(file, tmp_path):
    plan = run_json("batch", file, "-o", tmp_path / "plan.csv", "--plot", tmp_path / "pages")
    stops = [stop for trip in plan["trips"] for stop in trip["stops"]]
    with open(tmp_path / "plan.csv") as table:
        rows = list(csv.DictReader(table))
    assert [(r["order"], r["sku"], int(r["quantity"])) for r in rows] == [
        (stop["order"], stop["sku"], stop["quantity"]) for stop in stops
    ]
    assert {row["order"] for row in rows if row["late"]} == {"o2"} == set(plan["late"])
    assert {"index.html", "trip-1.html"} <= {path.name for path in (tmp_path / "pages").iterdir()}
    assert "First-come carts" in run("batch", file, "-o", tmp_path / "plan.xlsx").stdout
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert (book["Picks"].max_row, book["Trips"].max_row) == (
        len(stops) + 1,
        len(plan["trips"]) + 1,
    )


def test_flags_replace_what_the_file_says(file):
    plan = run_json("batch", file, "--cart", "orders=1", "--pickers", 1, "--times", "trip=1000")
    assert [trip["picker"] for trip in plan["trips"]] == [1] * 6
    assert plan["time"] >= 6000 + 0.8 * plan["length"]


def test_the_command_plans_again(file, tmp_path):
    first = run_json("batch", file, "-o", tmp_path / "plan.json")
    again = run_json("batch", file, "--earlier", tmp_path / "plan.json", "--begun", "1", "--now", 7)
    assert again["trips"][0] == first["trips"][0] | {"begun": True}
    assert again["trips"][1]["begin"] == 7
    stop = first["trips"][0]["stops"][0]
    mended = run_json("batch", file, "--earlier", tmp_path / "plan.json", "--empty", "1:1")
    assert mended["empty"] == [{"location": stop["location"], "sku": stop["sku"]}]


def test_several_outputs_and_a_time_of_day(file, tmp_path):
    assert run("batch", file, "-o", tmp_path / "a.json", "-o", tmp_path / "a.csv").exit_code == 0
    clock = ["--begin", "2030-01-01T08:00", "--now", "2030-01-01T08:10", "--begun", 1]
    assert run_json("batch", file, "--earlier", tmp_path / "a.json", *clock)["now"] == 600
    assert ".json file" in run("batch", file, "--earlier", tmp_path / "a.csv", *clock).stderr


def test_an_order_left_out_ends_with_3_and_the_others_are_delivered(file):
    tt.write(PROBLEM.replace(orders={**PROBLEM.orders, "lost": {"nothing": 1}}), file)
    result = run("batch", file, "--json")
    served = {order for trip in json.loads(result.stdout)["trips"] for order in trip["orders"]}
    assert (result.exit_code, served) == (3, set(PROBLEM.orders))
    assert "lost: short stock" in result.stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--cart", "orders"], "NAME=LIMIT"),
        (["--cart", "weight=7,5"], "NAME=LIMIT"),
        (["--cart", "orders=1,orders=2"], "twice"),
        (["--cart", "orders=nan"], "finite"),
        (["-o", "plan.txt"], "must end in"),
        (["--layout", "floor.json"], "either FILE"),
        (["--begun", "3-1"], "trips' numbers"),
    ],
)
def test_bad_flags_are_refused(file, flags, message):
    result = run("batch", file, *flags)
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_each_command_points_to_the_right_one(file):
    assert "tsptransform batch" in run("solve", file).stderr
    assert "no batching problem" in run("batch", "examples/order.json").stderr


def test_hessler_and_irnichs_many_orders(tmp_path):
    (tmp_path / "two.txt").write_text(MANY_ORDERS)
    problem = tt.read(tmp_path / "two.txt")
    assert (problem.orders, problem.cart) == ({"1": {"0": 2}, "2": {"1": 2}}, {"weight": 5})
    assert [trip.length for trip in tt.batch(problem).trips] == [2, 8]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("NUM_ORDERS : 2", "NUM_ORDERS : 3", "line 22: NUM_ORDERS is 3"),
        ("IN_ORDER : 1", "IN_ORDER : 2", "line 26"),
        ("CAPACITY : 5", "CAPACITY : five", "line 3"),
        ("EOF", "", "truncated"),
    ],
)
def test_a_damaged_one_names_its_line(tmp_path, old, new, message):
    (tmp_path / "two.txt").write_text(MANY_ORDERS.replace(old, new))
    with pytest.raises(tt.InputError, match=message):
        tt.read(tmp_path / "two.txt")


def test_generate_and_bench(tmp_path):
    flags = ["--orders", 9, "--cart", "orders=3", "--aisles", 4, "--count", 2, "-o", tmp_path]
    assert run("generate", *flags).exit_code == 0
    assert [len(tt.read(path).orders) for path in tmp_path.iterdir()] == [9, 9]
    table = run("bench", tmp_path, "--solver", "search", "--solver", "first-come", "--csv").stdout
    gaps = {row["solver"]: float(row["gap_%"]) for row in csv.DictReader(table.splitlines())}
    assert gaps["search"] == 0 < gaps["first-come"]


@pytest.mark.skipif(os.name != "posix", reason="Windows has no signal for one process")
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_gives_the_best_plan_so_far(file, jobs):
    tt.write(problem := day(60, bins=2), file)
    command = [sys.executable, "-m", "tsptransform", "batch", file, "-v", "--json"]
    with subprocess.Popen(
        [*command, "--time-limit", "3600", "--jobs", jobs],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert any("incumbent" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        file.write_text(process.communicate()[0])
    plan = tt.read(file)
    assert (process.returncode, plan.interrupted, tt.check(problem, plan)) == (0, True, plan.length)

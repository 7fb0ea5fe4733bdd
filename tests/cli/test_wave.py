import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.command_line import run

WAVE = ("wave", "--layout", "layout.json", "--stock", "stock.csv", "--orders", "orders.csv")


@pytest.fixture(autouse=True)
def warehouse(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).parents[2] / "examples/warehouse", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def add_orders(*lines):
    with open("orders.csv", "a", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in lines)


def documents(result):
    return [json.loads(line) | {"seconds": 0} for line in result.stdout.splitlines()]


def test_each_order_is_printed_with_its_lots_and_its_saving():
    result = run(*WAVE, "--rule", "fefo")
    assert result.exit_code == 0
    for words in ("Order 1003", "lot T-17, 2027-03-31", "this saves", "Routed 3 of 3 orders"):
        assert words in result.stdout
    assert "A-01-02-1" not in result.stdout  # it is blocked


def test_failed_orders_get_their_lines_and_the_others_are_delivered():
    add_orders("4,TEA,x", "5,TEA,99", "6,RICE,1")
    result = run(*WAVE, "--json", "-o", "out.jsonl")
    assert result.exit_code == 3
    assert ["error" in line for line in documents(result)] == [0, 0, 0, 1, 1, 0]
    assert Path("out.jsonl").read_text() == result.stdout
    assert "2 orders could not be served\n  4: orders.csv: line 12: quantity" in result.stderr


def test_partial_orders_count_as_served():
    add_orders("5,TEA,99")
    result = run(*WAVE, "--partial", "-o", "out.csv")
    assert result.exit_code == 0
    assert "Picked only in part: 1 order." in result.stdout


def test_flags_settle_what_a_table_leaves_open():
    clean = run(*WAVE, "--json", "--rule", "fefo")
    stock = Path("stock.csv").read_text().replace("sku", "Товар").replace(",ok", ",F1")
    stock = stock.replace("2027-09-30", "30/09/27").replace("2027-03-31", "31/03/27")
    Path("stock.csv").write_text(stock.replace(",30,", ",30.000,"), "cp1251")
    Path("orders.csv").write_text(Path("orders.csv").read_text().replace("order", "Ticket"))
    flags = "--stock-column sku=Товар --order-column order=Ticket --encoding cp1251 --pickable F1"
    flags += " --decimal point --date-order dmy --json --rule fefo"
    assert documents(run(*WAVE, *flags.split())) == documents(clean) != []


def test_a_picker_may_start_anywhere():
    for line in documents(run(*WAVE, "--json", "--start", "A-03-05-1", "--end", "X3-6")):
        assert (line["walk"][0], line["walk"][-1]) == ("A-03-05-1", "X3-6")


def test_pick_sheets_stay_in_their_folder_and_apart():
    add_orders("../a,RICE,1", "..\\A,RICE,1")
    assert run(*WAVE, "--plot", "sheets").exit_code == 0
    names = {path.stem.removeprefix("order-") for path in Path("sheets").glob("*.html")}
    assert names == {"all-orders", "1001", "1002", "1003", ".._a", ".._A~2"}


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("-o stock.csv", 2, "would overwrite an input"),
        ("-o out.pdf", 2, "must end in .jsonl, .csv or .xlsx"),
        ("-o no/out.csv", 2, "its folder does not exist"),
        ("--plot stock.csv", 2, "need a folder"),
        ("--stock none.csv -o out.csv", 2, "none.csv: cannot be read"),
        ("--stock-column sku", 2, "NAME=HEADER"),
        ("--solver none", 4, "unknown solver"),
    ],
)
def test_bad_usage_writes_nothing(flags, status, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = run(*WAVE, *flags.split())
    assert (result.exit_code, result.stdout) == (status, "")
    assert message in result.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "tsptransform", "wave", "--help"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "tsptransform.planning.waves" in imported
    assert not imported & {"pandas", "openpyxl", "distributed", "tqdm", "numba", "scipy"}


def test_a_solver_that_declines_is_not_taken_for_short_stock():
    result = run(*WAVE, "--solver", "midpoint")
    assert (result.exit_code, "Routed 0 of 3" in result.output) == (4, True)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs a device that is always full")
def test_a_full_disk_behind_the_output_gives_no_traceback():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "tsptransform", *WAVE]
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "No space left" in result.stderr

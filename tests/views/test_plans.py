import csv
import dataclasses
import re
from datetime import datetime
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

import tsptransform as tt
from tests.views.plans import mended_plan, shift_plan, troubled_plan, untimed
from tsptransform.model.plans import BatchingProblem, Plan
from tsptransform.views import words
from tsptransform.views.api import plan_summary, write_pages
from tsptransform.views.text import moment, numbers_of
from tsptransform.views.trips import PlanView, timeline


def trip_sheets(problem, plan):
    view = PlanView(problem, plan)
    return [view.sheet(number) for number in view.trips]


def plain_text(path):
    body = path.read_text("utf-8").partition("<body>")[2].partition("<script>")[0]
    return " ".join(re.sub("<[^>]*>", " ", body).split())


def test_the_summary_names_every_figure_and_trouble():
    assert plan_summary(*troubled_plan()).split("\n") == [
        "Planned 3 of 4 orders on 3 trips.",
        "Total time 480 s (8 min), not proven optimal. The lower bound, 400 s, is too weak to "
        "tell how good the plan is.",
        "Total length 48.",
        "With 2 pickers, the last trip ends after 4 min 40 s, at 08:04:40.",
        "First-come carts would walk 64 without routing, bin by bin in code order: this saves "
        "25% of the length.",
        "One walk for each order would walk 96: this saves 50% of the length.",
        "Late, by up to 1 min 20 s: 1 order (B).",
        "Split over several trips: 1 order (BIG).",
        "Picked only in part: 1 order (B).",
        "Left out: 1 order (<b>).",
    ]


def test_without_times_the_bound_speaks_of_the_length():
    problem, plan = troubled_plan()
    summary = plan_summary(problem.replace(times=None), dataclasses.replace(plan, lower_bound=46))
    assert "Total length 48, not proven optimal, but no plan is below 46, a gap of 4.2%" in summary


def test_a_trips_sheet_deals_each_stop_out_to_the_totes():
    first, second, third = trip_sheets(*troubled_plan())
    assert [row[:7] for row in words.table(first)[1][1:3]] == [
        ["1", "1-2", "tea", "Green tea", "2 of lot L1; 3 of lot L2", "5", "2 into 1, 3 into 2"],
        ["2", "2-5", "rice", "", "", "2.5 kg", "2.5 into 2"],
    ]
    assert [tuple(tote) for tote in first.totes] == [
        ("A", ["1 stop", "due 08:10"], []),
        ("B", ["2 stops", "due 08:02:00"], ["Late by 1 min 20 s", "Short: 1.5 kg of rice"]),
    ]
    assert second.totes[0].alerts == ["Split: part 1 of 2, see trip 3"]
    assert third.totes[0].alerts == ["Split: part 2 of 2, see trip 2"]


def test_a_begun_trip_says_so_lest_it_is_picked_twice():
    problem, plan = troubled_plan()
    trips = (dataclasses.replace(plan.trips[0], begun=True), *plan.trips[1:])
    sheets = trip_sheets(problem, dataclasses.replace(plan, trips=trips))
    assert [sheet.title for sheet in sheets][:2] == ["Trip 1 (already begun)", "Trip 2"]


def test_a_far_due_time_does_not_squeeze_the_timeline():
    problem, plan = troubled_plan()
    schedule = timeline(PlanView(problem.replace(due={"B": 120, "BIG": 86400}), plan))
    assert schedule.cut
    assert schedule.lanes[1].bars[-1].finish > 0.9
    assert list(schedule.ticks.values()) == ["08:00", "08:01", "08:02", "08:03", "08:04"]


@pytest.mark.parametrize("suffix", ["html", "svg"])
def test_a_folder_gets_the_overview_the_sheets_and_the_booklet(suffix, tmp_path):
    write_pages(*troubled_plan(), tmp_path / "new" / "day", suffix)
    names = sorted(path.name for path in (tmp_path / "new" / "day").iterdir())
    assert names == ["all-trips.html", "index.html", *(f"trip-{n}.{suffix}" for n in "123")]


def test_one_picture_shows_the_walks_and_the_timeline(tmp_path):
    tt.plot(*troubled_plan(), tmp_path / "plan.svg", title="Monday")
    root = ElementTree.parse(tmp_path / "plan.svg").getroot()
    assert [group.get("class") for group in root].count("walk") == 3
    assert {"Monday", "Picker 2", "a due time that is missed"} <= set(root.itertext())
    tt.plot(*untimed(*troubled_plan()), tmp_path / "plan.png")
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")
    ax = Figure().add_subplot()
    assert tt.plot(*troubled_plan(), ax=ax) is ax


def test_a_layout_without_coordinates_gets_pages_but_no_picture(tmp_path):
    names = ["X1-1", "1-2", "2-5", "3-1"]
    problem, plan = troubled_plan(tt.Matrix(names, tt.Blocks(3, 9).ticks(names, names)))
    with pytest.raises(tt.InputError, match="no coordinates"):
        write_pages(problem, plan, tmp_path / "day", "svg")
    assert not list(tmp_path.iterdir())
    tt.plot(problem, plan, tmp_path / "day")
    assert "Tote 2" in (tmp_path / "day" / "trip-1.html").read_text("utf-8")
    assert not any("<figure" in path.read_text("utf-8") for path in (tmp_path / "day").iterdir())


@pytest.mark.parametrize("name", ["day", "day.html", "day.svg"])
def test_a_plan_without_trips_is_shown(name, tmp_path):
    problem = BatchingProblem(tt.Blocks(3, 9), [], {}, {"orders": 2}, "X1-1", pickers=2)
    tt.plot(problem, Plan(length=0, time=0), tmp_path / name)
    path = tmp_path / name if "." in name else tmp_path / name / "index.html"
    assert "Planned 0 orders on 0 trips." in path.read_text("utf-8")


def test_a_wrong_plan_is_refused_and_nothing_is_written(problem, route, tmp_path):
    batching, plan = troubled_plan()
    with pytest.raises(tt.TourError, match="length"):
        tt.plot(batching, dataclasses.replace(plan, length=47), tmp_path / "day")
    with pytest.raises(tt.InputError, match="needs a plan"):
        tt.plot(batching, route, tmp_path / "day")
    with pytest.raises(tt.InputError, match="route must be a route"):
        tt.plot(problem, plan, tmp_path / "day.html")
    assert not list(tmp_path.iterdir())


def test_the_comparisons_say_that_they_keep_the_begun_trips():
    problem, plan = troubled_plan()
    plan = dataclasses.replace(plan, baseline=2 * plan.length)
    trips = (dataclasses.replace(plan.trips[0], begun=True), *plan.trips[1:])
    assert "First-come carts would walk" in plan_summary(problem, plan)
    again = plan_summary(problem, dataclasses.replace(plan, trips=trips))
    assert "First-come carts after the begun trips would walk" in again


@pytest.mark.parametrize(
    "errors", [{}, {"B": "short stock: SKU 'tea' is 3 short (3 wanted, 0 available)"}]
)
def test_an_order_that_picks_nothing_is_only_left_out(errors):
    problem, plan = troubled_plan()
    shortages = {"B": (tt.Shortage("tea", 3, 0),)}
    plan = dataclasses.replace(
        plan, trips=plan.trips[1:], late={}, errors=errors, shortages=shortages
    )
    summary = plan_summary(problem, plan)
    assert summary.startswith("Planned 1 of 2 orders")
    assert summary.endswith("Split over several trips: 1 order (BIG).\nLeft out: 1 order (B).")


def test_a_shortage_counts_in_the_base_unit_of_the_stock():
    stock = [{"location": "1-2", "sku": "rice", "quantity": 1, "unit": "kg"}]
    orders = [{"order": "A", "sku": "rice", "quantity": 3, "unit": "kg"}]
    plan = tt.batch(tt.Blocks(3, 9), stock, orders, start="X1-1", cart={"orders": 1}, jobs=1)
    assert "'rice' is 2 kg short" in PlanView(plan.problem, plan).left_out["A"]


def test_sheets_go_by_the_trips_numbers_and_show_the_rules_of_the_floor(tmp_path):
    tt.plot(*shift_plan(), tmp_path)
    assert sorted(path.stem for path in tmp_path.glob("trip-*")) == [f"trip-{n}" for n in "2578"]
    assert "Trip 2 Picker Ana Zone main Group DHL Station X2-2" in plain_text(
        tmp_path / "trip-2.html"
    )
    cold = plain_text(tmp_path / "trip-7.html")
    assert "Picker &lt;Bo&gt; Zone cold Group UPS 1 order" in cold
    assert "Split: part 1 of 2, see trip 5 (main)" in cold
    assert re.search("start X1-4 .* end X1-4", cold)
    assert "From 03:00 CEST to 03:03 CEST. Times are in Europe/Berlin" in plain_text(
        tmp_path / "trip-5.html"
    )
    assert "Deferred: 1 order LATER" in plain_text(tmp_path / "index.html")


def test_a_timed_plan_is_compared_in_time():
    summary = plan_summary(*shift_plan())
    assert re.search(r"carts would take 800 s \(13 min 20 s\) without routing.* saves 41%", summary)


def test_the_comparison_says_that_quicker_carts_would_be_late(tmp_path):
    problem, plan = shift_plan()
    plan = dataclasses.replace(plan, baseline_time=400, baseline_late=1)
    assert "code order, and finish 1 order late or not at all: this adds 18%" in plan_summary(
        problem, plan
    )
    tt.plot(problem, plan, tmp_path / "plan.html")
    assert "First-come carts, unrouted, 1 late" in plain_text(tmp_path / "plan.html")


def test_the_timeline_accounts_for_a_pickers_day():
    ana, bo = timeline(PlanView(*shift_plan())).lanes
    span = 170 / ana.bars[0].finish
    seconds = [
        [
            (kind, round(begin * span), round(finish * span))
            for kind, begin, finish, _ in lane.pauses
        ]
        for lane in (ana, bo)
    ]
    assert (ana.name, [bar.trip for bar in ana.bars]) == ("Ana", [2, 5])
    assert seconds == [
        [("off", 400, 600), ("between", 170, 300), ("waiting", 300, 400)],
        [("between", 60, 150), ("waiting", 150, 500)],
    ]


def test_the_wall_and_the_pick_table_agree_on_the_slots(tmp_path):
    problem, plan = shift_plan(wall=2)
    tt.plot(problem, plan, tmp_path)
    tt.write(plan, tmp_path / "picks.csv")
    with open(tmp_path / "picks.csv", newline="") as file:
        keys = ("trip", "order", "zone", "station", "round", "slot", "deferred")
        rows = [" ".join(filter(None, map(row.get, keys))) for row in csv.DictReader(file)]
    assert rows == [
        *("2 A main X2-2 1 1", "2 A main X2-2 1 1", "7 B cold 1 2", "8 C main 2 1", "5 B main 1 2"),
        "LATER yes",
    ]
    wall = plain_text(tmp_path / "wall.html")
    assert re.search(
        "round 1 .*Slot 2 B .*From trip 5 .* rice 3 → Slot 2 Wall, round 2 .*Slot 1 C", wall
    )
    sheet = plain_text(tmp_path / "trip-8.html")
    assert ("Round 2" in sheet, "Tote" in sheet) == (True, False)


def test_after_planning_again_only_the_new_sheets_need_printing(tmp_path):
    problem, plan = mended_plan()
    tt.plot(problem, plan, tmp_path)
    paperwork = "Throw away sheets 1, 2.\nPrint sheets 4, 5.\nHand sheet 3 to picker 2."
    assert paperwork in plan_summary(problem, plan)
    for name in ("index.html", "new-trips.html"):
        assert paperwork.replace("\n", " ") in plain_text(tmp_path / name)
    printed = (tmp_path / "new-trips.html").read_text("utf-8")
    assert re.findall(r'<article data-trip="(\d)', printed) == ["4", "5"]
    tt.plot(problem, dataclasses.replace(plan, issued=()), tmp_path)
    assert not (tmp_path / "new-trips.html").exists()


def test_a_kept_sheet_is_told_where_the_rest_of_its_order_has_gone():
    problem, plan = shift_plan()
    summary = plan_summary(problem, dataclasses.replace(plan, withdrawn=(1,), issued=(7, 8)))
    assert summary.endswith("still hold.\nNote on sheet 5 that order B is now on trips 5, 7.")


def test_a_mended_sheet_goes_on_from_the_empty_bin():
    begun, untouched, later = trip_sheets(*mended_plan())
    assert [row[:2] for row in words.table(begun)[1]] == [
        *(["start", "2-2"], ["2", "3-6"], ["3", "3-8"], ["end", "X1-1"])
    ]
    assert [stop.location for stop in begun.picked] == ["1-4"]
    empty = "Bin 2-2 was found empty of tea."
    assert begun.alerts == [
        "This replaces sheet 1.",
        empty,
        "Picked already: stop 1. Go on from 2-2.",
    ]
    assert (untouched.alerts, later.alerts) == ([], ["This replaces sheet 2.", empty])
    assert later.route.walk[0] == "X1-1"


def test_a_finished_trip_is_drawn_though_its_aisle_has_closed(tmp_path):
    problem, plan = mended_plan()
    over = dataclasses.replace(plan.trips[0], finished=True)
    closed = problem.replace(layout=problem.layout.replace(closed=["3"]))
    write_pages(closed, dataclasses.replace(plan, trips=(over,), issued=()), tmp_path)
    assert "Trip 4 (finished)" in plain_text(tmp_path / "trip-4.html")


def test_a_finish_that_is_late_by_a_moment_is_not_shown_as_its_due_time():
    begin = datetime(2027, 3, 1, 8)
    assert [moment(time, begin, exact=True) for time in (120, 120.2)] == ["08:02:00", "08:02:01"]


def test_a_list_of_sheets_leaves_no_number_out():
    assert numbers_of("sheet", [*range(20, 7, -1), 4, 3]) == "sheets 3, 4, 8 to 20"

import dataclasses
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

import tsptransform as tt
from tests.views.plans import troubled_plan, untimed
from tsptransform.model.plans import BatchingProblem, Plan
from tsptransform.views import words
from tsptransform.views.api import plan_summary, write_pages
from tsptransform.views.sheet import trip_sheets
from tsptransform.views.timeline import timeline


def test_the_summary_names_every_figure_and_trouble():
    assert plan_summary(*troubled_plan()).split("\n") == [
        "Planned 3 of 4 orders on 3 trips.",
        "Total time 480 s (8 min), not proven optimal, but no plan is below 400 s, a gap of 16.7%.",
        "Total length 48.",
        "With 2 pickers, the last trip ends after 4 min 40 s, at 08:04.",
        "First-come carts would walk 64: this saves 25%.",
        "One walk for each order would walk 96: this saves 50%.",
        "Late, by up to 1 min 20 s: 1 order (B).",
        "Split over several trips: 1 order (BIG).",
        "Picked only in part: 1 order (B).",
        "Left out: 1 order (<b>).",
    ]


def test_without_times_the_bound_speaks_of_the_length():
    problem, plan = troubled_plan()
    summary = plan_summary(problem.replace(times=None), dataclasses.replace(plan, lower_bound=40))
    assert "Total length 48, not proven optimal, but no plan is below 40, a gap of 16.7%" in summary


def test_a_trips_sheet_deals_each_stop_out_to_the_totes():
    first, second, third = trip_sheets(*troubled_plan())
    assert [row[:7] for row in words.table(first)[1][1:3]] == [
        ["1", "1-2", "tea", "Green tea", "2 of lot L1; 3 of lot L2", "5", "2 into 1, 3 into 2"],
        ["2", "2-5", "rice", "", "", "2.5 kg", "2.5 into 2"],
    ]
    assert [tuple(tote) for tote in first.totes] == [
        ("A", ["1 stop", "due 08:10"], []),
        ("B", ["2 stops", "due 08:02"], ["Late by 1 min 20 s", "Short: 1.5 of rice"]),
    ]
    assert second.totes[0].alerts == ["Split: part 1 of 2, see trip 3"]
    assert third.totes[0].alerts == ["Split: part 2 of 2, see trip 2"]


def test_a_begun_trip_says_so_lest_it_is_picked_twice():
    problem, plan = troubled_plan()
    trips = (dataclasses.replace(plan.trips[0], begun=True), *plan.trips[1:])
    sheets = trip_sheets(problem, dataclasses.replace(plan, trips=trips))
    assert [sheet.title for sheet in sheets][:2] == ["Trip 1 of 3 (already begun)", "Trip 2 of 3"]


def test_a_far_due_time_does_not_squeeze_the_timeline():
    problem, plan = troubled_plan()
    schedule = timeline(problem.replace(due={"B": 120, "BIG": 86400}), plan)
    assert schedule.cut
    assert schedule.lanes[2][-1].finish > 0.9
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

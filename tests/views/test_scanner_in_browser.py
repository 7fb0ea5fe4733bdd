"""A hand scanner is a keyboard that types a code, and then Enter."""

import dataclasses
from datetime import datetime

import pytest

import tsptransform as tt
from tests.views.plans import mended_plan, troubled_plan
from tsptransform.views.api import write_pages, write_sheet
from tsptransform.views.sheet import sheet_of

TEA = "4006381333931"


def scan(page, code, end="Enter"):
    page.keyboard.type(code)
    page.keyboard.press(end)
    return page.inner_text("#verdict")


def ticks(page):
    return page.eval_on_selector_all("td.tick input", "all => all.map(box => box.checked)")


@pytest.fixture
def page(browse, tmp_path):
    tt.plot(*troubled_plan(), tmp_path)
    return browse(tmp_path / "trip-1.html", 360)


def test_the_right_code_ticks_the_stop_and_any_other_warns(page):
    assert "Wrong: 4006381333948 is not on this sheet" in scan(page, "4006381333948")
    assert "Wrong: rice belongs to stop 2" in scan(page, "rice")
    assert scan(page, "1-2") == "1-2 is right. Now scan the product."
    assert ticks(page) == [False, False]
    assert scan(page, TEA).endswith("2 → Tote 1, 3 → Tote 2")
    assert (ticks(page), page.inner_text("nav output")[:6]) == ([True, False], "Stop 2")
    assert "is picked already, at stop 1" in scan(page, TEA)
    page.focus("#whole")  # Enter must not press it
    scan(page, "rice")
    assert (ticks(page), page.inner_text("nav output")) == ([True, True], "End at X1-1")


def test_other_ways_to_write_the_code_count_too(page):
    for code in [f"0{TEA}", f"]E0{TEA}", f"]C1010{TEA}10L1", "tea"]:
        scan(page, code, "Tab")
        assert ticks(page) == [True, False]
        page.locator("td.tick input").first.uncheck()


def test_codes_may_hold_spaces_and_any_letter(problem, route, browse, tmp_path):
    sheet, codes = sheet_of(problem, route), ["KÄSE 01", "a <b> & 'c'\"", "010000000000000007"]
    stops = [stop._replace(barcode=code) for stop, code in zip(sheet.stops, codes, strict=True)]
    write_sheet(sheet._replace(stops=stops), tmp_path / "sheet.html")
    page = browse(tmp_path / "sheet.html")
    scans = [*codes[:2], codes[2][1:], "010000000000000008", codes[2]]
    assert [scan(page, code)[0] for code in scans] == list("✓✓✗✗✓")


def test_ticks_outlast_a_reload_and_a_new_plan_that_keeps_the_trip(page, tmp_path):
    scan(page, TEA)
    problem, plan = troubled_plan()
    begun = dataclasses.replace(plan.trips[0], begun=True)
    write_pages(problem, dataclasses.replace(plan, trips=(begun,)), tmp_path)
    page.reload()
    assert (ticks(page), page.inner_text("nav output")[:6]) == ([True, False], "Stop 2")
    page.locator("td.tick input").last.check()
    page.locator("td.tick input").first.uncheck()
    page.reload()
    assert ticks(page) == [False, True]
    page.once("dialog", lambda dialog: dialog.accept())
    page.click("#clear")
    page.reload()
    assert ticks(page) == [False, False]


def test_ticks_never_carry_over_to_another_day_trip_or_folder(page, browse, tmp_path):
    scan(page, TEA)
    problem, plan = troubled_plan()
    others = [
        (problem.replace(begin=datetime(2027, 3, 2, 8)), plan, tmp_path),
        (problem, dataclasses.replace(plan, trips=plan.trips[1:]), tmp_path),
        (problem, plan, tmp_path / "other"),
    ]
    for *planned, folder in others:
        write_pages(*planned, folder)
        assert not any(ticks(browse(folder / "trip-1.html")))
    write_pages(problem, plan, tmp_path)
    assert ticks(browse(tmp_path / "trip-1.html")) == [True, False]


def test_a_mended_sheet_goes_on_with_its_first_open_stop(browse, tmp_path):
    tt.plot(*mended_plan(), tmp_path)
    page = browse(tmp_path / "trip-4.html")
    assert (ticks(page), page.inner_text("nav output")) == ([True, False, False], "Start at 2-2")
    assert scan(page, "tea").startswith("✓ Stop 2")
    assert page.text_content("g.stop.current") == "3"


def test_a_browser_that_stores_nothing_still_ticks_and_says_so(page):
    page.add_init_script("Object.defineProperty(window, 'localStorage', { get() { throw 1; } })")
    page.reload()
    assert scan(page, TEA).endswith("This browser keeps no ticks, so do not reload.")
    assert ticks(page) == [True, False]

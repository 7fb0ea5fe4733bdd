import dataclasses

import pytest

import tsptransform as tt
from tests.views.plans import shift_plan, troubled_plan, untimed
from tsptransform.views.api import write_pages


def texts(page, selector):
    return [" ".join(text.split()) for text in page.locator(selector).all_inner_texts()]


@pytest.mark.parametrize("width", [360, 1366])
def test_the_overview_names_the_troubles_and_leads_to_the_sheets(width, browse, tmp_path):
    tt.plot(*troubled_plan(), tmp_path)
    page = browse(tmp_path / "index.html", width)
    assert page.evaluate("document.documentElement.scrollWidth") == width
    assert texts(page, ".troubles tbody tr") == [
        "<b> there is no <i>gold</i>",
        "B 1 1 min 20 s: due 08:02:00, done 08:03:20",
        "B 1 SKU 'rice' is 1.5 kg short (4 wanted, 2.5 available)",
        "BIG 2, 3 2 trips",
    ]
    assert texts(page, "td.orders") == ["A, B (late, short)", "BIG (split)", "BIG (split)"]
    page.click("#trip-1 a")
    assert texts(page, ".put") == ["2 → Tote 1 lot L1", "3 → Tote 2 lot L2", "→ Tote 2"]
    page.click("text=Overview")
    page.click("text=Print all trips")
    page.wait_for_load_state()
    assert b"/Count 3\n" in page.pdf(format="A4")


def test_the_timeline_is_to_scale_and_marks_the_missed_due_time(browse, tmp_path):
    tt.plot(*troubled_plan(), tmp_path / "plan.html")
    page = browse(tmp_path / "plan.html")
    late, missed = (page.locator(f".lane .{kind}").bounding_box() for kind in ("late", "missed"))
    second, third = (page.locator(f".lane [data-trip='{n}']").bounding_box() for n in (2, 3))
    assert second["y"] == third["y"] > late["y"]
    per_second = late["width"] / 200
    assert (third["x"] - late["x"]) / per_second == pytest.approx(140, abs=1)
    assert (missed["x"] + missed["width"] / 2 - late["x"]) / per_second == pytest.approx(120, abs=1)
    assert page.get_attribute(".lane .missed", "title") == "Late: B, due 08:02:00"


def test_a_long_plan_stays_small_and_shows_a_walk_when_pointed_at(browse, tmp_path):
    problem, plan = untimed(*troubled_plan(tt.Blocks(40, 100)))
    write_pages(problem, dataclasses.replace(plan, trips=plan.trips * 170), tmp_path)
    assert (
        (tmp_path / "floor.svg").stat().st_size
        > 50_000
        > 1.5 * (tmp_path / "trip-9.html").stat().st_size
    )
    assert "<figure" not in (tmp_path / "all-trips.html").read_text("utf-8")
    page = browse(tmp_path / "index.html")
    assert page.locator(".timeline, .walk:visible").count() == 0
    page.hover("#trip-9")
    assert page.get_attribute(".walk:visible", "data-step") == "9"
    with page.expect_response("**/floor.svg"):
        page.click("#trip-9 a")


def test_the_search_finds_an_order_and_all_its_parts(browse, tmp_path):
    tt.plot(*shift_plan(), tmp_path)
    page = browse(tmp_path / "index.html", 360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.fill(".find input", "b")
    assert texts(page, "#orders tbody tr") == [
        "B 7 (cold, tote 1), 5 (main, tote 1) UPS 03:03 CEST"
    ]
    for wanted, found in {"a": ["A", "LATER"], "ups": ["B", "C"], "deferred": ["LATER"]}.items():
        page.fill(".find input", wanted)
        assert texts(page, "#orders td.order") == found
    page.fill(".find input", "nobody")
    assert page.inner_text(".find output") == "0 found"
    page.fill(".find input", "")
    assert len(texts(page, "#orders td.order")) == 4


def test_the_booklet_prints_the_trips_that_its_address_names(browse, tmp_path):
    tt.plot(*shift_plan(), tmp_path)
    page = browse(tmp_path / "all-trips.html")
    page.goto(f"{page.url}#trips=7,5")
    page.wait_for_selector("[data-trip='2']", state="hidden")
    assert b"/Count 2\n" in page.pdf(format="A4")

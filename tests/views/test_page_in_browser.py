import pytest

import tsptransform as tt
from tests.support.samples import as_matrix

TIMES = "\N{MULTIPLICATION SIGN}"


@pytest.fixture
def opened(browse, tmp_path):
    def open_page(problem, route, **settings):
        tt.plot(problem, route, tmp_path / "route.html", **settings)
        return browse(tmp_path / "route.html")

    return open_page


def test_buttons_keys_and_clicks_step_through_the_route(opened, problem, route):
    page = opened(problem, route)
    assert page.inner_text("output") == "Start at X1-1"
    assert page.is_disabled("#back")
    page.click("#next")
    page.keyboard.press("ArrowRight")
    assert page.inner_text("output") == f"Stop 2 of 3: take 1 {TIMES} nut at 2-5"
    assert "2-5" in page.inner_text("tr.current")
    states = ("done", "current", "ahead")
    assert [page.text_content(f"g.stop.{state}") for state in states] == ["1", "2", "3"]
    page.click("#back")
    assert page.text_content("g.stop.current") == "1"
    page.keyboard.press("End")
    page.keyboard.press("ArrowRight")
    assert page.inner_text("output") == "End at X1-1"
    page.click("g.stop[data-step='3']")
    assert page.inner_text("output") == f"Stop 3 of 3: take 1 {TIMES} tape at 3-1"
    page.keyboard.press("Escape")
    assert page.locator(".done, .current, .ahead").count() == 0


def test_it_prints_as_the_whole_pick_sheet_at_any_step(opened, problem, route):
    page = opened(problem, route, title="Order 7")
    page.click("#next")
    opacity = "document.querySelector('g.ahead').computedStyleMap().get('opacity').value"
    assert page.evaluate(opacity) < 1
    page.emulate_media(media="print")
    assert page.evaluate(opacity) == 1
    assert page.is_hidden("nav")
    assert page.locator("input:visible").count() == 3
    assert page.inner_text("h1") == "Order 7"
    assert b"/Count 1\n" in page.pdf(format="A4")


def test_a_sheet_without_a_picture_steps_too(opened, problem):
    bare = as_matrix(problem)
    page = opened(bare, tt.solve(bare))
    page.keyboard.press("ArrowRight")
    assert page.inner_text("output").startswith("Stop 1 of 3")


def test_users_text_stays_text(opened, awkward, awkward_text):
    page = opened(*awkward, title=awkward_text)
    page.click("#next")
    assert page.title() == page.inner_text("h1") == awkward_text
    assert page.inner_text("output").endswith(f"$\\oops$ <i> at {awkward_text}")
    assert "Not picked" in page.inner_text("header")
    assert page.locator("b, i").count() == 0

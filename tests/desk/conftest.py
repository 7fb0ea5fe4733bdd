import shutil

import pytest

from tests.desk.support import RunningDesk, Tab


@pytest.fixture(scope="package")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    flags = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=flags)


@pytest.fixture
def desk(tmp_path):
    with RunningDesk(tmp_path / "warehouse") as running:
        yield running


@pytest.fixture
def new_tab(browser, desk):
    """Opens the desk, and fails if a page loads from elsewhere, or breaks its script or policy."""
    context, requests, errors = browser.new_context(viewport={"width": 1280, "height": 800}), [], []
    context.set_default_timeout(120_000)
    context.on("request", lambda request: requests.append(request.url))
    context.on("weberror", lambda event: errors.append(event.error))
    context.on("console", lambda line: "Security Policy" in line.text and errors.append(line.text))

    def opened():
        page = context.new_page()
        page.goto(desk.address)
        return Tab(page)

    yield opened
    context.close()
    assert [url for url in requests if not url.startswith(desk.address)] == errors == []

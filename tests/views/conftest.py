import shutil

import pytest

import tsptransform as tt


@pytest.fixture(scope="session")
def problem():
    stock = [("1-2", "bolt", 2), ("3-9", "bolt", 5), ("2-5", "nut", 1), ("3-1", "tape", 1)]
    return tt.Problem(tt.Blocks(3, 9), stock, {"bolt": 2, "nut": 1, "tape": 1}, "X1-1")


@pytest.fixture(scope="session")
def route(problem):
    """Stops at 1-2, 2-5 and 3-1, and walks aisle 3 there and back."""
    return tt.solve(problem, "s-shape")


@pytest.fixture(scope="session")
def awkward_text():
    return "</script><b id=\"bold\">$\\frac{a$ & 'x'</b>"


@pytest.fixture(scope="session")
def awkward(awkward_text):
    """A problem and route with markup, broken mathtext and a control character in their names."""
    layout = tt.Graph([("dock\x1b", awkward_text)], {"dock\x1b": (0, 0), awkward_text: (4, 3)})
    stock = [(awkward_text, "$\\oops$ <i>", 1)]
    problem = tt.Problem(
        layout, stock, {"$\\oops$ <i>": 1, awkward_text: 1}, "dock\x1b", partial=True
    )
    return problem, tt.solve(problem)


@pytest.fixture(scope="package")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])


@pytest.fixture
def browse(browser, tmp_path):
    """Opens a file, and fails if it loads anything from elsewhere or has a script error."""
    page, requests, errors = browser.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))

    def open_file(path, width=1366):
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(path.as_uri())
        return page

    yield open_file
    page.close()
    assert [url for url in requests if not url.startswith(tmp_path.as_uri())] == errors == []

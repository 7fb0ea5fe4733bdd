"""Makes the pictures in docs/images/ anew.

    python docs/make_images.py [concepts] [gallery] [screenshots]

Without a name it makes all. The screenshots need Chromium on the PATH.
"""

import contextlib
import dataclasses
import random
import runpy
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from matplotlib import rcParams
from matplotlib.figure import Figure
from PIL import Image

import tsptransform as tt
from tsptransform.transforms import BetaPenalty, KumarLi, NoonBean, NoSplit

DOCS = Path(__file__).resolve().parent
FOODS = ["Green tea", "Espresso beans", "Forest honey", "Rolled oats", "Sea salt", "Basmati rice"]
FOODS += ["Dark chocolate", "Almonds", "Red lentils", "Cane sugar", "Walnuts", "Raisins"]
PRODUCTS = [
    f"{food}, {size}" for size in ("100 g", "250 g", "500 g", "750 g", "1 kg") for food in FOODS
]


def concepts() -> None:
    order = tt.read("examples/order.json")
    assert isinstance(order, tt.Problem)
    tt.plot(order, tt.solve(order), "route.png")
    _layout()
    _choice()
    _batching()
    _chain()


def _panels(count: int, width: float, height: float) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.subplots(1, count)


def _layout() -> None:
    figure, ax = _panels(1, 7.5, 4)
    layout = tt.Blocks(aisles=4, cells=8, blocks=2, start="X1-1")
    tt.plot(tt.Problem(layout, [("4-3", "tea", 1)], {"tea": 1}), ax=ax)
    labels = {
        "aisle 1": ((0, 7), (-2.5, 7)),
        "cross aisle 2": ((1.5, 5), (-2.5, 5)),
        "the start, at\njunction X1-1": ((-1, 0), (-2.5, 0.5)),
        "junction X3-4": ((9, 10), (11.5, 10)),
        "block 2": ((10.2, 7.5), (11.5, 7.5)),
        "location 4-3:\naisle 4, cell 3": ((9.3, 3), (11.5, 3)),
    }
    for text, (point, place) in labels.items():
        side, arrow = "left" if place[0] > 0 else "right", {"arrowstyle": "->"}
        ax.annotate(text, point, place, ha=side, va="center", arrowprops=arrow, zorder=99)
    figure.savefig("layout.png", bbox_inches="tight")


def _choice() -> None:
    layout = tt.Blocks(aisles=5, cells=10, start="X1-1")
    nearest = [("1-7", "tea", 5), ("2-6", "rice", 5), ("3-4", "salt", 5), ("5-8", "oats", 5)]
    others = [("5-3", "tea", 5), ("5-6", "rice", 5), ("4-2", "salt", 5)]
    demand = {sku: 1 for _, sku, _ in nearest}
    problem = tt.Problem(layout, nearest + others, demand)
    routes = {
        "Each SKU from its nearest bin": tt.solve(tt.Problem(layout, nearest, demand)),
        "Bins and walk chosen together": tt.solve(problem),
    }
    figure, axes = _panels(2, 9, 3.8)
    for ax, (name, route) in zip(axes, routes.items(), strict=True):
        tt.plot(problem, route, ax=ax, title=f"{name}: length {route.length}")
    figure.savefig("choice.png")


def _batching() -> None:
    layout = tt.Blocks(aisles=7, cells=10, start="X1-4")
    places = {"A": ["1-3", "2-8"], "B": ["6-7", "7-2"], "C": ["1-9", "2-4"], "D": ["6-2", "7-8"]}
    stock = [(place, place, 1) for order in places.values() for place in order]
    orders = {name: dict.fromkeys(order, 1) for name, order in places.items()}
    figure, axes = _panels(2, 11, 3.6)
    for ax, size, name in zip(axes, (1, 2), ("One walk for each order", "Two carts"), strict=True):
        day = tt.BatchingProblem(layout, stock, orders, {"orders": size})
        plan = tt.batch(day)
        tt.plot(day, plan, ax=ax, title=f"{name}: length {plan.length}")
    figure.savefig("batching.png")


def _chain() -> None:
    """The weights of the example in chain.md, after each step."""
    stock = [("1-4", "A", 1), ("2-1", "A", 1), ("2-3", "B", 1)]
    problem: Any = tt.Problem(tt.Blocks(2, 4), stock, {"A": 1, "B": 1}, start="X1-1")
    figure, axes = _panels(4, 11, 3.3)
    for ax, step in zip(axes, (NoSplit(), NoonBean(), BetaPenalty(), KumarLi()), strict=True):
        problem = step.apply(problem).problem
        names = ["start", "A", "A", "B", "start'", "A'", "A'", "B'"][: len(problem)]
        ax.imshow(problem.weights, cmap="Blues", vmin=0, vmax=2 * problem.weights.max())
        size = 11 if len(names) == 4 else 8
        for row, weights in enumerate(problem.weights):
            for column, weight in enumerate(weights):
                ax.text(column, row, str(weight), ha="center", va="center", size=size)
        ax.set_xticks(range(len(names)), names, size=size)
        ax.set_yticks(range(len(names)), names, size=size)
        ax.set_title(f"{type(step).__name__} gives the {type(problem).__name__}")
        ax.tick_params(length=0)
        ax.spines[:].set_visible(False)
    figure.savefig("chain.png")


def gallery() -> None:
    runpy.run_path("examples/gallery.py", run_name="__main__")


def screenshots() -> None:
    from playwright.sync_api import sync_playwright

    plan = dataclasses.replace(_monday(), seconds=0)  # which would differ each time
    assert plan.problem is not None
    tt.plot(plan.problem, plan, "monday", title="Monday morning")
    sheets = {path: path.read_text("utf-8") for path in sorted(Path("monday").glob("trip-*.html"))}
    sheet = max(sheets, key=lambda path: ("Split:" in sheets[path], sheets[path].count("<tr")))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1300, "height": 1100})
        page.goto(Path("monday/index.html").resolve().as_uri())
        page.screenshot(path="plan.png")
        page.set_viewport_size({"width": 1300, "height": 800})
        page.goto(sheet.resolve().as_uri())
        page.keyboard.type(f"{page.get_attribute('tr[data-barcode]', 'data-barcode')}\n")
        page.screenshot(path="sheet.png")


def _monday() -> tt.Plan:
    """A shift with a cold zone and breaks, an order too large for a cart, and one due too early."""
    draw = random.Random(4)
    layout = tt.Blocks(10, 24, 2, codes="A-{aisle}-{cell}-{level}", start="X1-1")
    skus = [str(1000 + 7 * number) for number in range(60)]
    stock = [
        {
            "location": f"A-{draw.randint(1, 10):02}-{draw.randint(1, 24):02}-{draw.randint(1, 3)}",
            "sku": sku,
            "quantity": draw.randint(6, 14),
            "lot": "" if int(sku) % 3 else f"T-{draw.randint(10, 99)}",
        }
        for sku in 2 * skus
    ]
    items = [
        {"sku": sku, "name": name, "barcode": f"200000791{sku}"}
        for sku, name in zip(skus, PRODUCTS, strict=True)
    ]
    lines = [("SO-1043", sku, 9, "08:35") for sku in skus[50:54]]
    for number in range(1001, 1043):
        due = "08:03" if number == 1017 else draw.choice(["08:20", "08:35"])
        for sku in draw.sample(skus[:40], draw.randint(1, 3)):
            lines.append((f"SO-{number}", sku, draw.randint(1, 3), due))
    return tt.batch(
        layout,
        stock,
        [{"order": o, "sku": s, "quantity": q, "due": d} for o, s, q, d in lines],
        items=items,
        cart={"orders": 6, "pieces": 30},
        times={"walk": 1.2, "trip": 150, "stop": 12, "piece": 2},
        pickers=[
            {"name": "Ana", "hours": [[0, 900], [1200, 3600]]},
            {"name": "Ben", "hours": [[300, 3600]], "zones": ["main"]},
            {"name": "Chloe"},
        ],
        zones={"cold": {"locations": ["A-09-*", "A-10-*"], "start": "X1-10"}},
        begin="2027-03-01 08:00 Europe/Berlin",
        jobs=1,
    )


def main() -> None:
    rcParams["savefig.dpi"] = 130
    parts = {part.__name__: part for part in (concepts, gallery, screenshots)}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(DOCS.parent / "examples", "examples")
        for name in sys.argv[1:] or parts:
            parts[name]()
        for path in Path().glob("*.png"):  # a palette makes the files a third as large
            image = Image.open(path).convert("RGB").quantize(256, Image.Quantize.MEDIANCUT)
            image.save(DOCS / "images" / path.name, optimize=True)


if __name__ == "__main__":
    main()

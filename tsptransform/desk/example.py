"""A made-up grocer's warehouse, whose exports look like those of a real system."""

import itertools
import random

from tsptransform.layouts import Blocks

_CODES = "A-{aisle}-{cell}-{level}"
LAYOUT = Blocks(10, 24, 2, cell_pitch=1.2, end_gap=1.5, codes=_CODES, start="X1-1")
SETTINGS = {"cart": {"orders": 6}, "pickers": 3, "times": {"stop": 12, "piece": 2, "trip": 60}}
_KINDS = ("Tea", "Coffee", "Honey", "Oats", "Rice", "Lentils", "Olive oil", "Jam", "Pasta", "Cocoa")
_LINES = ("Classic", "Organic", "Family", "Select", "Everyday", "Farm", "Gold", "Small")
_ITEMS = [
    (f"{kind[:3].upper()}-{number}", f"{kind} ({line})")
    for number, (kind, line) in enumerate(itertools.product(_KINDS, _LINES), 101)
]


def stock() -> bytes:
    """Each item lies in three bins. A few more bins are blocked."""
    chance, rows = random.Random(0), []
    items = [(*item, "Available") for item in _ITEMS] * 3 + [(*i, "Blocked") for i in _ITEMS[::20]]
    bins = list(itertools.product(range(1, LAYOUT.aisles + 1), range(1, LAYOUT.cells + 1), (1, 2)))
    for at, (sku, name, status) in zip(chance.sample(bins, len(items)), items, strict=True):
        code = "A-{:02}-{:02}-{}".format(*at)
        rows.append(f"{code},{sku},{name},{chance.randint(8, 40)},{status}")
    return "\n".join(["Bin,Item,Description,On hand,Status", *sorted(rows), ""]).encode()


def orders(rush: int = 0) -> bytes:
    """The morning's orders, or else the few that come with this `rush`, counted from 1."""
    chance, rows = random.Random(rush), []
    for number in range(2000 + 3 * rush - 2, 2001 + 3 * rush) if rush else range(1001, 1049):
        for sku, _ in chance.sample(_ITEMS, chance.randint(1, 4)):
            rows.append(f"SO-{number},{sku},{chance.choice((1, 1, 2, 3))}")
    return "\n".join(["Order number,Item,Qty", *rows, ""]).encode()

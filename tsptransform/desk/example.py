"""A made-up grocer's warehouse, whose exports look like those of a real system."""

import csv
import io
import itertools
import random
from collections.abc import Iterable, Sequence

from tsptransform.layouts import Blocks

LAYOUT = Blocks(
    10, 24, 2, cell_pitch=1.2, end_gap=1.5, codes="A-{aisle}-{cell}-{level}", start="X1-1"
)
SETTINGS = {
    "cart": {"orders": 6},
    "pickers": 3,
    "times": {"walk": 1, "stop": 12, "piece": 2, "trip": 60},
}
_KINDS = ("Tea", "Coffee", "Honey", "Oats", "Rice", "Lentils", "Olive oil", "Jam", "Pasta", "Cocoa")
_LINES = ("Classic", "Organic", "Family", "Select", "Everyday", "Farm", "Gold", "Small")
_ITEMS = [
    (f"{kind[:3].upper()}-{number}", f"{kind}, {line}")
    for number, (kind, line) in enumerate(itertools.product(_KINDS, _LINES), 101)
]


def stock() -> bytes:
    """Each item lies in three bins. A few more bins are blocked."""
    chance = random.Random(0)
    places = itertools.product(range(1, LAYOUT.aisles + 1), range(1, LAYOUT.cells + 1), (1, 2))
    items = [(*item, "Available") for item in _ITEMS] * 3 + [(*i, "Blocked") for i in _ITEMS[::20]]
    rows = (
        ("A-{:02}-{:02}-{}".format(*place), sku, name, chance.randint(8, 40), status)
        for place, (sku, name, status) in zip(
            chance.sample(list(places), len(items)), items, strict=True
        )
    )
    return _table(("Bin", "Item", "Description", "On hand", "Status"), sorted(rows))


def orders(rush: int = 0) -> bytes:
    """The morning's orders, or else the few that come with this `rush`, counted from 1."""
    chance = random.Random(rush)
    numbers = range(2000 + 3 * rush - 2, 2001 + 3 * rush) if rush else range(1001, 1049)
    rows = (
        (f"SO-{number}", sku, chance.choice((1, 1, 2, 3)))
        for number in numbers
        for sku, _ in chance.sample(_ITEMS, chance.randint(1, 4))
    )
    return _table(("Order number", "Item", "Qty"), rows)


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([header, *rows])
    return text.getvalue().encode()

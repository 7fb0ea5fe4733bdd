"""Small warehouses with a history, and a mover who follows a list to the letter."""

import csv
import random
from collections import Counter
from datetime import date, timedelta

import tsptransform as tt

LAYOUT = tt.Blocks(4, 6, start="X1-1")
CELLS = [f"{aisle}-{cell}" for aisle in range(1, 5) for cell in range(1, 7)]
#: One SKU in each cell. S23 lies farthest from the start.
STOCK = [(cell, f"S{number}", 50) for number, cell in enumerate(CELLS)]
CART = {"orders": 2}


def history(order_of, days=8, orders=12, seed=0):
    """`order_of(dice, day)` gives the SKUs of one order."""
    dice = random.Random(seed)
    return [
        {
            "date": str(date(2026, 3, 1) + timedelta(day)),
            "order": f"{day}-{n}",
            "sku": sku,
            "quantity": 1,
        }
        for day in range(days)
        for n in range(orders)
        for sku in order_of(dice, day)
    ]


def far_favourites(dice, _):
    return dice.sample(["S23", "S22", "S17"], dice.randint(1, 2))


def carried_out(stock, moves):
    """The pieces of each SKU in each bin afterwards. After each step, no bin has more SKUs than
    it had, or than one; within a step, only the bin that the next move takes from may have.
    """
    held = Counter()
    for location, sku, quantity, *_ in stock:
        held[location, sku] += quantity
    places = Counter(location for location, _ in +held)
    for move, following in zip(moves, [*moves[1:], None], strict=False):
        if move.source is not None:
            assert 0 < move.quantity <= held[move.source, move.sku]
            assert move.source != move.target
            held[move.source, move.sku] -= move.quantity
        held[move.target, move.sku] += move.quantity
        kinds = Counter(location for location, _ in +held)
        crowded = {location for location in kinds if kinds[location] > max(places[location], 1)}
        assert crowded <= (
            {following.source} if following and following.step == move.step else set()
        )
    return +held


def write_rows(path, rows, header=None):
    """A CSV file of dicts, or of tuples under a header."""
    with open(path, "w", newline="", encoding="utf-8") as file:
        lines = rows if header else [row.values() for row in rows]
        csv.writer(file).writerows([header or rows[0].keys(), *lines])
    return path

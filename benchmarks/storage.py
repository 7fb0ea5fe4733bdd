"""Measures `slot` on days that it was not given, beside the ABC rule.

The moves are made on the stock, and `batch --method savings` plans the later days before and after.
DATA is the folder with the published sets order-lines and online-retail.
"""

import argparse
import csv
import random
import resource
import time
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import tsptransform as tt

Orders = dict[str, dict[str, int]]
Days = dict[str, Orders]
Homes = dict[str, str]  # each SKU's location
AMPLE = 10**6


class Warehouse(NamedTuple):
    layout: tt.Layout
    homes: Homes
    history: Days
    later: Days
    cart: int  # orders

    def length(self, homes: Homes) -> float:
        """Of the later days."""
        total = 0.0
        for orders in self.later.values():
            skus = sorted({sku for demand in orders.values() for sku in demand})
            stock = [(homes[sku], sku, AMPLE) for sku in skus]
            problem = tt.BatchingProblem(self.layout, stock, orders, {"orders": self.cart})
            total += tt.batch(problem, method="savings", jobs=1).length
        return total

    def slotted(self, moves: int | None, seed: int = 0) -> tuple[tt.Slotting, Homes, float]:
        """The result, the homes after its moves, and its CPU seconds."""
        stock = [(location, sku, AMPLE) for sku, location in self.homes.items()]
        lines = [
            {"date": day, "order": order, "sku": sku, "quantity": quantity}
            for day, orders in self.history.items()
            for order, demand in orders.items()
            for sku, quantity in demand.items()
        ]
        began, cart = time.process_time(), {"orders": self.cart}
        found = tt.slot(self.layout, stock, lines, cart=cart, moves=moves, seed=seed, jobs=1)
        homes = self.homes | {move.sku: move.target for move in found.moves}
        return found, homes, time.process_time() - began

    def by_abc(self, moves: int | None) -> Homes:
        """The most picked SKUs trade places with whatever lies nearest to the start."""
        days = self.history.values()
        picks = Counter(sku for orders in days for demand in orders.values() for sku in demand)
        far = {at: self.layout.distance(self.layout.start or "", at) for at in self.homes.values()}
        homes, row = (
            dict(self.homes),
            sorted(self.homes, key=lambda s: (far[self.homes[s]], picks[s])),
        )
        for turn, (sku, _) in enumerate(picks.most_common()):
            before, other = dict(homes), row[turn]
            homes[sku], homes[other] = homes[other], homes[sku]
            row[row.index(sku)], row[turn] = other, sku
            if moves is not None and sum(homes[s] != self.homes[s] for s in homes) > moves:
                return before
        return homes


def days_of(lines: Iterable[tuple[str, str, str, str]]) -> Days:
    days: Days = {}
    for day, order, sku, quantity in lines:
        demand = days.setdefault(day, {}).setdefault(order, {})
        demand[sku] = demand.get(sku, 0) + int(quantity)
    return dict(sorted(days.items()))


def parted(days: Days, later: int) -> tuple[Days, Days]:
    entries = list(days.items())
    return dict(entries[:-later]), dict(entries[-later:])


def order_lines(data: Path) -> Warehouse:
    with open(data / "order-lines/df_lines.csv") as file:
        rows = list(csv.DictReader(file))
    homes = {r["SKU"]: f"{int(r['Alley_Number'][1:])}-{(int(r['Cellule']) + 1) // 2}" for r in rows}
    days = days_of(
        (f"{datetime.strptime(r['DATE'], '%m/%d/%Y'):%F}", r["OrderNumber"], r["SKU"], r["PCS"])
        for r in rows
    )
    layout = tt.Blocks(11, 11, aisle_pitch=3, cell_pitch=3, end_gap=3, start="X1-1")
    return Warehouse(layout, homes, *parted(days, 8), 12)


def online_retail(data: Path) -> Warehouse:
    with open(data / "online-retail/orders.csv") as file:
        rows = csv.DictReader(file)
        days = days_of((r["date"][:10], r["order"], r["sku"], r["quantity"]) for r in rows)
    skus = sorted({sku for orders in days.values() for demand in orders.values() for sku in demand})
    layout = tt.Blocks(40, 96, 2, start="X1-1")
    homes = dict(zip(skus, random.Random(0).sample(layout.storage(), len(skus)), strict=True))
    return Warehouse(layout, homes, *parted(days, 10), 4)


def generated(aisles: int, family: int, cart: int, seed: int) -> tuple[Warehouse, Homes]:
    """Each order keeps to one family. Also gives homes in which each family lies together."""
    dice, layout = random.Random(seed), tt.Blocks(aisles, 24, start="X1-1")
    cells = [f"{aisle}-{cell}" for aisle in range(1, aisles + 1) for cell in range(1, 25)]
    skus = [f"S{number}" for number in range(len(cells))]
    families = [skus[first : first + family] for first in range(0, len(skus), family)]
    days = days_of(
        (str(date(2026, 1, 1) + timedelta(day)), f"{day}-{order}", sku, "1")
        for day in range(20)
        for order in range(80)
        for sku in dice.sample(dice.choice(families), dice.randint(2, 5))
    )
    homes = dict(zip(skus, dice.sample(cells, len(cells)), strict=True))
    return Warehouse(layout, homes, *parted(days, 6), cart), dict(zip(skus, cells, strict=True))


def against_abc(name: str, house: Warehouse, limits: Sequence[int | None], seeds: int) -> None:
    before = house.length(house.homes)
    for limit in limits:
        abc = 1 - house.length(house.by_abc(limit)) / before
        for seed in range(seeds if limit is None else 1):  # only the annealing draws numbers
            found, homes, seconds = house.slotted(limit, seed)
            figures: Mapping[str, object] = {
                "moves": len(found.moves),
                "saved": f"{1 - house.length(homes) / before:.1%}",
                "ABC": f"{abc:.1%}",
                "promised": f"{found.saving:.1%}",
                "CPU s": round(seconds, 1),
                "peak MB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
            }
            print(name, *(f"{key} {value}" for key, value in figures.items()), sep=", ", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=["order-lines", "online-retail", "families", "noise"])
    parser.add_argument("--data", type=Path, default=Path())
    parser.add_argument("--moves", type=int, nargs="*", help="0 stands for any number")
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    warnings.simplefilter("ignore", tt.TspTransformWarning)
    if given.case in ("order-lines", "online-retail"):
        house = (order_lines if given.case == "order-lines" else online_retail)(given.data)
        limits = [moves or None for moves in given.moves or (20, 100, 0)]
        against_abc(given.case, house, limits, given.seeds)
    for seed in range(given.seeds * (given.case == "noise")):
        found = generated(6, 6 * 24, 4, seed)[0].slotted(None)[0]
        print(f"noise, seed {seed}, moves {len(found.moves)}, promised {found.saving:.1%}")
    for seed in range(given.seeds * (given.case == "families")):
        for aisles, family, cart in ((8, 6, 1), (10, 12, 4), (16, 24, 8)):
            house, together = generated(aisles, family, cart, seed)
            before, after, ideal = map(
                house.length, (house.homes, house.slotted(None)[1], together)
            )
            share = f"{(before - after) / (before - ideal):.0%} of {1 - ideal / before:.0%}"
            print(f"families of {family}, {len(together)} SKUs, carts of {cart}, saved {share}")


if __name__ == "__main__":
    main()

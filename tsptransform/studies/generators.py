"""Seeded instances: warehouses and pick lists as the papers draw them, and days on a floor."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from tsptransform import values
from tsptransform.errors import InputError
from tsptransform.layouts import Blocks, Fishbone, FlyingV, Layout
from tsptransform.limits import MAX_LISTED, MAX_NODES
from tsptransform.model import Problem, Stock
from tsptransform.model.plans import BatchingProblem
from tsptransform.planning.batching.api import batch

_MOST_HELD, _MOST_WANTED = 3, 6
Placement = list[tuple[str, int]]  # pairs of location and SKU
_SIDES = 2  # of an aisle, which share a walking position
RULES = ("ranks", "release", "groups", "stations", "zones", "pickers", "due")
_TIMES = {"walk": 1, "trip": 30, "stop": 5, "piece": 2}
_CARRIERS = ("post", "parcel", "express")
_WAVES = 4
_SHIFT, _BREAK = 4 * 3600, 1800  # seconds
_SECONDS_FOR_A_LINE = 80  # roughly, on first-come carts


class _Usual(NamedTuple):
    """A paper's own settings."""

    cells: int
    blocks: int
    scatter: float
    aisle_pitch: int
    depot_at_random: bool  # at the front of any aisle, instead of the first


SCHEMES = {
    "hessler-irnich": _Usual(60, 1, 2, 3, True),
    "irnich-lueke": _Usual(30, 3, 2.5, 3, True),
    "scholz-uniform": _Usual(45, 1, 1, 5, False),
    "scholz-class-based": _Usual(50, 2, 1, 5, False),
}
LAYOUT_KINDS = ("blocks", "flying-v", "fishbone")


def generate(
    scheme: str = "hessler-irnich",
    *,
    layout: Layout | str = "blocks",
    aisles: int | None = None,
    cells: int | None = None,
    blocks: int | None = None,
    picks: int = 30,
    scatter: float | None = None,
    demand: str = "unit",
    max_demand: int | None = None,
    seed: int = 0,
) -> Problem:
    """Draw a picking problem as a paper does. What is left out is as in that paper.

    Args:
        scheme: "hessler-irnich", "irnich-lueke", "scholz-uniform" or "scholz-class-based".
        layout: "blocks", "flying-v" or "fishbone"; or a layout of your own, with a start.
        aisles: The number of aisles.
        cells: The number of cells along a whole aisle.
        blocks: The number of blocks.
        picks: The number of SKUs in the pick list.
        scatter: The positions of each SKU, on average.
        demand: "unit", or "general" for 1 to 3 pieces held and 1 to 6 wanted.
        max_demand: Trim each demand to this many pieces.
        seed: The same seed gives the same problem.

    Returns:
        The problem, with the stock of the wanted SKUs only.

    Raises:
        InputError: A setting is malformed, or the layout is too small for the others.
    """
    floor = (layout, aisles, cells, blocks)
    warehouse = _Warehouse(scheme, *floor, picks, scatter, demand, max_demand, seed)
    wanted = next(warehouse.pick_lists())
    return Problem(warehouse.layout, (r for r in warehouse.stock if r.sku in wanted), wanted)


def generate_wave(
    scheme: str = "hessler-irnich", *, orders: int = 100, **settings: Any
) -> tuple[Layout, list[Stock], list[tuple[str, str, int]]]:
    """Draw a warehouse and many orders, all of which its stock can serve.

    Args:
        scheme: As in `generate`.
        orders: The number of orders.
        **settings: The keyword arguments of `generate`.

    Returns:
        The layout, its whole stock, and rows of order, SKU and quantity, as `wave` takes them.

    Raises:
        InputError: A setting is malformed, or the stock does not last.
    """
    usual = generate.__kwdefaults__ or {}
    warehouse = _Warehouse(scheme, **usual | dict(values.record(settings, "settings", (), usual)))
    count = values.whole(orders, "orders", 1, MAX_LISTED // warehouse.picks)
    numbered = zip(range(1, count + 1), warehouse.pick_lists(), strict=False)
    lines = [(f"O{number}", *line) for number, wanted in numbered for line in wanted.items()]
    return warehouse.layout, warehouse.stock, lines


def generate_batch(
    scheme: str = "hessler-irnich",
    *,
    orders: int = 100,
    cart: Mapping[str, float] | None = None,
    rules: str | Iterable[str] = (),
    **settings: Any,
) -> BatchingProblem:
    """Draw a batching problem, all of whose orders its stock can serve.

    Args:
        scheme: As in `generate`.
        orders: The number of orders.
        cart: Limits on `orders`, `lines` or `pieces`. The default is 12 orders.
        rules: The rules of a floor to add, with `times`: any of "ranks", "release", "groups",
            "stations", "zones", "pickers" and "due"; or "all". An order is due when first-come
            carts finish it.
        **settings: The keyword arguments of `generate`. An order has 3 `picks` by default.

    Returns:
        The problem, with the stock of the wanted SKUs only.

    Raises:
        InputError: A setting is malformed, or the stock does not last.
    """
    layout, stock, lines = generate_wave(scheme, orders=orders, **{"picks": 3} | settings)
    demands: dict[str, dict[str, int]] = {}
    for order, sku, quantity in lines:
        demands.setdefault(order, {})[sku] = quantity
    wanted = {sku for _, sku, _ in lines}
    rows = (row for row in stock if row.sku in wanted)
    problem = BatchingProblem(layout, rows, demands, {"orders": 12} if cart is None else cart)
    return with_rules(problem, rules, settings.get("seed", 0))


def capped(problem: Problem, max_demand: int) -> Problem:
    """With each demand trimmed, as in Wildt et al. (2024), section 5.3."""
    demand = {sku: min(quantity, max_demand) for sku, quantity in problem.demand.items()}
    return Problem(problem.layout, problem.stock, demand, problem.start, problem.end)


class _Warehouse:
    def __init__(
        self,
        scheme: str,
        layout: Layout | str,
        aisles: int | None,
        cells: int | None,
        blocks: int | None,
        picks: int,
        scatter: float | None,
        demand: str,
        max_demand: int | None,
        seed: int,
    ) -> None:
        self._scheme = values.choice(scheme, "scheme", SCHEMES)
        self._random = np.random.default_rng(values.whole(seed, "the seed"))
        self.picks = values.whole(picks, "picks", 1, MAX_NODES)
        self._scatter = values.finite(
            SCHEMES[scheme].scatter if scatter is None else scatter, "scatter"
        )
        if not 1 <= self._scatter <= MAX_NODES:
            raise InputError(f"scatter must be between 1 and {MAX_NODES:,}, not {scatter}")
        self._is_unit = values.choice(demand, "demand", ("unit", "general")) == "unit"
        self._cap = (
            _MOST_WANTED if max_demand is None else values.whole(max_demand, "max_demand", 1)
        )
        self.layout = self._layout(layout, aisles, cells, blocks)
        if self.layout.start is None:
            raise InputError("the layout needs a 'start'")
        self._start = self.layout.start
        self._locations = [name for name in self.layout.storage() if name != self._start]
        self.stock: list[Stock] = []
        self._left: dict[str, int] = {}

    def pick_lists(self) -> Iterator[dict[str, int]]:
        """The ABC scheme fills the warehouse once. The others store each list's own SKUs."""
        settings = (self._locations, self._scatter, self.picks, self._random)
        if self._scheme == "hessler-irnich":
            self._store(_abc(*settings))
            while True:
                yield self._wanted(self._at_random_positions())
        while True:
            if self._scheme == "scholz-class-based":
                yield self._wanted(self._store(_class_based(self.layout, self._start, *settings)))
            else:
                yield self._wanted(self._store(_uniform(*settings)))

    def _layout(
        self, layout: Layout | str, aisles: int | None, cells: int | None, blocks: int | None
    ) -> Layout:
        if isinstance(layout, Layout):
            if (aisles, cells, blocks) != (None, None, None):
                raise InputError("a layout of your own takes no aisles, cells or blocks")
            return layout
        usual = SCHEMES[self._scheme]
        aisles = values.whole(10 if aisles is None else aisles, "aisles", 1)
        # Drawn for every kind, so that one seed gives the same stock in each.
        depot = 1 + int(self._random.random() * aisles) * usual.depot_at_random
        if values.choice(layout, "layout kind", LAYOUT_KINDS) != "blocks":
            if blocks not in (None, 1):
                raise InputError(f"a {layout} layout has no blocks")
            kind = FlyingV if layout == "flying-v" else Fishbone
            return kind(
                aisles, usual.cells if cells is None else cells, aisle_pitch=usual.aisle_pitch
            )
        blocks = usual.blocks if blocks is None else blocks
        if cells is None:
            cells = 25 * blocks if self._scheme == "scholz-class-based" else usual.cells
        return Blocks(aisles, cells, blocks, aisle_pitch=usual.aisle_pitch, start=f"X1-{depot}")

    def _store(self, placement: Placement) -> list[str]:
        """Add new SKUs to the stock, and return their names."""
        first = len(self._left) + 1
        held = self._random.integers(1, _MOST_HELD + 1, len(placement)).tolist()
        names: dict[str, None] = {}
        for (location, number), pieces in zip(placement, held, strict=True):
            row = Stock(location, f"S{first + number}", 1 if self._is_unit else pieces)
            self.stock.append(row)
            self._left[row.sku] = self._left.get(row.sku, 0) + int(row.quantity)
            names[row.sku] = None
        return list(names)

    def _at_random_positions(self) -> list[str]:
        skus: dict[str, None] = {}
        misses = 0
        while len(skus) < self.picks:
            sku = self.stock[self._random.integers(len(self.stock))].sku
            if self._left[sku] and sku not in skus:
                skus[sku] = None
            elif (misses := misses + 1) == 1000 and sum(
                map(bool, self._left.values())
            ) < self.picks:
                raise InputError("the stock does not last for so many orders; enlarge the layout")
        return list(skus)

    def _wanted(self, skus: list[str]) -> dict[str, int]:
        wanted = {}
        for sku in sorted(skus, key=values.code_order):
            most = 1 if self._is_unit else min(_MOST_WANTED, self._left[sku])
            wanted[sku] = min(self._cap, int(self._random.integers(1, most + 1)))
            self._left[sku] -= wanted[sku]
        return wanted


def _abc(
    locations: list[str], scatter: float, picks: int, random: np.random.Generator
) -> Placement:
    """Heßler and Irnich (2024), appendix B: a full warehouse, with popular SKUs in more places."""
    skus = math.ceil(len(locations) / scatter)
    if skus < picks:
        raise InputError(
            f"{len(locations)} positions at a scatter of {scatter:g} hold {skus} SKUs, "
            f"too few for {picks} picks"
        )
    classes = _abc_classes(skus, (0.2, 0.3, 0.5))
    chances = np.array([0.8, 0.15, 0.05])[classes] / np.bincount(classes)[classes]
    further = random.choice(skus, len(locations) - skus, p=chances / chances.sum())
    owners = random.permutation(np.append(np.arange(skus), further))
    return list(zip(locations, owners.tolist(), strict=True))


def _uniform(
    locations: list[str], scatter: float, picks: int, random: np.random.Generator
) -> Placement:
    """Irnich and Lüke (2025), section 5.2; at a scatter of 1, Scholz et al. (2016)."""
    owners = _owners(scatter, picks, _SIDES * len(locations), random)
    places = random.choice(_SIDES * len(locations), len(owners), replace=False) // _SIDES
    return [(locations[place], sku) for place, sku in zip(places, owners, strict=True)]


def _class_based(
    layout: Layout,
    start: str,
    locations: list[str],
    scatter: float,
    picks: int,
    random: np.random.Generator,
) -> Placement:
    """Scholz (2016): 52%, 36% and 12% of picks in the nearest 10%, next 30% and last 60%.

    Block layouts are divided by subaisle, others by location.
    """
    zones = np.arange(len(locations))
    if isinstance(layout, Blocks):
        zones = np.array([p.aisle * layout.blocks + p.front for p in layout.grid_points(locations)])
    zones = np.unique(zones, return_inverse=True)[1]
    nearest = np.full(zones.max() + 1, np.inf)
    np.minimum.at(nearest, zones, layout.ticks([start], locations)[0])
    ranks = nearest.argsort(kind="stable").argsort()
    classes = np.repeat(_abc_classes(len(nearest), (0.1, 0.3, 0.6))[ranks][zones], _SIDES)
    chances = np.array([0.52, 0.36, 0.12])[classes] / np.bincount(classes)[classes]
    owners = _owners(scatter, picks, len(chances), random)
    places = random.choice(len(chances), len(owners), replace=False, p=chances / chances.sum())
    return [(locations[place // _SIDES], sku) for place, sku in zip(places, owners, strict=True)]


def _abc_classes(count: int, shares: tuple[float, float, float]) -> np.ndarray:
    first = max(1, round(shares[0] * count))
    return np.searchsorted([first, first + round(shares[1] * count)], np.arange(count), "right")


def _owners(scatter: float, picks: int, cells: int, random: np.random.Generator) -> list[int]:
    total = round(scatter * picks)
    if total > cells:
        raise InputError(f"{total} positions do not fit into {cells} cells")
    return [*range(picks), *random.integers(picks, size=total - picks).tolist()]


def with_rules(problem: BatchingProblem, rules: str | Iterable[str], seed: int) -> BatchingProblem:
    """The `problem` with times and those `rules`. Each is drawn alike whatever the others are.

    The day is a shift of some hours with a break. One SKU in seven is heavy and one fragile, orders
    arrive in four waves for three carriers, and the last quarter of the locations is a cold zone.
    """
    given = [rules] if isinstance(rules, str) else values.items(rules, "rules")
    names = {values.choice(name, "rule", (*RULES, "all")) for name in given}
    if not names:
        return problem
    names |= set(RULES) if "all" in names else {"groups"} if "stations" in names else set()
    drawn = _drawn(problem, "zones" in names, np.random.default_rng([seed, 1]))
    problem = problem.replace(
        times=_TIMES, **{name: drawn[name] for name in names - {"all", "due"}}
    )
    if "due" not in names:
        return problem
    due: dict[str, int] = {}
    for trip in batch(problem, method="first-come", jobs=1).trips:
        for order in trip.orders:
            due[order] = max(due.get(order, 0), math.ceil(trip.finish or 0))
    return problem.replace(due={order: due[order] for order in problem.orders if order in due})


def _drawn(
    problem: BatchingProblem, has_zones: bool, random: np.random.Generator
) -> dict[str, Any]:
    orders = list(problem.orders)
    skus = list(dict.fromkeys(row.sku for row in problem.stock))
    places = sorted({row.location for row in problem.stock}, key=values.code_order)
    cold = places[-math.ceil(len(places) / 4) :]
    ranks = random.choice([-1, 0, 1], len(skus), p=[1 / 7, 5 / 7, 1 / 7]).tolist()
    groups = random.choice(_CARRIERS, len(orders), p=[0.5, 0.3, 0.2]).tolist()
    stations = random.choice(places, len(_CARRIERS) - 1).tolist()
    work = _SECONDS_FOR_A_LINE * sum(map(len, problem.orders.values()))
    count = max(3, math.ceil(work / _SHIFT))
    half = math.ceil(work / count / 2)  # of the working time, by which all orders have come
    pickers = []
    for number in range(count):
        pause = half + _BREAK * (number % 2)
        zones = [None, ["main"], ["cold"], None][number % 4] if has_zones else None
        hours = [[0, pause], [pause + _BREAK, None]]
        pickers.append({"name": f"P{number + 1}", "hours": hours, "zones": zones})
    small_cart = {name: math.ceil(limit * 2 / 3) for name, limit in problem.cart.items()}
    return {
        "ranks": {sku: rank for sku, rank in zip(skus, ranks, strict=True) if rank},
        "release": {o: n * _WAVES // len(orders) * half // _WAVES for n, o in enumerate(orders)},
        "groups": dict(zip(orders, groups, strict=True)),
        "stations": dict(zip(_CARRIERS[1:], stations, strict=True)),
        "zones": {"cold": {"locations": cold, "start": cold[0], "cart": small_cart}},
        "pickers": pickers,
    }

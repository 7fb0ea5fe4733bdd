"""The batching problem: a layout, its stock, many orders, a cart, and the rules of the floor."""

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any, ClassVar, Self

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.frozen import Frozen, FrozenDict, thawed
from tsptransform.layouts import Layout
from tsptransform.layouts.base import Ends
from tsptransform.model.day import Day, plain_day
from tsptransform.model.plans import rules
from tsptransform.model.plans.rules import COUNTED, MAIN, Picker, Zone, ZoneMap
from tsptransform.model.problem import Problem
from tsptransform.model.ranks import checked_ranks
from tsptransform.model.stock import checked_demand, checked_stock, plain_row
from tsptransform.model.times import TimesLike
from tsptransform.quantities import Quantity, plain, quantity

_BY_NAME = ("items", "loads", "due", "ranks", "release", "groups")
_RULES = ("ranks", "release", "groups", "stations", "zones", "wall", "goal")
_OF_DAY = {"layout", "stock", "orders"}


class BatchingProblem(Frozen):
    """Many `orders` to be picked from one `stock`, on trips that keep the limits of the `cart`.

    The objective is, in this order: the fewest orders left out for want of hours, the least total
    lateness, and the least total length or, with `times`, time. Each argument is also an
    attribute, and none can be changed; `problem.replace(cart=...)` makes a changed copy.

    Args:
        layout: The warehouse.
        stock: Rows of `(location, sku, quantity)`, or mappings with those keys.
        orders: For each order, the quantity wanted of each SKU. Earlier orders go first where
            stock is short.
        cart: The limits of a trip, such as `{"orders": 12, "weight": 150}`. `orders`, `lines` and
            `pieces` are counted. For any other name, an order weighs its entry in `loads`, plus
            its pieces times their entries in `items`.
        start: Where each trip starts. The default is the layout's start.
        end: A location, or several of which any one will do. The default is the layout's end,
            and else the start.
        items: For each SKU, what a piece weighs by each name, such as `{"A": {"weight": 0.4}}`.
        loads: The same for whole orders, such as `{"1001": {"boxes": 2}}`.
        times: How long walking and picking take; see `Times`.
        pickers: How many work side by side, or a list of each one's `Picker` or a mapping of its
            fields. The default is one for each trip.
        due: For each order that has one, the second by which its last trip must have finished.
        begin: The date and time of second 0. It only puts clock times on the pages.
        partial: Where stock is short, pick what there is; and of a `goal`, as much as there is.
        ranks: A whole number for each SKU, by default 0. No stop of a trip has a lower rank than
            the stop before it.
        release: For each order that has one, the second before which none of its trips may begin.
        groups: The group of each order that has one. A trip carries orders of one group.
        stations: For each group that has one, the location at which its trips end.
        zones: Each zone's `Zone`, or a mapping of its fields. A trip picks in one zone. All other
            locations are the zone "main".
        wall: To pick and then sort: how many orders the wall holds in one round.
        goal: Serve only enough whole orders for this, such as `{"pieces": 250}`, and choose which.
            Orders with a due time are always served.
        mixed: The SKUs whose stock the tables told apart, by unit or lot, each with the base units
            in its units. `check` needs them, since `stock` has only sums.

    Raises:
        InputError: A value is malformed; a location, an order or a zone is unknown; or nothing
            supplies a limit of the cart.
        InfeasibleError: No end can be reached.
    """

    kind: ClassVar[str] = "batching"

    def __init__(
        self,
        layout: Layout,
        stock: Iterable[Sequence[Any] | Mapping[str, Any]],
        orders: Mapping[str, Mapping[str, Quantity | float]],
        cart: Mapping[str, float],
        start: str | None = None,
        end: Ends = None,
        *,
        items: Mapping[str, Mapping[str, float]] | None = None,
        loads: Mapping[str, Mapping[str, float]] | None = None,
        times: TimesLike = None,
        pickers: int | Sequence[Picker | Mapping[str, Any]] | None = None,
        due: Mapping[str, float] | None = None,
        begin: datetime | None = None,
        partial: bool = False,
        ranks: Mapping[str, int] | None = None,
        release: Mapping[str, float] | None = None,
        groups: Mapping[str, str] | None = None,
        stations: Mapping[str, Ends] | None = None,
        zones: Mapping[str, Zone | Mapping[str, Any]] | None = None,
        wall: int | None = None,
        goal: Mapping[str, float] | None = None,
        mixed: Mapping[str, Sequence[Quantity | float]] | None = None,
    ) -> None:
        #: The layout, start, ends and times, as a problem without stock.
        self.site = Problem(layout, (), {}, start, end, times=times)
        self.layout, self.start, self.end = layout, self.site.start, self.site.end
        self.times, self._terminals = self.site.times, (start, None if end is None else self.end)
        self.stock = checked_stock(layout, stock)
        self.orders: Mapping[str, Mapping[str, Quantity]] = _by_name(
            values.mapping(orders, "orders"), "orders", "order", _demand
        )
        self.cart = rules.checked_cart(cart)
        self.items: Mapping[str, Mapping[str, float]] = _by_name(items, "items", "item", _weights)
        self.loads: Mapping[str, Mapping[str, float]] = _by_name(loads, "loads", "load", _weights)
        self.pickers = rules.checked_pickers(pickers)
        self.due: Mapping[str, float] = _by_name(
            due, "due", "order", lambda second: rules.checked_second(second, "its due time")
        )
        self.begin = begin and values.instance(begin, datetime, "begin", "a datetime")
        self.partial = values.flag(partial, "partial")
        self.ranks = checked_ranks(ranks)
        self.release: Mapping[str, float] = _by_name(
            release, "release", "order", lambda second: rules.checked_second(second, "its release")
        )
        self.groups: Mapping[str, str] = _by_name(
            groups, "groups", "order", lambda group: values.text(group, "its group")
        )
        self.stations: Mapping[str, str | tuple[str, ...]] = _by_name(
            stations, "stations", "the station of group", lambda end: _station(layout, end)
        )
        self.zones: Mapping[str, Zone] = _by_name(
            zones, "zones", "zone", lambda zone: rules.checked_zone(layout, zone)
        )
        self.wall = None if wall is None else values.whole(wall, "the wall", 1)
        self.goal = rules.checked_goal(goal)
        self.mixed: Mapping[str, tuple[Quantity, ...]] = _by_name(mixed, "mixed", "SKU", _factors)
        self._zone_map = ZoneMap(layout, self.zones)
        self._sites: dict[tuple[str | None, Ends], Problem] = {}
        self._day: Day | None = None
        self._require_known_names()

    @classmethod
    def of_day(cls, day: Day, cart: Mapping[str, float], **others: Any) -> Self:
        """The problem of a `day` from tables. It shows the sums in base units, and keeps the day.

        :meta private:
        """
        orders = day.demands()
        skus = dict.fromkeys(sku for demand in orders.values() for sku in demand)
        rows = (row for sku in skus for row in day.stock.get(sku, ()))
        stock = [(row.location, row.sku, row.quantity * row.factor) for row in rows]
        site = day.site
        problem = cls(
            site.layout, stock, orders, cart, site.start, site.end, mixed=day.mixed(), **others
        )
        problem._day = day
        return problem

    @property
    def day(self) -> Day:
        """The stock with its lots, and the orders with their lines.

        :meta private:
        """
        if self._day is None:
            self._day = plain_day(self.site, self.stock, self.orders, self.zone_site)
        return self._day

    @property
    def has_lots(self) -> bool:
        """Whether it was read from tables, so that its `day` knows the lots.

        :meta private:
        """
        return self._day is not None and self._day.from_tables

    @cached_property
    def features(self) -> frozenset[str]:
        """The names of the rules that it uses, such as "zones". "hours" means named pickers."""
        used = {name for name in (*_RULES, "times", "pickers", "due") if getattr(self, name)}
        if not any(self.ranks.values()):
            used.discard("ranks")
        return frozenset(used | ({"hours"} if isinstance(self.pickers, tuple) else set()))

    @cached_property
    def staff(self) -> tuple[Picker, ...]:
        """The pickers, named by their numbers if they have no names; none if each trip has its own.

        :meta private:
        """
        if isinstance(self.pickers, tuple):
            return self.pickers
        return tuple(map(Picker, range(1, (self.pickers or 0) + 1)))

    def zone_of(self, location: str) -> str:
        """Find the zone of a location.

        Args:
            location: Its code.

        Returns:
            The zone's name, which is "main" where no zone lists the location.

        Raises:
            InputError: The patterns of two zones match it.
        """
        return self._zone_map.zone_of(location)

    def cart_in(self, zone: str | None) -> Mapping[str, float]:
        """The limits of a trip in a `zone`.

        :meta private:
        """
        return self.zones.get(zone or MAIN, _NO_ZONE).cart or self.cart

    def site_for(self, zone: str | None, group: str | None = None) -> Problem:
        """The start, ends and times of a trip in a `zone` with a `group`, without stock.

        :meta private:
        """
        own = self.zones.get(zone or MAIN, _NO_ZONE)
        station = None if group is None else self.stations.get(group)
        start, end = key = own.start, station or own.end or own.start
        if key == (None, None):
            return self.site
        if key not in self._sites:
            where = f"zone {zone or MAIN!r}"
            with located(f"the station of group {group!r}, from {where}" if station else where):
                self._sites[key] = self.site.replace(start=start or self.start, end=end or self.end)
        return self._sites[key]

    def zone_site(self, location: str) -> Problem:
        """The site of the trips that pick at a `location`, unless they end at a station.

        :meta private:
        """
        return self.site_for(self.zone_of(location))

    def replace(self, **changes: Any) -> Self:
        """Make a copy with some of the constructor's arguments changed.

        Args:
            **changes: New values, by the names of the constructor's arguments.

        Returns:
            A new problem. If this one was read from tables, the new one keeps their lots and stock
            rules, unless its layout, stock or orders change.

        Raises:
            InputError: A name is not an argument, or the constructor refuses a value.
        """
        changed = super().replace(**changes)
        if self.has_lots and not _OF_DAY & changes.keys():
            changed._day = self.day
        return changed

    def narrowed(self, day: Day, goal: Mapping[str, float] | None) -> Self:
        """The same floor for a `day` that has only some of the stock and orders, and a `goal`.

        :meta private:
        """
        part = copy.copy(self)
        skus = {sku for demand in day.demands().values() for sku in demand}
        rows = (row for sku in sorted(skus) for row in day.stock.get(sku, ()))
        stock = [(row.location, row.sku, row.quantity * row.factor) for row in rows]
        part.__dict__.pop("features", None)
        part.__dict__.update(
            stock=checked_stock(self.layout, stock), orders=day.demands(), goal=goal, _day=day
        )
        for key in ("loads", "due", "release", "groups"):
            given = getattr(self, key).items()
            part.__dict__[key] = {order: value for order, value in given if order in day.orders}
        return part

    def to_dict(self) -> dict[str, Any]:
        """Describe the problem in plain values.

        Returns:
            The contents of a batching problem's file.
        """
        site, pickers = self.site.to_dict(), self.pickers
        optional = {
            **{key: thawed(getattr(self, key)) for key in _BY_NAME},
            "times": site.get("times"),
            "pickers": list(map(rules.picker_fields, pickers))
            if isinstance(pickers, tuple)
            else pickers,
            "stations": {
                group: end if isinstance(end, str) else list(end)
                for group, end in self.stations.items()
            },
            "zones": {name: rules.zone_fields(zone) for name, zone in self.zones.items()},
            "begin": self.begin and _written(self.begin),
            "wall": self.wall,
            "goal": thawed(self.goal),
            "mixed": {sku: list(map(plain, factors)) for sku, factors in self.mixed.items()},
        }
        return {
            **{key: site[key] for key in ("version", "layout", "start", "end") if key in site},
            "stock": list(map(plain_row, self.stock)),
            "orders": {
                order: {sku: plain(wanted) for sku, wanted in demand.items()}
                for order, demand in self.orders.items()
            },
            "cart": dict(self.cart),
            **{k: v for k, v in optional.items() if v or (k == "times" and self.times)},
        }

    def __repr__(self) -> str:
        return f"<BatchingProblem: {len(self.orders)} orders in {type(self.layout).__name__}>"

    def _arguments(self) -> dict[str, Any]:
        names = (*_OF_DAY, *_BY_NAME, *_RULES, "cart", "times", "pickers", "begin", "partial")
        given = {name: getattr(self, name) for name in (*names, "mixed")}
        return given | dict(zip(("start", "end"), self._terminals, strict=True))

    def _require_known_names(self) -> None:
        for key in ("loads", "due", "release", "groups"):
            if unknown := next((o for o in getattr(self, key) if o not in self.orders), None):
                raise InputError(
                    f"{key} names the order {unknown!r}, which is not among the orders"
                )
        for name, zone in self.zones.items():
            if not zone.locations and name != MAIN:
                raise InputError(f"zone {name!r} lists no locations")
        for picker in self.pickers if isinstance(self.pickers, tuple) else ():
            with located(f"picker {picker.name!r}"):
                for name in picker.zones or ():
                    values.choice(name, "zone", dict.fromkeys([*self.zones, MAIN]))
        supplied = {n: 0 for some in (*self.items.values(), *self.loads.values()) for n in some}
        for name in weighed_limits(self.cart, self.zones):
            if name not in supplied and self.orders:
                hint = values.suggestion(name, dict.fromkeys([*COUNTED, *supplied]))
                raise InputError(f"the cart limits {name!r}, but no item or load has that; {hint}")


_NO_ZONE = Zone()


def is_timed(problem: BatchingProblem) -> bool:
    """Whether its plan tells who walks which trip when."""
    return bool(problem.times or problem.pickers or problem.due or problem.release)


def uses_floor_rules(problem: BatchingProblem) -> bool:
    """Whether it has a rule beyond carts, times, due times and a number of pickers."""
    return bool(problem.features & {*_RULES, "hours"})


def weighed_limits(cart: Mapping[str, float], zones: Mapping[str, Zone]) -> list[str]:
    """The limits of any cart that items and orders must supply."""
    carts = [cart, *(zone.cart or {} for zone in zones.values())]
    return list(dict.fromkeys(name for own in carts for name in own if name not in COUNTED))


def _by_name(given: object, key: str, noun: str, checked: Callable[[Any], Any]) -> Any:
    found = {}
    for name, value in values.mapping({} if given is None else given, key).items():
        values.text(name, f"a name in {key}")
        try:
            found[name] = checked(value)
        except InputError:
            with located(f"{noun} {name!r}"):  # only now, since it would double the time
                raise
    return FrozenDict(found)


def _written(moment: datetime) -> str:
    """With the name of its zone if it has one, since the clocks may change during a shift."""
    zone = getattr(moment.tzinfo, "key", None)
    return f"{moment.replace(tzinfo=None).isoformat()} {zone}" if zone else moment.isoformat()


def _demand(given: object) -> Mapping[str, Quantity]:
    return FrozenDict(checked_demand(given))


def _weights(given: object) -> Mapping[str, float]:
    return FrozenDict(
        (values.text(name, "the name of a limit"), values.non_negative(weight, name))
        for name, weight in values.mapping(given, "it").items()
    )


def _station(layout: Layout, end: Ends) -> str | tuple[str, ...]:
    if isinstance(end, list | tuple):
        return layout.require_ends(end)
    return layout.require(end, "location")


def _factors(given: object) -> tuple[Quantity, ...]:
    return tuple(quantity(factor, "a factor") for factor in values.items(given, "its factors"))

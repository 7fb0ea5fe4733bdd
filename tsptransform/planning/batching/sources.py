"""Makes the batching problem of a day, from its tables and what the user says of the floor."""

import dataclasses
import fnmatch
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from tsptransform import values
from tsptransform.errors import InfeasibleError, InputError, located, warn
from tsptransform.formats.files import read_text
from tsptransform.formats.json_text import check_version, parse_json
from tsptransform.formats.reader import read_layout
from tsptransform.formats.tables.api import ReadOptions, read_day
from tsptransform.formats.tables.dates import moment
from tsptransform.formats.tables.pickers import read_pickers
from tsptransform.formats.tables.table import Table
from tsptransform.layouts import Layout
from tsptransform.layouts.base import Ends
from tsptransform.lengths import UNREACHABLE
from tsptransform.model.day import Day
from tsptransform.model.plans import BatchingProblem, Picker, Zone
from tsptransform.model.plans.problem import weighed_limits
from tsptransform.model.plans.rules import MAIN, checked_cart, checked_zone, is_pattern
from tsptransform.model.ranks import warn_of_misspelt_ranks
from tsptransform.model.times import Times, TimesLike, as_times
from tsptransform.output import PathLike

#: The fields of `ReadOptions` that also stand in for those of a batching problem.
_OF_PROBLEM = ("start", "end", "begin")


@dataclass(frozen=True, kw_only=True)
class FloorOptions:
    """What the tables do not say of a floor. `batch` describes the fields."""

    cart: Mapping[str, float] | None = None
    times: TimesLike = None
    pickers: Any = None
    partial: bool = False
    stations: Mapping[str, Ends] | None = None
    zones: Mapping[str, Zone | Mapping[str, Any]] | PathLike | None = None
    wall: int | None = None
    goal: Mapping[str, float] | None = None


def changed_problem(
    problem: BatchingProblem, reading: ReadOptions, floor: FloorOptions
) -> BatchingProblem:
    """The problem, with the options that are given in place of its own."""
    changes = given_fields(reading)
    for name in changes.keys() - set(_OF_PROBLEM):
        raise InputError(f"{name} goes with tables, and not with a batching problem")
    changes |= given_fields(floor)
    if reading.begin is not None:
        changes["begin"] = moment(reading.begin, "the begin")
    if floor.zones is not None:
        changes["zones"] = _zones(problem.layout, floor.zones)
    if floor.pickers is not None:
        begin, zones = changes.get("begin", problem.begin), changes.get("zones", problem.zones)
        changes["pickers"] = _pickers(floor.pickers, begin, zones, strict=False)
    return problem.replace(**changes) if changes else problem


def read_problem(
    layout: Layout | PathLike, stock: Any, orders: Any, reading: ReadOptions, floor: FloorOptions
) -> BatchingProblem:
    """The problem that a day's tables describe."""
    for name, given in (("stock", stock), ("orders", orders), ("cart", floor.cart)):
        if given is None:
            raise InputError(
                f"batch takes a batching problem, or a layout with stock, orders and cart; {name} "
                f"is missing beside {values.shown(layout)}"
            )
    if isinstance(layout, str | os.PathLike):
        layout = read_layout(layout)
    values.instance(layout, Layout, "layout", "a layout")
    floor = dataclasses.replace(floor, zones=_zones(layout, floor.zones))
    return problem_of(read_day(layout, stock, orders, for_carts(reading, layout, floor)), floor)


def for_carts(reading: ReadOptions, layout: Layout, floor: FloorOptions) -> ReadOptions:
    """The options with which the tables give all that the floor's carts need."""
    loads, has_zones = _weighed(layout, floor), bool(floor.zones)
    return dataclasses.replace(reading, loads=loads, with_due=True, has_zones=has_zones)


def _weighed(layout: Layout, floor: FloorOptions) -> list[str]:
    """The limits of the floor's carts that columns must supply."""
    return weighed_limits(checked_cart(floor.cart), _zones(layout, floor.zones))


def problem_of(day: Day, floor: FloorOptions) -> BatchingProblem:
    """The problem of a day that has been read. It keeps the day's lots and stock rules."""
    layout, times, weighed = (
        day.site.layout,
        as_times(floor.times),
        _weighed(day.site.layout, floor),
    )
    skus = dict.fromkeys(line.sku for order in day.orders for line in day.lines(order))
    zones = _with_stock_zones(_zones(layout, floor.zones), day.zones)
    nothing = dict.fromkeys(weighed, 0)

    def of_orders(given: Mapping[str, Any]) -> dict[str, Any]:
        return {order: value for order, value in given.items() if order in day.orders}

    return BatchingProblem.of_day(
        day,
        checked_cart(floor.cart),
        items={sku: day.item_loads[sku] for sku in skus if sku in day.item_loads},
        loads={o: nothing | day.order_loads.get(o, {}) for o in day.orders if weighed},
        times=(times or Times()).plus_at(day.at) if day.at else times,
        pickers=_pickers(floor.pickers, day.begin, zones, day.strict),
        due=of_orders(day.due),
        begin=day.begin,
        partial=floor.partial,
        ranks={sku: day.ranks[sku] for sku in skus if sku in day.ranks},
        release=of_orders(day.release),
        groups=of_orders(day.groups),
        stations=floor.stations,
        zones=zones,
        wall=floor.wall,
        goal=floor.goal,
    )


def given_fields(options: Any) -> dict[str, Any]:
    """The fields of an options object that were given. A flag that is not there gives nothing."""

    def is_given(value: object) -> bool:
        return not (value is None or value is False or (isinstance(value, tuple) and not value))

    return {name: value for name, value in vars(options).items() if is_given(value)}


def mind_slips(problem: BatchingProblem) -> None:
    """Warn of what is allowed, but more likely a slip that would leave a rule without effect."""
    skus = dict.fromkeys(sku for demand in problem.orders.values() for sku in demand)
    for name in () if problem.has_lots else weighed_limits(problem.cart, problem.zones):
        lacking = [sku for sku in skus if name not in problem.items.get(sku, {})]
        if lacking and any(name in some for some in problem.items.values()):
            warn(
                f"items gives no {name} for SKU {lacking[0]!r} ({len(lacking):,} in all); "
                "it counts as 0"
            )
    warn_of_misspelt_ranks(problem.ranks, skus, problem.stock)
    groups = dict.fromkeys(problem.groups.values())
    without = [group for group in groups if group not in problem.stations]
    for group in problem.stations if without or not groups else ():
        if group not in groups:
            hint = values.suggestion(group, without) if without else "no order has a group"
            warn(f"group {group!r} has a station, but no order; {hint}")
    _mind_idle_patterns(problem)


def require_workable(problem: BatchingProblem, day: Day) -> None:
    """Refuse rules that cannot hold for the `day`, which is what is left to pick."""
    if not (problem.zones or problem.stations or problem.staff):
        return
    wanted: dict[str, set[str | None]] = {}
    for order in day.orders:
        for line in day.lines(order):
            wanted.setdefault(line.sku, set()).add(problem.groups.get(order))
    groups: dict[str, set[str | None]] = {}
    for sku, own in wanted.items():
        for row in day.stock.get(sku, ()):
            groups.setdefault(problem.zone_of(row.location), set()).update(own)
    ends: dict[str, set[str]] = {}
    for zone, own in groups.items():
        if problem.staff and not any(picker.works_in(zone) for picker in problem.staff):
            raise InfeasibleError(
                f"nobody may work in zone {zone!r}, where ordered stock lies; add it to the zones "
                "of a picker"
            )
        stations = sorted(group for group in own if group in problem.stations if group)
        ends[zone] = {end for g in (None, *stations) for end in problem.site_for(zone, g).end}
    if not problem.layout.is_connected:
        _mind_ways_back(problem, ends)


def _mind_ways_back(problem: BatchingProblem, ends: Mapping[str, set[str]]) -> None:
    for own in dict.fromkeys(picker.zones for picker in problem.staff):
        zones = [zone for zone in ends if Picker("", zones=own).works_in(zone)]
        for end in sorted({end for zone in zones for end in ends[zone]}):
            for start in (problem.site_for(zone).start for zone in zones):
                if problem.layout.legs([end, start])[0] >= UNREACHABLE:
                    warn(
                        f"the layout has no way from the end {end!r} to the start {start!r}, so "
                        "pickers get no time for that walk between two trips"
                    )
                    return


def _mind_idle_patterns(problem: BatchingProblem) -> None:
    layout = problem.layout
    codes = list(dict.fromkeys(row.location for row in problem.stock)) if problem.zones else []
    used = set(map(problem.zone_of, codes))
    for name, zone in problem.zones.items():
        patterns = [code for code in zone.locations if is_pattern(layout, code)]
        if patterns and name not in used:
            known = [r.location for rows in problem.day.stock.values() for r in rows]
            known += layout.storage()
            if not any(fnmatch.fnmatchcase(code, p) for p in patterns for code in known):
                warn(f"the pattern {patterns[0]!r} of zone {name!r} matches no location")


def _zones(layout: Layout, given: object) -> dict[str, Zone]:
    """From a mapping, or from a file that holds one."""
    if isinstance(given, str | os.PathLike):
        with located(given):
            fields = check_version(parse_json(read_text(given)), "the zones")
            fields = {key: value for key, value in fields.items() if key != "version"}
            is_wrapped = list(fields) == ["zones"] and "locations" not in values.mapping(
                fields["zones"], "zones"
            )
            return _zones(layout, fields["zones"] if is_wrapped else fields)
    zones = {}
    for name, zone in values.mapping({} if given is None else given, "zones").items():
        with located(f"zone {name!r}"):
            zones[name] = checked_zone(layout, zone)
    return zones


def _with_stock_zones(zones: dict[str, Zone], named: Mapping[str, str]) -> dict[str, Zone]:
    """A zone that the stock names gets those locations, beside any start or cart of its own."""
    codes: dict[str, list[str]] = {}
    for location, name in named.items():
        codes.setdefault(name, []).append(location)
    for name in codes.keys() - {MAIN} if MAIN not in zones else codes:
        zone = zones.get(name, Zone())
        zones[name] = dataclasses.replace(zone, locations=(*zone.locations, *codes[name]))
    return dict(sorted(zones.items())) if codes else zones


def _pickers(given: Any, begin: datetime | None, zones: Iterable[str], strict: bool) -> Any:
    """A number or a list as `BatchingProblem` takes them, from those or from a table."""
    rows = given if isinstance(given, list | tuple) else ()
    has_spans = any(isinstance(row, Mapping) and row.keys() - vars(Picker("")) for row in rows)
    is_rows = has_spans and not any(isinstance(row, Mapping) and "hours" in row for row in rows)
    if is_rows or isinstance(given, str | os.PathLike | Table) or hasattr(given, "columns"):
        return read_pickers(given, begin, [*zones, MAIN], strict)
    return given

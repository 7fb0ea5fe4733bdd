"""The parts of a floor that plans must respect: carts, zones and pickers."""

import fnmatch
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.frozen import FrozenDict
from tsptransform.layouts import Layout

#: The limits of a cart that are counted. Any other is weighed, by `items` and `loads`.
COUNTED = ("orders", "lines", "pieces")
#: The zone of every location that no other zone lists.
MAIN = "main"
_MOST_PICKERS = 100_000
_LATEST = 10**12  # seconds, which reach past the year 9999 that some systems use for never
_WILDCARD = re.compile(r"[*?\[]")


@dataclass(frozen=True)
class Zone:
    """A part of the floor whose goods are picked on trips of their own.

    Attributes:
        locations: Its location codes, or shell patterns such as `9-*`.
        start: Where its trips start, in place of the problem's start.
        end: Where they may end. The default is the zone's own start, and else the problem's end.
        cart: The limits of its trips, in place of the problem's cart.
    """

    locations: tuple[str, ...] = ()
    start: str | None = None
    end: tuple[str, ...] = ()
    cart: Mapping[str, float] | None = None


@dataclass(frozen=True)
class Picker:
    """Someone who walks trips, one after another.

    Attributes:
        name: What plans and sheets call them.
        hours: The spans in which they work, each a first and a last second. A trip lies within
            one span. The default is from second 0 on.
        zones: The zones in which they may pick. The default is all.
    """

    name: str | int
    hours: tuple[tuple[float, float], ...] = ((0, math.inf),)
    zones: tuple[str, ...] | None = None

    def works_in(self, zone: str) -> bool:
        """Whether they may pick in a `zone`.

        :meta private:
        """
        return self.zones is None or zone in self.zones


class ZoneMap:
    """The zone of each location. A code that a zone lists goes before another zone's pattern."""

    def __init__(self, layout: Layout, zones: Mapping[str, Zone]) -> None:
        self._layout, self._found = layout, dict[str, str]()
        self._by_code: dict[object, str] = {}
        patterns: dict[str, list[str]] = {}
        for name, zone in zones.items():
            for code in zone.locations:
                if is_pattern(layout, code):
                    patterns.setdefault(name, []).append(fnmatch.translate(code))
                elif (other := self._by_code.setdefault(self._key(code), name)) != name:
                    raise _in_two_zones(code, other, name)
        # The first and the last zone that match differ exactly if zones overlap there.
        self._names = list(patterns)
        groups = [f"({'|'.join(own)})" for own in patterns.values()]
        self._first, self._last = (re.compile("|".join(g)) for g in (groups, groups[::-1]))

    def zone_of(self, location: str) -> str:
        if (zone := self._found.get(location)) is None:
            listed = self._by_code and self._by_code.get(self._key(location))
            self._found[location] = zone = listed or self._by_pattern(location)
        return zone

    def _by_pattern(self, location: str) -> str:
        if not self._names or not (first := self._first.match(location)):
            return MAIN
        last = self._last.match(location) or first
        one, other = self._names[(first.lastindex or 1) - 1], self._names[-(last.lastindex or 1)]
        if one != other:
            raise _in_two_zones(location, one, other)
        return one

    def _key(self, code: str) -> object:
        """`05-21` is `5-21`."""
        return frozenset(self._layout.code_fields(code).items())


def is_pattern(layout: Layout, code: str) -> bool:
    return bool(_WILDCARD.search(code)) and code not in layout


def _in_two_zones(location: str, one: str, other: str) -> InputError:
    return InputError(f"location {location!r} lies in two zones, {one!r} and {other!r}")


def checked_cart(cart: object) -> Mapping[str, float]:
    limits = {}
    for name, limit in values.mapping(cart, "the cart").items():
        what = f"the cart's limit on {values.text(name, 'a limit of the cart')}"
        if name in ("orders", "lines"):
            values.whole(limit, what, 1)
        elif values.finite(limit, what) <= 0:
            raise InputError(f"{what} must be above 0, but is {limit}")
        limits[name] = values.finite(limit, what)
    if not limits:
        raise InputError("the cart has no limit; give one, such as orders=12")
    return FrozenDict(limits)


def checked_goal(goal: object) -> Mapping[str, float] | None:
    if goal is None:
        return None
    given = values.record(goal, "the goal", (), COUNTED)
    if not given:
        raise InputError("the goal is empty; give one, such as pieces=250")
    for name, least in given.items():
        if name != "pieces":
            values.whole(least, f"the goal of {name}", 1)
        elif values.finite(least, "the goal of pieces") <= 0:
            raise InputError(f"the goal of pieces must be above 0, but is {least}")
    return FrozenDict((name, values.finite(least, name)) for name, least in given.items())


def checked_second(given: object, what: str) -> float:
    if abs(seconds := values.finite(given, what)) > _LATEST:
        raise InputError(f"{what} is {values.shown(seconds)}, beyond the limit of {_LATEST:,}")
    return seconds


def checked_zone(layout: Layout, given: object) -> Zone:
    fields = values.record(
        vars(given) if isinstance(given, Zone) else given, "it", (), vars(Zone())
    )
    listed = fields.get("locations", ())
    codes = [listed] if isinstance(listed, str) else values.items(listed, "locations")
    for code in codes:
        if not is_pattern(layout, values.text(code, "a location")):
            layout.require(code, "location")
    start, end, cart = (fields.get(key) for key in ("start", "end", "cart"))
    return Zone(
        tuple(codes),
        None if start is None else layout.require(start, "start"),
        () if isinstance(end, tuple) and not end else layout.require_ends(end),
        None if cart is None else checked_cart(cart),
    )


def zone_fields(zone: Zone) -> dict[str, Any]:
    """A zone as a problem file holds it."""
    cart = zone.cart and dict(zone.cart)
    optional = {"start": zone.start, "end": list(zone.end), "cart": cart}
    return {"locations": list(zone.locations)} | {k: v for k, v in optional.items() if v}


def checked_pickers(pickers: object) -> int | tuple[Picker, ...] | None:
    if pickers is None:
        return None
    if not isinstance(pickers, list | tuple):
        return values.whole(pickers, "pickers", 1, _MOST_PICKERS)
    values.whole(len(pickers), "the number of pickers", 1, _MOST_PICKERS)
    found: dict[str | int, Picker] = {}
    for number, given in enumerate(pickers, 1):
        fields = {"name": given} if isinstance(given, str) else given
        with located(f"picker {number}"):
            fields = vars(given) if isinstance(given, Picker) else fields
            values.record(fields, "it", ("name",), ("hours", "zones"))
            name = values.text(fields["name"], "name")
        with located(f"picker {name!r}"):
            if name in found:
                raise InputError("the name is given twice; list all their hours in one entry")
            found[name] = Picker(name, _hours(fields.get("hours")), _zones(fields.get("zones")))
    return tuple(found.values())


def picker_fields(picker: Picker) -> dict[str, Any]:
    """A picker as a problem file holds them. A span without an end has null for it."""
    fields: dict[str, Any] = {"name": picker.name}
    if picker.hours != Picker.hours:
        fields["hours"] = [[a, None if b == math.inf else b] for a, b in picker.hours]
    return fields | ({} if picker.zones is None else {"zones": list(picker.zones)})


def _hours(given: object) -> tuple[tuple[float, float], ...]:
    """In the order of time. Spans that touch stay two, since a trip lies within one."""
    if given is None:
        return Picker.hours
    spans = []
    for span in values.items(given, "hours"):
        if not isinstance(span, list | tuple) or len(span) != 2:
            shown = values.shown(span)
            raise InputError(f"hours are spans of two seconds, as in [[0, 7200]], not {shown}")
        first = checked_second(span[0], "the begin of a span")
        is_open = span[1] is None or span[1] == math.inf
        last = math.inf if is_open else checked_second(span[1], "the end of a span")
        if last <= first:
            raise InputError(f"the span from {first} to {last} does not end after it begins")
        spans.append((first, last))
    spans.sort()
    for (_, last), (first, _) in pairwise(spans):
        if first < last:
            raise InputError(f"two spans of their hours overlap at second {first}")
    return tuple(spans)


def _zones(given: object) -> tuple[str, ...] | None:
    if given is None:
        return None
    names = [given] if isinstance(given, str) else values.items(given, "zones")
    return tuple(values.text(name, "a zone") for name in names)

"""How long walking and picking take."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.frozen import Frozen, FrozenDict, thawed
from tsptransform.layouts import Layout
from tsptransform.layouts.patterns import Pattern, field_value
from tsptransform.limits import MAX_SECONDS
from tsptransform.quantities import Quantity

_DEFAULTS: dict[str, Any] = {
    "walk": 1,
    "trip": 0,
    "stop": 0,
    "piece": 0,
    "at": {},
    "fields": {},
    "pattern": None,
}


class Times(Frozen):
    """The seconds that a trip takes. Wherever `times` are given, a mapping of these will do too.

    Each argument is also an attribute.

    Args:
        walk: Seconds for each unit of length.
        trip: Seconds for each trip, such as to fetch a cart and to hand it in.
        stop: Seconds for each stop, which is a pair of location and SKU.
        piece: Seconds for each piece picked.
        at: Further seconds for each stop at a location, such as `{"5-21": 20}`.
        fields: Further seconds for each stop by a field of its location's code, such as
            `{"level": {"4": 20}}`.
        pattern: The fields of the codes, such as "{zone}-{bay}-{level}". The default is the
            pattern of the layout's `codes`.

    Raises:
        InputError: A time is no number, negative, or beyond the limit.
    """

    def __init__(
        self,
        walk: float = 1,
        trip: float = 0,
        stop: float = 0,
        piece: float = 0,
        at: Mapping[str, float] | None = None,
        fields: Mapping[str, Mapping[Any, float]] | None = None,
        pattern: str | None = None,
    ) -> None:
        self.walk, self.trip = _seconds(walk, "walk"), _seconds(trip, "trip")
        self.stop, self.piece = _seconds(stop, "stop"), _seconds(piece, "piece")
        self.at = FrozenDict(
            (values.text(name, "a location in 'at'"), _seconds(seconds, f"the time at {name!r}"))
            for name, seconds in values.mapping({} if at is None else at, "'at'").items()
        )
        self.fields = FrozenDict(
            (values.text(name, "a name in 'fields'"), _by_value(name, table))
            for name, table in values.mapping({} if fields is None else fields, "'fields'").items()
        )
        self.pattern = pattern
        self._pattern = None if pattern is None else Pattern(pattern)
        self._checked: tuple[Layout, dict[object, float]] | None = None

    def to_dict(self) -> dict[str, Any]:
        """Describe the times in plain values.

        Returns:
            The `times` of a problem file, without the keys that have their default.
        """
        given = self._arguments().items()
        return {key: thawed(value) for key, value in given if value != _DEFAULTS[key]}

    def check(self, layout: Layout) -> None:
        """Refuse locations and fields that the `layout` does not know.

        :meta private:
        """
        self._at_in(layout)

    def of_stop(self, layout: Layout, location: str) -> Fraction:
        """The seconds of one stop at a `location` of the `layout`, without its pieces.

        :meta private:
        """
        if not (self.at or self.fields):
            return exact(self.stop)
        parts = layout.code_fields(location)
        added = [self._at_in(layout).get(frozenset(parts.items()), 0)]
        if self._pattern and self.fields:
            parts = self._pattern.fields(location) or {}
            if not parts:
                raise InputError(f"times: {location!r} does not fit the pattern {self.pattern}")
        added += [table.get(parts.get(name, ""), 0) for name, table in self.fields.items()]
        return _exact_sum(self.stop, *added)

    def of_trip(
        self, layout: Layout, ticks: int, stops: Iterable[tuple[str, str, Quantity]]
    ) -> Fraction:
        """The seconds of a trip that walks so many `ticks` of the `layout`, and makes `stops`.

        :meta private:
        """
        rows = list(stops)
        visits = {(location, sku) for location, sku, _ in rows}
        if self.at or self.fields:
            standing = sum(self.of_stop(layout, location) for location, _ in visits)
        else:
            standing = exact(self.stop) * len(visits)
        picking = exact(self.piece) * Fraction(sum(quantity for _, _, quantity in rows))
        walking = exact(self.walk) * Fraction(ticks, 10**layout.decimals)
        return exact(self.trip) + walking + standing + picking

    def plus_at(self, seconds: Mapping[str, float]) -> "Times":
        """These times with further `seconds` at some locations, such as a stock table gives.

        :meta private:
        """
        added = Times(at=seconds).at.items()
        sums = {name: as_number(_exact_sum(self.at.get(name, 0), more)) for name, more in added}
        return self.replace(at=self.at | sums)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Times) and self._arguments() == other._arguments()

    def __hash__(self) -> int:
        return hash((self.walk, self.trip, self.stop, self.piece))

    def __repr__(self) -> str:
        return f"Times({', '.join(f'{k}={values.shown(v)}' for k, v in self.to_dict().items())})"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_checked": None}

    def _arguments(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in _DEFAULTS}

    def _at_in(self, layout: Layout) -> dict[object, float]:
        """`at` by the fields of each code, since `05-21` is `5-21`. A wave asks again and again."""
        checked = self._checked
        if checked is None or checked[0] is not layout:
            known = self._pattern.names if self._pattern else layout.field_names()
            found: dict[object, float] = {}
            with located("times"):
                for name in self.fields:
                    if not known:
                        raise InputError(f"the layout's codes have no {name!r}; give a 'pattern'")
                    values.choice(name, "field of the location codes", known)
                for name, seconds in self.at.items():
                    key = frozenset(layout.code_fields(layout.require(name, "location")).items())
                    if found.setdefault(key, seconds) != seconds:
                        raise InputError(f"location {name!r} has two times, in two spellings")
            self._checked = checked = layout, found
        return checked[1]


TimesLike = Times | Mapping[str, Any] | None


def as_times(times: TimesLike) -> Times | None:
    if times is None or isinstance(times, Times):
        return times
    given = values.record(times, "times", (), _DEFAULTS)
    with located("times"):
        return Times(**given)


@lru_cache(maxsize=4096)
def exact(seconds: float) -> Fraction:
    """What a float stands for: 4/5 for 0.8, and 5/6 for 1 / 1.2."""
    simple = Fraction(seconds).limit_denominator(10**5)
    return simple if math.isclose(simple, seconds, rel_tol=1e-15) else Fraction(f"{seconds:.15g}")


def as_number(seconds: Fraction) -> float:
    """An `int` where it is whole."""
    return seconds.numerator if seconds.denominator == 1 else float(seconds)


@lru_cache(maxsize=4096)
def _exact_sum(*seconds: float) -> Fraction:
    return sum(map(exact, seconds), Fraction())


def _seconds(value: object, what: str) -> float:
    seconds = values.non_negative(value, what)
    if seconds > MAX_SECONDS:
        raise InputError(f"{what} is {values.shown(seconds)}, beyond the limit of {MAX_SECONDS:,}")
    if 0 < seconds < 1 / MAX_SECONDS:
        raise InputError(f"{what} is {seconds}, but a time is 0 or at least {1 / MAX_SECONDS}")
    return seconds


def _by_value(field: str, table: object) -> Mapping[str, float]:
    found: dict[str, float] = {}
    for value, seconds in values.mapping(table, f"the times by {field}").items():
        key = field_value(values.text(str(value) if type(value) is int else value, f"a {field}"))
        if key in found:
            raise InputError(f"{field} {key} has two times")
        found[key] = _seconds(seconds, f"the time of {field} {value}")
    return FrozenDict(found)

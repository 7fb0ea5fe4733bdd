"""What solvers minimise: a route's length or, with times, its time, in whole units."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from tsptransform.errors import SizeError
from tsptransform.layouts import Layout
from tsptransform.lengths import MAX_TICKS, from_ticks
from tsptransform.model.stock import PickLine
from tsptransform.model.times import Times, as_number, exact

_HEAVIEST = MAX_TICKS // 100  # leaves room for sums, as endless decimals in lengths do
_ONE = Fraction(1)


class Objective:
    """The length in ticks."""

    walk_weight = 1

    def __init__(self, layout: Layout) -> None:
        self._decimals = layout.decimals
        #: The length or the seconds that one unit stands for.
        self.unit = Fraction(1, 10**layout.decimals) if layout.decimals else _ONE
        #: The cost of a stop at each location where there is one.
        self.stop_costs: dict[str, int] = {}

    def of(self, ticks: int, stops: Iterable[tuple[str, str, object]]) -> int:
        """The objective of a route of this length."""
        return ticks

    def in_units(self, objective: int) -> float:
        return from_ticks(objective, self._decimals)


class TimeObjective(Objective):
    """`walk_weight` times the ticks, and the stops' costs. All routes take the rest alike."""

    def __init__(self, layout: Layout, times: Times, lines: Sequence[PickLine]) -> None:
        super().__init__(layout)
        pieces = Fraction(sum(line.quantity for line in lines))
        self._rest = exact(times.trip) + exact(times.piece) * pieces
        seconds = {name: times.of_stop(layout, name) for line in lines for name, _ in line.bins}
        distinct = {time.as_integer_ratio(): time for time in seconds.values()}
        tick = exact(times.walk) * self.unit
        self.unit = _unit(tick, list(distinct.values()), layout.longest_ticks)
        self.walk_weight = int(tick / self.unit)
        costs = {key: int(time / self.unit) for key, time in distinct.items()}
        if max(costs.values(), default=0) > MAX_TICKS:
            raise SizeError(
                "the times of stops beside that of the finest length need more than 15 digits; "
                "round the lengths"
            )
        self.stop_costs = {name: costs[time.as_integer_ratio()] for name, time in seconds.items()}

    def of(self, ticks: int, stops: Iterable[tuple[str, str, object]]) -> int:
        return self.walk_weight * ticks + sum(self.stop_costs[stop[0]] for stop in stops)

    def in_units(self, objective: int) -> float:
        return as_number(objective * self.unit + self._rest)


def _unit(tick: Fraction, stops: list[Fraction], longest: int) -> Fraction:
    """The greatest common divisor of all these times, unless that is too fine to sum safely.

    The stops' costs are then rounded down at the 13th digit, so that bounds stay valid.
    """
    times = [tick, *stops]
    heaviest = max([tick * max(1, longest), *stops])
    if not heaviest:
        return _ONE
    unit = Fraction(
        math.gcd(*(time.numerator for time in times)),
        math.lcm(*(time.denominator for time in times)),
    )
    finest = heaviest / _HEAVIEST
    if unit >= finest:
        return unit
    return tick / max(1, tick // finest) if tick else finest

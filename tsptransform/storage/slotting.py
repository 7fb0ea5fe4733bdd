"""`slot`: moves of stock, tried on days that the search did not see."""

import dataclasses
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tsptransform import values
from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.errors import InputError, warn
from tsptransform.formats.tables.bins import StockTables
from tsptransform.formats.tables.columns import listed
from tsptransform.formats.tables.history import read_history
from tsptransform.layouts import Layout
from tsptransform.lengths import UNREACHABLE, from_ticks
from tsptransform.model import Problem
from tsptransform.model.day import Day
from tsptransform.model.history import Bin, Move, Slotting, Trial
from tsptransform.model.plans import BatchingProblem
from tsptransform.output import PathLike
from tsptransform.planning.batching.planner import METHODS
from tsptransform.planning.batching.sources import problem_of
from tsptransform.runtime.jobs import checked_jobs, default_jobs, open_pool
from tsptransform.runtime.progress import counted
from tsptransform.storage import put_away
from tsptransform.storage.days import DayPlanner, as_layout, split_options
from tsptransform.storage.estimate import NOWHERE, PastTours
from tsptransform.storage.racks import Racks, demand_of, orders_of
from tsptransform.storage.search import (
    SlottingSearch,
    SlottingTuning,
    Step,
    after,
    arrange,
    by_abc,
    lengths_of,
)

_FEWEST_DAYS, _MOST_HELD_BACK = 3, 10
_ORDERS_TO_JUDGE = 100  # with fewer, up to half of the days are held back
_LONGEST_HALF_LIFE, _HALF_LIVES = 30, 4  # days with orders; older ones than so many do not count
_FEWEST_LINES = 2  # of a SKU; one alone says next to nothing about its future
_MOST_TRIALS = 5
_CONFIDENCE = 0.99
_LINES_WORTH_A_PROCESS = 20_000  # in all plans of the trials


def slot(
    layout: Layout | PathLike,
    stock: Any,
    orders: Any,
    *,
    cart: Mapping[str, float],
    moves: int | None = None,
    bins: Any = None,
    incoming: Any = None,
    hold_back: int | None = None,
    method: str = "savings",
    seed: int = 0,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool | Callable[[int, int], Any] | None = False,
    **options: Any,
) -> Slotting:
    """Choose moves of stock that shorten coming days, or bins for arriving goods.

    The search first runs without the latest days, which are then planned with and without its
    moves. If that shows a gain, it runs again on all days, and those moves are the result.

    Args:
        layout: A layout, or the path of its file.
        stock: The stock table.
        orders: The history: order lines with a `date`.
        cart: As for `batch`.
        moves: The most moves of stock that is there already; a swap is two. By default there is
            no limit or, with `incoming`, no such move.
        bins: A table of all bins, with `location` and any of `size`, `capacity`, `zone` and
            `fixed`. By default the bins are those of the stock, and alike.
        incoming: A table of arriving goods, with `sku` and `quantity`.
        hold_back: How many of the latest days to hold back. By default a quarter, at most 10;
            but up to half, if those have fewer than 100 orders.
        method: How those days are planned; as for `batch`.
        seed: The same seed gives the same moves.
        jobs: The number of processes that plan those days.
        scheduler: The address or client of a Dask cluster, in place of `jobs`.
        progress: True shows a bar. A function is told the number of plans made, and of all.
        options: Any argument of `batch` about the tables or the floor, such as `times` or `rule`.

    Returns:
        The moves and their saving. Where the history shows no gain, no stock moves.

    Raises:
        InputError: A table or an argument is malformed, or the history has no dates or too few.
    """
    layout, jobs = as_layout(layout), checked_jobs(jobs, scheduler)
    reading, floor = split_options(layout, {**options, "cart": cart})
    seed = values.whole(seed, "the seed", 0, 2**63 - 1)
    method = values.choice(method, "method", METHODS)
    most = 10**9 * (incoming is None) if moves is None else values.whole(moves, "moves", 0)
    if stock is None:
        raise InputError("slot needs the stock")
    history, whole, read = read_history(layout, stock, orders, reading, with_trips=False)
    tables = StockTables(whole, read, bins, incoming)
    del read
    days = {date: past.day for date, past in history.items() if any(orders_of(past.day))}
    held = _held_back(list(days.values()), hold_back, incoming is not None)
    _mind_orders(list(days.values()), {*tables.stock, *(a.goods.sku for a in tables.arrivals)})
    rules = problem_of(dataclasses.replace(whole, orders={}), floor)
    racks = Racks(
        tables.stock, _usable(tables.bins, rules), lambda at: rules.site_for(rules.zone_of(at))
    )
    unplaced = put_away.find_room(racks, tables.arrivals)
    seen, unseen = list(days.values())[: len(days) - held], list(days.values())[len(days) - held :]
    if most:
        racks.add_shares(seen)
    proposer, evidence = _Proposer(racks, seed), _Evidence()
    if held:
        planner = DayPlanner(dataclasses.replace(floor, partial=True), method, seed)
        judge = _Judge(racks, unseen, planner, jobs, scheduler, progress)
        evidence = _tried(proposer, seen, unseen, most, judge)
    start, steps = proposer.proposal(proposer.tours(list(days.values())), evidence.most_moves)
    tours = racks.tours(list(days.values()), [1.0] * len(days))
    final, found = after(start, steps), list(racks.moves(steps))
    length, trips = _move_length(whole.site, found), []
    saved = evidence.daily if found else 0
    for trip, own in put_away.routed(
        whole.site, racks.arrived(final), cart, whole.item_loads, seed
    ):
        step = found[-1].step + 1 if found else 1
        found += [move._replace(step=step) for move in own]
        trips.append(trip)
    return Slotting(
        moves=tuple(found),
        saving=evidence.chosen.saving if found else 0,
        abc=evidence.chosen.abc,
        trials=evidence.trials,
        held_back=tuple(days)[len(days) - held :],
        move_length=length,
        payback=round(length / saved, 2) if saved > 0 else None,
        trips=tuple(trips),
        unplaced=unplaced,
        stock=tables.after(racks.placement(final)),
        heat=[proposer.heat(tours, slots) for slots in (proposer.first, final)],
        site=whole.site,
    )


def _held_back(days: Sequence[Day], wanted: object, has_incoming: bool) -> int:
    if (count := len(days)) < _FEWEST_DAYS:
        short = (
            f"the history has orders on {count} day{'s' * (count != 1)}, too short to hold "
            f"any back; a saving can be shown only with at least {_FEWEST_DAYS}"
        )
        if not (has_incoming and count):
            raise InputError(short)
        warn(f"{short}, so none is claimed and no other stock moves")
        return 0
    if wanted is None:
        orders = np.cumsum([len(day.orders) for day in days[::-1]])
        enough = min(int(np.searchsorted(orders, _ORDERS_TO_JUDGE)) + 1, count // 2)
        return max(min(round(count / 4), _MOST_HELD_BACK), enough)
    return values.whole(wanted, f"the days to hold back, of the history's {count},", 1, count - 1)


def _mind_orders(days: Sequence[Day], stocked: set[str]) -> None:
    faults = [
        lines for day in days for lines in day.orders.values() if isinstance(lines, InputError)
    ]
    if faults:
        warn(f"orders that cannot be read do not count ({len(faults):,} in all): {faults[0]}")
    ordered = {line.sku for day in days for order in orders_of(day) for line in order}
    if not ordered & stocked:
        raise InputError("none of the history's SKUs is in stock")
    if lacking := ordered - stocked:
        warn(
            f"SKUs that are not in stock do not count: {listed(lacking)} ({len(lacking):,} in all)"
        )


def _usable(bins: Mapping[str, Bin], rules: BatchingProblem) -> dict[str, Bin]:
    """Each with the zone of its trips. One that no trip can reach takes no goods."""
    layout, names = rules.layout, list(bins)
    if not names:
        raise InputError("there is no bin; list them with --bins (in Python, bins=)")
    ways = layout.ticks([rules.start], names)[0] + layout.ticks(names, rules.end).min(axis=1)
    return {
        name: place._replace(pick_zone=rules.zone_of(name), fixed=place.fixed or way >= UNREACHABLE)
        for (name, place), way in zip(bins.items(), ways.tolist(), strict=True)
    }


def _move_length(site: Problem, moves: Sequence[Move]) -> float:
    """One mover walks from bin to bin, in the order of the list."""
    if not moves:
        return 0
    stations = [place for move in moves for place in (move.source, move.target) if place]
    legs = site.layout.legs([site.start, *stations, site.end[0]])
    return from_ticks(sum(leg for leg in legs if leg < UNREACHABLE), site.layout.decimals)


class _Proposer:
    """Runs the search, and the rule that it is compared with, on the tours of some days."""

    def __init__(self, racks: Racks, seed: int) -> None:
        self._racks, self._seed, self._floor = racks, seed, racks.floor()
        self.first, self._movable = self._floor.slot.copy(), racks.movable
        self.arriving = np.array([parcel.arrival != NOWHERE for parcel in racks.parcels], bool)

    def tours(self, days: Sequence[Day]) -> PastTours:
        """Demand drifts, so a day counts half as much with each half-life of its age."""
        half_life = min(len(days) / 2, _LONGEST_HALF_LIFE)
        days = days[-math.ceil(_HALF_LIVES * half_life) :]
        weights = 0.5 ** (np.arange(len(days))[::-1] / half_life)
        return self._racks.tours(days, weights.tolist(), _FEWEST_LINES)

    def proposal(self, tours: PastTours, most_moves: int) -> tuple[IntArray, list[Step]]:
        """The slots once arriving goods are placed, and the steps from there."""
        start, steps = self.first, []
        if self.arriving.any():  # they must be carried anyway, so any gain is worth having
            free_of_charge = SlottingTuning(price=0, sureness=0)
            start = after(start, self._steps(start, tours, self.arriving, 10**9, free_of_charge))
        if most_moves:
            limit = most_moves + int(self.arriving.sum())
            steps = self._steps(start, tours, np.ones_like(self.arriving), limit, SlottingTuning())
        return start, self.prefix(steps, most_moves)

    def prefix(self, steps: Sequence[Step], most_moves: int) -> list[Step]:
        counts = np.cumsum([self.count([step]) for step in steps])
        return list(steps[: int(np.searchsorted(counts, most_moves, "right"))])

    def count(self, steps: Sequence[Step]) -> int:
        return sum(not self.arriving[parcel] for step in steps for parcel, _ in step)

    def abc(self, tours: PastTours, most_moves: int) -> IntArray:
        """It weighs the days as our search does."""
        picks = self._picks(tours, self.first, tours.weight[tours.trip])
        for movable, limit in ((self.arriving, 10**9), (~self.arriving, most_moves)):
            if limit and movable.any():
                arrange(self._floor, by_abc(self._floor, picks, movable & self._movable, limit))
        return self._floor.slot.copy()

    def lengths(self, tours: PastTours, slots: IntArray) -> FloatArray:
        arrange(self._floor, slots)
        return lengths_of(self._floor, tours)

    def heat(self, tours: PastTours, slots: IntArray) -> dict[str, int]:
        """The picks at each location."""
        picks, heat = self._picks(tours, slots, None), Counter[str]()
        for parcel in np.flatnonzero((picks > 0) & (slots != NOWHERE)):
            heat[self._racks.locations[slots[parcel]]] += int(picks[parcel])
        return dict(heat)

    def _picks(self, tours: PastTours, slots: IntArray, weights: FloatArray | None) -> FloatArray:
        self.lengths(tours, slots)
        return np.bincount(tours.chosen, weights, len(slots)).astype(float)

    def _steps(
        self,
        slots: IntArray,
        tours: PastTours,
        movable: BoolArray,
        limit: int,
        tuning: SlottingTuning,
    ) -> list[Step]:
        arrange(self._floor, slots)
        return SlottingSearch(self._floor, tours, self._seed, tuning).steps(
            movable & self._movable, limit
        )


@dataclass(frozen=True)
class _Judge:
    """Plans the days that were held back, with the stock in several arrangements."""

    racks: Racks
    days: Sequence[Day]
    planner: DayPlanner
    jobs: int | None
    scheduler: Any
    progress: Any

    def lengths(self, arrangements: Sequence[IntArray]) -> FloatArray:
        """A row for each arrangement, with the length of each day."""
        different, which = np.unique(arrangements, axis=0, return_inverse=True)
        tasks = [(slots, day) for slots in different for day in range(len(self.days))]
        lines = len(different) * sum(len(order) for day in self.days for order in orders_of(day))
        jobs = self.jobs or default_jobs(lines // _LINES_WORTH_A_PROCESS)
        worker = dataclasses.replace(self, scheduler=None, progress=None)
        with open_pool(worker, jobs, self.scheduler) as pool:
            found = list(counted(pool.map(tasks), len(tasks), "plans", self.progress))
        return np.reshape(found, (len(different), -1))[which.ravel()]

    def __call__(self, task: tuple[IntArray, int]) -> float:
        """Bins are refilled, so a SKU that would run short has as many times its stock."""
        stock, day = self.racks.stock(task[0]), self.days[task[1]]
        refilled = {}
        for sku, wanted in demand_of(day).items():
            if rows := stock.get(sku):
                times = math.ceil(wanted / sum(row.quantity * row.factor for row in rows))
                refilled[sku] = [row.holding(row.quantity * max(times, 1)) for row in rows]
        return self.planner(dataclasses.replace(day, stock=refilled)).length


class _Evidence(NamedTuple):
    """What the days that were held back have shown."""

    trials: tuple[Trial, ...] = ()
    chosen: Trial = Trial(0, 0, 0)
    most_moves: int = 0  # that are worth making
    daily: float = 0  # the length that they save on a day


def _tried(
    proposer: _Proposer, seen: Sequence[Day], unseen: Sequence[Day], most: int, judge: _Judge
) -> _Evidence:
    tours = proposer.tours(seen)
    start, steps = proposer.proposal(tours, most)
    total, has_arrivals = proposer.count(steps), bool(proposer.arriving.any())
    round_numbers = [n * 10**power for power in range(1, 7) for n in (1, 2, 5)]
    limits = [limit for limit in round_numbers if limit < 0.8 * total]
    limits = limits[:: -math.ceil(len(limits) / (_MOST_TRIALS - 1)) or 1][::-1]
    prefixes = [proposer.prefix(steps, limit) for limit in (0, *limits, total)]
    ours = {proposer.count(prefix): after(start, prefix) for prefix in prefixes}
    counts = list(ours)
    lengths = judge.lengths(
        [proposer.first, *ours.values(), *(proposer.abc(tours, count) for count in counts)]
    )
    before, (of_ours, of_abc) = lengths[0], np.split(lengths[1:], 2)

    def share(length: float, whole: float) -> float:
        return round(float(1 - length / whole), 4) if whole else 0.0

    trials = [
        Trial(
            count,
            share(own.sum(), before.sum()),
            share(abc.sum(), before.sum()),
            tuple(map(share, own, before)),
        )
        for count, own, abc in zip(counts, of_ours, of_abc, strict=True)
    ]
    # Days are too few to tell a gain from luck, so that is judged on their single orders.
    tested = judge.racks.tours(unseen, [1.0] * len(unseen))
    by_order = np.array([proposer.lengths(tested, slots) for slots in ours.values()])
    price = SlottingTuning().price_of_move(by_order[0].sum(), tours)
    best = int(np.argmin(by_order.sum(axis=1) + price * np.array(counts)))
    daily = float(np.mean(of_ours[0] - of_ours[best]))
    if daily <= 0 or not _is_sure(by_order[0] - by_order[best]):
        best = 0
    limit = most if best and counts[best] == total else counts[best]
    return _Evidence(tuple(trials[not has_arrivals :]), trials[best], limit, daily)


def _is_sure(gains: FloatArray) -> bool:
    """Whether their mean is above 0, by a one-sided t-test (Student 1908)."""
    from scipy.special import stdtrit

    if len(gains) < 2:
        return False
    error = gains.std(ddof=1) / math.sqrt(len(gains))
    return bool(gains.mean() > stdtrit(len(gains) - 1, _CONFIDENCE) * error)

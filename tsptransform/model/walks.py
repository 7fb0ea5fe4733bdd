"""Turns an order of candidate nodes into a route that can be walked.

Among equally short routes, it keeps a location's stops together, and then a SKU's.
"""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import combinations, groupby, pairwise
from typing import Any

from tsptransform import values
from tsptransform.errors import InfeasibleError
from tsptransform.layouts import Floors, Graph
from tsptransform.lengths import UNREACHABLE, from_ticks
from tsptransform.model.checks import measure, time_of, to_nearest_end
from tsptransform.model.problem import Problem
from tsptransform.model.route import Route, Stop
from tsptransform.quantities import Quantity, tidy

_MOST_IN_A_MATRIX = 200  # locations; for more, distances are measured as they are needed
_MOST_PAIRS = 300  # of visits that are tried side by side, which bounds the work
_FARTHEST_APART = 12  # of such a pair, on a route too long for a matrix
_NEAR = 5  # visits
_AROUND = ((0, 1), (-1, 0), (0, 2), (-2, 0))
_LEGS_BETWEEN_CLOCKS = 4
_ALWAYS_MEASURED = 200  # stops of a baseline
_BASELINE_SECONDS = 0.15  # that it may take after the deadline


#: A location, by its number, and the stops made there in a row. Visit 0 is the start and the end.
_Visit = tuple[int, list[Stop]]
_Distances = Any  # `[a][b]` leads from location a to b


def in_sensible_order(
    problem: Problem, stops: Sequence[Stop], allowed: Callable[[list[Stop]], bool] | None = None
) -> Sequence[Stop]:
    """The stops in an order of the same length; or in one that is `allowed`, if that is given.

    It is a local search, which moves two visits of one location or SKU next to each other. It
    keeps the ranks.
    """
    if not _split(stops):
        return stops
    names = [problem.start, *dict.fromkeys(stop.location for stop in stops)]
    number = {name: index for index, name in enumerate(names)}
    ways = _distances(problem, names)
    ranks = problem.ranks and {stop.sku: problem.ranks.get(stop.sku, 0) for stop in stops}

    def visits_of(some: Sequence[Stop]) -> list[_Visit]:
        runs = groupby(some, lambda stop: stop.location)
        return [(0, []), *((number[name], list(run)) for name, run in runs), (0, [])]

    def length(visits: list[_Visit]) -> int:
        return sum([ways[a][b] for (a, _), (b, _) in pairwise(visits)])

    visits, runs = visits_of(stops), _runs(stops)
    ticks = length(visits)

    def take_if_better(rival: list[_Visit]) -> bool:
        nonlocal stops, visits, runs
        order = _arranged(rival, ranks)
        if ranks and any(ranks[a.sku] > ranks[b.sku] for a, b in pairwise(order)):
            return False
        if (its := _runs(order)) < runs and (allowed(order) if allowed else length(rival) == ticks):
            stops, visits, runs = order, visits_of(order), its
            return True
        return False

    if runs[0] >= len(names):
        take_if_better(visits_of(sorted(stops, key=lambda stop: number[stop.location])))
    if len(stops) > runs[0]:
        take_if_better(visits)
    reach = len(visits) if len(names) <= _MOST_IN_A_MATRIX else _FARTHEST_APART
    tried: set[tuple[int, int]] = set()
    improved = True
    while improved:
        improved, at = False, [place for place, _ in visits]
        for first, last in _pairs(visits, _split(stops), reach):
            if (at[first], at[last]) not in tried and len(tried) < _MOST_PAIRS:
                tried.add((at[first], at[last]))
                if improved := any(map(take_if_better, _moves(visits, at, first, last, ways))):
                    break
    return stops


def _runs(stops: Sequence[Stop]) -> tuple[int, int]:
    """How often the picker comes to a location, and turns to a SKU."""
    pairs = list(pairwise(stops))
    return 1 + sum([a[0] != b[0] for a, b in pairs]), 1 + sum([a[1] != b[1] for a, b in pairs])


def _split(stops: Sequence[Stop]) -> set[tuple[int, str]]:
    """The locations (0) and SKUs (1) to which the picker comes back."""
    found: set[tuple[int, str]] = set()
    for part, names in enumerate(list(zip(*stops, strict=True))[:2]):
        if len(set(names)) < len(names):
            runs = Counter([name for name, _ in groupby(names)])
            found.update((part, name) for name, count in runs.items() if count > 1)
    return found


def _pairs(visits: list[_Visit], split: set[tuple[int, str]], reach: int) -> list[tuple[int, int]]:
    """Visits that share one of `split`. Those of a location come first."""
    where: dict[tuple[int, str], list[int]] = {key: [] for key in sorted(split)}
    for index, (_, stops) in enumerate(visits[1:-1], 1):
        for key in {(0, stops[0].location), *((1, stop.sku) for stop in stops)} & split:
            where[key].append(index)
    pairs = (
        pair for at in where.values() for pair in (pairwise(at) if at[4:] else combinations(at, 2))
    )
    # Neighbours count where other stops at one of them may stand in the way.
    return [
        (first, last)
        for first, last in dict.fromkeys(pairs)
        if 1 < last - first <= reach
        or (last == first + 1 and visits[first][1][1:] + visits[last][1][1:])
    ]


def _moves(
    visits: list[_Visit], at: list[int], i: int, j: int, ways: _Distances
) -> Iterator[list[_Visit]]:
    """Orders in which visits i and j are neighbours, and whose new legs are as long as the old."""
    for low, high in ((i + 1, j), (i, j - 1)):  # 2-opt: turn a stretch round
        before, first, last, after = at[low - 1], at[low], at[high], at[high + 1]
        new, old = ways[before][last] + ways[first][after], ways[before][first] + ways[last][after]
        if low < high and new == old:
            yield visits[:low] + visits[high : low - 1 : -1] + visits[high + 1 :]
    # Or-opt: move one of the two. If they are near, try it with its neighbours, or what is between.
    stretches = [(i, i, range(j - 1, j + 1)), (j, j, range(i - 1, i + 1))]
    if j - i <= _NEAR:
        for own, _, gaps in stretches[:2]:
            stretches += [(own + low, own + high, gaps) for low, high in _AROUND]
        stretches.append((i + 1, j - 1, range(max(0, i - _NEAR), j + _NEAR)))
    for low, high, gaps in stretches:
        if not 0 < low <= high < len(at) - 1:
            continue
        before, first, last, after = at[low - 1], at[low], at[high], at[high + 1]
        saved = ways[before][first] + ways[last][after] - ways[before][after]
        for gap in gaps:  # it is the leg from this visit to the next
            if low - 1 <= gap <= high or gap >= len(at) - 1:
                continue
            here, there = ways[at[gap]], at[gap + 1]
            for head, tail, step in ((first, last, 1), (last, first, -1))[: 1 + (low < high)]:
                if here[head] + ways[tail][there] - here[there] == saved:
                    rest = visits[:low] + visits[high + 1 :]
                    cut = gap + 1 if gap < low else gap - high + low
                    yield rest[:cut] + visits[low : high + 1][::step] + rest[cut:]


def _arranged(visits: list[_Visit], ranks: Mapping[str, int]) -> list[Stop]:
    """The stops, each visit ending with a SKU that the next one begins with, where there is one."""
    runs = [
        [stop for _, stops in run for stop in stops] for _, run in groupby(visits[1:-1], _place)
    ]
    links: list[list[str]] = [[]]  # the SKUs that could lead into each run
    for here, following in pairwise(runs):
        spent = links[-1] if len(links[-1]) == 1 < len(here) else []
        wanted = {stop.sku for stop in following}
        links.append([sku for _, sku, _ in here if sku in wanted and sku not in spent])
    out = None
    for run, options in zip(reversed(runs), reversed(links), strict=True):
        into = next((sku for sku in options if sku != out or len(run) == 1), None)
        if len(run) > 1:
            run[:] = sorted(run, key={s: (s.sku == out) - (s.sku == into) for s in run}.__getitem__)
            if ranks:
                run.sort(key=lambda stop: ranks[stop.sku])
        out = into
    return [stop for run in runs for stop in run]


def _place(visit: _Visit) -> int:
    return visit[0]


def _distances(problem: Problem, names: list[str]) -> _Distances:
    """Row 0 leaves the start, and column 0 reaches the nearest end."""
    layout, ends = problem.layout, problem.end
    if len(names) <= _MOST_IN_A_MATRIX:
        matrix = layout.ticks(names, [*ends, *names[1:]])
        matrix[:, len(ends) - 1] = matrix[:, : len(ends)].min(axis=1)
        return matrix[:, len(ends) - 1 :].tolist()

    def leg(source: int, target: int) -> int:
        targets = [names[target]] if target else ends
        return min(layout.legs([names[source], name])[0] for name in targets)

    return _Lazy(lambda source: _Lazy(lambda target: leg(source, target)))


class _Lazy(dict[int, Any]):
    """A dictionary that makes each value when it is first asked for."""

    def __init__(self, make: Callable[[int], Any]) -> None:
        self._make = make

    def __missing__(self, key: int) -> Any:
        return self.setdefault(key, self._make(key))


def route_through(
    problem: Problem,
    nodes: Iterable[int],
    via: Sequence[str] | None = None,
    deadline: float | None = None,
) -> tuple[Route, int]:
    """The checked route that stops at `nodes` in order, and its objective in whole units.

    It takes shortest ways, unless `via` lists the stations of a walk from the start to an end.
    """
    layout = problem.layout
    stops = _stops(problem, nodes)
    if via is None:
        stops = tuple(in_sensible_order(problem, stops))
        via = to_nearest_end(problem, [problem.start, *(stop.location for stop in stops)])
    else:
        stops, via = _along_walk(problem, stops, via)
    legs = () if layout.is_connected else layout.legs(via)
    for (source, target), ticks in zip(pairwise(via), legs, strict=False):
        if ticks >= UNREACHABLE:
            raise InfeasibleError(
                f"found no route through the one-way corridors: {target!r} is unreachable "
                f"from {source!r}"
            )
    ticks = measure(problem, stops, via)
    walk = [via[0]]
    for source, target in pairwise(via):
        walk += [*layout.path(source, target), target] if source != target else []
    route = Route(
        length=from_ticks(ticks, layout.decimals),
        time=time_of(problem, ticks, stops),
        stops=stops,
        walk=tuple(name for name, _ in groupby(walk)),
        baseline=_baseline(problem, deadline),
        shortages=problem.shortages,
    )
    return route, problem.candidates.objective.of(ticks, stops)


def in_code_order(problem: Problem) -> list[int]:
    """The usual practice: each SKU from its lowest codes, walked in code order, rank by rank."""
    candidates = problem.candidates
    missing, skus = candidates.demand.tolist(), candidates.sku.tolist()
    quantities = candidates.quantity.tolist()
    keys = [values.code_order(location) for location in candidates.locations]
    taken = []
    for node in sorted(range(1, len(candidates)), key=keys.__getitem__):
        if missing[skus[node]] > 0:
            missing[skus[node]] -= quantities[node]
            taken.append(node)
    return candidates.in_rank_order(taken) if candidates.is_ranked else taken


def quick_order(problem: Problem) -> list[int]:
    """The nodes of `in_code_order`, in an order that is quick to find and to trace at any size.

    A graph's names need not tell where things lie, and every leg would then cross the warehouse.
    """
    nodes, layout = in_code_order(problem), problem.layout
    if not isinstance(layout, Graph | Floors) or layout.has_one_way:
        return nodes
    locations = [problem.candidates.locations[node] for node in nodes]
    order = layout.tree_order(locations, problem.start)
    return problem.candidates.in_rank_order(nodes[index] for index in order)


def _along_walk(
    problem: Problem, stops: tuple[Stop, ...], via: Sequence[str]
) -> tuple[tuple[Stop, ...], Sequence[str]]:
    """A solver's own walk stays as it is, but a stop may be made at any time that it passes."""
    legs, picked = problem.layout.legs, {stop.location for stop in stops}

    def is_on_way(before: str, name: str, after: str) -> bool:
        return sum(legs([before, name, after])) == legs([before, after])[0]

    @cache
    def turns() -> list[str]:
        kept = [via[0]]
        for name, after in pairwise(via[1:]):
            kept += [] if name in picked and is_on_way(kept[-1], name, after) else [name]
        return [*kept, via[-1]]

    def threaded(order: Sequence[Stop]) -> list[str]:
        """The walk with these stops on it; empty if it does not pass them in turn."""
        walk, ahead = [via[0]], turns()[:0:-1]
        for stop in order:
            while ahead and not is_on_way(walk[-1], stop.location, ahead[-1]):
                walk.append(ahead.pop())
            if not ahead:
                return []
            walk.append(stop.location)
        return walk + ahead[::-1]

    order = tuple(in_sensible_order(problem, stops, lambda rival: bool(threaded(rival))))
    return (stops, via) if order == stops else (order, threaded(order))


def _baseline(problem: Problem, deadline: float | None) -> float | None:
    """None if there is no way in that order, or no time to measure thousands of long legs."""
    stations = [problem.candidates.locations[node] for node in [0, *in_code_order(problem)]]
    stations, ticks = to_nearest_end(problem, stations), 0
    latest = deadline and max(deadline, time.monotonic()) + _BASELINE_SECONDS
    step = _LEGS_BETWEEN_CLOCKS if latest and len(stations) > _ALWAYS_MEASURED else len(stations)
    for first in range(0, len(stations) - 1, step):
        legs = problem.layout.legs(stations[first : first + step + 1])
        if max(legs) >= UNREACHABLE or (first and latest and time.monotonic() > latest):
            return None
        ticks += sum(legs)
    return from_ticks(ticks, problem.layout.decimals)


def _stops(problem: Problem, nodes: Iterable[int]) -> tuple[Stop, ...]:
    """One piece from every stop while demand lasts, then the rest as early as possible."""
    candidates = problem.candidates
    order = [node for node in dict.fromkeys(nodes) if node]
    skus, held = candidates.sku[order].tolist(), candidates.quantity[order].tolist()
    missing = candidates.demand.tolist()
    firsts = []
    for sku in skus:
        firsts.append(min(1, missing[sku]))
        missing[sku] -= firsts[-1]
    taken: dict[tuple[str, str], Quantity] = {}  # lines of one SKU share their stop at a location
    for node, sku, quantity, first in zip(order, skus, held, firsts, strict=True):
        more = min(quantity - first, missing[sku])
        missing[sku] -= more
        if first:
            stop = candidates.locations[node], candidates.sku_names[sku]
            taken[stop] = taken.get(stop, 0) + candidates.as_quantity(sku, first + more)
    return tuple(Stop(*stop, tidy(quantity)) for stop, quantity in taken.items())

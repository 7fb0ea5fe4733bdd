"""Turns an order of candidate nodes into a route that can be walked."""

import time
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import groupby, pairwise

from tsptransform import values
from tsptransform.errors import InfeasibleError
from tsptransform.layouts import Floors, Graph
from tsptransform.lengths import UNREACHABLE, from_ticks
from tsptransform.model.checks import measure, time_of, to_nearest_end
from tsptransform.model.problem import Problem
from tsptransform.model.route import Route, Stop
from tsptransform.model.stop_order import in_sensible_order
from tsptransform.quantities import Quantity, tidy

_LEGS_BETWEEN_CLOCKS = 4
_ALWAYS_MEASURED = 200  # stops of a baseline
_BASELINE_SECONDS = 0.15  # that it may take after the deadline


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

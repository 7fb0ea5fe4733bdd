"""Turns an order of candidate nodes into a route that can be walked."""

from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise

from tsptransform import values
from tsptransform.errors import InfeasibleError
from tsptransform.lengths import UNREACHABLE, from_ticks
from tsptransform.problems.checks import measure, time_of, to_nearest_end
from tsptransform.problems.problem import Problem
from tsptransform.problems.route import Route, Stop
from tsptransform.quantities import Quantity, tidy


def route_through(
    problem: Problem, nodes: Iterable[int], via: Sequence[str] | None = None
) -> tuple[Route, int]:
    """The checked route that stops at `nodes` in order, and its objective in whole units.

    It takes shortest ways, unless `via` lists the stations of a walk from the start to an end.
    """
    layout = problem.layout
    stops = _stops(problem, nodes)
    if via is None:
        via = to_nearest_end(problem, [problem.start, *(stop.location for stop in stops)])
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
        baseline=_baseline(problem),
        shortages=problem.shortages,
    )
    return route, problem.candidates.objective.of(ticks, stops)


def in_code_order(problem: Problem) -> list[int]:
    """The usual practice: each SKU from its lowest codes, and all walked in code order."""
    candidates = problem.candidates
    missing, skus = candidates.demand.tolist(), candidates.sku.tolist()
    quantities = candidates.quantity.tolist()
    keys = [values.code_order(location) for location in candidates.locations]
    taken = []
    for node in sorted(range(1, len(candidates)), key=keys.__getitem__):
        if missing[skus[node]] > 0:
            missing[skus[node]] -= quantities[node]
            taken.append(node)
    return taken


def _baseline(problem: Problem) -> float | None:
    stations = [problem.candidates.locations[node] for node in [0, *in_code_order(problem)]]
    legs = problem.layout.legs(to_nearest_end(problem, stations))
    return None if max(legs) >= UNREACHABLE else from_ticks(sum(legs), problem.layout.decimals)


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

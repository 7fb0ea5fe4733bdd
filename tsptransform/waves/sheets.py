"""An order as its picker reads it: beside each SKU, the lots to take."""

import dataclasses
from collections import Counter
from collections.abc import Sequence

from tsptransform.problems import Problem, Route
from tsptransform.waves.inventory import Rows


def with_lots_named(problem: Problem, route: Route, taken: Sequence[Rows]) -> tuple[Problem, Route]:
    """An order's problem and route, with the lots written into the SKUs' names."""
    labels = {s[:2]: _label(s.sku, lots) for s, lots in zip(route.stops, taken, strict=True)}
    stops = tuple(stop._replace(sku=labels[stop[:2]]) for stop in route.stops)
    if stops == route.stops:
        return problem, route
    # Positions that were passed over still show, under one of their SKU's labels.
    usual = {sku: label for (_, sku), label in labels.items()}
    stock = [row._replace(sku=labels.get(row[:2], usual[row.sku])) for row in problem.stock]
    demand: Counter[str] = Counter()
    for stop in stops:
        demand[stop.sku] += stop.quantity
    named = Problem(problem.layout, stock, demand, problem.start, problem.end)
    return named, dataclasses.replace(route, stops=stops)


def _label(sku: str, lots: Rows) -> str:
    names = [" ".join(filter(None, (lot.lot and f"lot {lot.lot}", lot.date))) for lot in lots]
    if len(lots) > 1:
        names = [f"{lot.quantity} of {n or 'no lot'}" for lot, n in zip(lots, names, strict=True)]
    return f"{sku} ({', '.join(names)})" if any(names) else sku

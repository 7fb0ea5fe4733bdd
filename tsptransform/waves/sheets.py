"""An order as its picker reads it: beside each SKU, the lots to take."""

import dataclasses
from collections import Counter

from tsptransform.problems import Problem, Route
from tsptransform.waves.inventory import Lots
from tsptransform.waves.outcomes import RoutedOrder


def with_lots_named(plan: RoutedOrder, site: Problem) -> tuple[Problem, Route]:
    """The order's problem and route, with the lots written into the SKUs' names."""
    problem = plan.problem(site)
    labels = {stop[:2]: _label(stop.sku, lots) for stop, lots in plan.stops_with_lots()}
    stops = tuple(stop._replace(sku=labels[stop[:2]]) for stop in plan.route.stops)
    if stops == plan.route.stops:
        return problem, plan.route
    # Positions that were passed over still show, under one of their SKU's labels.
    usual = {sku: label for (_, sku), label in labels.items()}
    stock = [row._replace(sku=labels.get(row[:2], usual[row.sku])) for row in problem.stock]
    demand: Counter[str] = Counter()
    for stop in stops:
        demand[stop.sku] += stop.quantity
    named = Problem(site.layout, stock, demand, site.start, site.end)
    return named, dataclasses.replace(plan.route, stops=stops)


def _label(sku: str, lots: Lots) -> str:
    names = [" ".join(filter(None, (lot.name and f"lot {lot.name}", lot.date))) for lot in lots]
    if len(lots) > 1:
        names = [f"{lot.quantity} of {n or 'no lot'}" for lot, n in zip(lots, names, strict=True)]
    return f"{sku} ({', '.join(names)})" if any(names) else sku

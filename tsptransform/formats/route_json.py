"""The route file."""

from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.formats.json_text import check_version
from tsptransform.model import Route, Shortage, Stop
from tsptransform.quantities import quantity


def parse_route(document: object) -> Route:
    """Keys that we do not know are passed over, since waves and other programs add their own."""
    fields = check_version(document, "the route")
    if "stops" not in fields and "tour" not in fields:
        raise InputError("the route has neither 'stops' nor 'tour'")
    if "length" not in fields:
        raise InputError("the route lacks the key 'length'")

    def length(key: str) -> float | None:
        return None if fields.get(key) is None else values.non_negative(fields[key], key)

    def listed(key: str) -> list[Any]:
        return values.items([] if fields.get(key) is None else fields[key], key)

    tour = tuple(values.whole(node, "a node of the tour", 1) for node in listed("tour"))
    return Route(
        length=values.non_negative(fields["length"], "length"),
        time=length("time"),
        optimal=values.flag(fields.get("optimal", False), "optimal"),
        lower_bound=length("lower_bound"),
        solver=values.instance(fields.get("solver") or "", str, "solver", "text"),
        seconds=length("seconds") or 0.0,
        stops=tuple(_stop(number, row) for number, row in enumerate(listed("stops"), 1)),
        walk=tuple(values.text(name, "a location of the walk") for name in listed("walk")),
        tour=None if fields.get("tour") is None else tour,
        baseline=length("baseline"),
        shortages=tuple(map(parse_shortage, listed("shortages"))),
        interrupted=values.flag(fields.get("interrupted", False), "interrupted"),
        details=values.mapping(fields.get("details", {}), "details"),
    )


def _stop(number: int, row: object) -> Stop:
    with located(f"stop {number}"):
        fields = values.mapping(row, "it")
        values.record(fields, "it", Stop._fields, list(fields))
        location, sku = (values.text(fields[key], key) for key in ("location", "sku"))
        return Stop(location, sku, quantity(fields["quantity"], "quantity"))


def parse_shortage(row: object) -> Shortage:
    fields = values.record(row, "a shortage", Shortage._fields)
    wanted, available = (quantity(fields[key], key) for key in ("wanted", "available"))
    return Shortage(values.text(fields["sku"], "sku"), wanted, available)

"""Our own JSON documents: layouts, problems, routes, batching problems and plans."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.formats.json_text import check_version
from tsptransform.formats.tables.dates import moment
from tsptransform.formats.tables.floor_plan import named_tables
from tsptransform.layouts import Blocks, Fishbone, Floors, FlyingV, Graph, Layout, Matrix
from tsptransform.layouts.floors import require_room
from tsptransform.limits import MAX_NESTED_FLOORS, require_at_most
from tsptransform.model import Problem, Route, Shortage, Stop
from tsptransform.model.plans import BatchingProblem, Pick, Plan, Trip
from tsptransform.model.stock import checked_demand
from tsptransform.quantities import quantity

_KINDS: dict[str, type[Layout]] = {
    "blocks": Blocks,
    "graph": Graph,
    "matrix": Matrix,
    "flying-v": FlyingV,
    "fishbone": Fishbone,
    "floors": Floors,
}
_REQUIRED = ("layout", "stock", "orders", "cart")
_OPTIONAL = (
    *("start", "end", "items", "loads", "times", "pickers", "due", "ranks", "release", "groups"),
    *("stations", "zones", "wall", "goal", "mixed", "begin"),
)


def parse_layout(document: object, folder: Path, depth: int = 1) -> Layout:
    """A kind's keys are its constructor's arguments. Tables that it names lie in `folder`."""
    fields = dict(check_version(document, "the layout"))
    fields.pop("version", None)
    if "kind" not in fields:
        raise InputError(f"the layout lacks the key 'kind': one of {', '.join(_KINDS)}")
    kind = values.choice(fields.pop("kind"), "layout kind", _KINDS)
    parameters = inspect.signature(_KINDS[kind]).parameters
    required = [name for name, known in parameters.items() if known.default is known.empty]
    values.record(fields, f"the {kind} layout", required, parameters)
    if kind == "floors":
        floors = values.mapping(fields["floors"], "floors")
        require_at_most(depth, MAX_NESTED_FLOORS, "layouts of floors within each other")
        fields["floors"] = {}
        require_room(
            fields["floors"].setdefault(name, _parse_floor(name, floors[name], folder, depth))
            for name in floors
        )
    if kind == "graph":
        fields |= named_tables(fields, folder)
    build: Any = _KINDS[kind]
    layout: Layout = build(**fields)
    return layout


def _parse_floor(name: str, document: object, folder: Path, depth: int) -> Layout:
    with located(f"floor {name!r}"):
        return parse_layout(document, folder, depth + 1)


def parse_problem(document: object, folder: Path, partial: bool = False) -> Problem:
    fields = check_version(document, "the problem")
    if "kind" in fields and "layout" not in fields:
        raise InputError("this is a layout, not a problem: it has no stock and no demand")
    optional = ("version", "start", "end", "times", "ranks")
    values.record(fields, "the problem", ("layout", "stock", "demand"), optional)
    return Problem(
        parse_layout(fields["layout"], folder),
        fields["stock"],
        fields["demand"],
        fields.get("start"),
        fields.get("end"),
        partial=partial,
        times=fields.get("times"),
        ranks=fields.get("ranks"),
    )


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


def parse_batching_problem(document: object, folder: Path, partial: bool) -> BatchingProblem:
    fields = check_version(document, "the batching problem")
    values.record(fields, "the batching problem", _REQUIRED, ("version", *_OPTIONAL))
    given = {key: value for key, value in fields.items() if key != "version"}
    given["layout"] = parse_layout(fields["layout"], folder)
    if given.get("begin") is not None:
        given["begin"] = moment(values.text(given["begin"], "begin"), "begin")
    return BatchingProblem(**given, partial=partial)


def parse_plan(document: object) -> Plan:
    """Keys that we do not know are passed over, since other programs add their own."""
    fields = check_version(document, "the plan")
    values.record(fields, "the plan", ("trips", "length"), list(fields))

    def by_order(key: str, checked: Callable[[Any, str], Any]) -> dict[str, Any]:
        given = values.mapping(fields.get(key, {}), key).items()
        return {order: checked(value, f"{key} of order {order!r}") for order, value in given}

    trips = _each(fields, "trips", "trip", _trip)
    highest = max((trip.number or 0 for trip in trips), default=0)
    return Plan(
        length=values.non_negative(fields["length"], "length"),
        trips=trips,
        time=_figure(fields, "time"),
        optimal=values.flag(fields.get("optimal", False), "optimal"),
        lower_bound=_figure(fields, "lower_bound"),
        baseline=_figure(fields, "baseline"),
        baseline_time=_figure(fields, "baseline_time"),
        baseline_late=values.whole(fields.get("baseline_late", 0), "baseline_late"),
        unbatched=_figure(fields, "unbatched"),
        seconds=_figure(fields, "seconds") or 0.0,
        errors=by_order("errors", values.text),
        late=by_order("late", values.non_negative),
        split=by_order("split", values.whole),
        shortages=by_order(
            "shortages", lambda rows, what: tuple(map(parse_shortage, values.items(rows, what)))
        ),
        deferred=_texts(fields, "deferred", "an order"),
        slots=by_order("slots", _count),
        surplus=by_order("surplus", lambda some, _: checked_demand(some)),
        empty=_each(fields, "empty", "empty bin", _bin),
        now=_figure(fields, "now") or 0,
        withdrawn=_numbers(fields, "withdrawn"),
        issued=_numbers(fields, "issued"),
        reassigned=_numbers(fields, "reassigned"),
        last_number=values.whole(fields.get("last_number", highest), "last_number"),
        interrupted=values.flag(fields.get("interrupted", False), "interrupted"),
    )


def _trip(fields: Mapping[str, Any]) -> Trip:
    values.record(fields, "it", ("orders", "length", "stops"), list(fields))
    picker = fields.get("picker")
    named = values.text if isinstance(picker, str) else _count

    def optional(key: str, checked: Callable[[Any, str], Any]) -> Any:
        return None if fields.get(key) is None else checked(fields[key], key)

    return Trip(
        orders=_texts(fields, "orders", "an order"),
        length=values.non_negative(fields["length"], "length"),
        stops=_each(fields, "stops", "stop", _pick),
        walk=_texts(fields, "walk", "a location"),
        number=optional("number", _count),
        zone=optional("zone", values.text),
        group=optional("group", values.text),
        round=optional("round", _count),
        time=_figure(fields, "time"),
        picker=optional("picker", named),
        begin=_figure(fields, "begin"),
        finish=_figure(fields, "finish"),
        begun=values.flag(fields.get("begun", False), "begun"),
        booked=values.flag(fields.get("booked", False), "booked"),
        finished=values.flag(fields.get("finished", False), "finished"),
        done=values.whole(fields.get("done", 0), "done"),
        replaces=_numbers(fields, "replaces"),
    )


def _pick(fields: Mapping[str, Any]) -> Pick:
    values.record(fields, "it", ("location", "sku", "quantity", "order"), list(fields))
    words = {k: values.text(fields[k], k) for k in ("unit", "name", "barcode") if fields.get(k)}
    return Pick(
        *_bin(fields),
        quantity(fields["quantity"], "quantity"),
        values.text(fields["order"], "order"),
        factor=quantity(fields.get("factor", 1), "factor"),
        lots=_each(fields, "lots", "lot", _lot),
        **words,
    )


def _lot(fields: Mapping[str, Any]) -> Mapping[str, Any]:
    quantity(fields.get("quantity"), "quantity")
    for key, value in fields.items():
        if key != "quantity" and not isinstance(value, str | None):
            raise InputError(f"{key} must be text, not {values.shown(value)}")
    return {"lot": None, "date": None, **fields}


def _bin(fields: Mapping[str, Any]) -> tuple[str, str]:
    return values.text(fields.get("location"), "location"), values.text(fields.get("sku"), "sku")


def _each(
    fields: Mapping[str, Any], key: str, noun: str, parse: Callable[[Mapping[str, Any]], Any]
) -> tuple[Any, ...]:
    found = []
    for number, row in enumerate(values.items(fields.get(key, []), key), 1):
        with located(f"{noun} {number}"):
            found.append(parse(values.mapping(row, "it")))
    return tuple(found)


def _texts(fields: Mapping[str, Any], key: str, noun: str) -> tuple[str, ...]:
    return tuple(values.text(text, noun) for text in values.items(fields.get(key, []), key))


def _numbers(fields: Mapping[str, Any], key: str) -> tuple[int, ...]:
    return tuple(_count(n, f"a trip in {key}") for n in values.items(fields.get(key, []), key))


def _count(value: object, what: str) -> int:
    return values.whole(value, what, 1)


def _figure(fields: Mapping[str, Any], key: str) -> float | None:
    return None if fields.get(key) is None else values.non_negative(fields[key], key)

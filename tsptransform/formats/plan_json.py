"""The files of a batching problem and of its plan."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.formats.json_text import check_version
from tsptransform.formats.layout_json import parse_layout
from tsptransform.formats.route_json import parse_shortage
from tsptransform.formats.tables.dates import moment
from tsptransform.model.plans import BatchingProblem, Pick, Plan, Trip
from tsptransform.model.stock import checked_demand
from tsptransform.quantities import quantity

_REQUIRED = ("layout", "stock", "orders", "cart")
_OPTIONAL = (
    *("start", "end", "items", "loads", "times", "pickers", "due", "ranks", "release", "groups"),
    *("stations", "zones", "wall", "goal", "mixed", "begin"),
)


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

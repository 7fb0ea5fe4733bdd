"""The files of a replay and of a slotting: their JSON when it is read again, and their tables."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.extras import import_extra
from tsptransform.formats.json_text import check_version, json_lines
from tsptransform.formats.tables.writer import Rows, write_csv, write_xlsx
from tsptransform.model.history import (
    EFFORTS,
    Effort,
    Move,
    PutAway,
    Replay,
    ReplayedDay,
    Slotting,
    Trial,
)
from tsptransform.model.stock import Stock
from tsptransform.output import PathLike, require_writable, write_lines
from tsptransform.quantities import quantity


def require_result_path(path: PathLike) -> None:
    """Refuse before the work what could not be written after it."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".json", ".csv", ".xlsx"):
        raise InputError(f"{path}: the name must end in .json, .csv or .xlsx")
    require_writable(path)
    if suffix == ".xlsx":
        import_extra("openpyxl", "xlsx")


def write_result(result: Replay | Slotting, path: PathLike) -> None:
    """As JSON, or as the table that the suffix asks for."""
    sheets = {"Days": _days(result)} if isinstance(result, Replay) else {"Moves": _moves(result)}
    if isinstance(result, Slotting) and result.stock:
        sheets["Stock"] = iter(result.stock)
    if Path(path).suffix.lower() in (".csv", ".xlsx"):
        write_table(sheets, path)
    else:
        write_lines(path, [json_lines(result.to_dict())])


def write_table(sheets: Mapping[str, Rows], path: PathLike) -> None:
    """A workbook gets all the sheets, and a CSV file the first."""
    if Path(path).suffix.lower() == ".xlsx":
        write_xlsx(path, sheets)
    else:
        write_csv(path, next(iter(sheets.values())))


def _days(replay: Replay) -> Iterator[Any]:
    columns = [
        (key, figure)
        for key in EFFORTS
        for figure in Effort._fields
        if getattr(getattr(replay, key), figure, None) is not None
    ]
    yield "date", "orders", *map("_".join, columns), "orders_left_out", "error"
    for day in replay.days:
        figures = (getattr(getattr(day, key), figure) for key, figure in columns)
        yield day.date, day.orders, *figures, len(day.errors), ""
    for date, reason in replay.errors.items():
        yield date, *[""] * (len(columns) + 2), reason


def _moves(slotting: Slotting) -> Iterator[Any]:
    yield "step", "sku", "from", "to", "quantity", "unit", "lots", "remark"
    for sku, source, target, amount, step, unit, lots in slotting.moves:
        yield step, sku, source or "", target, amount, unit, "; ".join(lots), ""
    for sku, amount in slotting.unplaced.items():
        yield "", sku, "", "", amount, "", "", "no room"


def parse_result(document: object) -> Replay | Slotting:
    """Keys that we do not know are passed over, since other programs add their own."""
    fields = check_version(document, "the result")
    if "moves" not in fields:
        return Replay(
            days=_each(fields, "days", _day),
            errors=_reasons(fields),
            assumptions=_each(fields, "assumptions", lambda text: values.text(text, "it")),
        )
    unplaced = values.mapping(fields.get("unplaced", {}), "unplaced").items()
    return Slotting(
        moves=_each(fields, "moves", _move),
        saving=values.finite(fields.get("saving", 0), "saving"),
        abc=values.finite(fields.get("abc", 0), "abc"),
        trials=_each(fields, "trials", _trial),
        held_back=_each(fields, "held_back", lambda text: values.text(text, "it")),
        move_length=_figure(fields, "move_length") or 0,
        payback=_figure(fields, "payback"),
        trips=_each(fields, "trips", _put_away),
        unplaced={sku: quantity(left, f"unplaced {sku!r}") for sku, left in unplaced},
    )


def _each(fields: Mapping[str, Any], key: str, parse: Any) -> tuple[Any, ...]:
    found = []
    for number, entry in enumerate(values.items(fields.get(key, []), key), 1):
        with located(f"entry {number} of {key}"):
            found.append(parse(entry))
    return tuple(found)


def _with(entry: object, *keys: str) -> Mapping[str, Any]:
    fields = values.mapping(entry, "it")
    for key in (key for key in keys if fields.get(key) is None):
        raise InputError(f"it lacks the key {key!r}")
    return fields


def _figure(fields: Mapping[str, Any], key: str) -> Any:
    return None if fields.get(key) is None else values.non_negative(fields[key], key)


def _reasons(fields: Mapping[str, Any]) -> dict[str, str]:
    errors = values.mapping(fields.get("errors", {}), "errors").items()
    return {name: values.text(reason, f"the error of {name!r}") for name, reason in errors}


def _day(entry: object) -> ReplayedDay:
    fields = _with(entry, "date", "orders", "planned")
    efforts: dict[str, Any] = {
        key: Effort(*(_figure(_with(fields[key], "length"), name) for name in Effort._fields))
        for key in EFFORTS
        if fields.get(key) is not None
    }
    date, orders = values.text(fields["date"], "date"), values.whole(fields["orders"], "orders", 0)
    return ReplayedDay(date, orders, **efforts, errors=_reasons(fields))


def _move(entry: object) -> Move:
    fields = _with(entry, "sku", "to", "quantity")
    return Move(
        values.text(fields["sku"], "sku"),
        None if fields.get("from") is None else values.text(fields["from"], "from"),
        values.text(fields["to"], "to"),
        quantity(fields["quantity"], "quantity"),
        values.whole(fields.get("step", 1), "step", 1),
        values.instance(fields.get("unit", ""), str, "unit", "text"),
        _each(fields, "lots", lambda lot: values.text(lot, "it")),
    )


def _trial(entry: object) -> Trial:
    fields = _with(entry, "moves", "saving", "abc")
    return Trial(
        values.whole(fields["moves"], "moves", 0),
        values.finite(fields["saving"], "saving"),
        values.finite(fields["abc"], "abc"),
        _each(fields, "days", lambda share: values.finite(share, "it")),
    )


def _put_away(entry: object) -> PutAway:
    def stop(row: object) -> Stock:
        own = _with(row, *Stock._fields)
        location, sku = (values.text(own[key], key) for key in ("location", "sku"))
        return Stock(location, sku, quantity(own["quantity"], "quantity"))

    fields = _with(entry, "length", "stops")
    return PutAway(_figure(fields, "length"), _each(fields, "stops", stop))

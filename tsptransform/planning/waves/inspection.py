"""What `inspect` tells about a day's inputs, before anything is routed."""

import warnings
from collections.abc import Mapping
from typing import Any

from tsptransform.errors import InputError, TspTransformWarning
from tsptransform.formats.json_text import VERSION
from tsptransform.formats.reader import read_layout
from tsptransform.formats.site import Site, accepted_in, has_carts, read_with, with_tables
from tsptransform.formats.tables.api import Reading, ReadOptions
from tsptransform.formats.tables.confirmed import SurpriseError
from tsptransform.formats.tables.stock import UnknownLocationError
from tsptransform.inventory.allotment import allot
from tsptransform.model.day import Day
from tsptransform.model.times import as_times
from tsptransform.planning.batching.sources import FloorOptions, for_carts, problem_of
from tsptransform.quantities import Quantity, plain
from tsptransform.remarks import DoubtError


def inspected(
    settings: Mapping[str, Any], site: Site | None, accepts: bool = False
) -> tuple[Reading, InputError | None]:
    """The tables as the settings read them, and why a planner would refuse them, if it would.

    They are read as far as can be, since that helps to mend them. If it `accepts`, what the site
    does not list is no reason to refuse.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TspTransformWarning)
        try:
            reading, refusal = _checked(with_tables(settings, site, not accepts)), None
        except (UnknownLocationError, DoubtError, SurpriseError) as error:
            lenient = {**settings, "skip_unknown": True, "strict": False}
            try:
                reading, refusal = _checked(with_tables(lenient, site, refuses=False)), error
            except InputError:
                raise error from None
    return reading, refusal


def _checked(given: Mapping[str, Any]) -> Reading:
    """The floor's rules are checked too, so that no site file keeps one that cannot hold."""
    layout = read_layout(given["layout"])
    if (times := as_times(given.get("times"))) is not None:
        times.check(layout)
    if not has_carts(given):
        return read_with({**given, "layout": layout})
    rules = {key: given[key] for key in vars(FloorOptions()) if given.get(key) is not None}
    floor = FloorOptions(**{"cart": {"orders": 1}, **rules})
    reading = read_with({**given, "layout": layout}, for_carts(ReadOptions(), layout, floor).loads)
    problem_of(reading.day, floor)
    return reading


def findings(reading: Reading, partial: bool = False) -> dict[str, Any]:
    """The JSON of `inspect`. Quantities are in base units."""
    day = reading.day
    allotment = allot(day, partial)
    return {
        "version": VERSION,
        "layout": {
            "kind": day.site.layout.to_dict().get("kind"),
            "start": day.site.start,
            "end": list(day.site.end),
        },
        "tables": {
            account.table: {
                "source": account.source,
                "header": account.header,
                "rows": account.rows,
                "rows_used": account.rows_used,
                "columns": [{"header": header, "use": use} for header, use in account.columns],
                "left_out": [gone._asdict() for gone in account.left_out],
            }
            for account in reading.accounts
        },
        "stocked_skus": sum(map(bool, day.stock.values())),
        "locations": len({row.location for rows in day.stock.values() for row in rows}),
        "orders": len(day.orders),
        "short": _short(day),
        "errors": {order: str(error) for order, error in allotment.errors.items()},
        "warnings": list(reading.warnings),
        "surprises": [surprise._asdict() for surprise in accepted_in(reading)],
    }


def demand(day: Day) -> dict[str, Quantity]:
    """What all orders together want of each SKU."""
    wanted: dict[str, Quantity] = {}
    for lines in day.orders.values():
        for line in () if isinstance(lines, InputError) else lines:
            wanted[line.sku] = wanted.get(line.sku, 0) + line.quantity
    return wanted


def _short(day: Day) -> list[dict[str, Any]]:
    """What would be missing if every order took what it could get under the rules."""
    wanted, missing, orders = demand(day), dict[str, Quantity](), dict[str, dict[str, None]]()
    for order, shortages in allot(day, partial=True).shortages.items():
        for sku, asked, available in shortages:
            missing[sku] = missing.get(sku, 0) + asked - available
            orders.setdefault(sku, {})[order] = None
    return [
        {
            "sku": sku,
            "wanted": plain(wanted[sku]),
            "available": plain(wanted[sku] - missing[sku]),
            "orders": list(orders[sku]),
        }
        for sku in sorted(missing)
    ]

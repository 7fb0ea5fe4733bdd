"""What `inspect` tells about a day's inputs, before anything is routed."""

from typing import Any

from tsptransform.errors import InputError
from tsptransform.formats.json_text import VERSION
from tsptransform.formats.tables.api import Reading
from tsptransform.inventory.allotment import allot
from tsptransform.model.day import Day
from tsptransform.quantities import Quantity, plain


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

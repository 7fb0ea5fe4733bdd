"""What `inspect` tells about a day's inputs, before anything is routed."""

from typing import Any

from tsptransform.errors import InputError
from tsptransform.formats.json_text import VERSION
from tsptransform.quantities import Quantity, plain
from tsptransform.waves.allotment import allot
from tsptransform.waves.inputs import Inputs


def findings(inputs: Inputs, partial: bool = False) -> dict[str, Any]:
    """The JSON of `inspect`. Quantities are in base units."""
    allotment = allot(inputs, partial)
    return {
        "version": VERSION,
        "layout": {
            "kind": inputs.site.layout.to_dict().get("kind"),
            "start": inputs.site.start,
            "end": list(inputs.site.end),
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
            for account in inputs.accounts
        },
        "stocked_skus": sum(map(bool, inputs.stock.values())),
        "locations": len({row.location for rows in inputs.stock.values() for row in rows}),
        "orders": len(inputs.orders),
        "short": _short(inputs),
        "errors": {order: str(error) for order, error in allotment.errors.items()},
        "warnings": list(inputs.remarks.said),
    }


def demand(inputs: Inputs) -> dict[str, Quantity]:
    """What all orders together want of each SKU."""
    wanted: dict[str, Quantity] = {}
    for lines in inputs.orders.values():
        for line in () if isinstance(lines, InputError) else lines:
            wanted[line.sku] = wanted.get(line.sku, 0) + line.quantity
    return wanted


def _short(inputs: Inputs) -> list[dict[str, Any]]:
    """What would be missing if every order took what it could get under the rules."""
    wanted, missing, orders = demand(inputs), dict[str, Quantity](), dict[str, dict[str, None]]()
    for order, shortages in allot(inputs, partial=True).shortages.items():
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

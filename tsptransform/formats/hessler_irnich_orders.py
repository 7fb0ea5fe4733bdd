"""Heßler and Irnich's text format for many orders, which is a batching problem."""

import re
from collections import Counter
from itertools import pairwise

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.formats import hessler_irnich as text_format
from tsptransform.model.plans import BatchingProblem

_MARK = re.compile(r"^\s*(PICKER_CAPACITY|TYPE\s*:\s*Order_batching)", re.MULTILINE | re.IGNORECASE)
_CAPACITY, _SIZE = "PICKER_CAPACITY", "NUM_ARTICLES_IN_ORDER"


def has_many_orders(text: str) -> bool:
    return bool(_MARK.search(text[:5000]))


def parse_problem(text: str, partial: bool) -> BatchingProblem:
    """Orders are named by their number, from 1.

    The published files list less stock than is ordered, and mean that it is ample. So quantities
    bind only if the TYPE speaks of scattered storage.
    """
    header, sections = text_format.split(text, (_CAPACITY,))
    if _CAPACITY not in header:
        raise InputError(f"{_CAPACITY} is missing")
    line, written = header.pop(_CAPACITY)
    with located(f"line {line}"):
        capacity = values.non_negative(text_format.number(written, _CAPACITY), _CAPACITY)
    layout = text_format.layout_of(header)
    stock, orders = text_format.stock_of(sections, layout), _orders(sections)
    if "scattered" not in header.get("TYPE", (0, ""))[1].lower():
        wanted = sum(map(Counter, orders.values()), Counter[str]())
        stock = [(location, sku, max(held, wanted[sku])) for location, sku, held in stock]
    items = {}
    for line, row in text_format.section_rows(sections, "ARTICLE_SECTION"):
        with located(f"line {line}"):
            weight = text_format.number(row.get("WEIGHT", "1"), "WEIGHT")
            items[row["ID"]] = {"weight": values.non_negative(weight, "WEIGHT")}
    if all(item["weight"] == 1 for item in items.values()):
        return BatchingProblem(layout, stock, orders, {"pieces": capacity}, partial=partial)
    return BatchingProblem(
        layout, stock, orders, {"weight": capacity}, items=items, partial=partial
    )


def _orders(sections: text_format.Sections) -> dict[str, dict[str, int]]:
    lines = sections.get("ORDER_SECTION")
    if not lines:
        raise InputError("ORDER_SECTION is missing")
    heads = [index for index, (_, line) in enumerate(lines) if line.upper().startswith(_SIZE)]
    if heads[:1] != [1] and len(lines) > 1:
        raise InputError(f"line {lines[1][0]}: expected {_SIZE}")
    text_format.require_count(lines[0], "NUM_ORDERS", len(heads), "orders")
    return {
        str(number): text_format.demand_of(
            text_format.rows(lines[low:high], _SIZE, ("ID", "QUANTITY"))
        )
        for number, (low, high) in enumerate(pairwise([*heads, len(lines)]), 1)
    }

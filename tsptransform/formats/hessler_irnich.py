"""The text format of Heßler and Irnich's (2024) benchmark.

Aisles and cells count from 0, and cell 0 lies at the top, which is our back.
"""

import re
from collections.abc import Iterator

from tsptransform import values
from tsptransform.errors import InputError, located
from tsptransform.layouts import Blocks
from tsptransform.layouts.blocks import DEPOT
from tsptransform.model import Problem

_CODES = {"first_aisle": 0, "first_cell": 0, "cells_from": "back"}
_DISTANCES = {
    "DISTANCE_AISLE_TO_AISLE": "aisle_pitch",
    "DISTANCE_CELL_TO_CELL": "cell_pitch",
    "DISTANCE_TOP_TO_CELL": "back_gap",
    "DISTANCE_BOTTOM_TO_CELL": "front_gap",
}
_TO_DEPOT = "DISTANCE_TOP_OR_BOTTOM_TO_DEPOT"
_HEADER = (
    *("NAME", "TYPE", "COMMENT", "LAYOUT", "NUM_AISLES", "NUM_CELLS"),
    *("DEPOT_AISLE", "DEPOT_LOCATION", *_DISTANCES, _TO_DEPOT),
)
#: Each section's count, and the fields that its rows must have.
_SECTIONS = {
    "ARTICLE_SECTION": ("NUM_ARTICLES", ("ID",)),
    "SKU_SECTION": ("NUM_SKUS", ("ID", "AISLE", "CELL", "QUANTITY")),
    "ORDER_SECTION": ("NUM_ARTICLES", ("ID", "QUANTITY")),
}
_MARK = re.compile(r"^\s*(NUM_AISLES|TYPE\s*:\s*Single_picker)", re.MULTILINE | re.IGNORECASE)
_Line = tuple[int, str]
_Row = tuple[int, dict[str, str]]
Sections = dict[str, list[_Line]]


def is_hessler_irnich(text: str) -> bool:
    return bool(_MARK.search(text[:5000]))


def parse_problem(text: str, partial: bool = False) -> Problem:
    header, sections = split(text)
    layout = layout_of(header)
    demand = demand_of(section_rows(sections, "ORDER_SECTION"))
    return Problem(layout, stock_of(sections, layout), demand, partial=partial)


def stock_of(sections: Sections, layout: Blocks) -> list[tuple[str, str, int]]:
    stock = []
    for line, row in section_rows(sections, "SKU_SECTION"):
        with located(f"line {line}"):
            aisle, cell, quantity = (_whole(row[key], key) for key in ("AISLE", "CELL", "QUANTITY"))
            stock.append((layout.require(f"{aisle}-{cell}", "location"), row["ID"], quantity))
    return stock


def demand_of(order: list[_Row]) -> dict[str, int]:
    demand: dict[str, int] = {}
    for line, row in order:
        with located(f"line {line}"):
            demand[row["ID"]] = demand.get(row["ID"], 0) + _whole(row["QUANTITY"], "QUANTITY")
    return demand


def problem_lines(problem: Problem, name: str) -> Iterator[str]:
    """SKUs are numbered anew, since the format's are numbers."""
    layout = problem.layout
    if not (isinstance(layout, Blocks) and layout.blocks == 1 and layout.is_plain_grid):
        raise InputError("the Heßler-Irnich format holds only a plain layout of one block")
    if problem.times or any(
        not isinstance(q, int)
        for q in [*problem.demand.values(), *(row.quantity for row in problem.stock)]
    ):
        raise InputError("the Heßler-Irnich format holds neither times nor decimal quantities")
    spur = layout.depot if layout.depot and problem.start == DEPOT else None
    depot = layout.grid_point(spur["at"] if spur else problem.start)
    if problem.end != (problem.start,) or depot.front != depot.back:
        raise InputError("the Heßler-Irnich format holds only round trips from a junction")
    skus = dict.fromkeys([*problem.demand, *(row.sku for row in problem.stock)])
    numbers = {sku: number for number, sku in enumerate(skus)}
    scattered = "_with_scattered_storage" * (len(problem.stock) > len(skus))
    header = (
        *(name, f"Single_picker_routing{scattered}", "written by tsptransform", "single-block"),
        *(layout.aisles, layout.cells, depot.aisle, "top" if depot.front else "bottom"),
        *(getattr(layout, attribute) for attribute in _DISTANCES.values()),
        spur["distance"] if spur else 0,
    )
    yield from (f"{key} : {value}\n" for key, value in zip(_HEADER, header, strict=True))
    yield f"ARTICLE_SECTION\nNUM_ARTICLES : {len(skus)}\n"
    yield from (f"ID {number}\n" for number in numbers.values())
    yield f"SKU_SECTION\nNUM_SKUS : {len(problem.stock)}\n"
    for location, sku, quantity in problem.stock:
        try:
            aisle, cell = layout.numbering.cell(location)
        except LookupError:
            raise InputError(f"the Heßler-Irnich format has no stock at {location!r}") from None
        place = f"AISLE {aisle} CELL {layout.cells - 1 - cell}"
        yield f"ID {numbers[sku]} {place} QUANTITY {quantity} LEFT_RIGHT_HAND_SIDE left\n"
    yield f"ORDER_SECTION\nNUM_ARTICLES : {len(problem.demand)}\n"
    yield from (f"ID {numbers[sku]} QUANTITY {count}\n" for sku, count in problem.demand.items())
    yield "EOF\n"


def split(text: str, more_keys: tuple[str, ...] = ()) -> tuple[dict[str, _Line], Sections]:
    header: dict[str, _Line] = {}
    sections: dict[str, list[_Line]] = {}
    section = None
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.upper() == "EOF":
            return header, sections
        if line.upper() in _SECTIONS:
            section = sections.setdefault(line.upper(), [])
        elif line and section is not None:
            section.append((number, line))
        elif line:
            key, _, value = (part.strip() for part in line.partition(":"))
            with located(f"line {number}"):
                if values.choice(key.upper(), "keyword", _HEADER + more_keys) in header.keys() - {
                    "COMMENT"
                }:
                    raise InputError(f"{key} appears twice")
            header[key.upper()] = (number, value)
    # Without this, a file cut within its last number would pass for another problem.
    raise InputError(f"line {number}: the closing EOF is missing; is the file truncated?")


def layout_of(header: dict[str, _Line]) -> Blocks:
    def figure(key: str) -> float:
        with located(f"line {header[key][0]}"):
            return values.non_negative(number(header[key][1], key), key)

    def word(key: str, known: tuple[str, ...]) -> str:
        with located(f"line {header[key][0]}"):
            return values.choice(header[key][1].lower(), key, known)

    values.record(header, "the header", _HEADER[4:], _HEADER)
    if "LAYOUT" in header:
        word("LAYOUT", ("single-block",))
    lengths = {argument: figure(key) for key, argument in _DISTANCES.items()}
    cross = 1 if word("DEPOT_LOCATION", ("bottom", "top")) == "bottom" else 2
    junction = f"X{cross}-{values.whole(figure('DEPOT_AISLE'), 'DEPOT_AISLE')}"
    spur = figure(_TO_DEPOT)
    return Blocks(
        values.whole(figure("NUM_AISLES"), "NUM_AISLES", 1),
        values.whole(figure("NUM_CELLS"), "NUM_CELLS", 1),
        aisle_pitch=lengths["aisle_pitch"],
        cell_pitch=lengths["cell_pitch"],
        end_gap=lengths["cell_pitch"],  # so that a further cross aisle is one cell wide
        front_gap=lengths["front_gap"],
        back_gap=lengths["back_gap"],
        depot={"at": junction, "distance": spur} if spur else None,
        codes=_CODES,
        start=DEPOT if spur else junction,
    )


def section_rows(sections: Sections, name: str) -> list[_Row]:
    if not sections.get(name):
        raise InputError(f"{name} is missing")
    return rows(sections[name], *_SECTIONS[name])


def rows(lines: list[_Line], count_key: str, fields: tuple[str, ...]) -> list[_Row]:
    """The first line counts the others."""
    require_count(lines[0], count_key, len(lines) - 1, "rows")
    optional = ("WEIGHT",) if fields == ("ID",) else ("LEFT_RIGHT_HAND_SIDE",)
    found = []
    for place, line in lines[1:]:
        words = line.split()
        row = dict(zip(map(str.upper, words[::2]), words[1::2], strict=False))
        if 2 * len(row) != len(words):
            raise InputError(f"line {place}: expected pairs of a name and a value")
        values.record(row, f"line {place}", fields, optional)
        found.append((place, row))
    return found


def require_count(line: _Line, count_key: str, count: int, what: str) -> None:
    key, _, stated = (part.strip() for part in line[1].partition(":"))
    with located(f"line {line[0]}"):
        values.choice(key.upper(), "keyword", (count_key,))
        if _whole(stated, count_key) != count:
            raise InputError(f"{count_key} is {stated}, but {count} {what} follow")


def number(word: str, what: str) -> float:
    try:
        return int(word) if word.isdecimal() else float(word)
    except ValueError:
        raise InputError(f"{what} must be a number, not {values.shown(word)}") from None


def _whole(word: str, what: str) -> int:
    return values.whole(number(word, what), what)

"""Reads problems and tours.

The distance functions are those of Reinelt's TSPLIB 95, and Helsgaun's GEOM. A tour may be written
as by TSPLIB (and so LKH), Concorde or linkern, or as a plain list.
"""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from tsptransform import values
from tsptransform.arrays import FloatArray
from tsptransform.errors import InputError, TourError, located
from tsptransform.lengths import MAX_TICKS
from tsptransform.limits import MAX_NODES
from tsptransform.model import ATSP, CTSP, GTSP, SOP, TSP, TourProblem

_KEYWORD = re.compile(r"([A-Za-z][A-Za-z0-9_]*)\s*:?\s*(.*)")
_NOT_NUMBERS = ("NAN", "INF", "INFINITY")
KEYWORDS = (
    *("NAME", "TYPE", "COMMENT", "DIMENSION", "CAPACITY", "GTSP_SETS", "NODE_COORD_TYPE"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_DATA_FORMAT", "DISPLAY_DATA_TYPE"),
    *("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "GTSP_SET_SECTION"),
    *("FIXED_EDGES_SECTION", "EDGE_DATA_SECTION", "DEPOT_SECTION", "DEMAND_SECTION"),
    "TOUR_SECTION",
)
_TYPES = ("TSP", "ATSP", "GTSP", "AGTSP", "CTSP", "SOP")
_OTHER_TYPES = ("HCP", "CVRP", "TOUR")
_CONSTRAINTS = {
    "FIXED_EDGES_SECTION": "fixed edges",
    "EDGE_DATA_SECTION": "incomplete graphs",
    "DEPOT_SECTION": "depots",
    "DEMAND_SECTION": "demands",
}
#: Whether each triangular format runs through the upper triangle row by row, and has a diagonal.
TRIANGLES = {
    f"{side}{diagonal}_{order}": ((side == "UPPER") == (order == "ROW"), bool(diagonal))
    for side in ("UPPER", "LOWER")
    for diagonal in ("", "_DIAG")
    for order in ("ROW", "COL")
}
_KEYWORDS = ("NAME", "TYPE", "DIMENSION", "OPTIMUM", "TOUR_SECTION")
_LENGTH = re.compile(r"Length = ([0-9]+(?:\.[0-9]+)?)")
_PUNCTUATION = str.maketrans(",;[]", "    ")


@dataclass
class Section:
    name: str
    line: int
    rows: list[tuple[int, str]] = field(default_factory=list)

    def numbers(self) -> FloatArray:
        return np.concatenate([np.zeros(0), *(row_numbers(*row) for row in self.rows)])

    @property
    def last_line(self) -> int:
        return self.rows[-1][0] if self.rows else self.line


@dataclass
class Document:
    keywords: dict[str, tuple[int, str]] = field(default_factory=dict)
    sections: dict[str, Section] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)

    def value(self, keyword: str) -> str:
        return self.keywords.get(keyword, (0, ""))[1]

    def word(self, keyword: str, known: Collection[str]) -> str:
        """The first word of a value, which real files follow with remarks."""
        line, value = self._required(keyword)
        with located(f"line {line}"):
            return values.choice((value.upper().split() or [""])[0], keyword, known)

    def count(self, keyword: str, most: int) -> int:
        line, value = self._required(keyword)
        numbers = row_numbers(line, value)
        with located(f"line {line}"):
            return values.whole(numbers[0] if len(numbers) == 1 else value, keyword, 1, most)

    def section(self, name: str) -> Section:
        if name not in self.sections:
            raise InputError(f"{name} is missing; is the file truncated?")
        return self.sections[name]

    def _required(self, keyword: str) -> tuple[int, str]:
        if keyword not in self.keywords:
            raise InputError(f"{keyword} is missing; is the file truncated?")
        return self.keywords[keyword]


def parse_document(text: str, known: Collection[str]) -> Document:
    document, section = Document(), None
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        match = _KEYWORD.fullmatch(line) if line[:1].isalpha() else None
        if not match or match[1].upper() in _NOT_NUMBERS:
            if section is not None and line:
                section.rows.append((number, line))
            elif line:
                raise InputError(f"line {number}: expected a keyword, not {values.shown(line)}")
            continue
        keyword, value = match[1].upper(), match[2]
        if keyword == "EOF":
            break
        with located(f"line {number}"):
            if keyword != "COMMENT":
                values.choice(keyword, "keyword", known)
            if keyword in document.keywords or keyword in document.sections:
                raise InputError(f"{keyword} appears twice")
        section = None
        if keyword == "COMMENT":
            document.comments.append(value)
        elif keyword.endswith("_SECTION"):
            section = Section(keyword, number, [(number, value)] if value else [])
            document.sections[keyword] = section
        else:
            document.keywords[keyword] = (number, value)
    return document


def row_numbers(line: int, text: str) -> FloatArray:
    words = text.split()
    try:
        numbers = np.array(words, np.float64)
    except ValueError:
        numbers = np.array([_number_or_nan(word) for word in words])
    if not np.isfinite(numbers).all():
        word = words[np.isfinite(numbers).argmin()]
        raise InputError(f"line {line}: {values.shown(word)} is not a finite number")
    return numbers


def _number_or_nan(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan


def parse_problem(text: str) -> TourProblem:
    document = parse_document(text, KEYWORDS)
    kind = document.word("TYPE", _TYPES + _OTHER_TYPES)
    if kind in _OTHER_TYPES:
        raise InputError(f"a {kind} file is not one of the problems we read: {', '.join(_TYPES)}")
    for name, meaning in _CONSTRAINTS.items():
        if section := document.sections.get(name):
            raise InputError(f"line {section.line}: {meaning} ({name}) are not supported")
    size, name = document.count("DIMENSION", MAX_NODES), document.value("NAME")
    weights = _weights(document, size, kind == "SOP")
    np.fill_diagonal(weights, 0)
    if weights.max() > MAX_TICKS:
        raise InputError(f"a weight of {weights.max():.3g} is beyond the limit of {MAX_TICKS:.0e}")
    if kind in ("TSP", "ATSP", "SOP"):
        if section := document.sections.get("GTSP_SET_SECTION"):
            raise InputError(f"line {section.line}: a file with sets needs TYPE : GTSP, not {kind}")
        if kind == "SOP":  # -1 in row j and column i puts node i before node j
            marked = weights == -1
            return SOP(np.where(marked, 0, weights), np.argwhere(marked.T).tolist(), name=name)
        return (TSP if kind == "TSP" else ATSP)(weights, name=name)
    count = document.count("GTSP_SETS", size if kind == "CTSP" else MAX_NODES)
    clusters = _sets(document.section("GTSP_SET_SECTION"), count, size, kind != "CTSP")
    return (CTSP if kind == "CTSP" else GTSP)(weights, clusters, name=name)


def triangle(matrix_format: str, size: int) -> np.ndarray:
    """A mask whose entries, row by row, are those of a triangular format or their mirrors."""
    upper, diagonal = TRIANGLES[matrix_format]
    return ~np.tri(size, k=-diagonal, dtype=bool) if upper else np.tri(size, k=diagonal - 1) > 0


def _weights(document: Document, size: int, is_sop: bool) -> FloatArray:
    weight_type = document.word("EDGE_WEIGHT_TYPE", ["EXPLICIT", "SPECIAL", *DISTANCES])
    if weight_type == "SPECIAL":
        raise InputError("EDGE_WEIGHT_TYPE SPECIAL has no defined distance")
    if weight_type != "EXPLICIT":
        section = document.section("NODE_COORD_SECTION")
        return distance_matrix(weight_type, _coordinates(section, size, DISTANCES[weight_type][0]))
    matrix_format = document.word("EDGE_WEIGHT_FORMAT", ["FULL_MATRIX", *TRIANGLES])
    section = document.section("EDGE_WEIGHT_SECTION")
    numbers = section.numbers()
    if matrix_format == "FULL_MATRIX":
        if is_sop and numbers[:1].tolist() == [
            size
        ]:  # TSPLIB's own files repeat the dimension here
            numbers = numbers[1:]
        _require_count(section, len(numbers), size * size, "weights")
        return numbers.reshape(size, size)
    expected = size * (size - 1) // 2 + size * TRIANGLES[matrix_format][1]
    _require_count(section, len(numbers), expected, "weights")
    matrix = np.zeros((size, size))
    matrix[triangle(matrix_format, size)] = numbers
    return matrix + matrix.T


def _coordinates(section: Section, size: int, axes: int) -> FloatArray:
    coordinates = np.full((size, axes), np.nan)
    for line, text in section.rows:
        node, *point = row_numbers(line, text)
        if len(point) != axes:
            raise InputError(f"line {line}: expected a node and {axes} coordinates")
        if node != int(node) or not 1 <= node <= size:
            raise InputError(f"line {line}: node {node:g} is not between 1 and {size}")
        if not np.isnan(coordinates[int(node) - 1, 0]):
            raise InputError(f"line {line}: node {node:g} appears twice")
        coordinates[int(node) - 1] = point
    _require_count(section, len(section.rows), size, "nodes")
    return coordinates


def _sets(section: Section, count: int, size: int, may_overlap: bool) -> list[list[int]]:
    """Each set is its number, its nodes and -1, on as many lines as it likes."""
    sets: list[list[int]] = []
    current: list[int] | None = None
    seen: set[float] = set()
    for line, text in section.rows:
        for number in row_numbers(line, text):
            if current is None:
                current = []
                seen = set() if may_overlap else seen
            elif number == -1:
                sets.append(current)
                current = None
            elif number != int(number) or not 1 <= number <= size:
                raise InputError(f"line {line}: node {number:g} is not between 1 and {size}")
            elif number in seen:
                raise InputError(f"line {line}: node {number:g} is listed twice")
            else:
                seen.add(number)
                current.append(int(number) - 1)
    _require_count(section, len(sets), count, "complete sets")
    return sets


def _require_count(section: Section, found: int, expected: int, what: str) -> None:
    if found != expected:
        cause = "; is the file truncated?" if found < expected else ""
        raise InputError(
            f"line {section.last_line}: {section.name} ends after {found} {what}, "
            f"but should have {expected}{cause}"
        )


_Distance = Callable[[FloatArray, FloatArray], FloatArray]
_EARTH_RADIUS = 6378.388
_TSPLIB_PI = 3.141592  # as specified; the published optima depend on it
_ENTRIES_AT_ONCE = 1_000_000


def _nearest(value: FloatArray) -> FloatArray:
    return np.floor(value + 0.5)


def _squared(one: FloatArray, other: FloatArray) -> FloatArray:
    total: FloatArray = ((one - other) ** 2).sum(axis=0)
    return total


def _euclidean(one: FloatArray, other: FloatArray) -> FloatArray:
    return _nearest(np.sqrt(_squared(one, other)))


def _manhattan(one: FloatArray, other: FloatArray) -> FloatArray:
    return _nearest(np.abs(one - other).sum(axis=0))


def _maximum(one: FloatArray, other: FloatArray) -> FloatArray:
    return _nearest(np.abs(one - other).max(axis=0))


def _geographical(one: FloatArray, other: FloatArray) -> FloatArray:
    # The specification says to round the degrees, but its own check values truncate them.
    (lat, lon), (to_lat, to_lon) = (
        _TSPLIB_PI * (np.trunc(x) + 5 * (x - np.trunc(x)) / 3) / 180 for x in (one, other)
    )
    across = np.cos(lon - to_lon)
    cosine = ((1 + across) * np.cos(lat - to_lat) - (1 - across) * np.cos(lat + to_lat)) / 2
    kilometres: FloatArray = np.floor(_EARTH_RADIUS * np.arccos(cosine.clip(-1, 1)) + 1)
    return kilometres


def _geographical_metres(one: FloatArray, other: FloatArray) -> FloatArray:
    (lat, lon), (to_lat, to_lon) = np.radians(one), np.radians(other)
    across = np.cos(lat) * np.cos(to_lat) * np.sin((lon - to_lon) / 2) ** 2
    angle = 2 * np.arcsin(np.sqrt((np.sin((lat - to_lat) / 2) ** 2 + across).clip(0, 1)))
    metres: FloatArray = np.floor(1000 * _EARTH_RADIUS * angle + 1)
    return metres


def _crystallographic(speeds: tuple[float, ...], one: FloatArray, other: FloatArray) -> FloatArray:
    turns = np.abs(one - other)
    turns[0] = np.minimum(turns[0], np.abs(turns[0] - 360))
    return _nearest(100 * (turns / np.array(speeds)[:, None, None]).max(axis=0))


#: The number of coordinates and the function of each EDGE_WEIGHT_TYPE.
DISTANCES: dict[str, tuple[int, _Distance]] = {
    "EUC_2D": (2, _euclidean),
    "EUC_3D": (3, _euclidean),
    "MAN_2D": (2, _manhattan),
    "MAN_3D": (3, _manhattan),
    "MAX_2D": (2, _maximum),
    "MAX_3D": (3, _maximum),
    "CEIL_2D": (2, lambda one, other: np.ceil(np.sqrt(_squared(one, other)))),
    "ATT": (2, lambda one, other: np.ceil(np.sqrt(_squared(one, other) / 10))),
    "GEO": (2, _geographical),
    "GEOM": (2, _geographical_metres),
    "XRAY1": (3, partial(_crystallographic, (1.0, 1.0, 1.0))),
    "XRAY2": (3, partial(_crystallographic, (1.25, 1.5, 1.15))),
}


def distance_matrix(weight_type: str, coordinates: FloatArray) -> FloatArray:
    """The weights between nodes, given a row of coordinates for each."""
    size, axes = len(coordinates), coordinates.T
    matrix = np.empty((size, size))
    batch = max(1, _ENTRIES_AT_ONCE // size)
    with np.errstate(over="ignore", invalid="ignore"):  # the problem reports infinite weights
        for first in range(0, size, batch):
            rows = axes[:, first : first + batch, None]
            matrix[first : first + batch] = DISTANCES[weight_type][1](rows, axes[:, None, :])
    return matrix


class TourFile(NamedTuple):
    nodes: list[int]  # from 0, and not yet checked to be a tour
    name: str = ""
    length: float | None = None  # as the file states it


def parse_tour(text: str, problem: TourProblem) -> TourFile:
    size = len(problem.clusters) if isinstance(problem, GTSP) else len(problem)
    if "TOUR_SECTION" in text.upper():
        found = _tsplib_tour(text)
    elif edges := _edge_list(text):
        found = edges
    else:
        found = TourFile(_listed_tour(text, problem, size))
    if len(found.nodes) > 1 and found.nodes[0] == found.nodes[-1]:
        found.nodes.pop()
    if len(found.nodes) != size and "overlaps" not in problem.features:
        raise TourError(
            f"the tour has {len(found.nodes)} nodes, but a tour of this problem has {size}; "
            "it is truncated, or belongs to another file"
        )
    return found


def _tsplib_tour(text: str) -> TourFile:
    document = parse_document(text, _KEYWORDS)
    numbers = _whole_numbers(document.section("TOUR_SECTION").rows)
    nodes = numbers[: numbers.index(-1)] if -1 in numbers else numbers
    stated = next(filter(None, map(_LENGTH.fullmatch, document.comments)), None)
    first = 0 if 0 in nodes else 1
    length = float(stated[1]) if stated else None
    return TourFile([node - first for node in nodes], document.value("NAME"), length)


def _edge_list(text: str) -> TourFile | None:
    """linkern writes `n n`, and then `from to weight` for each edge, counted from 0."""
    rows = [(line, row) for line, row in enumerate(text.split("\n"), 1) if row.strip()]
    words = [row.split() for _, row in rows[:2]]
    if list(map(len, words)) != [2, 3] or words[0][0] != words[0][1]:
        return None
    size, edges = _whole_numbers(rows[:1])[0], [_whole_numbers([row]) for row in rows[1:]]
    if len(edges) != size:
        raise TourError(f"the tour lists {len(edges)} edges, not {size}; is it truncated?")
    for (line, _), edge, following in zip(rows[1:], edges, [*edges[1:], edges[0]], strict=True):
        if len(edge) != 3 or edge[1] != following[0]:
            raise TourError(f"line {line}: this is not `from to weight` of an edge before the next")
    return TourFile([edge[0] for edge in edges], length=sum(edge[2] for edge in edges))


def _listed_tour(text: str, problem: TourProblem, size: int) -> list[int]:
    numbers = _whole_numbers(list(enumerate(text.translate(_PUNCTUATION).split("\n"), 1)))
    if numbers[-1:] == [-1]:
        numbers.pop()
    # Concorde puts the count first. A closed list from 1 could begin with that number too.
    if numbers[:1] == [len(numbers) - 1] and 0 in numbers and len(numbers) != size:
        numbers = numbers[1:]
    first = 0 if 0 in numbers else 1
    if first and isinstance(problem, GTSP):
        first = _first_node(numbers, problem)
    return [node - first for node in numbers]


def _first_node(numbers: list[int], problem: GTSP) -> int:
    """A GTSP tour may skip node 0, so only its clusters tell how it counts."""
    fitting = []
    for first in (0, 1):
        try:
            problem.checked(node - first for node in numbers)
            fitting.append(first)
        except TourError:
            pass
    if len(fitting) > 1:
        raise TourError(
            "the list is a tour whether its nodes count from 0 or from 1; "
            "put a line TOUR_SECTION above it, and count from 1"
        )
    return fitting[0] if fitting else 1


def _whole_numbers(rows: list[tuple[int, str]]) -> list[int]:
    numbers = []
    for line, text in rows:
        for number in row_numbers(line, text):
            if number != int(number):
                raise TourError(f"line {line}: {number} is not a node number")
            numbers.append(int(number))
    return numbers

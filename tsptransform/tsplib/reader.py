"""Reads TSP, ATSP, GTSP and CTSP problems."""

import numpy as np

from tsptransform.arrays import FloatArray
from tsptransform.errors import InputError
from tsptransform.lengths import MAX_TICKS
from tsptransform.limits import MAX_NODES
from tsptransform.model import ATSP, CTSP, GTSP, TSP, TourProblem
from tsptransform.tsplib.distances import DISTANCES, distance_matrix
from tsptransform.tsplib.sections import Document, Section, parse_document, row_numbers

KEYWORDS = (
    *("NAME", "TYPE", "COMMENT", "DIMENSION", "CAPACITY", "GTSP_SETS", "NODE_COORD_TYPE"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_DATA_FORMAT", "DISPLAY_DATA_TYPE"),
    *("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "GTSP_SET_SECTION"),
    *("FIXED_EDGES_SECTION", "EDGE_DATA_SECTION", "DEPOT_SECTION", "DEMAND_SECTION"),
    "TOUR_SECTION",
)
_TYPES = ("TSP", "ATSP", "GTSP", "AGTSP", "CTSP")
_OTHER_TYPES = ("SOP", "HCP", "CVRP", "TOUR")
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


def parse_problem(text: str) -> TourProblem:
    document = parse_document(text, KEYWORDS)
    kind = document.word("TYPE", _TYPES + _OTHER_TYPES)
    if kind in _OTHER_TYPES:
        raise InputError(f"a {kind} file is not one of the problems we read: {', '.join(_TYPES)}")
    for name, meaning in _CONSTRAINTS.items():
        if section := document.sections.get(name):
            raise InputError(f"line {section.line}: {meaning} ({name}) are not supported")
    size, name = document.count("DIMENSION", MAX_NODES), document.value("NAME")
    weights = _weights(document, size)
    np.fill_diagonal(weights, 0)
    if weights.max() > MAX_TICKS:
        raise InputError(f"a weight of {weights.max():.3g} is beyond the limit of {MAX_TICKS:.0e}")
    if kind in ("TSP", "ATSP"):
        if section := document.sections.get("GTSP_SET_SECTION"):
            raise InputError(f"line {section.line}: a file with sets needs TYPE : GTSP, not {kind}")
        return (TSP if kind == "TSP" else ATSP)(weights, name=name)
    clusters = _sets(document.section("GTSP_SET_SECTION"), document.count("GTSP_SETS", size), size)
    return (CTSP if kind == "CTSP" else GTSP)(weights, clusters, name=name)


def triangle(matrix_format: str, size: int) -> np.ndarray:
    """A mask whose entries, row by row, are those of a triangular format or their mirrors."""
    upper, diagonal = TRIANGLES[matrix_format]
    return ~np.tri(size, k=-diagonal, dtype=bool) if upper else np.tri(size, k=diagonal - 1) > 0


def _weights(document: Document, size: int) -> FloatArray:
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


def _sets(section: Section, count: int, size: int) -> list[list[int]]:
    """Each set is its number, its nodes and -1, on as many lines as it likes."""
    sets: list[list[int]] = []
    current: list[int] | None = None
    seen = set()
    for line, text in section.rows:
        for number in row_numbers(line, text):
            if current is None:
                current = []
            elif number == -1:
                sets.append(current)
                current = None
            elif number != int(number) or not 1 <= number <= size:
                raise InputError(f"line {line}: node {number:g} is not between 1 and {size}")
            elif number in seen:
                raise InputError(f"line {line}: node {number:g} is in two sets")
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

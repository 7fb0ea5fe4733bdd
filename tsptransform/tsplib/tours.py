"""Reads tours as TSPLIB (and so LKH), Concorde, linkern or a plain list write them."""

import re
from typing import NamedTuple

from tsptransform.errors import TourError
from tsptransform.model import GTSP, TourProblem
from tsptransform.tsplib.sections import parse_document, row_numbers

_KEYWORDS = ("NAME", "TYPE", "DIMENSION", "OPTIMUM", "TOUR_SECTION")
_LENGTH = re.compile(r"Length = ([0-9]+(?:\.[0-9]+)?)")
_PUNCTUATION = str.maketrans(",;[]", "    ")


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

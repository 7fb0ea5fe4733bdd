"""Writes problems and tours."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from tsptransform import values
from tsptransform.errors import InputError, warn
from tsptransform.model import SOP, TourProblem
from tsptransform.model.tours import ClusteredProblem
from tsptransform.tsplib.reader import TRIANGLES, triangle


def problem_lines(
    problem: TourProblem,
    name: str = "",
    comments: Iterable[str] = (),
    matrix_format: str = "FULL_MATRIX",
) -> Iterator[str]:
    values.choice(matrix_format, "matrix format", ["FULL_MATRIX", *TRIANGLES])
    rows = list(problem.weights)
    if isinstance(problem, SOP):
        if matrix_format != "FULL_MATRIX":
            raise InputError(f"{matrix_format} cannot hold precedences")
        rows = [np.array([len(problem)]), *np.where(problem.precedes.T, -1, problem.weights)]
    if matrix_format != "FULL_MATRIX":
        if not problem.is_symmetric:
            raise InputError(f"{matrix_format} cannot hold asymmetric weights")
        masks = triangle(matrix_format, len(problem))
        rows = [row[mask] for row, mask in zip(rows, masks, strict=True) if mask.any()]
    kind = "AGTSP" if problem.kind == "gtsp" and not problem.is_symmetric else problem.kind.upper()
    if "forbidden arcs" in problem.features:
        warn(f"TSPLIB cannot forbid an arc, so such arcs weigh {problem.weights.max()} in the file")
    yield f"NAME : {_one_line(name or problem.name or problem.kind)}\n"
    yield f"TYPE : {kind}\n"
    yield from (f"COMMENT : {_one_line(comment)}\n" for comment in comments)
    yield f"DIMENSION : {len(problem)}\n"
    if isinstance(problem, ClusteredProblem):
        yield f"GTSP_SETS : {len(problem.clusters)}\n"
    yield "EDGE_WEIGHT_TYPE : EXPLICIT\n"
    yield f"EDGE_WEIGHT_FORMAT : {matrix_format}\n"
    yield "EDGE_WEIGHT_SECTION\n"
    yield from (" ".join(map(str, row.tolist())) + "\n" for row in rows)
    if isinstance(problem, ClusteredProblem):
        yield "GTSP_SET_SECTION\n"
        for number, cluster in enumerate(problem.clusters, 1):
            yield f"{number} {' '.join(str(node + 1) for node in cluster)} -1\n"
    yield "EOF\n"


def tour_lines(tour: Sequence[int], length: float, name: str) -> Iterator[str]:
    """A tour file of nodes that count from 1."""
    yield f"NAME : {_one_line(name)}\nCOMMENT : Length = {length}\nTYPE : TOUR\n"
    yield f"DIMENSION : {len(tour)}\nTOUR_SECTION\n"
    yield from (f"{node}\n" for node in tour)
    yield "-1\nEOF\n"


def _one_line(text: str) -> str:
    return " ".join(text.split())

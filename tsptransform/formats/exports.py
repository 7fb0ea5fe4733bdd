"""Hands a problem to an outside solver as a TSPLIB file, and takes its tour back.

The companion file lists what each node stands for, not how the split was computed. So it keeps
decoding whatever becomes of the splits and the penalties.
"""

import dataclasses
import hashlib
import json
import os
import re
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from tsptransform import values
from tsptransform.errors import InputError, TourError, located, warn
from tsptransform.formats import problem_json
from tsptransform.formats.files import read_text
from tsptransform.formats.json_text import VERSION, check_version, json_lines, parse_json
from tsptransform.formats.route_json import parse_route
from tsptransform.model import AnyProblem, Problem, Route, TourProblem
from tsptransform.model.checks import require_problem
from tsptransform.model.route import tour_route
from tsptransform.output import PathLike, replacing, write_lines
from tsptransform.pipeline.splits import SPLIT_NAMES, one_split
from tsptransform.transforms import Step
from tsptransform.transforms.solver_chain import TOUR_KINDS, fitted, links_to
from tsptransform.transforms.splits import SplitStep
from tsptransform.tsplib.reader import parse_problem
from tsptransform.tsplib.tours import TourFile, parse_tour
from tsptransform.tsplib.writer import problem_lines

COMPANION_SUFFIX = ".decode.json"
_OUR_NAME = re.compile(r"tsptransform-[0-9a-f]{12}")
_LKH_WEIGHT = 10**7  # times its default PRECISION of 100, this still fits 31 bits


def export(
    problem: AnyProblem,
    path: PathLike,
    to: str = "atsp",
    *,
    split: str | None = None,
    plain: bool = False,
    max_weight: int | None = None,
) -> None:
    """Write a TSPLIB file for an outside solver, and beside it `PATH.decode.json` for `decode`.

    Args:
        problem: A picking problem, or a tour problem that lies before `to` in the chain. If it
            has `times`, the weights are times, with each stop's on the arcs that lead to it.
        path: Where to write the TSPLIB file.
        to: The kind of problem to write: "gtsp", "ctsp", "atsp" or "tsp".
        split: How to split demands of several pieces: "no", "sku", "position", "full" or "best".
            The default, "best", is Position-split where that is exact or Full-split too large,
            and else Full-split.
        plain: Whether to use the paper's penalties, and to decode without polishing.
        max_weight: The largest weight to write; heavier problems are scaled down. The default
            suits LKH and Concorde.

    Raises:
        InputError: If an argument is wrong, or a file cannot be written.
        InfeasibleError: If the split cannot serve the demand.
        UnsuitableSolverError: If the penalties alone exceed `max_weight`.
    """
    require_problem(problem, "export")
    companion_path, plain = _companion_path(path), values.flag(plain, "plain")
    split = values.choice("best" if split is None else split, "split", SPLIT_NAMES)
    values.choice(to, "kind of problem", TOUR_KINDS)
    limit = max_weight if max_weight is None else values.whole(max_weight, "max_weight", 1)
    companion: dict[str, Any] = {"to": to, "plain": plain}
    if isinstance(problem, Problem):
        split_step = one_split(problem, split, plain)
        companion |= {"problem": problem.to_dict(), "clusters": _named_clusters(split_step)}
        entry: TourProblem = split_step.problem
        if not split_step.exact:
            warn("this split may lose the best route, so even an optimal tour proves nothing")
    else:
        companion["tsplib"], entry = "".join(problem_lines(problem)), problem.in_ticks()
    step, rounded = _onward(entry, to, plain, limit)
    if rounded:
        warn("the weights were rounded to fit 32-bit solvers; decode measures the true length")
    written = json.dumps(companion).encode() + _digest(step.problem).encode()
    name = f"tsptransform-{hashlib.sha256(written).hexdigest()[:12]}"
    companion = {"version": VERSION, "name": name, "weights": _digest(step.problem)} | companion
    with replacing(companion_path) as draft:
        draft.write_text(json_lines(companion), encoding="utf-8")
        write_lines(path, problem_lines(step.problem, name))


def decode(path: PathLike, tour: PathLike | Iterable[int]) -> Route:
    """Turn an outside solver's tour of an exported file into the route.

    Args:
        path: The file that `export` wrote. Its `PATH.decode.json` must lie beside it.
        tour: A tour file in TSPLIB's or Concorde's format, a file with a plain list of nodes, or
            the nodes themselves, counted from 0.

    Returns:
        The route of the problem that was exported, measured anew. It claims no proof.

    Raises:
        InputError: If a file is missing, malformed or was changed since the export.
        TourError: If the tour belongs to another file, or breaks a cluster or a twin pair.
    """
    return decode_with_problem(path, tour)[1]


def decode_with_problem(path: PathLike, tour: PathLike | Iterable[int]) -> tuple[AnyProblem, Route]:
    began, companion_path = time.monotonic(), _companion_path(path)
    with located(path):
        exported = parse_problem(read_text(path).content)
    with located(f"{companion_path}, which `export` writes beside {path}"):
        companion = check_version(parse_json(read_text(companion_path)), "it")
        required = ("name", "weights", "to", "plain")
        values.record(companion, "it", required, ("version", "problem", "clusters", "tsplib"))
        if (companion["name"], companion["weights"]) != (exported.name, _digest(exported)):
            raise InputError("it belongs to another export, or that file was changed; export anew")
        source, split_step = _source(companion)
        entry = split_step.problem if split_step else source
        assert isinstance(entry, TourProblem)
        to = values.choice(companion["to"], "kind of problem", TOUR_KINDS)
        step, _ = _onward(entry.in_ticks(), to, False, None)
    is_file = isinstance(tour, str | os.PathLike)
    with located(tour if is_file else "the tour"):
        if isinstance(tour, str | os.PathLike):
            tour = _verified(_read_tour(tour, exported), exported)
        nodes = step.decode(tour)
    route = split_step.decode(nodes) if split_step else tour_route(entry, nodes)
    return source, dataclasses.replace(route, solver="decode", seconds=time.monotonic() - began)


def _companion_path(path: PathLike) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the path must be text or a Path, not {values.shown(path)}")
    return os.fspath(path) + COMPANION_SUFFIX


def _onward(entry: TourProblem, to: str, plain: bool, limit: int | None) -> tuple[Step, bool]:
    if TOUR_KINDS.index(to) < TOUR_KINDS.index(entry.kind):
        raise InputError(f"the chain does not lead back from a {entry.kind.upper()} to {to}")
    links = links_to(entry.kind, (to,), plain) or []
    # Concorde needs the whole tour to fit 31 bits.
    return fitted(entry, links, lambda nodes: limit or min(_LKH_WEIGHT, (2**31 - 1) // nodes))


def _digest(problem: TourProblem) -> str:
    return hashlib.sha256(problem.weights.astype("<i8").tobytes()).hexdigest()


def _named_clusters(step: SplitStep) -> list[dict[str, Any]]:
    """The clusters after the depot's, whose nodes follow each other in this order."""
    candidates = step.source.candidates
    return [
        {
            "sku": candidates.sku_names[candidates.sku[step.candidate_of[cluster[0]]]],
            "locations": [candidates.locations[step.candidate_of[node]] for node in cluster],
        }
        for cluster in step.problem.clusters[1:]
    ]


def _source(companion: Mapping[str, Any]) -> tuple[AnyProblem, SplitStep | None]:
    if "tsplib" in companion:
        return parse_problem(values.text(companion["tsplib"], "tsplib")), None
    problem = problem_json.parse_problem(companion.get("problem"), Path(), partial=True)
    candidates = problem.candidates
    skus = (candidates.sku_names[sku] for sku in candidates.sku)
    node_of = {key: node for node, key in enumerate(zip(skus, candidates.locations, strict=True))}
    try:
        clusters = [
            [node_of[cluster["sku"], location] for location in cluster["locations"]]
            for cluster in companion["clusters"]
        ]
    except (KeyError, TypeError):
        raise InputError("its clusters do not fit its problem; export anew") from None
    return problem, SplitStep.of(problem, [[0], *clusters], bool(companion["plain"]))


def _read_tour(path: PathLike, exported: TourProblem) -> TourFile:
    text = read_text(path)
    if not text.content.lstrip().startswith("{"):
        return parse_tour(text.content, exported)
    route = parse_route(parse_json(text))
    if route.tour is None:
        raise TourError("it is a route of a picking problem, not a tour of the exported file")
    return TourFile([node - 1 for node in route.tour], length=route.length)


def _verified(tour: TourFile, exported: TourProblem) -> list[int]:
    named = _OUR_NAME.search(tour.name)
    if named and named[0] != exported.name:
        raise TourError(f"it is a tour of another file: of {named[0]}, not {exported.name}")
    if tour.length is not None and tour.length != (length := exported.length(tour.nodes)):
        raise TourError(
            f"it is a tour of another file: it states a length of {tour.length:.0f}, "
            f"but measures {length} here"
        )
    return tour.nodes

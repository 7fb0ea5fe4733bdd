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
from typing import Any, cast

import numpy as np

from tsptransform import values
from tsptransform.errors import InputError, TourError, located, warn
from tsptransform.formats import documents
from tsptransform.formats.documents import parse_route
from tsptransform.formats.files import read_text
from tsptransform.formats.json_text import VERSION, check_version, json_lines, parse_json
from tsptransform.model import GTSP, AnyProblem, Problem, Route, TourProblem
from tsptransform.model.checks import require_problem
from tsptransform.output import PathLike, replacing, write_lines
from tsptransform.pipeline.chains import ChainSettings, checked_route, own_step, running
from tsptransform.pipeline.splits import one_split
from tsptransform.transforms import Canonical, CoverSplit, Step, Transformer
from tsptransform.transforms.base import ChainStep
from tsptransform.transforms.splits import SPLITS, SplitStep
from tsptransform.transforms.tours import TOUR_KINDS, fitted, links_to
from tsptransform.tsplib.reader import TourFile, parse_problem, parse_tour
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
    chain: Transformer | str | None = None,
    plain: bool = False,
    max_weight: int | None = None,
) -> None:
    """Write a TSPLIB file for an outside solver, and beside it `PATH.decode.json` for `decode`.

    Args:
        problem: A picking problem, or a tour problem that lies before `to` in the chain. If it
            has `times`, the weights are times, with each stop's on the arcs that lead to it.
        path: Where to write the TSPLIB file.
        to: The kind of problem to write: "gtsp", "ctsp", "atsp", "tsp" or "sop".
        split: How to split demands of several pieces: "no", "sku", "position", "full", "cover"
            or "best". "cover" loses no route. The default, "best", is Position-split where that is
            exact or Full-split too large, and else Full-split.
        chain: A transformer to begin with, or its "MODULE:NAME". Whatever is missing up to `to` is
            added. `decode` needs it again.
        plain: Whether to use the paper's penalties, and to decode without polishing.
        max_weight: The largest weight to write; heavier problems are scaled down. The default
            suits LKH and Concorde.

    Raises:
        InputError: If an argument is wrong, the file would be too large, or it cannot be written.
        InfeasibleError: If the split cannot serve the demand.
        UnsuitableSolverError: If the penalties alone exceed `max_weight`.
    """
    require_problem(problem, "export")
    companion_path, plain = _companion_path(path), values.flag(plain, "plain")
    settings = ChainSettings.of(split, chain, plain)
    values.choice(to, "kind of problem", TOUR_KINDS)
    limit = max_weight if max_weight is None else values.whole(max_weight, "max_weight", 1)
    opening = _opening(problem, settings, plain)
    entry, last = opening.problem, opening.steps[-1:]
    companion = {"to": to, "plain": plain} | _source_fields(problem)
    if settings.chain and type(settings.chain) not in (CoverSplit, *SPLITS.values()):
        companion["chain"] = {"split": settings.split, "makes": _fingerprint(entry)}
    elif isinstance(problem, Problem):
        companion["plain"] = plain or getattr(settings.chain, "plain", False)
        companion["clusters"] = _named_clusters(cast(SplitStep, last[0]))
    if not opening.exact:
        what = "chain" if settings.chain else "split"
        warn(f"this {what} may lose the best route, so even an optimal tour proves nothing")
    ranks = last[0].ranks if last and isinstance(last[0], SplitStep) else ()
    if settings.chain and (entry.kind, to) == ("tsp", "atsp"):  # the default, which a TSP meets
        companion["to"] = to = "tsp"
    step, rounded = _onward(entry.in_ticks(), to, plain, limit, ranks)
    if rounded:
        warn("the weights were rounded to fit 32-bit solvers; decode measures the true length")
    written = json.dumps(companion).encode() + _digest(step.problem).encode()
    name = f"tsptransform-{hashlib.sha256(written).hexdigest()[:12]}"
    companion = {"version": VERSION, "name": name, "weights": _digest(step.problem)} | companion
    with replacing(companion_path) as draft:
        draft.write_text(json_lines(companion), encoding="utf-8")
        write_lines(path, problem_lines(step.problem, name))


def decode(
    path: PathLike, tour: PathLike | Iterable[int], *, chain: Transformer | str | None = None
) -> Route:
    """Turn an outside solver's tour of an exported file into the route.

    Args:
        path: The file that `export` wrote. Its `PATH.decode.json` must lie beside it.
        tour: A tour file in TSPLIB's, Concorde's or linkern's format, a file with a plain list of
            nodes, or the nodes themselves, counted from 0.
        chain: The transformer that `export` was given, if any. No file can name code to run.

    Returns:
        The route of the problem that was exported, measured anew. It claims no proof.

    Raises:
        InputError: If a file is missing, malformed or was changed since the export, or `chain` is
            not that of the export.
        TourError: If the tour belongs to another file, or breaks a cluster, a twin pair or a rule.
    """
    return decode_with_problem(path, tour, chain)[1]


def decode_with_problem(
    path: PathLike, tour: PathLike | Iterable[int], chain: Transformer | str | None = None
) -> tuple[AnyProblem, Route]:
    began, companion_path = time.monotonic(), _companion_path(path)
    with located(path):
        exported = parse_problem(read_text(path).content)
    with located(f"{companion_path}, which `export` writes beside {path}"):
        companion = check_version(parse_json(read_text(companion_path)), "it")
        required = ("name", "weights", "to", "plain")
        optional = ("version", "problem", "clusters", "tsplib", "forbidden", "chain")
        values.record(companion, "it", required, optional)
        if (companion["name"], companion["weights"]) != (exported.name, _digest(exported)):
            raise InputError("it belongs to another export, or that file was changed; export anew")
        source = _source(companion)
        opening = _reopened(source, companion, chain)
        to = values.choice(companion["to"], "kind of problem", TOUR_KINDS)
        step, _ = _onward(opening.problem.in_ticks(), to, False, None)
    is_file = isinstance(tour, str | os.PathLike)
    with located(tour if is_file else "the tour"):
        if isinstance(tour, str | os.PathLike):
            tour = _verified(_read_tour(tour, exported), exported)
        nodes = step.decode(tour)
        with running():
            route = checked_route(source, opening.decode(nodes))
    return source, dataclasses.replace(route, solver="decode", seconds=time.monotonic() - began)


def _opening(problem: AnyProblem, settings: ChainSettings, plain: bool) -> ChainStep:
    """The steps up to a tour problem that TSPLIB can hold. There may be none."""
    steps: list[Step] = list(own_step(problem, settings).steps) if settings.chain else []
    reached: AnyProblem = steps[-1].problem if steps else problem
    if isinstance(reached, Problem):
        steps.append(one_split(reached, settings.split or "best", plain))
    elif reached.features:
        steps.append(Canonical().apply(reached))
    return ChainStep(problem, steps[-1].problem if steps else cast(Any, problem), tuple(steps))


def _reopened(source: AnyProblem, companion: Mapping[str, Any], chain: object) -> Step:
    """Our own splits are taken from the file; a user's chain must be run again."""
    plain = bool(companion["plain"])
    if "chain" not in companion:
        if isinstance(source, Problem):
            return SplitStep.of(source, _numbered_clusters(source, companion), plain)
        return _opening(source, ChainSettings(), plain)
    stored = values.record(companion["chain"], "chain", ("split", "makes"), ())
    if chain is None:
        raise InputError("it was exported with a chain of your own; give that again, with --chain")
    opening = _opening(source, ChainSettings.of(stored["split"], chain, plain), plain)
    if _fingerprint(opening.problem) != stored["makes"]:
        raise InputError("this chain does not make the problem that was exported")
    return opening


def _companion_path(path: PathLike) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the path must be text or a Path, not {values.shown(path)}")
    return os.fspath(path) + COMPANION_SUFFIX


def _onward(
    entry: TourProblem, to: str, plain: bool, limit: int | None, ranks: tuple[int, ...] = ()
) -> tuple[Step, bool]:
    if TOUR_KINDS.index(to) < TOUR_KINDS.index(entry.kind):
        raise InputError(f"the chain does not lead back from a {entry.kind.upper()} to {to}")
    links = links_to(entry.kind, (to,), plain, ranks) or []
    # Concorde needs the whole tour to fit 31 bits.
    return fitted(entry, links, lambda nodes: limit or min(_LKH_WEIGHT, (2**31 - 1) // nodes))


def _digest(problem: TourProblem) -> str:
    return hashlib.sha256(problem.weights.astype("<i8").tobytes()).hexdigest()


def _fingerprint(problem: TourProblem) -> str:
    shape = repr((problem.kind, getattr(problem, "clusters", ())))
    return hashlib.sha256((_digest(problem.in_ticks()) + shape).encode()).hexdigest()


def _named_clusters(step: SplitStep) -> list[dict[str, Any]]:
    """The clusters after the depot's, whose nodes follow each other in this order."""
    candidates = step.source.candidates
    members = (step.candidate_of[list(cluster)] for cluster in step.problem.clusters[1:])
    return [
        {
            "sku": candidates.sku_names[candidates.sku[nodes[0]]],
            "locations": [candidates.locations[node] if node else None for node in nodes],
        }
        for nodes in members
    ]


def _numbered_clusters(problem: Problem, companion: Mapping[str, Any]) -> list[list[int]]:
    """A node without a location is one of the cover split's skips."""
    candidates = problem.candidates
    skus = (candidates.sku_names[sku] for sku in candidates.sku)
    node_of = {key: node for node, key in enumerate(zip(skus, candidates.locations, strict=True))}
    try:
        return [[0]] + [
            [
                0 if place is None else node_of[cluster["sku"], place]
                for place in cluster["locations"]
            ]
            for cluster in companion["clusters"]
        ]
    except (KeyError, TypeError):
        raise InputError("its clusters do not fit its problem; export anew") from None


def _source_fields(problem: AnyProblem) -> dict[str, Any]:
    if isinstance(problem, Problem):
        return {"problem": problem.to_dict()}
    if not isinstance(problem, GTSP) or problem.forbidden is None:
        return {"tsplib": "".join(problem_lines(problem))}
    allowed = _source_fields(problem.replace(weights=problem.weights))
    return allowed | {"forbidden": np.argwhere(problem.forbidden).tolist()}


def _source(companion: Mapping[str, Any]) -> AnyProblem:
    if "tsplib" not in companion:
        return documents.parse_problem(companion.get("problem"), Path(), partial=True)
    problem = parse_problem(values.text(companion["tsplib"], "tsplib"))
    if "forbidden" not in companion:
        return problem
    weights = problem.weights.astype(np.float64)
    try:
        for tail, head in companion["forbidden"]:
            weights[tail, head] = np.inf
    except (IndexError, TypeError, ValueError):
        raise InputError("its forbidden arcs do not fit its problem; export anew") from None
    return problem.replace(weights=weights)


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

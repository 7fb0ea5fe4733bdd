"""Picking problem to a GTSP that loses no route. It is not in the paper.

A *cover* is a set of a SKU's positions without which its demand cannot be met. Stops meet the
demand exactly when they include a position of every cover: if they fall short, the positions that
they leave out are a cover. So a cluster for each minimal cover makes an exact GTSP, and any fewer
make a relaxation. Copies of a position lie 0 apart.

A SKU can have exponentially many covers. Then *skips* stand for them: each position is a cluster
of "stop here" and "skip it, with so many pieces still missing". A tour passes its skips after its
last stop, in their order, and only arcs that agree on the missing pieces are allowed.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from tsptransform.arrays import BoolArray, IntArray
from tsptransform.errors import SizeError
from tsptransform.model import GTSP, AnyProblem, Problem
from tsptransform.model.candidates import Candidates
from tsptransform.model.polish import polished
from tsptransform.runtime.deadlines import OutOfTime
from tsptransform.transforms.base import PaperTransformer, expect
from tsptransform.transforms.narrow import cheapest_insertions, completed
from tsptransform.transforms.splits import SplitStep, with_prohibitive

MOST_NODES = 3000  # of an exact GTSP: its file has 50 MB, and no solver would prove it

Cover = tuple[int, ...]  # of candidate nodes


class Skip(NamedTuple):
    """The choice to leave a position out. Pieces are counted along the SKU's positions."""

    sku: int
    node: int
    missing: int  # when the position's turn comes
    before: int  # what the positions before it hold
    through: int  # and with it


class ExactClusters(NamedTuple):
    """What makes a GTSP exact for one SKU: all its minimal covers, or else its skips."""

    covers: list[Cover]
    skips: list[Skip]
    nodes: int


class CoverSplit(PaperTransformer):
    """Picking problem to GTSP: loses no route, whatever the quantities.

    It makes a cluster of each *cover*: a set of a SKU's positions without which the demand cannot
    be met. Where those are many, it counts the pieces instead, in at most n(d + 2) nodes for a SKU
    of n positions and demand d. `solve(problem, split="cover")` adds covers only as they are
    needed, and so gets by with far smaller problems.

    Args:
        plain: Whether decoding keeps the tour's stops. Otherwise it drops needless ones, and
            chooses positions anew along the tour's order.

    Raises:
        InputError: If `plain` is neither true nor false.
    """

    supports = ("times", "ranks")

    def apply(self, problem: AnyProblem) -> SplitStep:
        source = expect(self, problem, Problem)
        candidates, parts = source.candidates, self._parts(source)
        route = polished(candidates, completed(candidates, [0])[0])
        return cover_step(source, [], parts, route, plain=self.plain, partial=False)

    def size(self, problem: Problem) -> int:
        """Count the GTSP's nodes without building it.

        Args:
            problem: The picking problem.

        Returns:
            The number of nodes.

        Raises:
            InputError: If they are too many.
        """
        return 1 + sum(part.nodes for part in self._parts(problem).values())

    def _parts(self, problem: Problem) -> dict[int, ExactClusters]:
        candidates, parts = problem.candidates, {}
        room = limit = max(MOST_NODES, len(candidates))
        for sku in range(1, len(candidates.demand)):
            if (part := exact_clusters(candidates, sku, room)) is None:
                raise SizeError(
                    f"one exact GTSP would be too large: it passes the limit of {limit:,} nodes at "
                    f"SKU {candidates.sku_names[sku]!r}. `solve --split cover` needs far fewer, "
                    "and the other splits give a file that may lose the best route"
                )
            parts[sku], room = part, room - part.nodes
        return parts


def exact_clusters(candidates: Candidates, sku: int, most: int) -> ExactClusters | None:
    """The smaller of the two forms; None if both have more than `most` nodes."""
    skips, positions = _skips(candidates, sku, most), len(candidates.nodes_of(sku))
    covers, nodes = [], 0
    for cover in _minimal_covers(candidates, sku):
        covers.append(cover)
        nodes += len(cover)
        if nodes > (most if skips is None else positions + len(skips)):
            return None if skips is None else ExactClusters([], skips, positions + len(skips))
    return ExactClusters(covers, [], nodes)


def _minimal_covers(candidates: Candidates, sku: int) -> Iterator[Cover]:
    """The fullest positions come first, so a set is minimal as soon as it is a cover."""
    nodes = candidates.nodes_of(sku)
    nodes = nodes[np.argsort(-candidates.quantity[nodes], kind="stable")]
    held = candidates.quantity[nodes].tolist()
    from_here = list(accumulate(reversed(held), initial=0))[::-1]
    # Each entry: the next position, those chosen, and what the SKU can still spare without them.
    stack: list[tuple[int, Cover, int]] = [(0, (), from_here[0] - int(candidates.demand[sku]))]
    while stack:
        index, chosen, spare = stack.pop()
        if spare < 0:
            yield tuple(sorted(chosen))
        elif from_here[index] > spare:
            stack.append((index + 1, chosen, spare))
            stack.append((index + 1, (*chosen, int(nodes[index])), spare - held[index]))


def _skips(candidates: Candidates, sku: int, most: int) -> list[Skip] | None:
    """Each skip that can be reached, and after which the demand can still be met."""
    nodes = candidates.nodes_of(sku).tolist()
    sums = [0, *accumulate(candidates.quantity[nodes].tolist())]
    skips, reached = [], {int(candidates.demand[sku])}
    for node, before, through in zip(nodes, sums, sums[1:], strict=False):
        spared = {missing for missing in reached if missing <= sums[-1] - through}
        skips += [Skip(sku, node, missing, before, through) for missing in sorted(spared)]
        if len(nodes) + len(skips) > most:
            return None
        reached = spared | {max(0, missing - (through - before)) for missing in reached}
    return skips


def cover_step(
    problem: Problem,
    covers: Sequence[Cover],
    parts: Mapping[int, ExactClusters],
    route: IntArray,
    *,
    plain: bool,
    partial: bool,
) -> SplitStep:
    """The GTSP of some covers, and of the SKUs in `parts` whole. It knows the tour of `route`."""
    candidates = problem.candidates
    clusters = [[0], *map(list, covers), *(list(c) for p in parts.values() for c in p.covers)]
    size, skips = sum(map(len, clusters)), dict[int, Skip]()
    for sku in sorted(sku for sku, part in parts.items() if part.skips):
        for node in candidates.nodes_of(sku).tolist():
            own = [skip for skip in parts[sku].skips if skip.node == node]
            skips |= dict(enumerate(own, size + 1))
            clusters.append([node] + [0] * len(own))
            size += 1 + len(own)
    step = SplitStep.of(problem, clusters, plain, partial)
    tour = _tour_along(step, route, skips)
    if not skips:
        gtsp = step.problem.knowing(tour)
    else:
        weights = step.problem.weights.copy()
        weights[list(skips)] = 0
        gtsp = GTSP(weights, step.problem.clusters)
        gtsp = with_prohibitive(gtsp, _barred_arcs(step, skips), tour)
    return SplitStep(problem, gtsp, step.candidate_of, plain, partial)


def _barred_arcs(step: SplitStep, skips: Mapping[int, Skip]) -> BoolArray:
    """Between two skips, a tour stops at all positions: those decide what is missing then."""
    candidates, nodes = step.source.candidates, list(skips)
    sku, node, missing, before, through = np.array(list(skips.values())).T
    comes_first = missing == np.maximum(0, candidates.demand[sku] - before)
    follows = missing == np.maximum(0, missing[:, None] - (before - through[:, None]))
    rank = candidates.rank[step.candidate_of]
    allowed = rank[:, None] <= rank
    allowed[nodes] = False
    allowed[:, nodes] = comes_first
    allowed[np.ix_(nodes, nodes)] = (node[:, None] < node) & np.where(
        sku[:, None] == sku, follows, comes_first
    )
    allowed[0, nodes], allowed[:, 0] = False, True
    return ~allowed


def _tour_along(step: SplitStep, route: IntArray, skips: Mapping[int, Skip]) -> list[int]:
    """The GTSP's tour that keeps to a route, which has a stop in every cover."""
    candidates = step.source.candidates
    place = np.full(len(candidates), len(route))
    place[route[1:]] = np.arange(1, len(route))
    turn = place[step.candidate_of]
    nodes = [min(cluster, key=turn.__getitem__) for cluster in step.problem.clusters[1:]]
    stops = sorted((node for node in nodes if turn[node] < len(route)), key=turn.__getitem__)
    taken = np.cumsum(candidates.quantity * (place < len(route)))

    def is_made(skip: Skip) -> bool:
        picked = taken[skip.node] - taken[candidates.first[skip.sku] - 1]
        missing = max(0, candidates.demand[skip.sku] - picked)
        return bool(place[skip.node] == len(route) and skip.missing == missing)

    return [0, *stops, *(node for node, skip in skips.items() if is_made(skip))]


def missed_covers(
    candidates: Candidates, stops: Collection[int], in_time: Callable[[], bool], least: int = 0
) -> tuple[list[Cover], IntArray]:
    """Covers that the stops miss, and the route that they become with a position of each.

    This is farthest insertion. A SKU that is short leaves out its stops and its nearest positions
    for as long as those fall short, and the rest is its cover. The farthest cover is served first.
    One that lies on the way is listed only to reach `least` covers. So if none is listed, the route
    is no longer than the stops' own walk. Raises `OutOfTime`.
    """
    tour, covers = np.array(list(stops), np.int64), list[Cover]()
    while True:
        missing = candidates.demand.copy()
        np.subtract.at(missing, candidates.sku[tour], candidates.quantity[tour])
        is_open = missing[candidates.sku] > 0
        is_open[tour] = False
        if not (nodes := np.flatnonzero(is_open)).size:
            return covers, tour
        if not in_time():
            raise OutOfTime
        detours, tails = cheapest_insertions(candidates.ticks, tour, np.roll(tour, -1), nodes)
        order = np.lexsort((candidates.quantity[nodes], detours, candidates.sku[nodes]))
        nodes, detours, tails = nodes[order], detours[order], tails[order]
        skus, held = candidates.sku[nodes], candidates.quantity[nodes]
        sums = np.cumsum(held)
        suffices = sums - (sums - held)[np.searchsorted(skus, skus)] >= missing[skus]
        nearest = np.flatnonzero(suffices)[np.unique(skus[suffices], return_index=True)[1]]
        index = nearest[detours[nearest].argmax()]
        if detours[index] > 0 or len(covers) < least:
            own = nodes[skus == skus[index]]
            covers.append(_cover(candidates, own, int(missing[skus[index]])))
        tour = np.insert(tour, np.flatnonzero(tour == tails[index]) + 1, nodes[index])


def _cover(candidates: Candidates, nodes: IntArray, missing: int) -> Cover:
    """What remains of `nodes`, if each in turn is left out unless it would meet the demand."""
    cover = []
    for node, held in zip(nodes.tolist(), candidates.quantity[nodes].tolist(), strict=True):
        if held < missing:
            missing -= held
        else:
            cover.append(node)
    return tuple(sorted(cover))


def within_reach(candidates: Candidates, covers: Sequence[Cover], ceiling: int) -> list[Cover]:
    """The covers without the positions at which no route up to `ceiling` can stop.

    A route that stops somewhere must also reach each cover, before or after.
    """
    nodes = np.unique(np.array([node for cover in covers for node in cover], np.int64))
    ticks, floors = candidates.ticks, np.zeros(len(candidates), np.int64)
    for cover in map(np.array, covers):
        after = ticks[0, nodes, None] + ticks[nodes[:, None], cover] + ticks[cover, 0]
        before = ticks[0, cover] + ticks[cover, nodes[:, None]] + ticks[nodes, 0, None]
        floors[nodes] = np.maximum(floors[nodes], np.minimum(before, after).min(axis=1))
    return [tuple(node for node in cover if floors[node] <= ceiling) for cover in covers]

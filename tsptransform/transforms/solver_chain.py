"""Builds the chain from a tour problem to a solver's kind, within its range of weights."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

import numpy as np

from tsptransform.errors import UnsuitableSolverError
from tsptransform.model import ATSP, GTSP, AnyProblem, TourProblem
from tsptransform.transforms.base import Chain, ExactStep, Step, Transformer, expect
from tsptransform.transforms.tours import BetaPenalty, KumarLi, NoonBean, OpenPath, above_some_tour

_CHAIN = ("gtsp", "ctsp", "atsp", "tsp")
TOUR_KINDS = (*_CHAIN, "sop")
_SAFE_FOR_PENALTIES = 2**30  # so that no later step overflows 64 bits


def links_to(
    source: str, accepted: Collection[str], plain: bool, ranks: tuple[int, ...] = ()
) -> list[Transformer] | None:
    """The fewest transformers from one kind to an accepted one; None if there is no way.

    An SOP gets the nodes' `ranks` as precedences.
    """
    if source == "sop":
        return [] if source in accepted else None
    onward = [NoonBean(plain=plain), BetaPenalty(plain=plain), KumarLi(plain=plain)]
    first = _CHAIN.index(source)
    for last in range(first, len(_CHAIN)):
        if _CHAIN[last] in accepted:
            return [*onward[first:last]]
    if "atsp" in accepted:  # a TSP is one
        return []
    if "gtsp" in accepted:
        return [*onward[first:2], _Singletons()]
    return [*onward[first:2], OpenPath(ranks)] if "sop" in accepted else None


def fitted(
    problem: TourProblem, links: list[Transformer], max_weight: Callable[[int], int]
) -> tuple[Step, bool]:
    """Apply `links` to a problem with whole weights; also tell whether weights were rounded.

    Weights are only ever lowered, so lower bounds carry back through the step's `objective`.
    """
    heaviest = int(problem.weights.max())
    if heaviest <= _SAFE_FOR_PENALTIES or not links:
        step = Chain((_Scale(1, heaviest), *links)).apply(problem)
        if step.problem.weights.max() <= max_weight(len(step.problem)):
            return step, False
    # No optimal tour uses an arc that is longer than a whole tour.
    cap = min(heaviest, int(above_some_tour(problem)))
    factor = max(1, int(np.gcd.reduce(problem.weights[problem.weights < cap + (cap == heaviest)])))
    cap = -(-cap // factor) * factor
    divisor = factor * max(1, -(-cap // (factor * _SAFE_FOR_PENALTIES)) * bool(links))
    while True:
        step = Chain((_Scale(divisor, cap), *links)).apply(problem)
        reached, limit = int(step.problem.weights.max()), max_weight(len(step.problem))
        if reached <= limit:
            return step, divisor > factor
        if divisor > cap:
            raise UnsuitableSolverError(f"the penalties alone exceed the weight limit of {limit}")
        divisor = divisor * reached // limit + 1


@dataclass(frozen=True)
class _Scale(Transformer):
    divisor: int
    cap: int

    def apply(self, problem: AnyProblem) -> Step:
        source = expect(self, problem, TourProblem)
        if self.divisor == 1 and self.cap >= source.weights.max():
            return _SameNodes(source, source, 1)
        weights = np.minimum(source.weights, self.cap) // self.divisor
        return _SameNodes(source, source.with_weights(weights), self.divisor)


class _Singletons(Transformer):
    def apply(self, problem: AnyProblem) -> Step:
        source = expect(self, problem, ATSP)
        clusters = [[node] for node in range(len(source))]
        return _SameNodes(source, GTSP(source.weights, clusters, name=source.name), 1)


@dataclass(frozen=True, eq=False)
class _SameNodes(ExactStep):
    factor: int

    def decode(self, tour: Iterable[int], *, repair: bool = False) -> list[int]:
        return list(self.problem.checked(tour).tolist())

    def objective(self, value: float) -> float:
        return value * self.factor

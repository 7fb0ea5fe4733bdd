"""CTSP to ATSP (Wildt et al. 2024, section 4.1.3)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tsptransform.model import ATSP, CTSP, AnyProblem
from tsptransform.transforms.base import PaperTransformer, Step, expect
from tsptransform.transforms.noon_bean import clustered_tour
from tsptransform.transforms.penalties import above_some_tour, published_beta, require_room


class BetaPenalty(PaperTransformer):
    """CTSP to ATSP: adds beta to every arc between clusters, so that each is entered only once.

    Args:
        plain: Whether to take the paper's beta, the sum of each cluster's heaviest way out.
            Otherwise beta is just above a quick tour's length.

    Raises:
        InputError: If `plain` is neither true nor false.
    """

    def apply(self, problem: AnyProblem) -> Step:
        source = expect(self, problem, CTSP)
        beta = published_beta(source) if self.plain else above_some_tour(source)
        require_room(beta + source.weights.max().item())
        weights = source.weights.copy()
        np.add(weights, beta, out=weights, where=source.cluster_of[:, None] != source.cluster_of)
        crossings = len(source.clusters) if len(source.clusters) > 1 else 0
        return _BetaStep(source, ATSP(weights, name=source.name), crossings * beta)


@dataclass(frozen=True, eq=False)
class _BetaStep(Step):
    source: CTSP
    added: float

    def decode(self, tour: Iterable[int], *, repair: bool = False) -> list[int]:
        return list(clustered_tour(self.source, tour, repair).tolist())

    def objective(self, value: float) -> float:
        return value - self.added

"""The travelling salesman problems: a matrix of weights, with or without clusters."""

import copy
import operator
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tsptransform import values
from tsptransform.arrays import IntArray
from tsptransform.errors import InputError, TourError
from tsptransform.frozen import Frozen, locked
from tsptransform.lengths import choose_decimals, from_ticks, to_ticks
from tsptransform.limits import MAX_NODES, require_at_most


class NodeNumber(int):
    """A node of `Route.tour`, which counts from 1. Arithmetic on it gives a plain `int`."""

    __slots__ = ()


class TourProblem(Frozen):
    """A matrix of weights, which are integers where all are whole, else floats.

    It cannot be changed, but for its name. `problem.replace(weights=...)` makes a changed copy.
    """

    kind: ClassVar[str]
    _changeable = ("name",)

    def __init__(self, weights: ArrayLike, *, name: str = "") -> None:
        self.name = values.instance(name, str, "name", "text")
        self.weights: NDArray[Any] = checked_weights(weights)

    def __len__(self) -> int:
        return len(self.weights)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self)} nodes>"

    def length(self, tour: Iterable[int]) -> float:
        """Check a tour and measure it.

        Args:
            tour: Nodes counted from 0, or those of a `Route.tour` as they are.

        Returns:
            The sum of its weights, back to its first node.

        Raises:
            TourError: It is no tour of this problem.
        """
        nodes = self.checked(tour)
        legs = self.weights[nodes, np.roll(nodes, -1)]
        ticks = to_ticks(legs, self.decimals) if self.decimals else legs
        return from_ticks(sum(ticks.tolist()), self.decimals)

    def checked(self, tour: Iterable[int]) -> IntArray:
        """The `tour` as an array, without a closing repeat of its first node; or `TourError`.

        :meta private:
        """
        nodes = checked_nodes(tour, len(self))
        if len(nodes) != len(self):
            raise TourError(f"the tour has {len(nodes)} nodes, but the problem has {len(self)}")
        return nodes

    def quick_tour(self) -> list[int]:
        """A nearest-neighbour tour: poor, but enough to size penalties by.

        :meta private:
        """
        free = np.ones(len(self), bool)
        tour = [0]
        while (options := self._next_options(tour[-1], free)).size:
            tour.append(int(options[self.weights[tour[-1], options].argmin()]))
        return tour

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether each weight equals its mirror.

        :meta private:
        """
        return bool(np.array_equal(self.weights, self.weights.T))

    @cached_property
    def decimals(self) -> int:
        """The number of decimals that the weights have.

        :meta private:
        """
        whole = self.weights.dtype == np.int64
        return 0 if whole else choose_decimals(self.weights, self.weights.max())

    def in_ticks(self) -> Self:
        """The same problem with whole weights, in units of 10**-`decimals`.

        :meta private:
        """
        return self.with_weights(to_ticks(self.weights, self.decimals)) if self.decimals else self

    def with_weights(self, weights: IntArray) -> Self:
        """The same problem with other `weights`, without checking its clusters again.

        :meta private:
        """
        twin = copy.copy(self)
        vars(twin)["weights"] = checked_weights(weights)
        for cached in ("decimals", "is_symmetric"):
            vars(twin).pop(cached, None)
        return twin

    def _arguments(self) -> dict[str, Any]:
        return {
            key: vars(self)[key] for key in ("weights", "clusters", "name") if key in vars(self)
        }

    def _next_options(self, node: int, free: NDArray[np.bool_]) -> IntArray:
        free[node] = False
        return np.flatnonzero(free)


class ATSP(TourProblem):
    """Visit every node once.

    Args:
        weights: A square matrix of numbers that are not negative. `weights[i, j]` leads from
            node i to node j, counted from 0. The diagonal is ignored.
        name: The name in a TSPLIB file.

    Raises:
        InputError: The weights are malformed, or too many.
    """

    kind = "atsp"


class TSP(ATSP):
    """Visit every node once; the weights are symmetric.

    Args:
        weights: A square matrix of numbers that are not negative. `weights[i, j]` leads from
            node i to node j, counted from 0. The diagonal is ignored.
        name: The name in a TSPLIB file.

    Raises:
        InputError: The weights are malformed, too many, or not symmetric.
    """

    kind = "tsp"

    def __init__(self, weights: ArrayLike, *, name: str = "") -> None:
        super().__init__(weights, name=name)
        if not self.is_symmetric:
            row, column = divmod(int((self.weights != self.weights.T).argmax()), len(self))
            raise InputError(
                f"a TSP must be symmetric, but row {row + 1}, column {column + 1} holds "
                f"{self.weights[row, column]} and its mirror {self.weights[column, row]}"
            )


class ClusteredProblem(TourProblem):
    """Each node is in exactly one of the `clusters`."""

    def __init__(
        self, weights: ArrayLike, clusters: Iterable[Iterable[int]], *, name: str = ""
    ) -> None:
        super().__init__(weights, name=name)
        self.clusters = tuple(
            tuple(
                values.whole(node, f"a node of cluster {number}")
                for node in values.items(cluster, f"cluster {number}")
            )
            for number, cluster in enumerate(values.items(clusters, "clusters"), 1)
        )
        self.cluster_of = locked(cluster_of(self.clusters, len(self)))


class GTSP(ClusteredProblem):
    """Visit exactly one node of each cluster.

    Args:
        weights: A square matrix of numbers that are not negative. `weights[i, j]` leads from
            node i to node j, counted from 0. The diagonal is ignored.
        clusters: Lists of nodes, counted from 0. Each node is in exactly one.
        name: The name in a TSPLIB file.

    Raises:
        InputError: The weights or the clusters are malformed.
    """

    kind = "gtsp"

    def checked(self, tour: Iterable[int]) -> IntArray:
        nodes = checked_nodes(tour, len(self))
        visits = np.bincount(self.cluster_of[nodes], minlength=len(self.clusters))
        if (visits != 1).any():
            cluster = int((visits != 1).argmax())
            raise TourError(
                f"the tour breaks cluster {cluster + 1}: it must visit one of its nodes, "
                f"but visits {visits[cluster]}"
            )
        return nodes

    def _next_options(self, node: int, free: NDArray[np.bool_]) -> IntArray:
        free[list(self.clusters[self.cluster_of[node]])] = False
        return np.flatnonzero(free)


class CTSP(ClusteredProblem):
    """Visit every node once, and the nodes of each cluster in one stretch.

    Args:
        weights: A square matrix of numbers that are not negative. `weights[i, j]` leads from
            node i to node j, counted from 0. The diagonal is ignored.
        clusters: Lists of nodes, counted from 0. Each node is in exactly one.
        name: The name in a TSPLIB file.

    Raises:
        InputError: The weights or the clusters are malformed.
    """

    kind = "ctsp"

    def checked(self, tour: Iterable[int]) -> IntArray:
        nodes = super().checked(tour)
        entered = np.bincount(self.cluster_of[self.entries(nodes)])
        if entered.max() > 1:
            raise TourError(
                f"the tour breaks cluster {entered.argmax() + 1}: it enters it "
                f"{entered.max()} times instead of passing its nodes in one stretch"
            )
        return nodes

    def gathered(self, tour: Iterable[int]) -> IntArray:
        """A `tour` of all nodes made valid, by moving each node up to its cluster's first.

        :meta private:
        """
        nodes = super().checked(tour)
        nodes = np.roll(nodes, -int((nodes == self.entries(nodes)[0]).argmax()))
        first_seen = np.unique(self.cluster_of[nodes], return_index=True)[1]
        return nodes[np.argsort(first_seen[self.cluster_of[nodes]], kind="stable")]

    def entries(self, nodes: IntArray) -> IntArray:
        """Those of a tour's `nodes` at which it enters a cluster.

        :meta private:
        """
        clusters = self.cluster_of[nodes]
        entering: IntArray = nodes[clusters != np.roll(clusters, 1)]
        return entering if entering.size else nodes[:1]

    def _next_options(self, node: int, free: NDArray[np.bool_]) -> IntArray:
        anywhere = super()._next_options(node, free)
        within: IntArray = anywhere[self.cluster_of[anywhere] == self.cluster_of[node]]
        return within if within.size else anywhere


def checked_nodes(tour: Iterable[int], size: int) -> IntArray:
    """Distinct node numbers below `size`, without a closing repeat of the first."""
    try:
        nodes = [_node_number(node) for node in tour]
    except (TypeError, ValueError, OverflowError):
        raise TourError(f"a tour must be a list of whole numbers: {values.shown(tour)}") from None
    if len(nodes) > 1 and nodes[0] == nodes[-1]:
        nodes.pop()
    seen = set()
    for step, node in enumerate(nodes, 1):
        if not 0 <= node < size:
            raise TourError(
                f"entry {step} of the tour is not one of the problem's {size} nodes"
                + ("; here they count from 0" if node == size else "")
            )
        if node in seen:
            raise TourError(f"entry {step} of the tour repeats an earlier node")
        seen.add(node)
    return np.array(nodes, np.int64)


def _node_number(node: Any) -> int:
    if type(node) is NodeNumber:
        return node - 1
    return int(node) if isinstance(node, float) and node.is_integer() else operator.index(node)


def checked_weights(weights: Any) -> NDArray[Any]:
    try:
        require_at_most(len(weights), MAX_NODES, "nodes")
        matrix = np.array(weights)
    except (TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError("weights must be a square matrix of numbers") from None
    if matrix.dtype.kind not in "iuf" or matrix.shape != (len(matrix),) * 2 or not matrix.size:
        raise InputError("weights must be a square matrix of numbers, with at least one node")
    np.fill_diagonal(matrix, 0)
    if not (matrix.min() >= 0 and matrix.max() < 2**63):
        row, column = divmod(int(((matrix >= 0) & (matrix < 2**63)).argmin()), len(matrix))
        raise InputError(
            f"the weight in row {row + 1}, column {column + 1} is {matrix[row, column]}; "
            "weights must be finite, not negative and below 2**63"
        )
    whole = matrix.dtype.kind != "f" or np.array_equal(matrix, np.rint(matrix))
    return locked(matrix.astype(np.int64 if whole else np.float64, order="C", copy=False))


def cluster_of(clusters: Sequence[Sequence[int]], size: int) -> IntArray:
    owner = np.full(size, -1, np.int64)
    for index, cluster in enumerate(clusters):
        if not cluster:
            raise InputError(f"cluster {index + 1} is empty")
        for node in cluster:
            if node >= size:
                raise InputError(f"cluster {index + 1} lists a node beyond the {size} there are")
            if owner[node] >= 0:
                raise InputError(f"clusters {owner[node] + 1} and {index + 1} share a node")
            owner[node] = index
    if (owner < 0).any():
        raise InputError(f"the node of row {owner.argmin() + 1} is in no cluster")
    return owner

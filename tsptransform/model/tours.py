"""The travelling salesman problems: a matrix of weights, with or without clusters."""

import copy
import math
import operator
from collections.abc import Iterable, Sequence
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tsptransform import values
from tsptransform.arrays import BoolArray, IntArray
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
    _known_tour: tuple[int, ...] | None = None

    def __init__(self, weights: ArrayLike, *, name: str = "") -> None:
        self.name = values.instance(name, str, "name", "text")
        self.weights: NDArray[Any] = checked_weights(weights)

    def __len__(self) -> int:
        return len(self.weights)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {len(self)} nodes>"

    @property
    def features(self) -> frozenset[str]:
        """What a transformer must support: a GTSP may have "overlaps" and "forbidden arcs"."""
        return frozenset()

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
        """The known tour, or else the nearest neighbour's: poor, but enough to size penalties by.

        :meta private:
        """
        if self._known_tour is not None:
            return list(self._known_tour)
        free = np.ones(len(self), bool)
        tour = [0]
        while (options := self._next_options(tour[-1], free)).size:
            tour.append(int(options[self.weights[tour[-1], options].argmin()]))
        return tour

    def knowing(self, tour: Iterable[int] | None) -> Self:
        """The same problem with a `quick_tour`, where prohibitive arcs would trap a greedy one.

        :meta private:
        """
        twin = copy.copy(self)
        twin._known_tour = None if tour is None else tuple(tour)
        return twin

    @property
    def known_tour(self) -> tuple[int, ...] | None:
        """The tour that `knowing` gave it.

        :meta private:
        """
        return self._known_tour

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
    """A tour problem whose nodes are grouped into `clusters`. `cluster_of` has each one's last."""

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
        self.cluster_of = locked(_cluster_of(self.clusters, len(self), self.kind == "gtsp"))


class GTSP(ClusteredProblem):
    """Visit one node for each cluster.

    A node that lies in several clusters may serve them all. No node is visited twice.

    Args:
        weights: A square matrix of numbers that are not negative. `weights[i, j]` leads from
            node i to node j, counted from 0, and `math.inf` forbids that arc. The diagonal is
            ignored.
        clusters: Lists of nodes, counted from 0. Each node is in at least one.
        name: The name in a TSPLIB file.

    Attributes:
        forbidden: None, or a matrix that is true at the forbidden arcs. There `weights` holds a
            number above the length of any tour.

    Raises:
        InputError: The weights or the clusters are malformed.
    """

    kind = "gtsp"

    def __init__(
        self, weights: ArrayLike, clusters: Iterable[Iterable[int]], *, name: str = ""
    ) -> None:
        finite, forbidden = _without_infinity(weights)
        super().__init__(finite, clusters, name=name)
        self.forbidden = None if forbidden is None else locked(forbidden)
        if forbidden is not None:
            prohibitive = min(above_every_tour(self.weights, self.clusters), 2.0**63)
            vars(self)["weights"] = checked_weights(np.where(forbidden, prohibitive, self.weights))

    @property
    def features(self) -> frozenset[str]:
        uses = {
            "overlaps": sum(map(len, self.clusters)) > len(self),
            "forbidden arcs": self.forbidden is not None,
        }
        return frozenset(name for name, is_used in uses.items() if is_used)

    def checked(self, tour: Iterable[int]) -> IntArray:
        nodes = checked_nodes(tour, len(self))
        if "overlaps" in self.features:
            self._check_overlapping(nodes)
        else:
            visits = np.bincount(self.cluster_of[nodes], minlength=len(self.clusters))
            if (visits != 1).any():
                cluster = int((visits != 1).argmax())
                raise TourError(
                    f"the tour breaks cluster {cluster + 1}: it must visit one of its nodes, "
                    f"but visits {visits[cluster]}"
                )
        heads = np.roll(nodes, -1)
        if self.forbidden is not None and (barred := self.forbidden[nodes, heads]).any():
            raise TourError(
                f"the tour takes the forbidden arc from node {nodes[barred][0] + 1} to node "
                f"{heads[barred][0] + 1} (counted from 1)"
            )
        return nodes

    def _check_overlapping(self, nodes: IntArray) -> None:
        """Each cluster needs a node, and each node a cluster for which it alone was chosen."""
        from scipy.sparse import csgraph, csr_matrix

        serves = np.array([np.isin(nodes, cluster) for cluster in self.clusters])
        if not (served := serves.any(axis=1)).all():
            raise TourError(f"the tour breaks cluster {served.argmin() + 1}: it visits none of it")
        if (chosen_for := csgraph.maximum_bipartite_matching(csr_matrix(serves))).min() < 0:
            raise TourError(
                f"the tour visits node {nodes[chosen_for.argmin()] + 1} (counted from 1), "
                "though other nodes have been chosen for all its clusters"
            )

    def _arguments(self) -> dict[str, Any]:
        given = super()._arguments()
        if self.forbidden is not None:
            given["weights"] = np.where(self.forbidden, np.inf, self.weights)
        return given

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


class SOP(TourProblem):
    """Visit every node once, from the first to the last, and some nodes before others.

    It is TSPLIB's sequential ordering problem. A tour is a path, so the way back weighs nothing.

    Args:
        weights: A square matrix of numbers that are not negative. `weights[i, j]` leads from
            node i to node j, counted from 0. The diagonal is ignored.
        precedences: Pairs `(i, j)`: node i comes at some time before node j.
        name: The name in a TSPLIB file.

    Attributes:
        precedes: A matrix that is true at `[i, j]` wherever node i must come before node j.

    Raises:
        InputError: The weights or the pairs are malformed, or the pairs form a circle.
    """

    kind = "sop"

    def __init__(
        self, weights: ArrayLike, precedences: Iterable[Iterable[int]] = (), *, name: str = ""
    ) -> None:
        matrix = checked_weights(weights)
        self.precedes = locked(_closure(values.items(precedences, "precedences"), len(matrix)))
        super().__init__(np.where(self.precedes.T, 0, matrix), name=name)

    def checked(self, tour: Iterable[int]) -> IntArray:
        nodes = super().checked(tour)
        nodes = np.roll(nodes, -int(nodes.argmin()))
        place = nodes.argsort()
        if (late := np.argwhere(self.precedes & (place[:, None] > place))).size:
            first, second = late[0] + 1
            raise TourError(
                f"the tour breaks a precedence: node {first} must come before node {second} "
                "(counted from 1)"
            )
        return nodes

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | {"precedences": np.argwhere(self.precedes).tolist()}

    def _next_options(self, node: int, free: NDArray[np.bool_]) -> IntArray:
        free[node] = False
        return np.flatnonzero(free & ~self.precedes[free].any(axis=0))


def above_every_tour(weights: NDArray[Any], clusters: Sequence[Sequence[int]]) -> int:
    """More than any tour weighs that leaves each cluster at most once."""
    heaviest = weights.max(axis=1)
    return sum(math.ceil(heaviest[list(cluster)].max()) for cluster in clusters) + 1


def _without_infinity(weights: Any) -> tuple[Any, BoolArray | None]:
    """The weights with 0 for infinity, and where that was. Faults are left to `checked_weights`."""
    try:
        matrix = np.asarray(weights) if len(weights) <= MAX_NODES else np.zeros(0)
    except (TypeError, ValueError):
        return weights, None
    if matrix.dtype.kind != "f" or matrix.ndim != 2:
        return weights, None
    infinite = np.isposinf(matrix)
    np.fill_diagonal(infinite, False)
    return (np.where(infinite, 0, matrix), infinite) if infinite.any() else (matrix, None)


def _closure(pairs: list[Any], size: int) -> BoolArray:
    """The precedences of an SOP, with those of its two ends and all that follow from them."""
    precedes = np.zeros((size, size), bool)
    precedes[0, 1:] = precedes[:-1, -1] = True
    for number, pair in enumerate(pairs, 1):
        what = f"precedence {number}"
        nodes = [
            values.whole(n, f"a node of {what}", 0, size - 1) for n in values.items(pair, what)
        ]
        if len(nodes) != 2:
            raise InputError(f"{what} must be a pair of nodes")
        precedes[nodes[0], nodes[1]] = True
    later = {node: np.flatnonzero(row).tolist() for node, row in enumerate(precedes)}
    try:
        for node in TopologicalSorter(later).static_order():
            precedes[node] |= precedes[later[node]].any(axis=0)
    except CycleError as error:
        circle = " before ".join(str(node + 1) for node in reversed(error.args[1]))
        raise InputError(f"the precedences form a circle: {circle} (counted from 1)") from None
    return precedes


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


def _cluster_of(clusters: Sequence[Sequence[int]], size: int, may_overlap: bool) -> IntArray:
    owner = np.full(size, -1, np.int64)
    for index, cluster in enumerate(clusters):
        if not cluster:
            raise InputError(f"cluster {index + 1} is empty")
        for node in cluster:
            if node >= size:
                raise InputError(f"cluster {index + 1} lists a node beyond the {size} there are")
            if owner[node] == index:
                raise InputError(f"cluster {index + 1} lists a node twice")
            if owner[node] >= 0 and not may_overlap:
                raise InputError(f"clusters {owner[node] + 1} and {index + 1} share a node")
            owner[node] = index
    if (owner < 0).any():
        raise InputError(f"the node of row {owner.argmin() + 1} is in no cluster")
    return owner

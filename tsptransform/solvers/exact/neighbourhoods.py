"""Large neighbourhood search: a small tree plans some stretches of the incumbent's walk anew.

On long lists the matrix search cannot tell which aisles to give up, since each serves many SKUs.
"""

from collections.abc import Iterator

import numpy as np

from tsptransform.solvers.exact.branch_and_bound import Tree
from tsptransform.solvers.exact.instance import FORCED

_NODES = 5  # of one tree
_MOST_WINDOWS = 4
_FIRST_SHARE, _GROWTH = 0.25, 1.05  # of the corridors; it grows while the trees close


def improve(tree: Tree, seed: int) -> Iterator[None]:
    """Better the incumbent of a tree that is not grown, without end. It pauses often."""
    random, share, first = np.random.default_rng(seed), _FIRST_SHARE, tree.instance.first
    corridors, items = len(first) - 1, np.arange(first[-1])
    corridor_of = np.repeat(np.arange(corridors), np.diff(first))
    while True:
        gaps = tree.incumbent.gaps[corridor_of]
        is_kept = (items < gaps[:, 0]) | (items >= gaps[:, 1])
        windows = int(random.integers(1, _MOST_WINDOWS + 1))
        for begin in random.integers(corridors, size=windows):
            is_kept &= (corridor_of - begin) % corridors > share * corridors / windows
        part = tree.sibling()
        for _ in part.grow((FORCED * is_kept).astype(np.int8)):
            if part.nodes >= _NODES:
                break
            tree.work, part.work = tree.work + part.work, 0
            yield
        tree.work += part.work
        share = share / _GROWTH if part.nodes >= _NODES else min(1, share * _GROWTH)
        yield

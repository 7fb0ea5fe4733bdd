"""Parity inequalities: an even number of the links walked once cross any border.

So if an odd set of them is walked, one more is. Borders are those of the parts that the most
doubtful links join, since a violated one crosses few of them.
"""

import numpy as np

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.runtime.compiler.decorators import kernel, routine
from tsptransform.solvers.branch_and_cut.cut_list import VIOLATED, CutList, add_cut
from tsptransform.solvers.branch_and_cut.network import Network


@kernel(work=lambda network, x, links, _: 4 * network.junctions * len(links))
def parity_cuts(network: Network, x: FloatArray, links: IntArray, cuts: CutList) -> None:
    """`links` are those walked once that have any value, the nearest to one half first."""
    part, inside = (
        np.arange(network.junctions, dtype=np.int64),
        np.zeros(network.junctions, np.bool_),
    )
    for junction in range(network.junctions):
        inside[junction] = True
        _try(network, x, links, inside, cuts)
        inside[junction] = False
    for link in links:
        one, other = part[network.tail[link]], part[network.head[link]]
        if one != other and x[link] < 1 - VIOLATED:
            for junction in range(network.junctions):
                inside[junction] = part[junction] == one or part[junction] == other
                part[junction] = one if inside[junction] else part[junction]
            _try(network, x, links, inside, cuts)


@routine(allocates=False)
def _try(
    network: Network, x: FloatArray, links: IntArray, inside: BoolArray, cuts: CutList
) -> None:
    slack, size, doubtful = 0.0, 0, -1
    for link in links:
        if inside[network.tail[link]] != inside[network.head[link]]:
            slack += min(x[link], 1 - x[link])
            size += x[link] > 0.5
            doubtful = link if doubtful < 0 else doubtful
    if doubtful < 0:
        return
    flipped = -1 if size % 2 else doubtful
    if slack + (flipped >= 0) * abs(1 - 2 * x[doubtful]) < 1 - 10 * VIOLATED:
        size = 0
        for link in links:
            is_across = inside[network.tail[link]] != inside[network.head[link]]
            if is_across and (x[link] > 0.5) != (link == flipped):
                cuts.draft[link] = -2.0
                size += 1
        add_cut(cuts, network, x, inside, 1.0, 0.0, 1.0 - size)

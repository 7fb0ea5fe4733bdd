"""What the searches for connectivity cuts share."""

from typing import NamedTuple

from tsptransform.arrays import BoolArray, FloatArray, IntArray
from tsptransform.runtime.compiler.decorators import routine
from tsptransform.solvers.branch_and_cut.cut_list import CutList, add_cut
from tsptransform.solvers.branch_and_cut.flows import Flow, widen
from tsptransform.solvers.branch_and_cut.network import Network


class Search(NamedTuple):
    network: Network
    x: FloatArray
    flow: Flow
    depots: IntArray  # the spurs of which one is the depot
    depot: FloatArray  # their value at each junction
    nested: int  # cuts to seek, each around the last


@routine(allocates=False)
def add_border(
    search: Search, cuts: CutList, inside: BoolArray, weight: float, lower: float
) -> bool:
    """Complete the draft with the ways into `inside`, and open that border. False if no cut."""
    for column in search.depots:
        cuts.draft[column] += 2 * weight * inside[search.network.tail[column]]
    is_cut = add_cut(cuts, search.network, search.x, inside, weight, 2 * weight, lower)
    widen(search.flow, inside)
    return is_cut

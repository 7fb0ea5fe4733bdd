"""The figures that steer the proofs. A poor choice wastes time, but never makes a bound untrue.

They are fitted to published and generated problems. Work is counted in rough nanoseconds.
"""

from typing import NamedTuple


class Sizes(NamedTuple):
    """The sizes of problem at which one method gives way to another."""

    few_orders: int = 12  # up to which the search over subsets is always the quickest
    most_for_subsets: int = 20  # orders, since its table has an entry for each set of them
    most_orders: int = 400  # for a linear program
    most_parts: int = 200  # pairs of group and zone, beyond which only the radial bound is left
    most_alone: int = 5000  # orders, of which each is routed for the radial bound
    few_carts: int = 20_000  # up to which all are listed from the start
    most_carts: int = 150_000  # in any list


class Budget(NamedTuple):
    """The shares of a plan's work that go to its bound, by what the bound may achieve."""

    glance: float = 0.02
    rough_bound: float = 0.06
    close_bound: float = 0.15
    walks: float = 0.5
    dives: float = 0.6
    proof: float = 0.85
    few_orders: int = 24  # up to which a proof is likely
    some_orders: int = 40  # up to which dives find better plans than the search does
    small_cart: float = 4.5  # orders on a cart, likewise
    most_carts: float = 1e17  # possible ones, beyond which pricing gets nowhere
    work_for_walks: float = 4e9  # with which the bound by walks gets close,
    work_per_order: float = 4e7  # and so much more for each order
    first_slice: float = 2e5  # of a kernel's work between pauses; small enough for Python
    longest_slice: float = 2e7


class Routing(NamedTuple):
    """The effort that goes into the best trip of one cart."""

    most_arcs: int = 20_000  # of a state space that is swept for each cart
    most_stops: int = 1500  # of the matrix that insertion needs
    cache_bits: int = 20  # of an index into the table of known costs
    work_in_pricing: float = 5e5  # after which a bound stands in for a cart's cost
    efforts: tuple[float, ...] = (2e5, 3e6, 1e8)  # tried in turn on a cart that is needed
    first_try: float = 0.15  # the share of the work that insertion spends without a cutoff
    cutoff_step: float = 0.04  # by which each further cutoff exceeds the bound
    work_for_solve: float = 1e8  # at most
    work_per_bin: float = 1e5  # that `solve` is taken to need where it proves its route
    most_kept: int = 200_000  # routes


class Generation(NamedTuple):
    """Column generation at the root, and the cuts."""

    by_load: float = 0.7  # the part of the first duals that follows load, and not the own trip
    first_factors: tuple[float, ...] = (0.4, 0.5, 0.6, 0.7, 0.8)  # of those, priced in turn
    trusts: tuple[float, ...] = (0.7, 0.8)  # of heuristic pricing, in turn
    factors: tuple[float, ...] = (0.9, 0.95, 1.0)  # of the relaxation's value, proven in turn
    box_width: float = 0.1  # around the duals at first, as a share of their mean
    box_growth: float = 1.2  # whenever they press against it
    most_priced: int = 10_000  # carts from one pricing
    nearly_best: float = 0.6  # the share of the best reduced cost that a priced cart must reach
    close_enough: float = 0.05  # the share of the gap at which pricing may stop
    columns_per_order: int = 10  # in the master
    cuts_per_order: int = 2  # in the master
    new_cuts_per_order: int = 3  # in one round
    most_orders_in_cuts: int = 100  # among which a round looks
    least_violation: float = 0.05  # of a cut that is added
    least_gain: float = 0.03  # the share of the gap that a round must close to get another


class Diving(NamedTuple):
    """The dives for better plans."""

    first_effort: float = 1e5  # for each pair of orders, before the proof's first turn
    stand_by: int = 20_000  # carts that do instead of pricing, as long as that is slow
    carts_to_price: float = 3e7  # possible ones, below which it is quick
    last_orders: int = 30  # that branch and cut plans at the end of a dive,
    last_carts: int = 50_000  # if they make no more carts than this,
    last_columns: int = 2000  # from so many of those,
    last_effort: float = 1.5e8  # and with so much work


class Branching(NamedTuple):
    """The trees: over carts, over the bins of scarce stock, and over subsets of the orders."""

    most_bytes: float = 200e6  # of the open nodes of branch and cut
    columns_per_order: int = 15  # in its master
    cuts_per_order: int = 4
    most_capacity_cuts: int = 40
    least_gain: float = 0.02  # as at the root; ten times as much below it
    most_for_a_cover: float = 4000.0  # carts of a node whose plans are all tried
    work_for_a_cover: float = 8e6
    overdrafts_tried: int = 4  # at a node, to branch on the one that raises the bound most
    most_stock_nodes: int = 100_000
    most_subset_nodes: int = 1_000_000


class Walking(NamedTuple):
    """The bound by walks. Costs are given as shares of what a full cart costs."""

    most_arcs: int = 40_000  # of the state space
    most_bins: int = 6000
    least_carts: float = 1e7  # possible ones, from which it comes before column generation,
    least_fixed: float = 1e13  # and likewise if no line has a choice of bins
    chains: int = 30  # that a round anneals, for a column each
    chain_length: int = 30
    temperature: float = 0.02
    noise: float = 0.3  # on the values by which a cart is loaded
    columns_per_order: int = 20  # that are kept
    smoothing: float = 0.002  # the reduced cost at which a column is used e times less
    first_heat: float = 8.0  # the smoothing begins so many times higher,
    settling: int = 100  # and falls for so many rounds
    pull: float = 2.0  # of a round's duals towards the last, for a change by a mean prize
    sweeps: int = 25  # over the rows, in a round
    rounds: int = 15  # between two trees at least,
    dual_work: float = 0.4  # and for that share of the last one's work
    first_share: float = 0.7  # that a tree proves
    first_step: float = 0.08  # to the next share, and the largest
    growth: float = 2.2  # of the work from tree to tree, which the steps aim at
    patience: int = 3  # trees in a row that gain nothing, after which it ends
    margin: float = 0.003  # by which a share stays below a cart that refutes it
    most_nodes: int = 400  # that are open
    steps: int = 10  # of the subgradient, which are followed by as many more
    progress: float = 0.6  # if they have cut the excess to this share
    deflection: float = 0.5  # the part of the last direction that stays in the next
    overshoot: float = 0.004  # by which the steps aim below an excess of 0
    doubt_of_pass: float = 0.1  # a variance that is added, so that all is branched on in the end
    doubt: float = 0.005  # likewise, for depths and orders
    order_weight: float = 0.1  # of a branch on an order, by its prize, against one on the walk


SIZES, BUDGET, ROUTING, WALKING = Sizes(), Budget(), Routing(), Walking()
GENERATION, DIVING, BRANCHING = Generation(), Diving(), Branching()

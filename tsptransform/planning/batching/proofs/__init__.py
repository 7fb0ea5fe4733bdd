"""Lower bounds for plans, and proofs that a plan is optimal.

A day is relaxed into parts, one for each group and zone, and each gets a radial bound that takes no
search (`relaxation`). A part's plan partitions its orders into carts, and a cart costs as much as
its best trip (`cart_costs`). Few orders are proven by a dynamic program over their `subsets`. More
are a set partitioning model: `column_generation` and `pricing` solve its linear relaxation, and
`branch_and_cut` chooses among the carts whose reduced cost is within the gap. All these let each
cart have the stock to itself, so a grouping that might win is settled in `shared_stock`. Carts that
are too large to list get the `walk_bound`, which prices the stock and searches walks instead.
`Prover` chooses the method, and runs it as a generator that the planner may pause.
"""

from tsptransform.planning.batching.proofs.prover import Prover

__all__ = ["Prover"]

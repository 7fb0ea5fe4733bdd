"""Lower bounds for plans, and proofs that a plan is optimal.

A plan partitions the orders into carts, and a cart costs as much as its best trip (`cart_costs`).
Every problem gets a radial bound, which takes no search (`relaxation`). Few orders are proven by a
dynamic program over their subsets (`subsets`). More are a set partitioning model: its linear
relaxation is solved by `column_generation` and `pricing`, and `branch_and_cut` chooses among the
carts whose reduced cost is within the gap. All these let each cart have the stock to itself, so a
grouping that might win is settled in `shared_stock`. `Prover` chooses the method, and runs it as a
generator that the planner may pause.
"""

from tsptransform.planning.batching.proofs.prover import Prover

__all__ = ["Prover"]

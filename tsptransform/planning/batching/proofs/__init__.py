"""Lower bounds for plans, and proofs that a plan is optimal."""

from tsptransform.planning.batching.proofs.prover import Prover

__all__ = ["Prover"]

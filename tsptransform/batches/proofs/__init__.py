"""Lower bounds for plans, and proofs that a plan is optimal."""

from tsptransform.batches.proofs.prover import Prover

__all__ = ["Prover"]

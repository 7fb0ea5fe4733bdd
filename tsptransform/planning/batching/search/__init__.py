"""Ruin and recreate over orders, under simulated annealing."""

"""The exact engine: Lagrangian relaxation on a state space, within branch and bound."""

"""Proofs: the Pyomo model on HiGHS, the Lagrangian bound, reduction and branching."""

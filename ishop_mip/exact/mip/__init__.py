"""The Pyomo model, and the process in which HiGHS solves it."""

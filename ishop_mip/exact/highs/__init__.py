"""A model as a matrix, the process in which HiGHS solves it, and the checks on its answers."""

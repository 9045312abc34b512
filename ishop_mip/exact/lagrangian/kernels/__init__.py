"""The compiled work on one subproblem."""

"""Fronts of the objective against a second value, by the epsilon-constraint method."""

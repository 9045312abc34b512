"""A user's Pyomo model: build it, make a variant of it, or solve it as a whole."""

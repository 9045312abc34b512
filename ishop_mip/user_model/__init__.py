"""A user's Pyomo model: build it, make a variant of it, compile it, and read its values."""

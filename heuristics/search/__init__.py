"""The cart, its moves, and the searchers that `ma` and `pso` are made of."""

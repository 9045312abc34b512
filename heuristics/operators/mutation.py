"""Random change."""

import numpy as np

from heuristics.operators.individual import Child

_SHORTEST_LIST = 20  # a shorter list gets as many moves as one of this length


def forced_moves(child: Child, rate: float, rng: np.random.Generator) -> None:
    """The mutation of both methods: a random number of random moves.

    Args:
        child: The plan to change.
        rate: The mean number of moves for each product.
        rng: For the draw.
    """
    child.force_moves(rng.poisson(rate * max(child.product_count, _SHORTEST_LIST)))

"""How a child inherits from its mate."""

import numpy as np

from heuristics.operators.individual import Child, Individual


def order_crossover(child: Child, mate: Individual, rate: float, rng: np.random.Generator) -> None:
    """The crossover of `ma`: take over some of the mate's orders, whole.

    An order that is copied whole keeps its discount, and its shipping stays worth paying.

    Args:
        child: The plan to change.
        mate: The plan to copy from.
        rate: The probability with which each order is copied.
        rng: For the draws.
    """
    stores = mate.used_stores
    child.take_orders(mate, stores[rng.random(len(stores)) < rate])

"""The step that makes the algorithms memetic."""

import numpy as np

from heuristics.operators.individual import Child


def annealing(child: Child, trials: int, temperature: float, rng: np.random.Generator) -> None:
    """The improvement of both methods: a short simulated annealing, with local search.

    Args:
        child: The plan to improve.
        trials: How many moves of whole stores to try.
        temperature: At the start, as a share of the median loss of a move.
        rng: Not used, as the child has a compiled generator of its own.
    """
    child.anneal(trials, temperature)

"""Who gets to pass something on."""

import numpy as np

from heuristics.core.records import Floats, Integers


def binary_tournament(costs: Floats, rng: np.random.Generator) -> Integers:
    """The selection of `ma`: each parent is the cheaper of two members, drawn at random.

    Args:
        costs: Of the members.
        rng: For the draws.
    """
    return _cheaper_of(costs, rng.integers(len(costs), size=(len(costs), 2)))


def best_of_two_others(costs: Floats, rng: np.random.Generator) -> Integers:
    """The selection of `pso`: each particle follows the better of two others, drawn at random.

    Args:
        costs: Of the particles' best plans.
        rng: For the draws.
    """
    particles = np.arange(len(costs))
    pairs = np.column_stack([any_other(particles, len(costs), rng) for _ in range(2)])
    return _cheaper_of(costs, pairs)


def any_other(members: Integers, size: int, rng: np.random.Generator) -> Integers:
    """For each of these members, one of the rest of the population."""
    return (members + rng.integers(1, size, len(members))) % size


def _cheaper_of(costs: Floats, pairs: Integers) -> Integers:
    first, second = pairs.T
    return np.where(costs[first] <= costs[second], first, second)

"""What moves a particle. Its position is a plan, and a pull towards another plan is a crossover."""

from collections.abc import Callable

import numpy as np

from heuristics.operators.individual import Child, Individual

Crossover = Callable[[Child, Individual, float, np.random.Generator], object]


def pull_towards_bests(
    particle: Child,
    own_best: Individual,
    leader: Individual,
    rates: tuple[float, float],
    cross: Crossover,
    rng: np.random.Generator,
) -> None:
    """The cognitive pull, towards the particle's own best plan, and then the social one."""
    cognitive, social = rates
    cross(particle, own_best, cognitive, rng)
    cross(particle, leader, social, rng)

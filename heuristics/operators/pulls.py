"""What moves a particle. Its position and its velocity have a real number for each store.

The position is the worth of the goods that the particle's plan buys there.
"""

import numpy as np

from heuristics.core.records import Floats
from heuristics.operators.individual import Child, Individual


def next_velocity(
    velocity: Floats,
    position: Floats,
    bests: tuple[Individual, Individual],
    rates: tuple[float, float, float],
    rng: np.random.Generator,
) -> Floats:
    """The rule of Shi and Eberhart (1998). `bests` are the particle's own and its leader's."""
    inertia, c1, c2 = rates
    own_best, leader = bests
    cognitive = c1 * rng.random(len(position)) * (own_best.goods - position)
    social = c2 * rng.random(len(position)) * (leader.goods - position)
    return inertia * velocity + cognitive + social


def land_near(particle: Child, position: Floats, bests: tuple[Individual, Individual]) -> None:
    """Decode a position: give each store the order that is nearest to it.

    That is the particle's present order, that of one of the two best plans, or none.
    """
    present = particle.as_individual()
    orders = np.array([present.goods, *(best.goods for best in bests), np.zeros(len(position))])
    nearest = np.abs(orders - position).argmin(axis=0)
    for choice, best in enumerate(bests, 1):
        particle.take_orders(best, np.flatnonzero(nearest == choice))
    is_dropped = (np.choose(nearest, orders) == 0) & (present.goods > 0)
    particle.drop_orders(np.flatnonzero(is_dropped))

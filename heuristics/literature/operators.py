"""The operators of the published memetic algorithm and swarm."""

import numpy as np

from heuristics.core.records import Floats, Integers
from heuristics.jit.decorators import kernel
from heuristics.literature.improvement import FIRST_IMPROVEMENT
from heuristics.literature.vectors import Vectors

_TOP_SPEED = 0.2  # of a coordinate's range


def neighbour_tournament(costs: Floats, rng: np.random.Generator) -> Integers:
    """Binary tournament in which every individual plays twice: against both its neighbours."""
    players = rng.permutation(len(costs))
    rivals = np.roll(players, 1)
    return rng.permutation(np.where(costs[players] <= costs[rivals], players, rivals))


def cross_halves(vectors: Vectors, plans: Integers, costs: Floats, share: float) -> None:
    """Pairs swap vector halves. A child replaces its parent only if it is cheaper."""
    count = int(share * len(plans)) // 2 * 2
    half = plans.shape[1] // 2
    partners = np.arange(count) ^ 1  # 0 with 1, 2 with 3, and so on
    children = plans[:count].copy()
    children[:, half:] = plans[partners, half:]
    cheaper = np.flatnonzero(vectors.improve(children) < costs[:count])
    plans[cheaper] = children[cheaper]


def mutate_by_improving(
    vectors: Vectors, plans: Integers, probability: float, rng: np.random.Generator
) -> None:
    """The paper's mutation is no random change: some plans get a pass of first improvement."""
    mutants = np.flatnonzero(rng.random(len(plans)) < probability)
    mutated = plans[mutants]
    vectors.improve(mutated, FIRST_IMPROVEMENT)
    plans[mutants] = mutated


@kernel
def next_velocity(
    kept: float, own_pull: float, to_own_best: int, social_pull: float, to_leader: int, last: int
) -> float:
    """The new velocity of one coordinate, which runs from 0 to `last`.

    `kept` is what inertia has left of the old one.
    """
    velocity = np.rint(kept + own_pull * to_own_best + social_pull * to_leader)
    top_speed = np.floor(_TOP_SPEED * last)
    return min(max(velocity, -top_speed), top_speed)


@kernel
def mirror_image(own_best: int, particle: int, draw: float, last: int) -> int:
    """Where diversification sends a coordinate. Even particles shift one way, and odd the other."""
    shift = int(draw * (last + 1))
    return last - (own_best - shift if particle % 2 else own_best + shift)

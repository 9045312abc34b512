"""The memetic algorithm of García-Morales et al. 2024, as published."""

import numpy as np

from heuristics.core.market import Floats, Integers
from heuristics.literature.drifting_rates import DriftingRates, drift
from heuristics.literature.improvement import BEST_IMPROVEMENT, FIRST_IMPROVEMENT
from heuristics.literature.vectors import Vectors
from heuristics.parameters import PaperMemeticParameters
from heuristics.search.frrmab import reward
from heuristics.search.incumbent import Incumbent


def paper_memetic(
    incumbent: Incumbent, parameters: PaperMemeticParameters, rng: np.random.Generator
) -> None:
    vectors = Vectors(incumbent)
    size = parameters.population
    rates = DriftingRates.starting_at((parameters.crossover, parameters.mutation), 1.0, parameters)
    elite = round(parameters.elite * size)
    plans = vectors.at(vectors.random_positions(rng, size))
    costs = vectors.improve(plans)

    for _ in incumbent.iterations(parameters):
        action = drift(rates)
        parent_cost = costs.min()
        crossover, mutation = rates.values
        chosen = np.append(np.argsort(costs)[:elite], _tournament(costs, rng)[elite:])
        plans = plans[chosen]
        costs = costs[chosen]
        _cross(vectors, plans[elite:], costs[elite:], crossover)

        mutants = elite + np.flatnonzero(rng.random(size - elite) < mutation)
        mutated = plans[mutants]
        vectors.improve(mutated, FIRST_IMPROVEMENT)
        plans[mutants] = mutated

        costs = vectors.improve(plans, BEST_IMPROVEMENT)
        plans[0] = plans[costs.argmin()]
        costs[0] = costs.min()
        reward(rates.bandit, action, parent_cost, costs[0])

        plans[1:] = vectors.at(vectors.random_positions(rng, size - 1))
        costs[1:] = vectors.improve(plans[1:], FIRST_IMPROVEMENT)


def _tournament(costs: Floats, rng: np.random.Generator) -> Integers:
    """Binary tournament in which every individual plays twice: against both its neighbours."""
    players = rng.permutation(len(costs))
    rivals = np.roll(players, 1)
    return rng.permutation(np.where(costs[players] <= costs[rivals], players, rivals))


def _cross(vectors: Vectors, plans: Integers, costs: Floats, share: float) -> None:
    """Pairs swap vector halves. A child replaces its parent only if it is cheaper."""
    count = int(share * len(plans)) // 2 * 2
    half = plans.shape[1] // 2
    children = plans[:count].copy()
    children[:, half:] = plans[np.arange(count) ^ 1, half:]
    cheaper = np.flatnonzero(vectors.improve(children) < costs[:count])
    plans[cheaper] = children[cheaper]

"""The memetic algorithm of García-Morales et al. 2024, as published."""

import numpy as np

from heuristics.literature.drifting_rates import DriftingRates, drift
from heuristics.literature.improvement import BEST_IMPROVEMENT, FIRST_IMPROVEMENT
from heuristics.literature.operators import cross_halves, mutate_by_improving, neighbour_tournament
from heuristics.literature.vectors import Vectors
from heuristics.parameters import PaperMemeticParameters
from heuristics.search.frrmab import reward
from heuristics.search.incumbent import Incumbent


def paper_memetic(
    incumbent: Incumbent, parameters: PaperMemeticParameters, rng: np.random.Generator
) -> None:
    """Each generation selects, crosses, mutates and improves, and then keeps only its best."""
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
        chosen = np.append(np.argsort(costs)[:elite], neighbour_tournament(costs, rng)[elite:])
        plans = plans[chosen]
        costs = costs[chosen]
        cross_halves(vectors, plans[elite:], costs[elite:], crossover)
        mutate_by_improving(vectors, plans[elite:], mutation, rng)
        costs = vectors.improve(plans, BEST_IMPROVEMENT)
        plans[0] = plans[costs.argmin()]
        costs[0] = costs.min()
        reward(rates.bandit, action, parent_cost, costs[0])

        plans[1:] = vectors.at(vectors.random_positions(rng, size - 1))
        costs[1:] = vectors.improve(plans[1:], FIRST_IMPROVEMENT)

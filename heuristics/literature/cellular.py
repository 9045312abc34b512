"""Cellular processing: iterated local searches that run until they stagnate, then share."""

import numpy as np

from heuristics.literature.improvement import TO_LOCAL_OPTIMUM
from heuristics.literature.vectors import Vectors
from heuristics.parameters import CellularParameters
from heuristics.search.incumbent import Incumbent


def cellular(
    incumbent: Incumbent, parameters: CellularParameters, rng: np.random.Generator
) -> None:
    vectors = Vectors(incumbent)
    products = len(vectors.choices)
    kicked = min(products, max(2, round(parameters.kick * products)))
    # Each cell starts with everything in one store. From a fully random plan, moves of one product
    # at a time leave far too many stores open.
    plans = vectors.at((rng.random((parameters.cells, 1)) * vectors.choices).astype(np.int64))
    costs = vectors.improve(plans, TO_LOCAL_OPTIMUM)

    for _ in incumbent.iterations(parameters):
        for cell in range(parameters.cells):
            failures = 0
            while failures < parameters.stagnation and not incumbent.is_stopped:
                trial = vectors.at(vectors.random_positions(rng, 1))
                kept = rng.permutation(products)[kicked:]
                trial[0, kept] = plans[cell, kept]
                cost = vectors.improve(trial, TO_LOCAL_OPTIMUM)[0]
                failures += 1
                if cost < costs[cell] * (1 - 1e-12):
                    plans[cell] = trial[0]
                    costs[cell] = cost
                    failures = 0
        # Sharing: every other cell takes over a random half of the best plan.
        plans = np.where(rng.random(plans.shape) < 0.5, plans[costs.argmin()], plans)
        costs = vectors.improve(plans, TO_LOCAL_OPTIMUM)

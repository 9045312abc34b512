"""Who stays in the population: by cost and by distance from the others (Vidal et al. 2012)."""

import numpy as np

from heuristics.core.records import Floats
from heuristics.operators.individual import Individual

_ELITE = 2  # so many of the cheapest plans survive, however alike they are
_NEIGHBOURS = 2  # the nearest plans, whose mean distance is a plan's diversity


def cheap_and_diverse(plans: list[Individual], size: int) -> list[Individual]:
    """Choose the survivors, cheapest first. Each time, the plan with the worst ranks goes.

    A plan with the very stores of a cheaper one is a clone, and goes before any other.
    """
    plans = sorted(plans, key=lambda plan: plan.cost)
    distances = _distances(plans)
    alive = np.arange(len(plans))
    while len(alive) > size:
        among = distances[np.ix_(alive, alive)]
        diversity = np.sort(among, axis=1)[:, :_NEIGHBOURS].mean(axis=1)
        diversity_rank = np.argsort(np.argsort(-diversity, stable=True))
        unfitness = np.arange(len(alive)) + (1 - _ELITE / len(alive)) * diversity_rank
        is_clone = np.tril(among == 0).any(axis=1)
        alive = np.delete(alive, np.argmax(unfitness + 2 * len(alive) * is_clone))
    return [plans[k] for k in alive]


def _distances(plans: list[Individual]) -> Floats:
    """For each pair, the share of their stores that only one buys from. The diagonal is 2."""
    stores = [plan.used_stores for plan in plans]
    sizes = np.array(list(map(len, stores)))
    distinct, columns = np.unique(np.concatenate(stores), return_inverse=True)
    buys = np.zeros((len(plans), len(distinct)), np.float32)
    buys[np.repeat(np.arange(len(plans)), sizes), columns] = 1
    shared = np.einsum("ik,jk->ij", buys, buys)
    either = sizes[:, None] + sizes - shared
    return (either - shared) / np.maximum(1, either) + 2 * np.eye(len(plans))

"""Our memetic algorithm: children inherit whole orders, and anneal over store-level moves."""

import numpy as np

from heuristics.core.market import Candidate, Floats
from heuristics.parameters import MemeticParameters
from heuristics.search.rate_control import SteeredRates
from heuristics.search.searcher import Searcher
from heuristics.search.team import Team

_STALE_GENERATIONS = 12


class Memetic:
    def __init__(self, team: Team, parameters: MemeticParameters, seeds: list[Candidate]) -> None:
        self.team = team
        self._rng = team.rng
        rates = (parameters.crossover, parameters.mutation, parameters.temperature)
        self._rates = SteeredRates(rates, adapt=parameters.adapt)
        self._population = sorted(team.start(seeds), key=lambda plan: plan.cost)
        self._stale = 0

    def step(self) -> None:
        """One generation."""
        population = self._population
        size = len(self._population)
        # The population is sorted, so the lower of two ranks wins a binary tournament.
        ranks = self._rng.integers(size, size=(size, 2)).min(axis=1)
        parents = [population[rank] for rank in ranks]
        mates = [population[(rank + self._rng.integers(1, size)) % size] for rank in ranks]
        children = self.team.each(self._breed, parents, mates, self._rates.next(size))
        self._rates.reward([p.cost for p in parents], [child.cost for child in children])

        self._population = self._survivors(population + children, size)
        self._stale = self._stale + 1 if self._population[0].cost >= population[0].cost else 0
        if self._stale == _STALE_GENERATIONS:
            self._stale = 0
            self._population = self._survivors(self.team.start([]), size)

    def _breed(
        self, searcher: Searcher, parent: Candidate, mate: Candidate, rates: Floats
    ) -> Candidate:
        crossover, mutation, temperature = rates
        searcher.load(parent.offers, parent.units)
        searcher.adopt(mate, crossover)
        return self.team.anneal(searcher, temperature, mutation)

    def _survivors(self, plans: list[Candidate], size: int) -> list[Candidate]:
        """The cheapest plans, with those that use the same stores as a cheaper one put last."""
        store_of = self.team.market.offers["store"]
        seen: set[bytes] = set()
        distinct = []
        repeats = []
        for plan in sorted(plans, key=lambda plan: plan.cost):
            stores = np.unique(store_of[plan.offers]).tobytes()
            if stores in seen:
                repeats.append(plan)
            else:
                distinct.append(plan)
            seen.add(stores)
        return (distinct + repeats)[:size]

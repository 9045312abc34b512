"""Our memetic algorithm: children inherit whole orders, and anneal over store-level moves."""

import numpy as np

from heuristics.core.market import Candidate
from heuristics.core.records import Floats
from heuristics.nursery import Nursery, selected
from heuristics.operators import Child, Individual, binary_tournament
from heuristics.operators.selection import any_other
from heuristics.operators.survival import cheap_and_diverse
from heuristics.parameters import RESTART_AFTER, MemeticParameters
from heuristics.search.rate_control import SteeredRates


class Memetic:
    """A population of plans, cheapest first. Each `step` breeds as many children."""

    def __init__(
        self, nursery: Nursery, parameters: MemeticParameters, seeds: list[Candidate]
    ) -> None:
        self.nursery = nursery
        self._size = parameters.population
        self._select = parameters.select or binary_tournament
        rates = (parameters.crossover, parameters.mutation, parameters.temperature)
        self._rates = SteeredRates(rates, adapt=parameters.adapt)
        self.members = cheap_and_diverse(nursery.first_plans(seeds), self._size)
        self._stale = 0

    def step(self) -> None:
        """Breed one generation, and choose who survives."""
        rng = self.nursery.rng
        chosen = selected(self._select, self.members, rng)
        parents = [self.members[k] for k in chosen]
        mates = [self.members[k] for k in any_other(chosen, self._size, rng)]
        children = self.nursery.make_each(self._breed, parents, mates, self._rates.next(self._size))
        self._rates.reward([parent.cost for parent in parents], [child.cost for child in children])

        best_cost = self.members[0].cost
        self.members = cheap_and_diverse(self.members + children, self._size)
        self._stale = 0 if self.members[0].cost < best_cost else self._stale + 1
        if self._stale == RESTART_AFTER:
            self._stale = 0
            self.members = cheap_and_diverse(self.nursery.first_plans([]), self._size)

    def _breed(
        self,
        child: Child,
        rng: np.random.Generator,
        parent: Individual,
        mate: Individual,
        rates: Floats,
    ) -> None:
        crossover, mutation, temperature = rates
        child.become(parent)
        self.nursery.cross(child, mate, crossover, rng)
        self.nursery.mutate(child, mutation, rng)
        self.nursery.improve(child, temperature, rng)

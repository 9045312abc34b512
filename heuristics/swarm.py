"""Our particle swarm. A position is a plan; a pull towards another plan copies its orders."""

import numpy as np

from heuristics.core.market import Candidate
from heuristics.core.records import Floats
from heuristics.nursery import Nursery, selected
from heuristics.operators import Child, Individual, best_of_two_others
from heuristics.operators.pulls import pull_towards_bests
from heuristics.parameters import RESTART_AFTER, SwarmParameters
from heuristics.search.rate_control import SteeredRates


class Swarm:
    """The particles are the nursery's children, and `members` are their best plans so far."""

    def __init__(
        self, nursery: Nursery, parameters: SwarmParameters, seeds: list[Candidate]
    ) -> None:
        self.nursery = nursery
        self._select = parameters.select or best_of_two_others
        rates = (parameters.inertia, parameters.c1, parameters.c2, parameters.temperature)
        self._rates = SteeredRates(rates, adapt=parameters.adapt)
        self.members = nursery.first_plans(seeds)
        self._stale = 0

    def step(self) -> None:
        """One iteration: every particle flies once."""
        bests = self.members
        leaders = [bests[k] for k in selected(self._select, bests, self.nursery.rng)]
        positions = self.nursery.make_each(self._fly, bests, leaders, self._rates.next(len(bests)))
        self._rates.reward([best.cost for best in bests], [plan.cost for plan in positions])

        self.members = [
            plan if plan.cost <= best.cost else best
            for plan, best in zip(positions, bests, strict=True)
        ]
        has_gained = min(plan.cost for plan in positions) < min(best.cost for best in bests)
        self._stale = 0 if has_gained else self._stale + 1
        if self._stale == RESTART_AFTER:
            self._stale = 0
            self.members = self.nursery.first_plans([])

    def _fly(
        self,
        particle: Child,
        rng: np.random.Generator,
        own_best: Individual,
        leader: Individual,
        rates: Floats,
    ) -> None:
        inertia, c1, c2, temperature = rates
        pull_towards_bests(particle, own_best, leader, (c1, c2), self.nursery.cross, rng)
        self.nursery.mutate(particle, inertia, rng)
        self.nursery.improve(particle, temperature, rng)

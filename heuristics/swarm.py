"""Our particle swarm: positions and velocities over the stores, and annealing where each lands."""

import numpy as np

from heuristics.core.market import Candidate
from heuristics.core.records import Floats
from heuristics.nursery import Nursery, selected
from heuristics.operators import Child, Individual, best_of_two_others
from heuristics.operators.pulls import land_near, next_velocity
from heuristics.parameters import RESTART_AFTER, SwarmParameters
from heuristics.search.rate_control import SteeredRates


class Swarm:
    """The particles are the nursery's children, and `members` are their best plans so far."""

    def __init__(
        self, nursery: Nursery, parameters: SwarmParameters, seeds: list[Candidate]
    ) -> None:
        self.nursery = nursery
        self._parameters = parameters
        self._select = parameters.select or best_of_two_others
        pulls = [parameters.inertia, parameters.c1, parameters.c2]
        rates = [*pulls, parameters.mutation, parameters.temperature]
        self._rates = SteeredRates(rates, adapt=parameters.adapt)
        self.members: list[Individual] = []
        self.velocities: Floats = np.zeros(0)  # by particle and store
        self._stale = 0
        self._scatter(seeds)

    def step(self) -> None:
        """One iteration: every particle flies once."""
        bests = self.members
        leaders = [bests[k] for k in selected(self._select, bests, self.nursery.rng)]
        rates = self._rates.next(len(bests))
        plans = self.nursery.make_each(self._fly, self.velocities, bests, leaders, rates)
        self._rates.reward([best.cost for best in bests], [plan.cost for plan in plans])
        self.members = [
            plan if plan.cost <= best.cost else best
            for plan, best in zip(plans, bests, strict=True)
        ]
        has_gained = min(plan.cost for plan in plans) < min(best.cost for best in bests)
        self._stale = 0 if has_gained else self._stale + 1
        if self._stale == RESTART_AFTER:
            self._scatter([])

    def _scatter(self, seeds: list[Candidate]) -> None:
        """Put each particle at rest on a first plan."""
        self.members = self.nursery.first_plans(seeds)
        self.velocities = np.zeros((len(self.members), len(self.nursery.market.stores)))
        self._stale = 0

    def _fly(
        self,
        particle: Child,
        rng: np.random.Generator,
        velocity: Floats,
        own_best: Individual,
        leader: Individual,
        rates: Floats,
    ) -> None:
        """Move a particle, and change its velocity in place. It stays where its annealing ends."""
        inertia, c1, c2, mutation, temperature = rates
        if cross := self._parameters.cross:
            cross(particle, own_best, min(c1 / 2, 1.0), rng)
            cross(particle, leader, min(c2 / 2, 1.0), rng)
        else:
            bests = own_best, leader
            position = particle.as_individual().goods
            velocity[:] = next_velocity(velocity, position, bests, (min(inertia, 1.0), c1, c2), rng)
            land_near(particle, position + velocity, bests)
        self.nursery.mutate(particle, mutation, rng)
        self.nursery.improve(particle, temperature, rng)

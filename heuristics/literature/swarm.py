"""The particle swarm of García-Morales et al. 2024, as in the authors' code."""

import numpy as np

from heuristics.literature.improvement import BEST_IMPROVEMENT
from heuristics.literature.vectors import Vectors
from heuristics.market import Integers
from heuristics.monitor import Monitor
from heuristics.parameters import PaperSwarmParameters
from heuristics.rate_control import DriftingRates

_TOP_SPEED = 0.2


def paper_swarm(
    monitor: Monitor, parameters: PaperSwarmParameters, rng: np.random.Generator
) -> None:
    swarm = _Swarm(Vectors(monitor), parameters.particles, rng)
    rates = DriftingRates((parameters.c1, parameters.c2), np.inf, parameters)
    for iteration in monitor.iterations(parameters):
        inertia = parameters.inertia * parameters.damping**iteration
        for particle in range(parameters.particles):
            if monitor.is_stopped:
                return
            before = swarm.costs[particle]
            swarm.fly(particle, inertia, *rates.next())
            rates.reward(before, swarm.costs[particle])
        swarm.diversify()
        swarm.improve_leader()


class _Swarm:
    def __init__(self, vectors: Vectors, size: int, rng: np.random.Generator) -> None:
        self._vectors, self._rng = vectors, rng
        self._last = vectors.choices - 1
        self._top_speed = np.floor(_TOP_SPEED * self._last)
        self._positions = vectors.random_positions(rng, size)
        self._velocities = np.zeros(self._positions.shape)
        self.costs = vectors.improve(vectors.at(self._positions))
        self._bests, self._best_costs = self._positions.copy(), self.costs.copy()
        self._leader, self._leader_cost = self._bests[self.costs.argmin()].copy(), self.costs.min()

    def fly(self, particle: int, inertia: float, c1: float, c2: float) -> None:
        position = self._positions[particle]
        own, social = self._rng.random((2, len(position)))
        velocity = np.rint(
            inertia * self._velocities[particle]
            + c1 * own * (self._bests[particle] - position)
            + c2 * social * (self._leader - position)
        )
        velocity = np.minimum(np.maximum(velocity, -self._top_speed), self._top_speed)
        self._velocities[particle] = velocity
        self._land(particle, position + velocity.astype(np.int64))

    def diversify(self) -> None:
        """Each particle jumps to the mirror image of its personal best, shifted at random."""
        for particle, draw in enumerate(self._rng.random(len(self.costs))):
            shift = (draw * self._vectors.choices).astype(np.int64) * (-1) ** particle
            self._land(particle, self._last - (self._bests[particle] + shift))

    def improve_leader(self) -> None:
        plan = self._vectors.at(self._leader[None])
        if (cost := self._vectors.improve(plan, BEST_IMPROVEMENT)[0]) < self._leader_cost:
            self._leader, self._leader_cost = self._vectors.positions(plan[0]), cost

    def _land(self, particle: int, position: Integers) -> None:
        position = self._positions[particle] = np.minimum(np.maximum(position, 0), self._last)
        cost = self.costs[particle] = self._vectors.improve(self._vectors.at(position[None]))[0]
        if cost < self._best_costs[particle]:
            self._bests[particle], self._best_costs[particle] = position, cost
        if cost < self._leader_cost:
            self._leader, self._leader_cost = position, cost

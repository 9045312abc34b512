"""Our particle swarm. A position is a plan; a pull towards another plan copies its orders."""

import numpy as np

from heuristics.core.market import Candidate, Floats
from heuristics.parameters import SwarmParameters
from heuristics.search.rate_control import SteeredRates
from heuristics.search.searcher import Searcher
from heuristics.search.team import Team

_STALE_ITERATIONS = 12


class Swarm:
    def __init__(self, team: Team, parameters: SwarmParameters, seeds: list[Candidate]) -> None:
        self.team = team
        self._rng = team.rng
        rates = (parameters.inertia, parameters.c1, parameters.c2, parameters.temperature)
        self._rates = SteeredRates(rates, adapt=parameters.adapt)
        # A particle's position is the plan in its searcher's cart.
        self._bests = team.start(seeds)
        self._stale = 0

    def step(self) -> None:
        """One iteration. Each particle follows the better of two others, drawn anew each time."""
        bests = self._bests
        size = len(self._bests)
        others = (np.arange(size)[:, None] + self._rng.integers(1, size, (size, 2))) % size
        leaders = [min(bests[a], bests[b], key=lambda plan: plan.cost) for a, b in others]
        positions = self.team.each(self._fly, bests, leaders, self._rates.next(size))
        self._rates.reward([best.cost for best in bests], [plan.cost for plan in positions])

        self._bests = [
            min(pair, key=lambda plan: plan.cost) for pair in zip(positions, bests, strict=True)
        ]
        has_improved = min(p.cost for p in positions) < min(best.cost for best in bests)
        self._stale = 0 if has_improved else self._stale + 1
        if self._stale == _STALE_ITERATIONS:
            self._stale = 0
            self._bests = self.team.start([])

    def _fly(
        self, searcher: Searcher, best: Candidate, leader: Candidate, rates: Floats
    ) -> Candidate:
        inertia, c1, c2, temperature = rates
        searcher.adopt(best, c1)
        searcher.adopt(leader, c2)
        return self.team.anneal(searcher, temperature, inertia)

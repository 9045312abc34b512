"""What the memetic algorithm and the swarm share: a team of searchers that may run in parallel."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from heuristics.core.market import Candidate, Integers, Market
from heuristics.core.threads import Mapper
from heuristics.parameters import MemeticParameters, SwarmParameters
from heuristics.search.searcher import Hire, Searcher, searchers_for

_FEWEST_TRIALS = 40


class Team:
    """Each member has its own random stream, so the number of threads never changes a result."""

    def __init__(
        self,
        market: Market,
        parameters: MemeticParameters | SwarmParameters,
        rng: np.random.Generator,
        halt: Integers,
        record: Callable[[Candidate], object],
        mapper: Mapper,
        hire: Hire | None = None,
    ) -> None:
        """`hire` saves building the market's tables again."""
        self.market, self.rng, self.trials = market, rng, self.trials_for(market, parameters)
        hire = hire or searchers_for(market)
        self._searchers = [
            hire(stream, halt, parameters.adapt) for stream in rng.spawn(parameters.size)
        ]
        self._temperature, self._record, self._map = parameters.temperature, record, mapper

    @property
    def work(self) -> float:
        return sum(searcher.work for searcher in self._searchers)

    @staticmethod
    def trials_for(market: Market, parameters: MemeticParameters | SwarmParameters) -> int:
        return max(_FEWEST_TRIALS, round(parameters.trials * len(market.quantity)))

    def each(self, work: Callable[..., Candidate], *arguments: Iterable[Any]) -> list[Candidate]:
        """Call `work(searcher, ...)` for every member, and record the plans in order."""
        plans = []
        for plan in self._map(work, self._searchers, *arguments):
            self._record(plan)
            plans.append(plan)
        return plans

    def start(self, seeds: list[Candidate]) -> list[Candidate]:
        """First plans: from the seeds, which may be incomplete, and greedy ones after that."""
        starts = [seed[1:] for seed in seeds] + [()] * len(self._searchers)
        return self.each(self._restart, starts)

    def _restart(self, searcher: Searcher, lots: tuple[Any, ...]) -> Candidate:
        searcher.build(*lots)
        return searcher.explore(self.trials, self._temperature)

    def forced_moves(self, searcher: Searcher, per_product: float) -> int:
        expected = max(per_product * len(self.market.quantity), 20 * per_product)
        return int(searcher.rng.poisson(expected))

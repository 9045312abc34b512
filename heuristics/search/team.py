"""What the memetic algorithm and the swarm share: a team of searchers that may run in parallel."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from heuristics.core.market import Candidate, Integers, Market
from heuristics.core.threads import Mapper
from heuristics.parameters import MemeticParameters, SwarmParameters
from heuristics.search.factory import SearcherFactory, searcher_factory
from heuristics.search.searcher import ENDLESS, Searcher

_FEWEST_PRODUCTS = 20  # a shorter list gets as many trials as one of this length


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
        make_searcher: SearcherFactory | None = None,
        most_work: float = ENDLESS,
    ) -> None:
        """`make_searcher` saves building the market's tables again. `most_work` is per plan."""
        self._most_work = most_work
        self.market = market
        self.rng = rng
        products = max(len(market.quantity), _FEWEST_PRODUCTS)
        self._trials = max(2 * _FEWEST_PRODUCTS, round(parameters.trials * products))
        make_searcher = make_searcher or searcher_factory(market)
        self._searchers = [
            make_searcher(stream, halt, parameters.adapt) for stream in rng.spawn(parameters.size)
        ]
        self._temperature = parameters.temperature
        self._record = record
        self._map = mapper

    @property
    def work(self) -> float:
        return sum(searcher.work for searcher in self._searchers)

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
        return self.anneal(searcher, self._temperature)

    def anneal(self, searcher: Searcher, temperature: float, forced: float = 0.0) -> Candidate:
        """After about so many `forced` moves for each product."""
        products = max(len(self.market.quantity), _FEWEST_PRODUCTS)
        mutations = int(searcher.rng.poisson(forced * products)) if forced else 0
        return searcher.explore(self._trials, temperature, mutations, self._most_work)

"""Where the memetic algorithm and the swarm make their new plans, on one thread or several."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from heuristics import operators
from heuristics.core.market import Candidate, Market
from heuristics.core.records import Integers
from heuristics.core.threads import Mapper
from heuristics.operators import Child, Individual
from heuristics.operators.individual import lots_of
from heuristics.parameters import PopulationParameters
from heuristics.search.factory import SearcherFactory, searcher_factory
from heuristics.search.searcher import ENDLESS, Searcher

_SHORTEST_LIST = 100  # a shorter list gets as many trials as one of this length


class Nursery:
    """A child for each member of a population, and the operators that both methods share.

    Each child has its own random stream, so the number of threads never changes a result.
    """

    def __init__(
        self,
        market: Market,
        parameters: PopulationParameters,
        rng: np.random.Generator,
        halt: Integers,
        report: Callable[[Candidate], object],
        mapper: Mapper = map,
        make_searcher: SearcherFactory | None = None,
        most_work: float = ENDLESS,
        count: Callable[[int], float] = lambda _: math.inf,
    ) -> None:
        """Prepare a child and a searcher for each member.

        `report` is told every plan. `make_searcher` saves building the market's tables again, and
        `most_work` is for each plan. `count` is told the evaluations that were made, and says how
        many are left.
        """
        self.market = market
        self.rng = rng
        self.cross = parameters.cross or operators.order_crossover
        self.mutate = parameters.mutate or operators.forced_moves
        self._improve = parameters.improve or operators.annealing
        products = max(len(market.quantity), _SHORTEST_LIST)
        self._trials = math.ceil(parameters.trials * products)
        self._temperature = parameters.temperature
        make_searcher = make_searcher or searcher_factory(market)
        self._streams = rng.spawn(parameters.size)
        self._searchers = [make_searcher(s, halt, parameters.adapt) for s in self._streams]
        self._children = [Child(searcher, most_work) for searcher in self._searchers]
        self._report = report
        self._map = mapper
        self._count = count
        self._most_trials = self._trials

    @property
    def work(self) -> float:
        return sum(searcher.work for searcher in self._searchers)

    def make_each(self, make: Callable[..., None], *arguments: Iterable[Any]) -> list[Individual]:
        """Call `make(child, rng, ...)` for every child, and return the plans that they become."""

        def made(searcher: Searcher, child: Child, *others: Any) -> tuple[Individual, int]:
            before = searcher.evaluations
            make(child, *others)
            return child.as_individual(), max(1, searcher.evaluations - before)

        share = self._count(0) / len(self._children)
        self._trials = max(0, math.ceil(min(self._most_trials, share - 1)))
        plans = []
        for plan, evaluations in self._map(
            made, self._searchers, self._children, self._streams, *arguments
        ):
            self._count(evaluations)
            self._report(lots_of(plan))
            plans.append(plan)
        return plans

    def first_plans(self, seeds: list[Candidate]) -> list[Individual]:
        """Improve the seeds, which may be incomplete, and greedy plans where they run out."""
        starts = [(seed.offers, seed.units) for seed in seeds] + [()] * len(self._children)

        def start(
            child: Child, rng: np.random.Generator, searcher: Searcher, lots: tuple[Integers, ...]
        ) -> None:
            searcher.build(*lots)
            seed = child.as_individual()
            self.improve(child, self._temperature, rng)
            if seed.cost < child.as_individual().cost:
                child.become(seed)

        return self.make_each(start, self._searchers, starts)

    def improve(self, child: Child, temperature: float, rng: np.random.Generator) -> None:
        self._improve(child, self._trials, temperature, rng)


def selected(
    select: Callable[..., Any], plans: list[Individual], rng: np.random.Generator
) -> Integers:
    """The positions that a selection operator returns, checked."""
    chosen = np.asarray(select(np.array([plan.cost for plan in plans]), rng))
    is_valid = chosen.shape == (len(plans),) and np.isin(chosen, range(len(plans))).all()
    if not is_valid:
        raise ValueError(f"a selection must return {len(plans)} positions in the population")
    return chosen.astype(np.int64)

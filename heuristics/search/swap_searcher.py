"""The searcher of flat markets, which moves whole stores."""

import numpy as np

from heuristics.core import speeds
from heuristics.core.market import Candidate, Market
from heuristics.core.records import Integers
from heuristics.search.searcher import ENDLESS, Searcher
from heuristics.search.swaps import Opening, Tables, search

__all__ = ["SwapSearcher", "Tables"]

_TRIALS_PER_STEP = 8  # a step looks at every swap, where a trial looks at one move


class SwapSearcher(Searcher):
    """Improves a plan by opening, closing and swapping stores."""

    def __init__(
        self,
        market: Market,
        tables: Tables,
        rng: np.random.Generator,
        halt: Integers,
        adapt: bool = True,
    ) -> None:
        super().__init__(market, rng, halt, adapt)
        self._tables = tables
        self._opening = Opening.empty(market, self._cart.random, halt)

    @property
    def work(self) -> float:
        return super().work + int(self._opening.state["work"][0]) * speeds.SWAP_LOOK

    def explore(
        self,
        trials: int,
        temperature: float = 0.0,
        mutations: int = 0,
        most_work: float = ENDLESS,
    ) -> Candidate:
        market = self.market
        offers = np.zeros(len(self.market.quantity), np.int64)
        stores = np.flatnonzero(self._cart.orders["items"])[: len(offers)]
        self._opening.state["most_work"] = self._opening.state["work"] + int(
            most_work / speeds.SWAP_LOOK
        )
        bills = search(
            self._tables, self._opening, stores, mutations, trials // _TRIALS_PER_STEP, offers
        )
        # Below the basket's top tier, the lowest bills need not give the lowest total.
        if market.basket["low"][-1] <= bills < market.penalty - 0.5:
            self._finished += 1 + mutations + trials
            return self.load(offers, market.quantity.copy())
        return super().explore(trials, temperature, mutations, most_work)

"""The searcher of markets with lots."""

import numpy as np

from heuristics.core.market import Candidate, Integers, Market
from heuristics.search import lot_moves
from heuristics.search.lot_cart import LotCart
from heuristics.search.searcher import NOTHING, Searcher


class LotSearcher(Searcher):
    def __init__(
        self, market: Market, rng: np.random.Generator, halt: Integers, adapt: bool = True
    ) -> None:
        super().__init__(market, rng, LotCart.empty(market, halt), adapt)

    def load(self, offers: Integers, units: Integers) -> Candidate:
        """Lots that an offer does not sell become the nearest that it does."""
        cost = lot_moves.load(self.market, self._cart, offers, units, NOTHING, True)
        offers = np.flatnonzero(self._cart.bought)
        return Candidate(cost, offers, self._cart.bought[offers])

    def build(self, offers: Integers = NOTHING, units: Integers = NOTHING) -> None:
        lot_moves.load(self.market, self._cart, offers, units, self._shuffled_products(), True)

    def explore(self, trials: int, temperature: float = 0.0, mutations: int = 0) -> Candidate:
        best = np.zeros_like(self._cart.bought)
        if len(best):
            lot_moves.explore(
                self.market, self._cart, self._bandit, mutations, trials, float(temperature), best
            )
        return self.load(np.flatnonzero(best), best[best > 0])

    def _adopt(self, offers: Integers, units: Integers) -> None:
        lot_moves.load(self.market, self._cart, offers, units, self._shuffled_products(), False)

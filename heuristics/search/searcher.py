"""The Python face of the compiled operators: one cart, one bandit and one random stream."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from heuristics.core.location import is_dense_and_flat
from heuristics.core.market import Candidate, Integers, Market
from heuristics.search import operators
from heuristics.search.cart import Cart, load
from heuristics.search.frrmab import Bandit
from heuristics.search.store_moves import MOVES

_SECONDS_PER_LOOK = 2.4e-8
NOTHING = np.empty(0, np.int64)
_WINDOW, _SCALE, _DECAY = 1000, 5.0, 0.8
# So much exploration that the bandit plays its arms in turn, whatever they earn.
_ROUND_ROBIN = 1e9


class Searcher(ABC):
    """Not for sharing between threads: each individual of a population has its own."""

    def __init__(self, market: Market, rng: np.random.Generator, cart: Any, adapt: bool) -> None:
        self.market, self.rng, self._cart = market, rng, cart
        self._cart.random[0] = rng.integers(2**63)
        self._bandit = Bandit.fresh(len(MOVES), _WINDOW, _SCALE if adapt else _ROUND_ROBIN, _DECAY)

    @property
    def work(self) -> float:
        """Counted, in units that take about a second."""
        return int(self._cart.state["work"][0]) * _SECONDS_PER_LOOK

    @abstractmethod
    def load(self, offers: Integers, units: Integers) -> Candidate: ...

    @abstractmethod
    def build(self, offers: Integers = NOTHING, units: Integers = NOTHING) -> None:
        """Start anew from these lots (later ones win a conflict), and buy the rest greedily."""

    @abstractmethod
    def explore(self, trials: int, temperature: float = 0.0, mutations: int = 0) -> Candidate:
        """Search from the cart's plan. The cart ends up holding the best plan seen."""

    def adopt(self, donor: Candidate, share: float) -> None:
        """Take over each of the donor's orders, whole, with probability `share`."""
        chosen = self.rng.random(len(self.market.stores)) < share
        taken = chosen[self.market.offers["store"][donor.offers]]
        self._adopt(donor.offers[taken], donor.units[taken])

    @abstractmethod
    def _adopt(self, offers: Integers, units: Integers) -> None: ...

    def _shuffled_products(self) -> Integers:
        return self.rng.permutation(len(self.market.quantity))


class UnitSearcher(Searcher):
    """Moves units between offers."""

    def __init__(
        self, market: Market, rng: np.random.Generator, halt: Integers, adapt: bool = True
    ) -> None:
        super().__init__(market, rng, Cart.empty(market, halt), adapt)

    def load(self, offers: Integers, units: Integers) -> Candidate:
        return Candidate(load(self.market, self._cart, offers, units), offers, units)

    def build(self, offers: Integers = NOTHING, units: Integers = NOTHING) -> None:
        self.load(NOTHING, NOTHING)
        self._adopt(offers, units)
        operators.complete(self.market, self._cart, self._shuffled_products())

    def explore(self, trials: int, temperature: float = 0.0, mutations: int = 0) -> Candidate:
        offers, units = np.empty((2, len(self._cart.lots)), np.int64)
        steering = (self._bandit, mutations, trials, float(temperature))
        count = operators.explore(self.market, self._cart, *steering, offers, units)
        return self.load(offers[:count].copy(), units[:count].copy())

    def _adopt(self, offers: Integers, units: Integers) -> None:
        operators.adopt(self.market, self._cart, offers, units)


Hire = Callable[[np.random.Generator, Integers, bool], Searcher]


def searchers_for(market: Market) -> Hire:
    """What makes the right kind of searcher from a random stream, a halt flag and `adapt`."""
    if market.has_lots:
        from heuristics.search.lot_searcher import LotSearcher

        return partial(LotSearcher, market)
    if is_dense_and_flat(market):
        from heuristics.search.swap_searcher import SwapSearcher, Tables

        return partial(SwapSearcher, market, Tables.of(market))
    return partial(UnitSearcher, market)

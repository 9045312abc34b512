"""The Python face of the compiled operators: one cart, one bandit and one random stream."""

import numpy as np

from heuristics.core import speeds
from heuristics.core.market import Candidate, Market
from heuristics.core.records import Integers
from heuristics.search import annealing
from heuristics.search.adopting import adopt
from heuristics.search.cart import copy_lots, load
from heuristics.search.cart_layout import Cart
from heuristics.search.chains import follow_chains
from heuristics.search.frrmab import Bandit
from heuristics.search.store_moves import MOVES

NOTHING = np.empty(0, np.int64)
ENDLESS = 1e9  # work
_WINDOW = 1000
_SCALE = 5.0
_DECAY = 0.8
# So much exploration that the bandit plays its arms in turn, whatever they earn.
_ROUND_ROBIN = 1e9


class Searcher:
    """Builds, changes and improves one plan. It is not for sharing between threads."""

    def __init__(
        self, market: Market, rng: np.random.Generator, halt: Integers, adapt: bool = True
    ) -> None:
        self.market = market
        self.rng = rng
        self._cart = Cart.empty(market, halt)
        self._plan: Candidate | None = None  # the cart's, unless that has changed since
        self._finished = 0  # plans that a search has ended in
        self._has_chains = not (market.is_flat or market.side.exists)  # nothing blocks a flat one
        self._cart.random[0] = rng.integers(2**63)
        self._bandit = Bandit.fresh(len(MOVES), _WINDOW, _SCALE if adapt else _ROUND_ROBIN, _DECAY)

    @property
    def work(self) -> float:
        """Counted, in units that take about a second."""
        return int(self._cart.state["work"][0]) * speeds.SEARCH_LOOK

    @property
    def evaluations(self) -> int:
        """The plans that it has priced: one for each trial, and one for each search."""
        return self._finished + int(self._cart.state["trials"][0])

    def expect_rounded_plans(self) -> None:
        """Begin each search by filling orders up. In a population that makes the plans worse."""
        self._cart.state["fills_first"] = True

    def load(self, offers: Integers, units: Integers) -> Candidate:
        """Price these lots as they are."""
        self._plan = Candidate(load(self.market, self._cart, offers, units), offers, units)
        return self._plan

    def build(self, offers: Integers = NOTHING, units: Integers = NOTHING) -> None:
        """Start anew from any lots (later ones win a conflict), and buy the rest greedily."""
        self.load(NOTHING, NOTHING)
        self.adopt(offers, units)

    def explore(
        self,
        trials: int,
        temperature: float = 0.0,
        mutations: int = 0,
        most_work: float = ENDLESS,
    ) -> Candidate:
        """Anneal from the cart's plan, and end with chains. The cart then holds the best plan."""
        offers, units = np.empty((2, len(self._cart.lots)), np.int64)
        looks = 1 + int(most_work / speeds.SEARCH_LOOK)
        count = 0
        self._finished += 1
        steering = self._bandit, mutations, trials, float(temperature), looks
        if len(self.market.offers):
            count = annealing.explore(self.market, self._cart, *steering, offers, units)
        plan = self.load(offers[:count].copy(), units[:count].copy())
        if self._has_chains and self.market.allows(plan) and follow_chains(self.market, self._cart):
            self._plan = None
        return self.plan()

    def adopt(self, offers: Integers, units: Integers) -> None:
        """Buy these lots too, in place of others of their products, and the rest greedily."""
        products = self.rng.permutation(len(self.market.quantity))
        adopt(self.market, self._cart, offers, units, products)
        self._plan = None

    def plan(self) -> Candidate:
        """What the cart holds."""
        if self._plan is not None:
            return self._plan
        offers, units = np.empty((2, len(self._cart.lots)), np.int64)
        count = copy_lots(self._cart, offers, units)
        return self.load(offers[:count].copy(), units[:count].copy())

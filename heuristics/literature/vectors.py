"""Plans as vectors of offers, many at a time: one row per plan, one column per product."""

import numpy as np

from heuristics.core.market import Candidate
from heuristics.core.records import Floats, Integers
from heuristics.literature.improvement import PRICE_ONLY, improve_all
from heuristics.search.cart_layout import Cart
from heuristics.search.incumbent import Incumbent


class Vectors:
    """Prices and improves vectors, in a market whose offers each supply a whole quantity."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.market = incumbent.market
        self._incumbent = incumbent
        self.cart = Cart.empty(self.market, incumbent.halt)
        self.choices = np.diff(self.market.product_start)
        products = self.market.offers["product"][self.market.by_store]
        narrow = products.astype(np.min_scalar_type(len(self.choices)))
        self.store_order = self.market.by_store[np.argsort(narrow, stable=True)]
        self._position = np.empty_like(self.store_order)
        first = self.market.product_start[self.market.offers["product"]]
        self._position[self.store_order] = np.arange(len(first)) - first

    def at(self, positions: Integers) -> Integers:
        """The offers at these positions, where k is a product's k-th in the order of the stores."""
        return self.store_order[self.market.product_start[:-1] + positions]

    def positions(self, plan: Integers) -> Integers:
        return self._position[plan]

    def random_positions(self, rng: np.random.Generator, count: int) -> Integers:
        return (rng.random((count, len(self.choices))) * self.choices).astype(np.int64)

    def improve(self, plans: Integers, how: int = PRICE_ONLY) -> Floats:
        """Improve the plans in place, record the best of them, and return their costs."""
        costs = np.full(len(plans), np.inf)
        improve_all(self.market, self.cart, self.store_order, plans, costs, how)
        self._incumbent.count_evaluations(len(plans))
        if len(plans) and costs[best := costs.argmin()] < self._incumbent.cost:
            self._incumbent.offer(Candidate(costs[best], plans[best].copy(), self.market.quantity))
        return costs

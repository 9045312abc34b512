"""The plans that operators work on. Products and stores go by their positions in the instance."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from heuristics.core.market import Candidate, Market
from heuristics.core.records import Floats, Integers

if TYPE_CHECKING:
    from heuristics.search.searcher import Searcher

NO_STORE = -1


class Individual:
    """A plan in a population. It never changes."""

    def __init__(self, market: Market, lots: Candidate) -> None:
        self._market = market
        self._lots = lots

    @property
    def cost(self) -> float:
        """The plan's rank: lower is better, and one that breaks a rule is worse than all."""
        return self._lots.cost

    @cached_property
    def used_stores(self) -> Integers:
        """The stores that get an order, in rising order."""
        return np.unique(self._market.offers["store"][self._lots.offers]).astype(np.int64)

    @cached_property
    def goods(self) -> Floats:
        """For each store, what the plan's order there is worth, in the search's own units."""
        lots = self._market.offers[self._lots.offers]
        worth = (1 + lots["cost"]) * self._lots.units  # free goods make an order too
        return np.bincount(lots["store"], worth, len(self._market.stores)).astype(float)

    @cached_property
    def stores(self) -> Integers:
        """For each product, the store that supplies most of it; -1 if only bundles do, or none."""
        count = len(self._market.quantity)
        lots = self._market.offers[self._lots.offers[np.argsort(self._lots.units, stable=True)]]
        lots = lots[lots["product"] < count]
        stores = np.full(count, NO_STORE)
        stores[lots["product"]] = lots["store"]  # the largest lot is written last
        return stores


def lots_of(plan: Individual) -> Candidate:
    """A member in the terms of its market, which a user's operators never need."""
    return plan._lots


class Child:
    """A plan that is being made. Whatever a change leaves missing is bought greedily."""

    def __init__(self, searcher: "Searcher", most_work: float) -> None:
        self._searcher = searcher
        self._market = searcher.market
        self._most_work = most_work  # for one annealing
        self._moves_due = 0  # they are made in one kernel call with the annealing that follows

    @property
    def product_count(self) -> int:
        return len(self._market.quantity)

    def as_individual(self) -> Individual:
        """The plan as it stands, with its cost and its stores."""
        if self._moves_due:
            self.anneal(0)
        return Individual(self._market, self._searcher.plan())

    def become(self, plan: Individual) -> None:
        """Start again from another plan.

        Args:
            plan: A member of the population, or what `as_individual` has returned.
        """
        self._moves_due = 0
        self._searcher.load(plan._lots.offers, plan._lots.units)

    def take_orders(self, donor: Individual, stores: ArrayLike) -> None:
        """Buy all that another plan buys at some stores, and less elsewhere.

        Args:
            donor: The plan whose orders are copied.
            stores: The stores of those orders.
        """
        lots = donor._lots
        taken = self._are_at(lots, stores)
        if taken.any():
            self._searcher.adopt(lots.offers[taken], lots.units[taken])

    def drop_orders(self, stores: ArrayLike) -> None:
        """Take out all that the plan buys at some stores, and buy that again greedily.

        Args:
            stores: The stores of those orders.
        """
        lots = self._searcher.plan()
        kept = ~self._are_at(lots, stores)
        if not kept.all():
            self._searcher.build(lots.offers[kept], lots.units[kept])

    def _are_at(self, lots: Candidate, stores: ArrayLike) -> NDArray[np.bool_]:
        is_chosen = np.zeros(len(self._market.stores), bool)
        is_chosen[np.asarray(stores, np.int64)] = True
        return is_chosen[self._market.offers["store"][lots.offers]]

    def move(self, products: ArrayLike, stores: ArrayLike) -> None:
        """Buy each of some products at another store, from its cheapest offer.

        Args:
            products: The products to move.
            stores: A store for each. Where the search has no such offer, that product stays.
        """
        market = self._market
        offers = []
        for product, store in np.broadcast(products, stores):
            if not 0 <= product < self.product_count:
                raise ValueError(f"there is no product at position {product}")
            first, end = market.product_start[product : product + 2]
            at_store = first + np.flatnonzero(market.offers["store"][first:end] == store)
            offers.extend(at_store[:1])
        chosen = np.array(offers, np.int64)
        self._searcher.adopt(chosen, market.quantity[market.offers["product"][chosen]])

    def force_moves(self, count: int) -> None:
        """Make random moves, such as opening or closing a store, whatever they cost.

        Args:
            count: How many.
        """
        self._moves_due += max(0, int(count))

    def anneal(self, trials: int, temperature: float = 0.0) -> None:
        """Run the local search, then simulated annealing, and end at the best plan that they make.

        Args:
            trials: How many moves of whole stores to try. With 0, only the local search runs.
            temperature: At the start, as a share of the median loss of a move.
        """
        self._searcher.explore(max(0, int(trials)), temperature, self._moves_due, self._most_work)
        self._moves_due = 0

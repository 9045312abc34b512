"""What the same goods would cost if bought without a solver."""

from dataclasses import replace

import numpy as np

from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import Integers
from ishop_mip.problem.plan import Plan, Pricing, price_plan, units_bought

_MOST_PRICED = 50_000  # lots, over all the stores compared


class Alternatives:
    """Each takes the cheapest offers, for the units that `plan` buys."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._instance, self._offers = replace(instance, max_stores=None), instance.offers
        bought = units_bought(instance, plan)
        self._wanted = np.array([bought[k] for k in range(len(instance.products))])
        self._stock = np.minimum(self._offers.stock, self._wanted[self._offers.product])

    def cheapest_each(self) -> Pricing:
        """Every item where its price is lowest, whatever the shipping."""
        offers = self._offers
        # Only offers up to the cheapest one that covers the whole quantity can be needed.
        ceiling = np.full(len(self._wanted), np.iinfo(np.int64).max)
        covers = self._stock == self._wanted[offers.product]
        np.minimum.at(ceiling, offers.product[covers], offers.micros[covers])
        return self._priced(np.flatnonzero(offers.micros <= ceiling[offers.product]))

    def best_single_store(self) -> Pricing | None:
        offers, count = self._offers, len(self._instance.stores)
        supply = np.bincount(offers.store, self._stock, count)
        able = np.flatnonzero(supply >= self._wanted.sum())
        if len(able) * len(self._wanted) > _MOST_PRICED:
            # Too many to price exactly: keep those with the lowest goods and shipping.
            fees = np.array([float(store.bands[-1][1]) for store in self._instance.stores])
            goods = np.bincount(offers.store, offers.price * self._stock, count)
            able = able[np.argsort((goods + fees)[able])][: 1 + _MOST_PRICED // len(self._wanted)]
        theirs = np.flatnonzero(np.isin(offers.store, able))
        theirs = theirs[np.argsort(offers.store[theirs], stable=True)]
        orders = np.split(theirs, np.flatnonzero(np.diff(offers.store[theirs])) + 1)
        complete = [p for p in map(self._priced, orders) if p.is_valid and self._is_complete(p)]
        return min(complete, key=lambda pricing: pricing.total, default=None)

    def _priced(self, offers: Integers) -> Pricing:
        offers = offers[np.argsort(self._offers.micros[offers], stable=True)]
        left, plan = self._wanted.tolist(), {}
        columns = (offers, self._offers.product[offers], self._stock[offers])
        for offer, product, stock in zip(*(column.tolist() for column in columns), strict=True):
            if units := min(left[product], stock):
                plan[offer] = units
                left[product] -= units
        return price_plan(self._instance, plan, partial=True)

    def _is_complete(self, pricing: Pricing) -> bool:
        return sum(sum(bill.plan.values()) for bill in pricing.bills) == self._wanted.sum()

"""What the same list would cost if bought without a solver. Every comparison can be ordered."""

from dataclasses import replace

import numpy as np

from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import Integers
from ishop_mip.problem.plan import Plan, Pricing, price_plan, units_bought
from ishop_mip.problem.positions import covering_lots

_MOST_PRICED = 50_000  # lots, over all the stores compared


class Alternatives:
    """Simple ways to buy as much of the list as `plan` does, from the cheapest offers."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._instance = replace(instance, max_stores=None)
        self._offers = instance.offers
        bought = units_bought(instance, plan)
        self._wanted = np.minimum(
            [bought[k] for k in range(len(instance.products))], instance.quantities
        )
        self._stock = np.minimum(self._offers.stock, self._wanted[self._offers.product])
        scales = np.array(
            [float((1 + store.tax / 100) * instance.rate_of(store)) for store in instance.stores]
        )
        self._scale = scales[self._offers.store]
        self._cost = self._offers.micros * self._scale
        self._is_plain = np.ones(len(self._offers), bool)
        self._is_plain[list(self._offers.with_lot_rules)] = False

    def cheapest_each(self) -> Pricing | None:
        """Every item where its price is lowest, whatever the shipping."""
        offers = self._offers
        # Only offers up to the cheapest one that covers the whole quantity can be needed.
        ceiling = np.full(len(self._wanted), np.inf)
        covers = self._is_plain & (self._stock == self._wanted[offers.product])
        np.minimum.at(ceiling, offers.product[covers], self._cost[covers])
        return self._priced(
            np.flatnonzero(~self._is_plain | (self._cost <= ceiling[offers.product]))
        )

    def best_single_store(self) -> Pricing | None:
        offers = self._offers
        count = len(self._instance.stores)
        supply = np.bincount(offers.store, self._stock, count)
        able = np.flatnonzero(supply >= self._wanted.sum())
        if len(able) * len(self._wanted) > _MOST_PRICED:
            # Too many to price exactly: keep those with the lowest goods and shipping.
            fees = np.array([1e6 * float(store.fees[-1]) for store in self._instance.stores])
            goods = np.bincount(offers.store, self._cost * self._stock, count)
            able = able[np.argsort((goods + fees)[able])][: 1 + _MOST_PRICED // len(self._wanted)]
        theirs = np.flatnonzero(np.isin(offers.store, able))
        theirs = theirs[np.argsort(offers.store[theirs], stable=True)]
        orders = np.split(theirs, np.flatnonzero(np.diff(offers.store[theirs])) + 1)
        return min(filter(None, map(self._priced, orders)), key=lambda p: p.total, default=None)

    def _priced(self, offers: Integers) -> Pricing | None:
        """Price the list from these offers, or return None if they make no valid plan."""
        offers = offers[np.argsort(self._cost[offers], stable=True)]
        left = self._wanted.tolist()
        spent = [0.0] * len(self._wanted)
        lots: list[dict[int, int]] = [{} for _ in left]
        plain = offers[self._is_plain[offers]]
        columns = (plain, self._offers.product[plain], self._stock[plain], self._cost[plain])
        for offer, product, stock, cost in zip(
            *(column.tolist() for column in columns), strict=True
        ):
            if units := min(left[product], stock):
                lots[product][offer] = units
                left[product] = left[product] - units
                spent[product] = spent[product] + units * cost
        for offer in offers[~self._is_plain[offers]].tolist():
            product = self._offers.product[offer]
            wanted = int(self._wanted[product])
            if wanted:
                for micros, units in covering_lots(self._instance, offer, wanted):
                    if left[product] or micros * self._scale[offer] < spent[product]:
                        lots[product] = {offer: units}
                        left[product] = 0
                        spent[product] = micros * self._scale[offer]
        if any(left):
            return None
        plan = {offer: units for own in lots for offer, units in own.items()}
        pricing = price_plan(self._instance, plan, partial=True)
        return pricing if pricing.is_valid else None

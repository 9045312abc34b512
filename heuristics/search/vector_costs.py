"""The totals of many plans, which name a store for each product or the units of each offer."""

from typing import NamedTuple

import numpy as np

from heuristics.core.market import Market
from heuristics.core.records import Floats, Integers, Records, record_type
from heuristics.jit.decorators import inline, kernel
from heuristics.jit.pointer import by_pointer
from heuristics.search.billing import bill_of, total_of

# What buying one product at one store adds to its order.
PURCHASE = record_type(goods="i8", carriage="i8", items="i4", store="i4")
SUMS = record_type(goods="i8", carriage="i8", items="i8")


class Purchases(NamedTuple):
    """What it takes to buy each product's whole quantity at each store that has it."""

    starts: Integers  # by product
    entries: Records  # by product and store


class Rungs(NamedTuple):
    """A market's offers by their origin, and room to count what a plan buys of each product."""

    starts: Integers
    entries: Records
    bought: Integers


@inline
def _find(purchases: Purchases, product: int, store: int, stores: int) -> int:
    low = purchases.starts[product]
    high = purchases.starts[product + 1]
    if high - low == stores:
        return low + store
    while low < high:
        middle = (low + high) // 2
        if purchases.entries[middle].store == store:
            return middle
        low, high = (middle + 1, high) if purchases.entries[middle].store < store else (low, middle)
    return -1


@kernel
def price_vectors(
    market: Market,
    purchases: Purchases,
    orders: Records,
    plans: Integers,
    totals: Floats,
    by_store: Floats,
) -> None:
    """Price each plan. `orders` must be zero. If `by_store` has rows, it gets each order's bill."""
    market = by_pointer(market)
    purchases = by_pointer(purchases)
    for row in range(len(plans)):
        plan = plans[row]
        bills = 0.0
        for product in range(len(plan)):
            k = _find(purchases, product, plan[product], len(orders))
            if k < 0:
                bills = np.inf
            else:
                order = orders[plan[product]]
                entry = purchases.entries[k]
                order.goods += entry.goods
                order.carriage += entry.carriage
                order.items += entry.items
        used = 0
        for store in plan:
            if orders[store].items:
                bills += _close_order(market, orders, store, by_store, row)
                used += 1
        totals[row] = _total_or_infinity(market, bills, used)


@kernel
def price_units(
    market: Market,
    rungs: Rungs,
    orders: Records,
    plans: Integers,
    totals: Floats,
    by_store: Floats,
) -> None:
    """As `price_vectors`, for plans that have the units of each offer and bundle."""
    market = by_pointer(market)
    bought = rungs.bought
    for row in range(len(plans)):
        plan = plans[row]
        bills = 0.0
        for origin in range(len(plan)):
            units = plan[origin]
            if units and not _add_lot(market, rungs, orders, origin, units):
                bills = np.inf
        for product in range(len(bought)):
            if not 0 <= bought[product] - market.quantity[product] <= market.spares[product]:
                bills = np.inf
            bought[product] = 0
        used = 0
        for store in range(len(orders)):
            if orders[store].items:
                bills += _close_order(market, orders, store, by_store, row)
                used += 1
        totals[row] = _total_or_infinity(market, bills, used)


@inline
def _add_lot(market: Market, rungs: Rungs, orders: Records, origin: int, units: int) -> bool:
    """Add a lot to its order and to its products. Returns whether the offer sells such a lot."""
    for k in range(rungs.starts[origin], rungs.starts[origin + 1]):
        entry = rungs.entries[k]
        if entry.least <= units <= entry.stock and (entry.step == 1 or units % entry.step == 0):
            order = orders[entry.store]
            order.goods += entry.price * units + entry.fee
            order.carriage += entry.carriage * units
            order.items += entry.items * units
            if entry.product < len(rungs.bought):
                rungs.bought[entry.product] += units
            else:
                bundle = market.bundles[entry.product - len(rungs.bought)]
                for content in market.contents[bundle.first : bundle.end]:
                    rungs.bought[content.product] += content.units * units
            return True
    return False


@inline
def _close_order(market: Market, orders: Records, store: int, by_store: Floats, row: int) -> float:
    """Bill an order, and empty it for the next plan."""
    order = orders[store]
    bill = bill_of(market, store, order.goods, order.items, order.carriage)
    if len(by_store):
        by_store[row, store] = bill
    order.goods = order.carriage = order.items = 0
    return bill


@inline
def _total_or_infinity(market: Market, bills: float, stores: int) -> float:
    total = total_of(market, bills, stores)
    return total if total < market.penalty else np.inf

"""The totals of many plans that each name one store for every product."""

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
    """`orders` must be zero, and is left so. If `by_store` has rows, it gets the bills."""
    market = by_pointer(market)
    purchases = by_pointer(purchases)
    for row in range(len(plans)):
        plan = plans[row]
        bills = 0.0
        used = 0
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
        for store in plan:
            order = orders[store]
            if order.items:
                bill = bill_of(market, store, order.goods, order.items, order.carriage)
                bills += bill
                if len(by_store):
                    by_store[row, store] = bill
                used += 1
                order.goods = order.carriage = order.items = 0
        total = total_of(market, bills, used)
        totals[row] = total if total < market.penalty else np.inf

"""The one inference of a certificate: a Lagrangian bound, and what it rules out.

Every plan in a region has `weight * bills <= weight * (the fitting end of the region's sums)`. It
also buys what is needed and no more than is allowed, from at most so many stores, and meets a
variant's rows. The multipliers add these up to one inequality, in which each store has a term of
its own, its *value*:

    the sum of the stores' values <= allowance

If the least values already exceed the allowance, the region holds no plan. Otherwise no order
can exceed its store's least value by more than the slack that is left.
"""

from fractions import Fraction
from math import ceil, floor
from typing import Any, NamedTuple

from .region import Lots, Orders, Range, Region, demand_in, tightened
from .store_value import Leaf, Multipliers, StoreOrders, credit, span
from .tariff import largest_balance
from .terms import FINE, MILLION, Instance
from .variant import tolls_of


class _StoreValue(NamedTuple):
    """A store's orders, the leaves of its hint, and the least of their values."""

    orders: Orders
    leaves: list[Leaf]
    least: int


class Bound(NamedTuple):
    """A bound that has not closed its region."""

    sums: list[Range]
    stores: dict[int, _StoreValue]
    slack: int

    def reduced(self) -> Region:
        """The smallest ranges that hold every order within the slack."""
        kept = {}
        for number, (orders, leaves, least) in self.stores.items():
            ceiling = least + self.slack
            parts = [leaf.within(ceiling) for leaf in leaves if leaf.least <= ceiling]
            if parts:
                kept[number] = _hull(parts, orders.may_be_empty and ceiling >= 0)
        return Region(self.sums, kept)


def apply(
    instance: Instance,
    region: Region,
    multipliers: Multipliers,
    hints: dict[int, Any],
    by_row: list[int],
) -> Bound | None:
    """The bound of a region at these multipliers. None if it shows that there is no plan."""
    demand = demand_in(instance, region)
    if not region.sums or min(demand.room, default=0) < 0:
        return None
    lines = (
        {line for orders in region.orders.values() for line in orders.lots}
        if any(by_row)
        else set()
    )
    tolls, limit = tolls_of(instance.rows, by_row, lines)
    multipliers = multipliers._replace(by_line={k: floor(toll) for k, toll in tolls.buy.items()})
    balance = largest_balance(
        instance, region.sums, multipliers.weight, Fraction(tolls.total, MILLION)
    )
    slack = ceil(Fraction(balance, FINE) + limit) + multipliers.store_price * instance.max_stores
    for product, multiplier in enumerate(multipliers.by_product):
        slack -= credit(demand, product, multiplier)
    stores = {}
    for number, orders in region.orders.items():
        orders = tightened(instance, orders, demand.room)
        own = multipliers._replace(
            weight=multipliers.weight + tolls.bill.get(number, 0) // MILLION,
            store_price=multipliers.store_price + floor(tolls.used.get(number, 0)),
        )
        store = StoreOrders(instance, number, orders, demand, own)
        leaves = list(store.leaves(hints.get(number)))
        values = [leaf.least for leaf in leaves]
        if orders.may_be_empty:
            values.append(0)
        if not values:
            return None
        stores[number] = _StoreValue(orders, leaves, min(values))
        slack -= min(values)
    return Bound(region.sums, stores, slack) if slack >= 0 else None


def _hull(parts: list[Orders], may_be_empty: bool) -> Orders:
    lots: Lots = {}
    for part in parts:
        for number, ends in part.lots.items():
            low, high = span([ends, lots.get(number, ends)])
            lots[number] = (0 if may_be_empty else low, high)
    goods = span([part.goods for part in parts])
    items = span([part.items for part in parts])
    return Orders(may_be_empty, goods, items, lots)

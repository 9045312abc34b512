"""The one inference of a certificate: a Lagrangian bound, and what it rules out.

Every plan in a region has `weight * bills <= weight * (the fitting end of the region's sums)`. It
also buys what is needed and no more than is allowed, from at most so many stores. The multipliers
add these up to one inequality, in which each store has a term of its own, its *value*:

    the sum of the stores' values <= allowance

If the least values already exceed the allowance, the region holds no plan. Otherwise no order
can exceed its store's least value by more than the slack that is left.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from .errors import RefusedError
from .region import (
    Demand,
    Lots,
    Orders,
    Range,
    Region,
    demand_in,
    lots_within,
    split_orders,
    stretches,
    tightened,
)
from .tariff import at_most, first_true, tariff
from .terms import FINE, MILLION, WHOLE, Instance, Line


class Multipliers(NamedTuple):
    weight: int  # of the bills
    store_price: int  # for each store that is used; not negative
    worth: list[int]  # of a unit, by product


def apply(
    instance: Instance, region: Region, multipliers: Multipliers, hints: dict[int, Any]
) -> "Bound | None":
    """None if the region holds no plan."""
    demand = demand_in(instance, region)
    if not region.sums or min(demand.room, default=0) < 0:
        return None
    weight, store_price, worth = multipliers
    allowance = -(-max(weight * end for ends in region.sums for end in ends) // FINE)
    allowance += store_price * instance.max_stores
    allowance -= sum(_credit(demand, product, value) for product, value in enumerate(worth))
    stores = {}
    for number, orders in region.orders.items():
        orders = tightened(instance, orders, demand.room)
        store = _Store(instance, number, orders, demand, multipliers)
        leaves = list(store.leaves(hints.get(number)))
        values = [leaf.least for leaf in leaves] + [0] * orders.may_be_empty
        if not values:
            return None
        stores[number] = orders, leaves, min(values)
        allowance -= min(values)
    return Bound(region.sums, stores, allowance) if allowance >= 0 else None


class Bound(NamedTuple):
    sums: list[Range]
    stores: dict[int, tuple[Orders, list["_Leaf"], int]]  # with the least value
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


def _credit(demand: Demand, product: int, worth: int) -> int:
    """A positive worth counts the units that are needed, and a negative one those allowed."""
    return worth * (demand.need[product] if worth > 0 else demand.room[product])


def _span(ranges: list[Range]) -> Range:
    return min(low for low, _ in ranges), max(high for _, high in ranges)


def _hull(parts: list[Orders], may_be_empty: bool) -> Orders:
    lots: Lots = {}
    for part in parts:
        for number, (low, high) in part.lots.items():
            before = lots.get(number, (low, high))
            lots[number] = (0 if may_be_empty else min(low, before[0]), max(high, before[1]))
    goods, items = _span([part.goods for part in parts]), _span([part.items for part in parts])
    return Orders(may_be_empty, goods, items, lots)


class _Store(NamedTuple):
    instance: Instance
    number: int
    orders: Orders
    demand: Demand
    multipliers: Multipliers

    def leaves(self, hint: list[Any] | None) -> Iterator["_Leaf"]:
        """A hint is a tree of splits with rates at its ends, in depth-first order."""
        factor = self.instance.stores[self.number].factor
        rate = self.multipliers.weight * factor // (WHOLE * MILLION)
        waiting = [self.orders]
        for entry in hint or [[rate]]:
            if not waiting:
                raise RefusedError(f"the hint for store {self.number} goes on after its end")
            orders = waiting.pop()
            if isinstance(entry[0], str):
                waiting += reversed(split_orders(self.instance, orders, entry))
            elif (leaf := _Leaf(self, orders, rate, *entry)).pieces:
                yield leaf
        if waiting:
            raise RefusedError(f"the hint for store {self.number} leaves some of its orders out")


class _Leaf:
    """A least value for some orders of one store. The lots pay `goods_rate` for their goods and
    `item_rate` for their items, and the bill gets the same back, so each is minimised alone."""

    def __init__(
        self,
        store: _Store,
        orders: Orders,
        rate: int,
        goods_rate: int,
        item_rate: int = 0,
        *own_worth: int,
    ) -> None:
        self.store, self.orders = store, orders
        self.goods_rate, self.item_rate = goods_rate, item_rate
        self.pieces = list(self._pieces())
        if not self.pieces:
            return
        # Shipping per unit is paid below the goods that ship for free. In doubt, the lesser counts.
        free_from = store.instance.stores[store.number].free_from
        is_paid = orders.goods[1] < free_from if rate > 0 else orders.goods[0] < free_from
        self.carriage_rate = rate * is_paid
        self.worth, self.rest = store.multipliers.worth, store.multipliers.store_price
        self.worth = list(self.worth) if own_worth else self.worth
        for product, worth in zip(own_worth[::2], own_worth[1::2], strict=True):
            if not (0 <= product < len(self.worth) and worth <= self.worth[product]):
                raise RefusedError(f"the hint for store {store.number} raises a product's worth")
            self.rest += _credit(store.demand, product, worth)
            self.rest -= _credit(store.demand, product, self.worth[product])
            self.worth[product] = worth
        self.lot_values = [self._least(k, low, high) for k, (low, high) in orders.lots.items()]
        self.rest += sum(self.lot_values)
        self.least = self.rest + min(piece[0] for piece in self.pieces) // FINE

    def _pieces(self) -> Iterator[tuple[int, int, int, Range, Range]]:
        """Of the bill less what it gets back, times `FINE`: the least value, the constant and the
        slope. Then the goods, in units, and the items."""
        instance, weight = self.store.instance, self.store.multipliers.weight
        (low, high), (fewest, most), unit = self.orders.goods, self.orders.items, instance.unit
        for piece in tariff(instance.stores[self.store.number], unit):
            goods = max(low, piece.low) // unit, min(high, piece.high) // unit
            items = max(fewest, piece.fewest), min(most, piece.most)
            if goods[0] <= goods[1] and items[0] <= items[1]:
                slope = weight * piece.slope - self.goods_rate * unit * FINE
                fixed = weight * piece.fixed - self.item_rate * items[self.item_rate > 0] * FINE
                yield fixed + slope * goods[slope < 0], fixed, slope, goods, items

    def _single(self, line: Line) -> int:
        """The value of one unit of a line that sells one or none: the usual case, made quick."""
        product = line.contents[0][0]
        worth = (
            self.worth[product] if self.store.demand.need[product] else min(0, self.worth[product])
        )
        cost = self.goods_rate * (line.rungs[0].price + line.lot_fee)
        return cost + self.item_rate + self.carriage_rate * line.carriage - worth

    def _least(self, number: int, low: int, high: int) -> int:
        """The least value of a line's lots in a range that holds some."""
        line, need = self.store.instance.lines[number], self.store.demand.need
        if (low, high, line.items) == (0, 1, 1):
            return min(0, self._single(line))
        unit_cost = self.item_rate * line.items + self.carriage_rate * line.carriage
        smallest, values = self.store.orders.lots[number][0], []
        # A value is linear in the units, but where the price changes or a need is met.
        met = {smallest + need[product] // count for product, count in line.contents}
        cuts = sorted({low - 1, high, *(units for units in met if low <= units < high)})
        for before, last in pairwise(cuts):
            for *ends, price in stretches(line, before + 1, last):
                for units in set(ends):
                    goods = price * units + line.lot_fee if units else 0
                    value = self.goods_rate * goods + unit_cost * units
                    for product, count in line.contents:
                        worth, more = self.worth[product], (units - smallest) * count
                        value -= worth * (min(more, need[product]) if worth > 0 else more)
                    values.append(value)
        return min(values)

    def within(self, ceiling: int) -> Orders:
        """The ranges of the orders whose value may be `ceiling` or less."""
        goods, items, unit = [], [], self.store.instance.unit
        for _, fixed, slope, piece_goods, piece_items in self.pieces:
            first, last = at_most((ceiling - self.rest) * FINE - fixed + FINE, slope, *piece_goods)
            if first <= last:
                goods.append((first * unit, last * unit))
                items.append(piece_items)
        slack, pairs = (
            ceiling - self.least,
            zip(self.orders.lots.items(), self.lot_values, strict=True),
        )
        lots = {k: self._lots_within(k, *ends, value + slack) for (k, ends), value in pairs}
        return Orders(False, _span(goods), _span(items), lots)

    def _lots_within(self, number: int, low: int, high: int, limit: int) -> Range:
        line = self.store.instance.lines[number]
        if (low, high, line.items) == (0, 1, 1):
            return int(limit < 0), int(self._single(line) <= limit)

        def is_too_dear(first: int, last: int) -> bool:
            ends = lots_within(line, first, last)
            return ends is None or self._least(number, *ends) > limit

        if is_too_dear(high, high):
            high = first_true(low, high, lambda units: is_too_dear(units + 1, high))
        if low < high and is_too_dear(low, low):
            low = first_true(low, high, lambda units: not is_too_dear(low, units))
        return low, high

"""A lower limit on the value of a store's orders, which the store's hint makes easy to check."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from types import MappingProxyType
from typing import Any, NamedTuple

from .errors import RefusedError
from .region import Demand, Orders, Range, lots_within, split_orders, stretches
from .tariff import at_most, first_true, tariff
from .terms import FINE, MILLION, WHOLE, Instance


class Multipliers(NamedTuple):
    """What a step multiplies each of a region's inequalities by."""

    weight: int  # of the bills
    store_price: int  # for each store that is used
    by_product: list[int]  # for a unit
    by_line: Mapping[int, int] = MappingProxyType({})  # a variant's toll on a unit


def credit(demand: Demand, product: int, multiplier: int) -> int:
    """What a product earns: its multiplier for each needed unit, or allowed one if negative."""
    units = demand.need[product] if multiplier > 0 else demand.room[product]
    return multiplier * units


def span(ranges: list[Range]) -> Range:
    """The smallest range that holds all these."""
    return min(low for low, _ in ranges), max(high for _, high in ranges)


class StoreOrders(NamedTuple):
    """One store's orders in a region, with all that their values depend on."""

    instance: Instance
    number: int
    orders: Orders
    demand: Demand
    multipliers: Multipliers

    def leaves(self, hint: list[Any] | None) -> Iterator["Leaf"]:
        """Yield a hint's leaves that hold an order. It is a tree of splits, written depth first."""
        factor = self.instance.stores[self.number].factor
        plain_rate = self.multipliers.weight * factor // (WHOLE * MILLION)
        waiting = [self.orders]
        for entry in hint or [[plain_rate]]:
            if not waiting:
                raise RefusedError(f"the hint for store {self.number} goes on after its end")
            orders = waiting.pop()
            if isinstance(entry[0], str):
                waiting += reversed(split_orders(self.instance, orders, entry))
            elif (leaf := Leaf(self, orders, plain_rate, *entry)).bill_terms:
                yield leaf
        if waiting:
            raise RefusedError(f"the hint for store {self.number} leaves some of its orders out")


class _BillTerm(NamedTuple):
    """The bill less what it gets back, times `FINE`, on one piece of the tariff."""

    least: int
    fixed: int
    slope: int
    goods: Range  # in units
    items: Range


class Leaf:
    """A least value for some orders of one store.

    The lots pay `goods_rate` for their goods and `item_rate` for their items, and the bill gets the
    same back, so each is minimised alone. `lowered` pairs products with lower multipliers.
    """

    def __init__(
        self,
        store: StoreOrders,
        orders: Orders,
        plain_rate: int,
        goods_rate: int,
        item_rate: int = 0,
        *lowered: int,
    ) -> None:
        self.store = store
        self.orders = orders
        self.goods_rate = goods_rate
        self.item_rate = item_rate
        self.bill_terms = list(self._bill_terms())
        if not self.bill_terms:
            return
        self.carriage_rate = self._carriage_rate(plain_rate)
        self.multipliers = store.multipliers.by_product
        self.tolls = store.multipliers.by_line
        self.rest = store.multipliers.store_price  # the value, but for the bill's term
        if lowered:
            self._lower_multipliers(lowered)
        self.lot_values = {k: self._least(k, *ends) for k, ends in orders.lots.items()}
        self.rest += sum(self.lot_values.values())
        self.least = self.rest + min(term.least for term in self.bill_terms) // FINE

    def within(self, ceiling: int) -> Orders:
        """The ranges of the orders whose value may be `ceiling` or less."""
        unit = self.store.instance.unit
        goods = []
        items = []
        for term in self.bill_terms:
            limit = (ceiling - self.rest + 1) * FINE - term.fixed
            first, last = at_most(limit, term.slope, *term.goods)
            if first <= last:
                goods.append((first * unit, last * unit))
                items.append(term.items)
        slack = ceiling - self.least
        lots = {
            number: self._lots_within(number, *ends, self.lot_values[number] + slack)
            for number, ends in self.orders.lots.items()
        }
        return Orders(False, span(goods), span(items), lots)

    def _bill_terms(self) -> Iterator[_BillTerm]:
        instance = self.store.instance
        unit = instance.unit
        weight = self.store.multipliers.weight
        low, high = self.orders.goods
        fewest, most = self.orders.items
        for piece in tariff(instance.stores[self.store.number], unit, most):
            goods = max(low, piece.low) // unit, min(high, piece.high) // unit
            items = max(fewest, piece.fewest), min(most, piece.most)
            if goods[0] <= goods[1] and items[0] <= items[1]:
                slope = weight * piece.slope - self.goods_rate * unit * FINE
                fixed = weight * piece.fixed - max(self.item_rate * end for end in items) * FINE
                least = fixed + min(slope * end for end in goods)
                yield _BillTerm(least, fixed, slope, goods, items)

    def _carriage_rate(self, plain_rate: int) -> int:
        """Shipping per unit is paid below the goods that ship free. In doubt, the lesser counts."""
        free_from = self.store.instance.stores[self.store.number].free_from
        return min(plain_rate if goods < free_from else 0 for goods in self.orders.goods)

    def _lower_multipliers(self, lowered: tuple[int, ...]) -> None:
        """The store is credited with the difference, on the whole need or room."""
        demand = self.store.demand
        self.multipliers = multipliers = list(self.multipliers)
        for product, lower in zip(lowered[::2], lowered[1::2], strict=True):
            if not (0 <= product < len(multipliers) and lower <= multipliers[product]):
                raise RefusedError(f"the hint for store {self.store.number} raises a multiplier")
            self.rest += credit(demand, product, lower)
            self.rest -= credit(demand, product, multipliers[product])
            multipliers[product] = lower

    def _single(self, number: int) -> int:
        """The value of one unit of a line that sells one or none: the usual case, made quick."""
        line = self.store.instance.lines[number]
        product, _ = line.contents[0]
        multiplier = self.multipliers[product]
        if not self.store.demand.need[product]:
            multiplier = min(0, multiplier)
        cost = self.goods_rate * (line.rungs[0].price + line.lot_fee) + self.tolls.get(number, 0)
        return cost + self.item_rate + self.carriage_rate * line.carriage - multiplier

    def _least(self, number: int, low: int, high: int) -> int:
        """The least value of a line's lots in a range that holds some."""
        line = self.store.instance.lines[number]
        if (low, high, line.items) == (0, 1, 1):
            return min(0, self._single(number))
        need = self.store.demand.need
        smallest, _ = self.store.orders.lots[number]
        # A value is linear in the units, but where the price changes or a need is met.
        meets_a_need = {smallest + need[product] // count for product, count in line.contents}
        cuts = sorted({low - 1, high, *(units for units in meets_a_need if low <= units < high)})
        values = []
        for before, end in pairwise(cuts):
            for first, last, price in stretches(line, before + 1, end):
                values += [self._value(number, units, price, smallest) for units in {first, last}]
        return min(values)

    def _value(self, number: int, units: int, price: int, smallest: int) -> int:
        """The value of one lot. Only its units beyond the `smallest` lot earn their multipliers."""
        line = self.store.instance.lines[number]
        goods = price * units + line.lot_fee if units else 0
        value = self.goods_rate * goods + self.tolls.get(number, 0) * units
        value += (self.item_rate * line.items + self.carriage_rate * line.carriage) * units
        for product, count in line.contents:
            multiplier = self.multipliers[product]
            added = (units - smallest) * count
            if multiplier > 0:
                added = min(added, self.store.demand.need[product])
            value -= multiplier * added
        return value

    def _lots_within(self, number: int, low: int, high: int, limit: int) -> Range:
        """The smallest range that holds each of a line's lots whose value is within `limit`."""
        line = self.store.instance.lines[number]
        if (low, high, line.items) == (0, 1, 1):
            fewest = 0 if limit >= 0 else 1
            most = 1 if self._single(number) <= limit else 0
            return fewest, most

        def is_too_dear(first: int, last: int) -> bool:
            ends = lots_within(line, first, last)
            return ends is None or self._least(number, *ends) > limit

        if is_too_dear(high, high):
            high = first_true(low, high, lambda units: is_too_dear(units + 1, high))
        if low < high and is_too_dear(low, low):
            low = first_true(low, high, lambda units: not is_too_dear(low, units))
        return low, high

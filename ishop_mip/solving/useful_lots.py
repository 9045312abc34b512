"""How large a lot can usefully be, so that nothing depends on how many spares are allowed.

Take a lot that, less one step, still covers its product's whole quantity at the same price, and
alone takes its order past every threshold of the store. Dropping that step keeps the order in its
piece, so the bill does not rise. Nor does the total, if the bill stays as it is, or if the smaller
lot alone still lifts the bills into the basket's top tier. Some cheapest plan therefore has no such
lot.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.core.records import Records
from ishop_mip import limits
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import Integers, to_micros
from ishop_mip.problem.offers import UNLIMITED


class Thresholds(NamedTuple):
    """What each store's order must hold, so that more of it changes no piece."""

    goods: Integers
    items: Integers
    billed: Integers  # goods and carriage that must be paid for, to reach the basket's top tier
    waives_goods: NDArray[np.bool_]  # in some piece, only carriage raises the bill

    @classmethod
    def of(cls, pieces: Records, basket: Records, stores: int) -> "Thresholds":
        goods, items, billed = np.zeros((3, stores), np.int64)
        np.maximum.at(goods, pieces["store"], pieces["low"])
        np.maximum.at(items, pieces["store"], pieces["fewest"])
        if len(basket) > 1:
            rebates = np.ceil(-pieces["fixed"]).astype(np.int64).clip(min=0)
            np.maximum.at(billed, pieces["store"], basket["low"][-1] + rebates)
        return cls(
            goods, items, billed, np.bincount(pieces["store"], pieces["rate"] == 0, stores) > 0
        )

    def units_to_pass(self, offers: Records) -> Integers:
        store = offers["store"]
        price = offers["price"]
        carriage = offers["carriage"]
        # Under a basket discount, a piece bills goods and carriage each in full or not at all.
        by_carriage = carriage * (self.waives_goods[store] | (price == 0))
        needs = [
            _units_worth(self.goods[store], price),
            _units_worth(self.items[store], offers["items"]),
            _units_worth(self.billed[store], price),
            _units_worth(self.billed[store], by_carriage),
        ]
        return np.max(needs, axis=0)


def _units_worth(amount: Integers, each: Integers) -> Integers:
    """The units that reach an amount. If they are worth nothing, none are needed."""
    return np.where(each > 0, -(-amount // np.maximum(1, each)), 0)


def useful_stock(offers: Records, quantity: Integers, thresholds: Thresholds) -> Integers:
    enough = np.maximum(quantity[offers["product"]], offers["least"])
    enough = np.maximum(enough, thresholds.units_to_pass(offers))
    return np.minimum(offers["stock"], -(-enough // offers["step"]) * offers["step"])


class Packing(NamedTuple):
    """A bundle in the market's terms."""

    origin: int
    store: int
    price: int
    stock: int
    covering: int  # so many hold the whole quantity of every product in it
    contents: dict[int, int]


def packings(instance: Instance) -> Iterator[Packing]:
    """The bundles of which at least one fits the list and its spares."""
    for k, bundle in enumerate(instance.bundles):
        contents: dict[int, int] = {}
        for content in bundle.contents:
            product = instance.product_positions[content.product]
            contents[product] = contents.get(product, 0) + content.quantity
        wanted = [(instance.products[product], units) for product, units in contents.items()]
        fitting = min((p.quantity + p.spares) // units for p, units in wanted)
        stock = min(
            fitting, UNLIMITED if bundle.stock is None else bundle.stock, 2 * limits.QUANTITY
        )
        if stock:
            covering = max(-(-p.quantity // units) for p, units in wanted)
            store = instance.store_positions[bundle.store]
            price = to_micros(bundle.price) // instance.unit
            yield Packing(len(instance.offers) + k, store, price, stock, covering, contents)

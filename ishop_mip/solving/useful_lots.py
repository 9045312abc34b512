"""How large a lot can usefully be, so that nothing depends on how many spares are allowed.

Take a lot that, less one step, still covers its product's whole quantity at the same price, and
alone takes its order past every threshold of the store and of the basket. Dropping that step keeps
the order in its piece, so it cannot raise the total. Some cheapest plan therefore has no such lot.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from heuristics.core.market import Records
from ishop_mip import limits
from ishop_mip.problem.instance import Instance
from ishop_mip.problem.money import Integers, to_micros
from ishop_mip.problem.offers import UNLIMITED


class Thresholds(NamedTuple):
    """By store: the goods and the items beyond which an order changes no piece."""

    goods: Integers
    items: Integers

    @classmethod
    def of(cls, pieces: Records, basket: Records, stores: int) -> "Thresholds":
        goods, items, rebates = np.zeros((3, stores), np.int64)
        np.maximum.at(goods, pieces["store"], pieces["low"])
        np.maximum.at(items, pieces["store"], pieces["fewest"])
        if len(basket) > 1:
            np.maximum.at(rebates, pieces["store"], np.ceil(-pieces["fixed"]).astype(np.int64))
            goods += basket["low"][-1] + rebates
        return cls(goods, items)

    def units_to_pass(self, offers: Records, items_each: Integers | int = 1) -> Integers:
        # Free goods can still lift the basket by their carriage.
        worth = np.where(offers["price"] > 0, offers["price"], offers["carriage"])
        by_goods = -(-self.goods[offers["store"]] // np.maximum(1, worth)) * (worth > 0)
        return np.maximum(by_goods, -(-self.items[offers["store"]] // items_each))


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
            store, price = (
                instance.store_positions[bundle.store],
                to_micros(bundle.price) // instance.unit,
            )
            yield Packing(len(instance.offers) + k, store, price, stock, covering, contents)
